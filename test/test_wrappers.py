"""The heart of the contract behind each real wrapper, and what only a connection can suffer."""

import os
import shlex
import shutil
import signal
import subprocess
from contextlib import ExitStack

import pytest

from .conformance.contract import ROWS
from .conformance.repl import Repl
from .conformance.table import Version, tables
from .support.editor import ROOT, Editor, editors, wait_for
from .support.podman import podman
from .support.sshd import Sshd
from .support.tools import missing, need

HEART = [
    "no_banner_or_prompt",
    "text_runs_unchanged",
    "exception_reaches_quickfix",
    "file_name_stays_text",
    "stdin_gets_input_and_no_send",
    "stop_gives_130_and_keeps_state",
    "close_leaves_nothing",
]

# A driver on pipes, and a console on a terminal.
PROGRAMS = {"python": "python3", "psql": "psql -At", "node": "node", "ruby": "ruby"}


class Scene:
    """An editor that is not started yet, and the means to make a wrapper for it."""

    def __init__(self, editor, stack, name, postgres):
        self.editor, self.stack, self.name = editor, stack, name
        need(PROGRAMS[name].split()[0])
        self.table = tables()[name]
        self.environment = self.table.environment | (postgres() if name == "psql" else {})
        self.options = {}

    def ssh(self, **settings):
        self.sshd = Sshd(self.editor, self.environment, **settings)
        return self.sshd.command

    def podman(self):
        return self.stack.enter_context(podman(self.editor, self.environment))

    def sudo(self):
        if not shutil.which("sudo") or subprocess.call(["sudo", "-n", "true"]) != 0:
            missing("a sudo that asks no password")
        return 'sudo -E env "PATH=$PATH"'

    def file(self, name, text):
        (self.editor.work / name).write_text(text)
        (self.editor.work / name).chmod(0o755)
        return f"./{name}"

    def unknown(self, line):
        self.options["adapter"] = self.name
        return self.file("wrapper", f"#!/bin/sh\n{line}\n")

    def start(self, line):
        """`line` holds %s where the program goes."""
        self.editor.start(**self.environment)
        version = Version("", PROGRAMS[self.name])
        repl = Repl(
            self.editor,
            self.table,
            version,
            self.environment,
            lambda w: line.replace("%s", shlex.join(w)),
        )
        repl.use(version.command, **self.options)
        return repl


@pytest.fixture
def scene(request, tmp_path):
    editor = Editor(editors()[0], tmp_path)
    with ExitStack() as stack:
        yield Scene(editor, stack, request.param, lambda: request.getfixturevalue("postgres"))
        assert editor.close() == []


def uv(scene):
    scene.environment |= {"UV_OFFLINE": "1", "UV_PYTHON_DOWNLOADS": "never"}
    return "uv run --no-project --index-strategy first-index %s"


def poetry(scene):
    scene.file("pyproject.toml", "[tool.poetry]\npackage-mode = false\n")
    scene.environment |= {"VIRTUAL_ENV": f"{ROOT}/target/venv"}
    return "poetry run %s"


def bundle(scene):
    need("bundle")
    scene.file("Gemfile", "")
    subprocess.run(
        ["bundle", "lock", "--local"], cwd=scene.editor.work, check=True, capture_output=True
    )
    return "bundle exec %s"


def npx(scene):
    need("npx")
    folder = scene.editor.work / "node_modules/.bin"
    folder.mkdir(parents=True)
    (folder / "node").symlink_to(shutil.which("node"))
    scene.file("package.json", "{}")
    scene.environment |= {"npm_config_offline": "true", "npm_config_update_notifier": "false"}
    return "npx %s"


def other_sh(shell):
    """The relay runs in whatever the far side calls sh."""

    def line(scene):
        folder = scene.editor.work / "bin"
        folder.mkdir()
        (folder / "sh").symlink_to(shutil.which(shell) or missing(shell))
        return f"""{scene.ssh()} 'PATH={folder}:$PATH %s'"""

    return line


def two_hops(scene):
    ssh = scene.ssh(banner="Welcome, and mind the gap: ")
    return f"""{ssh} "echo logged in; {ssh} 'cd . && A=1 nice %s'" """


