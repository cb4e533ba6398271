"""Starts or joins a kernel, and holds the sockets that lead to it."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from typing import Any

# Others, such as Deno's and xeus, work over TCP alone.
KNOWS_IPC = ("ipykernel", "IRkernel", "bash_kernel")
# Room for a suffix in the shortest `sun_path`.
LONGEST_IPC_PATH = 95
SHUTDOWN_SECONDS = 1.0

# Ends the kernel's process group once the driver's pipe closes, as it does at SIGKILL too.
WATCHDOG = """
read -r group || exit
read -r never
kill -s TERM -- "-$group" || exit
for try in 1 2 3 4 5 6 7 8 9 10; do
  sleep 0.1
  kill -s 0 -- "-$group" || exit
done
kill -s KILL -- "-$group"
"""


class Refusal(Exception):
    """One line for the user."""


def library(name: str) -> Any:
    try:
        return __import__(name, fromlist=["_"])
    except ImportError as error:
        cure = f"{sys.executable} -m pip install jupyter_client"
        raise Refusal(f"npipe_kernel needs jupyter_client ({error}); run `{cure}`") from None


class Kernel:
    """Made by `start` or `join`."""

    def __init__(self, name: str, client: Any) -> None:
        zmq = library("zmq")
        self.name = name
        self.session = client.session
        # Of a kernel that was started here.
        self.manager: Any = None
        self.process: Any = None
        self.watchdog: subprocess.Popen[bytes] | None = None
        self.context = client.context = zmq.Context()
        # By default, what a slow reader has not taken is dropped.
        self.context.setsockopt(zmq.RCVHWM, 0)
        self.context.setsockopt(zmq.RECONNECT_IVL, 10)
        self.iopub = client.connect_iopub()
        self.shell = client.connect_shell(identity=self.session.bsession)
        self.control = client.connect_control(identity=self.session.bsession)
        self.stdin = client.connect_stdin(identity=self.session.bsession)
        # Heartbeats stop while a kernel with one thread computes; a connection lasts.
        self.monitor = self.shell.get_monitor_socket(zmq.EVENT_DISCONNECTED)

    def send(self, socket: Any, kind: str, **content: Any) -> str:
        return str(self.session.send(socket, kind, content)["header"]["msg_id"])

    def receive(self, socket: Any) -> Any:
        """A message, or None for one that is damaged or signed with another key."""
        try:
            return self.session.deserialize(
                self.session.feed_identities(socket.recv_multipart())[1]
            )
        except (ValueError, TypeError, KeyError):
            return None

    def interrupt(self) -> None:
        if self.manager and self.manager.kernel_spec.interrupt_mode == "signal":
            self.manager.interrupt_kernel()
        else:
            self.send(self.control, "interrupt_request")

    def has_exited(self) -> bool:
        return bool(self.process) and self.process.poll() is not None

    def fate(self) -> str:
        """Why a kernel whose connection has ended is gone."""
        if not self.process:
            return f"the kernel of {self.name} is gone"
        try:
            status = self.process.wait(SHUTDOWN_SECONDS)
        except subprocess.TimeoutExpired:
            return f"the kernel {self.name} has closed its connection"
        how = signal.Signals(-status).name if -32 < status < 0 else f"exit {status}"
        return f"the kernel {self.name} died ({how})"

    def close(self, is_idle: bool) -> None:
        """A kernel that was joined is left running."""
        if self.process and not self.has_exited():
            if not is_idle:
                self.interrupt()
            self.send(self.control, "shutdown_request", restart=False)
            deadline = time.monotonic() + SHUTDOWN_SECONDS
            while not self.has_exited() and time.monotonic() < deadline:
                time.sleep(0.01)
        if self.watchdog:
            self.watchdog.communicate()


def choose(wanted: list[str]) -> str:
    """The first of these kernels that is installed."""
    installed = library("jupyter_client.kernelspec").find_kernel_specs()
    for name in wanted:
        if name.lower() in installed:
            return name
    cure = f"run `{sys.executable} -m pip install ipykernel`"
    cures = [f"there are: {', '.join(sorted(installed))}"] * bool(installed)
    cures += [cure] * (not installed or "python3" in wanted)
    raise Refusal(f"no kernel is named '{wanted[0]}'; {'; or '.join(cures)}")


def start(name: str, folder: str) -> Kernel:
    manager = library("jupyter_client").KernelManager(kernel_name=name)
    manager.connection_file = os.path.join(folder, "kernel.json")
    command = " ".join(manager.kernel_spec.argv)
    sockets = os.path.join(folder, "k")
    if any(word in command for word in KNOWS_IPC) and len(os.fsencode(sockets)) <= LONGEST_IPC_PATH:
        manager.transport, manager.ip = "ipc", sockets
    else:
        manager.ip = "127.0.0.1"
    nowhere = subprocess.DEVNULL
    watchdog = subprocess.Popen(
        ["/bin/sh", "-c", WATCHDOG],
        stdin=subprocess.PIPE,
        stdout=nowhere,
        stderr=nowhere,
        start_new_session=True,
    )
    try:
        manager.start_kernel(stdin=nowhere, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise Refusal(f"the kernel {name} cannot start: {error}") from None
    process = manager.provisioner.process if hasattr(manager, "provisioner") else manager.kernel
    assert watchdog.stdin
    os.write(watchdog.stdin.fileno(), b"%d\n" % process.pid)
    kernel = Kernel(name, manager)
    kernel.manager, kernel.process, kernel.watchdog = manager, process, watchdog
    return kernel


def join(name: str) -> Kernel:
    jupyter_client = library("jupyter_client")
    path = os.path.expanduser(name)
    if not os.path.exists(path) and "/" not in name:
        path = os.path.join(library("jupyter_core.paths").jupyter_runtime_dir(), name)
    # Only for its sockets: unlike a client's, they are synchronous in every version.
    client = jupyter_client.KernelManager()
    try:
        client.load_connection_file(path)
    except OSError as error:
        raise Refusal(f"cannot read the connection file {name}: {error.strerror}") from None
    except Exception as error:
        raise Refusal(f"{name} is not a kernel's connection file: {error}") from None
    if not client.shell_port:
        raise Refusal(f"{name} is not a kernel's connection file: it names no ports")
    if not is_listening(client):
        raise Refusal(f"no kernel is running for {name}")
    return Kernel(name, client)


def is_listening(client: Any) -> bool:
    """ZeroMQ itself would try for ever."""
    import socket

    try:
        if client.transport == "tcp":
            socket.create_connection((client.ip, client.shell_port), timeout=10).close()
        else:
            with socket.socket(socket.AF_UNIX) as probe:
                probe.connect(f"{client.ip}-{client.shell_port}")
    except OSError:
        return False
    return True


def reach(name: str, folder: str) -> Kernel:
    if name.endswith(".json") or "/" in name:
        return join(name)
    return start(choose(name.split(",")), folder)
