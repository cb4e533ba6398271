"""A real sshd that needs no port, and whose side cannot see the editor's $TMPDIR."""

import getpass
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from .tools import missing

HOST = "box"


def make_key(path, passphrase=""):
    command = ["ssh-keygen", "-q", "-t", "ed25519", "-C", "", "-N", passphrase, "-f", path]
    subprocess.run(command, check=True)
    return Path(f"{path}.pub").read_text()


class Sshd:
    """ssh starts it as its ProxyCommand, so it lives as long as one connection.

    Far commands run in the editor's directory, with its environment and `environment`. Their
    $TMPDIR is `temp`. With `is_known` false, ssh asks whether to trust the host's key.
    """

    def __init__(self, editor, environment=None, passphrase="", is_known=True, banner=""):
        sshd = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin") or missing("sshd")
        self.folder = editor.folder / "sshd"
        self.temp = self.folder / "tmp"
        self.temp.mkdir(parents=True)
        self.config = self.folder / "ssh_config"
        self.log = self.folder / "log"
        # The words, and the String, that go in front of a far command.
        self.words = ["ssh", "-F", str(self.config), HOST]
        self.command = shlex.join(self.words)

        host_key = make_key(self.folder / "host_key")
        make_key(self.folder / "key", passphrase)
        self._write("known_hosts", f"{HOST} {host_key}" if is_known else "")
        self._write_server(editor, environment or {}, banner)
        self._write_proxy(editor, sshd)
        self._write(
            self.config.name,
            f"Host {HOST}",
            f"User {getpass.getuser()}",
            f"ProxyCommand sh {self.folder}/proxy",
            f"IdentityFile {self.folder}/key",
            "IdentitiesOnly yes",
            "IdentityAgent none",
            f"UserKnownHostsFile {self.folder}/known_hosts",
            "GlobalKnownHostsFile /dev/null",
            # The default exchange costs several times the CPU.
            "KexAlgorithms curve25519-sha256",
        )

    def wrap(self, words):
        """The npipe_com that runs these words on the far side."""
        return f"{self.command} {shlex.join(map(shlex.quote, words))}"

    def _write(self, name, *lines):
        (self.folder / name).write_text("".join(f"{line}\n" for line in lines))

    def _write_server(self, editor, environment, banner):
        variables = editor.environment | environment | {"TMPDIR": str(self.temp)}
        del variables["TERM"]
        self._write(
            "login",
            *(f"export {name}={shlex.quote(value)}" for name, value in variables.items()),
            f"cd {editor.work} || exit",
            'exec /bin/sh -c "${SSH_ORIGINAL_COMMAND:-exec /bin/sh}"',
        )
        self._write("banner", banner)
        self._write(
            "sshd_config",
            f"HostKey {self.folder}/host_key",
            f"AuthorizedKeysFile {self.folder}/key.pub",
            f"Banner {self.folder}/banner" if banner else "",
            f"ForceCommand exec /bin/sh {self.folder}/login",
            # The account's own start-up files stay out of it.
            f"SetEnv HOME={editor.home}",
            "PermitUserRC no",
            "PasswordAuthentication no",
            "KbdInteractiveAuthentication no",
            "StrictModes no",
            "UsePAM no",
        )

    def _write_proxy(self, editor, sshd):
        unshare = ["unshare", "--mount"]
        if os.geteuid() == 0:
            Path("/run/sshd").mkdir(exist_ok=True)
        else:
            unshare += ["--map-current-user", "--keep-caps"]
        hide = f"mount -t tmpfs none {editor.temp}"
        if not shutil.which("unshare") or subprocess.call([*unshare, "sh", "-c", hide]) != 0:
            missing("an unshare that may mount")
        serve = f"{hide} && exec {sshd} -i -E {self.log} -f {self.folder}/sshd_config"
        self._write("proxy", f"exec {shlex.join([*unshare, 'sh', '-c', serve])}")
