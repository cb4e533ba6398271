"""The driver for Jupyter kernels: a frontend that makes an execute request of each job.

A request's outputs come on the IOPub socket, between a "busy" and an "idle" status. Its reply
comes on the shell socket, and the code's requests for input on the stdin socket.
"""

from __future__ import annotations

import os
import re
import signal
import sys
from time import monotonic
from typing import Any

from asking import Asker, asker_for
from displays import Displays
from kernels import Kernel, Refusal, library, reach
from link import Job, Link
from outputs import TOO_LARGE, CellOutputs
from positions import Positions

# Seconds.
ASK_AGAIN = 0.2  # IOPub loses what is sent before the subscription has arrived.
PATIENCE = 5.0  # Before saying that a kernel is silent.
WARM_UP = 0.05  # A kernel that has announced a cell may not yet be ready for a signal.
SETTLE = 0.03  # For output on its way when an input request comes by another socket.
NO_REPLY = 1.0  # An interrupted kernel can go idle without replying.

LOG_BYTES = 1 << 14
DEBUGGER = re.compile(r"(\(+Pdb\)+|ipdb>) $")
NEVER_RAN = "this code never ran: the kernel dropped it because an earlier request failed"


class Request:
    def __init__(self, job: Job, message_id: str) -> None:
        self.job = job
        self.message_id = message_id
        # When the kernel began with it, and when it went idle again.
        self.began: float | None = None
        self.idle: float | None = None
        self.status: int | None = None
        self.has_run = False
        self.has_shown_error = False
        self.outputs = CellOutputs() if job.name.endswith(".ipynb") else None


