"""A real podman that needs no image and no network: its containers overlay this machine."""

import shlex
import shutil
import subprocess
from contextlib import contextmanager

from .tools import missing


class Podman:
    """Containers have the editor's directory and `environment`, but cannot see its $TMPDIR."""

    def __init__(self, editor, environment):
        for program in ("podman", "runc"):
            shutil.which(program) or missing(program)
        # podman limits the length of this path.
        self.state = subprocess.check_output(["mktemp", "-d", "/tmp/pod.XXXXXX"], text=True).strip()
        self.command = ["podman", "--runtime=runc", "--events-backend=none"]
        self.command += ["--root", f"{self.state}/root", "--runroot", f"{self.state}/run"]
        self.options = ["--rm", "--network=none", "-w", str(editor.work)]
        self.options += ["--ulimit", "nofile=1024:1024", "--ulimit", "nproc=4096:4096"]
        self.options += [
            "--tmpfs",
            f"{editor.temp}:notmpcopyup",
            "-v",
            f"{editor.work}:{editor.work}",
        ]
        for name, value in (editor.environment | environment).items():
            self.options += ["-e", f"{name}={value}"]
        if "PGHOST" in environment:
            self.options += ["-v", "{PGHOST}:{PGHOST}".format_map(environment)]
        self.options += ["--rootfs", "/:O"]

    def run(self, flags):
        """What goes in front of a command, to run it in a new container."""
        return shlex.join([*self.command, "run", *flags, *self.options])

    def exec(self, flags):
        """The same for a container that is started now, and lives on."""
        # Without the editor's mark, it does not count as left behind.
        idle = ["env", "-i", shutil.which("sleep"), "300"]
        self._call("run", "-d", "--name", "db", *self.options, *idle)
        return shlex.join([*self.command, "exec", *flags, "db"])

    def _call(self, *words):
        return subprocess.run([*self.command, *words], check=True, capture_output=True, text=True)


@contextmanager
def podman(editor, environment):
    engine = Podman(editor, environment)
    try:
        try:
            engine._call("run", *engine.options, "true")
        except subprocess.CalledProcessError as error:
            missing(f"a podman that can start a container ({error.stderr.strip()})", optional=True)
        yield engine
    finally:
        subprocess.run([*engine.command, "rm", "-aft0"], capture_output=True, check=False)
        subprocess.run(
            ["umount", "-R", f"{engine.state}/root/overlay"], capture_output=True, check=False
        )
        shutil.rmtree(engine.state, ignore_errors=True)