WRAPPERS = {
    "env-nice": ("python psql", lambda _: "env A=1 nice -n 3 %s"),
    "cd-activate": ("python", lambda _: f"cd . && . {ROOT}/target/venv/bin/activate && %s"),
    "bash-c": ("python psql", lambda _: "bash -c 'cd . && %s'"),
    "uv": ("python", uv),
    "poetry": ("python", poetry),
    "bundle": ("ruby", bundle),
    "npx": ("node", npx),
    "sudo": ("python psql", lambda scene: f"{scene.sudo()} %s"),
    "ssh-t-sudo": ("python", lambda scene: f"{scene.ssh()} -t {scene.sudo()} %s"),
    "ssh-ssh": ("python psql", two_hops),
    "ssh-bash": ("python psql", other_sh("bash")),
    "ssh-busybox": ("python psql", other_sh("busybox")),
    "podman-run-it": ("python", lambda scene: f"{scene.podman().run(['-it'])} %s"),
    "podman-exec": ("psql", lambda scene: f"{scene.podman().exec([])} %s"),
    "ssh-podman-exec": (
        "python psql",
        lambda scene: f"{scene.ssh()} {scene.podman().exec(['-i'])} %s",
    ),
    "unknown": ("python psql", lambda scene: scene.unknown('shift; "$@"') + " --flag %s"),
    # As `su -c` does, it keeps the terminal on stdin and leaves its session.
    "setsid": ("psql", lambda scene: scene.unknown('setsid -w "$@"') + " %s"),
    "unknown-ssh": ("python psql", lambda scene: scene.unknown(f'exec {scene.ssh()} "$@"') + " %s"),
}


@pytest.mark.parametrize(
    ("scene", "wrapper"),
    [
        pytest.param(name, wrapper, id=f"{title}-{name}")
        for title, (names, wrapper) in WRAPPERS.items()
        for name in names.split()
    ],
    indirect=["scene"],
)
def test_the_contract_holds(scene, wrapper):
    repl = scene.start(wrapper(scene))
    for name in HEART:
        if name not in scene.table.cannot:
            ROWS[name](repl, scene.table)
            repl.edit(repl.usual_source)


@pytest.mark.parametrize("scene", ["psql"], indirect=True)
def test_sudo_works_in_an_editor_that_ignores_job_control(scene):
    for number in (signal.SIGTTIN, signal.SIGTTOU):
        scene.stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
    repl = scene.start(f"{scene.sudo()} %s")
    repl.gives("select 1", "1")


@pytest.mark.parametrize("scene", ["python"], indirect=True)
@pytest.mark.parametrize("is_far", [False, True], ids=["here", "ssh"])
def test_uv_does_not_repeat_a_stop(scene, is_far):
    line = uv(scene)
    repl = scene.start(f"{scene.ssh()} {line}" if is_far else line)
    repl.gives("import subprocess, time; child = subprocess.Popen(['sleep', '90'])")
    cleanup = "time.sleep(0.6); print(child.wait())"
    repl.start(f"try: print('looping'); time.sleep(90)\nexcept KeyboardInterrupt: {cleanup}")
    repl.shows("^looping$")
    assert repl.stop().lines == ["looping", str(-signal.SIGINT)]


def loop(repl):
    repl.start(f"{repl.say('looping')}\n{repl.table.endless[0]}")
    repl.shows("^looping$")


def far_leftovers(scene):
    found = [
        line
        for line in scene.editor.descendants().values()
        if "np_marker" in line or "/neopipe-Q" in line
    ]
    return found + [*scene.sshd.temp.glob("neopipe*")]


@pytest.mark.parametrize("scene", ["python", "psql"], indirect=True)
def test_a_lost_connection_fails_the_send_and_the_next_connects_again(scene):
    repl = scene.start(f"{scene.ssh(banner='Welcome')} %s")
    loop(repl)
    assert far_leftovers(scene)
    (ssh,) = (pid for pid, line in scene.editor.descendants().items() if line.startswith("ssh "))
    sshd = subprocess.check_output(["ps", "-o", "pid=", "--ppid", str(ssh)])
    os.kill(int(sshd), signal.SIGKILL)
    result = repl.finish()
    assert result.code > 0 and result.lines[0] == "looping"
    assert repl.messages()[-1].startswith("the connection was lost")
    wait_for(lambda: not far_leftovers(scene), "the far side to clean up", 15)
    repl.gives(repl.say("back"), "back")