class Frontend:
    def __init__(self, link: Link, kernel: Kernel) -> None:
        self.link = link
        self.kernel = kernel
        self.displays = Displays(link)
        self.positions = Positions()
        self.asker = Asker(kernel, link)
        self.request: Request | None = None
        # The kernel's unanswered input request.
        self.input_request: dict[str, Any] | None = None
        # A send that is running as a command of the kernel's debugger.
        self.nested: Job | None = None
        self.nested_status = 0
        self.is_paused = False
        self.typed = b""
        self.is_stop_due = False
        # The kernel's own stdout, outside the protocol. Its end may tell why the kernel died.
        self.log = kernel.process.stdout.fileno() if kernel.process else None
        self.log_tail = b""
        self.shows_log = False
        self.poll = library("zmq").zmq_poll
        self.signals, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        for number in (signal.SIGINT, signal.SIGCHLD):
            signal.signal(number, lambda *_: None)

    def wait(self, sources: list[Any], seconds: float | None) -> list[Any]:
        """Gives the sources that can be read. Also takes signals, the log and a kernel's death."""
        kernel = self.kernel
        own = [self.signals, kernel.monitor, *([self.log] if self.log else [])]
        timeout = -1 if seconds is None else max(int(seconds * 1000) + 1, 0)
        ready = [source for source, _ in self.poll([(it, 1) for it in sources + own], timeout)]
        if self.log in ready:
            self.read_log()
        if self.signals in ready and signal.SIGINT in os.read(self.signals, 256):
            self.is_stop_due = bool(self.request)
        if kernel.iopub not in ready and self.log not in ready:
            if kernel.monitor in ready or kernel.has_exited():
                self.report_death()
        return ready

    def read_log(self) -> None:
        assert self.log
        data = os.read(self.log, LOG_BYTES)
        if not data:
            self.log = None
        elif self.shows_log:
            self.displays.put(data)
        else:
            self.log_tail = (self.log_tail + data)[-LOG_BYTES:]

    def report_death(self) -> None:
        fate = self.kernel.fate()
        while self.kernel.iopub.poll(SETTLE * 1000):
            self.on_output(self.kernel.receive(self.kernel.iopub))
        self.displays.put(self.log_tail)
        if self.request and self.request.message_id:
            # A kernel sends its output in batches, and the last one dies with it.
            fate += ", and its last output may be lost"
        self.hand_over_outputs()
        self.link.record("fail" if self.request else "note", fate)
        status = self.kernel.process and self.kernel.process.returncode
        sys.exit(status if status and status > 0 else 1)

    def await_start(self, job: Job) -> None:
        """Waits until the kernel answers on both of the sockets that a result needs."""
        kernel = self.kernel
        self.request = Request(job, "")
        self.link.record("began")
        info, is_subscribed, complain_at = None, False, monotonic() + PATIENCE
        kernel.send(kernel.shell, "kernel_info_request")
        while info is None or not is_subscribed:
            ready = self.wait([kernel.shell, kernel.iopub, self.link.jobs], ASK_AGAIN)
            if kernel.shell in ready:
                info = (kernel.receive(kernel.shell) or {}).get("content")
            if kernel.iopub in ready:
                is_subscribed = bool(kernel.receive(kernel.iopub)) or is_subscribed
            if self.link.jobs in ready:
                self.receive_jobs()
            if self.is_stop_due:
                raise Refusal(f"stopped waiting for the kernel {kernel.name}")
            if not ready and info is not None:
                kernel.send(kernel.shell, "kernel_info_request")
            if monotonic() > complain_at and not kernel.process:
                self.link.record("note", f"{kernel.name} is silent: it is busy, or has another key")
                complain_at = float("inf")
        # ipykernel sends what reaches its stdout as messages too; others' would be lost.
        self.shows_log = info.get("implementation") != "ipython"
        self.asker = asker_for(info.get("implementation"), kernel, self.link, self.positions)
        self.end(0)

    def receive_jobs(self) -> None:
        self.link.receive()
        if self.link.is_closed:
            sys.exit(0)

    def serve(self) -> None:
        kernel = self.kernel
        while True:
            job = self.link.take() if self.is_paused or not self.request else None
            if job:
                self.submit(job)
                continue
            sources = [kernel.iopub, kernel.shell, kernel.stdin, self.link.jobs]
            ready = self.wait(sources + ([0] if self.input_request else []), self.pass_on_stop())
            if kernel.iopub in ready:
                self.on_output(kernel.receive(kernel.iopub))
            if kernel.shell in ready:
                self.on_reply(kernel.receive(kernel.shell))
            if kernel.stdin in ready:
                self.on_input_request(kernel.receive(kernel.stdin))
            if self.link.jobs in ready:
                self.receive_jobs()
            if 0 in ready:
                self.typed += os.read(0, 1 << 16) or b"\x04\n"
            if self.input_request and b"\n" in self.typed:
                line, _, self.typed = self.typed.partition(b"\n")
                self.resume()
                self.reply_to_input(line.decode(errors="replace"))
            request = self.request
            if request and request.idle:
                has_replied = request.status is not None and self.log not in ready
                if has_replied or monotonic() > request.idle + NO_REPLY:
                    # %time and %run show an error, and then reply that all went well.
                    self.end(request.status or int(request.has_shown_error))

    def pass_on_stop(self) -> float | None:
        """Passes on a Stop that is due, and tells how long the loop may wait."""
        request = self.request
        if request and request.idle:
            return 0 if request.status is not None else NO_REPLY
        if request and request.began and self.is_stop_due:
            early = request.began + WARM_UP - monotonic()
            if early > 0:
                return early
            self.is_stop_due = False
            if self.is_paused and not self.nested:
                self.resume()
                self.reply_to_input("quit")
            else:
                self.input_request = None
                self.kernel.interrupt()
        return None

    def submit(self, job: Job) -> None:
        self.link.marker = job.marker
        if job.is_question:
            self.ask(job)
        elif self.is_paused:
            self.nested, self.nested_status, self.is_paused = job, 0, False
            self.link.record("began")
            code = job.text.strip()
            dedented = f"__import__('textwrap').dedent({job.text!r})"
            self.reply_to_input("!" + (f"exec({dedented})" if "\n" in code else code or "pass"))
        elif job.name == "<start>":
            self.await_start(job)
        else:
            self.displays.begin()
            self.log_tail = b""
            options: dict[str, Any] = {"silent": False, "store_history": True}
            options.update(user_expressions=self.asker.cell_expressions())
            options.update(code=job.text[:-1], allow_stdin=True, stop_on_error=False)
            message_id = self.kernel.send(self.kernel.shell, "execute_request", **options)
            self.request = Request(job, message_id)

    def ask(self, job: Job) -> None:
        if self.request:
            # A question would wait behind the cell, or else change the debugger's last command.
            self.link.record("fail", "a kernel answers no question while its debugger waits")
            self.link.record("end", "1")
            self.link.marker = self.request.job.marker
            return
        message_id = self.asker.ask(job.text)
        if message_id:
            self.request = Request(job, message_id)
        else:
            self.link.record("end", "1")

    def end(self, status: int) -> None:
        self.end_nested()
        self.resume()
        self.hand_over_outputs()
        self.request = self.input_request = None
        self.is_stop_due = False
        self.displays.end()
        self.link.record("end", str(status))

    def hand_over_outputs(self) -> None:
        if self.request and self.request.has_run and self.request.outputs:
            self.link.record("outputs", self.request.outputs.record())
            if self.request.outputs.is_cut:
                self.link.record("note", TOO_LARGE)

    def end_nested(self) -> None:
        if self.nested and self.request:
            self.link.record("end", str(self.nested_status))
            self.nested, self.is_paused, self.link.marker = None, True, self.request.job.marker

    def resume(self) -> None:
        if self.is_paused:
            self.is_paused = False
            self.link.record("resumed")

    def reply_to_input(self, line: str) -> None:
        kernel, asked, self.input_request = self.kernel, self.input_request, None
        kernel.session.send(kernel.stdin, "input_reply", {"value": line}, parent=asked)
        # The backend echoes the line, so the driver can no longer repeat the whole result.
        self.displays.end()
        self.displays.is_line_open = False

    def request_of(self, message: Any) -> Request | None:
        request, parent = self.request, message["parent_header"].get("msg_id")
        return request if request and parent == request.message_id else None

    def on_input_request(self, message: Any) -> None:
        if not message or message["msg_type"] != "input_request" or not self.request:
            return
        deadline = monotonic() + PATIENCE
        while self.kernel.iopub.poll(SETTLE * 1000) and monotonic() < deadline:
            self.on_output(self.kernel.receive(self.kernel.iopub))
        self.input_request = message
        prompt = str(message["content"].get("prompt") or "")
        if self.nested and DEBUGGER.match(prompt):
            self.end_nested()
            return
        if DEBUGGER.match(prompt):
            self.is_paused = True
            self.link.record("paused")
        self.displays.put(prompt.encode(errors="replace"))
        if message["content"].get("password"):
            self.link.record("note", f"answer with :NeoPipeInput! - {prompt}")

    def on_reply(self, message: Any) -> None:
        request = message and self.request_of(message)
        if not request:
            return
        content = message["content"]
        if request.job.is_question:
            request.status = self.asker.on_answer(request.job.text, content)
            return
        request.status = int(content.get("status") != "ok")
        self.asker.on_cell_reply(content)
        # IRkernel says "abort", the older word, of code that it has run until an interrupt.
        if content.get("status") in ("aborted", "abort") and not request.has_run:
            self.link.record("fail", NEVER_RAN)
            # Some kernels send no status for a request that they drop.
            request.idle = monotonic()
        for payload in content.get("payload") or ():
            if payload.get("source") in ("page", "set_next_input"):
                self.displays.show(payload.get("data") or {"text/plain": payload.get("text", "")})

    def on_output(self, message: Any) -> None:
        if not message:
            return
        session = message["parent_header"].get("session")
        if session != self.kernel.session.session and (session or not self.kernel.process):
            return
        kind, content, request = message["msg_type"], message["content"], self.request_of(message)
        display = (content.get("transient") or {}).get("display_id")
        if request and kind == "status":
            request.idle = monotonic() if content.get("execution_state") == "idle" else None
        # Before its first message the kernel may be in another client's cell, which Stop spares.
        if request and not request.began:
            request.began = monotonic()
            self.link.record("began")
        # What an Output widget captures belongs to the widget, and not to the cell.
        if request and request.outputs and self.displays.widget is None:
            request.outputs.add(kind, content)
        if kind == "execute_input" and request:
            request.has_run = True
            self.positions.add(content.get("execution_count"), request.job)
        elif kind == "stream":
            text = str(content.get("text") or "")
            if content.get("name") == "stderr":
                text = self.positions.warnings(text)
            self.nested_status |= text.startswith("*** ")
            self.displays.put(text.encode(errors="replace"))
        elif kind in ("display_data", "execute_result"):
            self.displays.show(content.get("data") or {}, display)
        elif kind == "update_display_data":
            self.displays.update(content.get("data") or {}, display)
        elif kind == "clear_output":
            self.displays.clear(bool(content.get("wait")))
        elif kind == "comm_msg":
            self.on_widget_change(content)
        elif kind == "error":
            self.displays.show({"text/plain": self.positions.traceback(content)})
            if request:
                request.has_shown_error = True

    def on_widget_change(self, content: dict[str, Any]) -> None:
        """An Output widget captures a request's outputs while its `msg_id` names that request."""
        data = content.get("data")
        state = data.get("state") if isinstance(data, dict) else None
        if isinstance(state, dict) and "msg_id" in state:
            self.displays.capture(content.get("comm_id"), bool(state["msg_id"]))


def main(kernel: bytes) -> None:
    link = Link()
    signal.signal(signal.SIGINT, lambda *_: None)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        if not kernel:
            raise Refusal("the jupyter adapter needs npipe_kernel")
        frontend = Frontend(link, reach(os.fsdecode(kernel), link.folder))
        try:
            frontend.serve()
        finally:
            frontend.asker.leave()
            frontend.kernel.close(is_idle=not frontend.request)
    except Refusal as refusal:
        link.refuse(str(refusal))