@pytest.mark.parametrize("scene", ["python", "psql"], indirect=True)
def test_kill_and_a_killed_editor_leave_nothing_there(scene):
    repl = scene.start(f"{scene.ssh()} %s")
    loop(repl)
    repl.editor.run("NeoPipeStop!")
    assert repl.finish().code > 0
    wait_for(lambda: not far_leftovers(scene), "the far side to clean up", 15)
    loop(repl)
    assert far_leftovers(scene)
    scene.editor.process.kill()
    wait_for(lambda: not far_leftovers(scene), "the far side to clean up", 15)


def slow_down(scene, program, seconds):
    """For the far side of other_sh(). Gives a file that appears when the program is called."""
    called, real = scene.editor.work / f"{program} called", shutil.which(program)
    scene.file(f"bin/{program}", f'#!/bin/sh\n: >"{called}"; sleep {seconds}; exec {real} "$@"\n')
    return called


@pytest.mark.parametrize("scene", ["psql"], indirect=True)
@pytest.mark.parametrize("shell", ["bash", "busybox", "dash"])
def test_the_keys_that_end_a_far_program_spare_a_slow_clean_up(scene, shell):
    line = other_sh(shell)(scene)
    slow_down(scene, "rm", 1.5)
    ROWS["close_leaves_nothing"](scene.start(line), scene.table)


@pytest.mark.parametrize("scene", ["python"], indirect=True)
def test_a_far_program_that_is_closed_as_it_starts_ends(scene):
    line = other_sh("dash")(scene)
    is_starting = slow_down(scene, "setsid", 1).exists
    slow_down(scene, "rm", 2)
    repl = scene.start(line)
    repl.start("1")
    wait_for(is_starting, "the far side to start the program")
    repl.editor.run("NeoPipeClose")
    wait_for(lambda: not far_leftovers(scene), "the far side to clean up", 15)


@pytest.mark.parametrize("scene", ["python"], indirect=True)
def test_what_keeps_a_program_from_starting_is_shown(scene):
    ssh = scene.ssh()
    repl = scene.start(f"{ssh} %s")
    repl.use("/nowhere/python3")
    repl.fails("1", "/nowhere/python3: not found", 127)
    (scene.sshd.folder / "key.pub").write_text("")
    repl.use("python3")
    repl.fails("1", r"Permission denied \(publickey\)", 255)
    repl.use("", adapter="python")
    repl.fails("1")
    assert (
        repl.messages()[-1] == "nothing was sent: npipe_com must end with the program to run there"
    )


@pytest.mark.parametrize("scene", ["python"], indirect=True)
def test_a_list_and_other_groups_behind_ssh(scene):
    scene.ssh()
    repl = scene.start("%s")
    repl.editor.run(f"let b:npipe_com = {[*scene.sshd.words, 'cd . &&', 'python3']}")
    repl.gives("import os; 'SSH_CONNECTION' in os.environ", "True")
    repl.start("import subprocess; subprocess.run(['timeout', '60', 'sleep', '61'])")
    wait_for(lambda: "sleep 61" in scene.editor.descendants().values(), "sleep to start")
    assert repl.stop().code == 130
    wait_for(lambda: "sleep 61" not in scene.editor.descendants().values(), "sleep to end", 15)


def test_a_repl_behind_an_unknown_wrapper_is_named_once(editor):
    editor.start()
    editor.run("let [b:npipe_type, b:npipe_com] = ['auto', 'timeout 20 python3']")
    editor.run("call SetText(['print(1)'])")
    for _ in range(2):
        editor.run("NeoPipeRun")
        editor.until("neopipe#wait(0)")
    assert "no adapter" in editor.eval("split(execute('messages'), '\\n')[-1]")
    assert editor.eval("execute('messages')").count("python gets no adapter here") == 1
