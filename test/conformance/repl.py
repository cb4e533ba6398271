"""One program in type 'c' in a real editor, as the rows and cases see it."""

import json
import os
import re
import shlex
from dataclasses import dataclass
from string import Template

from ..support.editor import ROOT, vim_string

PATIENCE = 30
FIGURE = re.compile(r"^/.*\.(png|jpg|svg|gif|pdf)$", re.MULTILINE)


@dataclass
class Result:
    lines: list
    code: int

    @property
    def text(self):
        return "\n".join(self.lines)


def vim_value(value):
    return f"json_decode({vim_string(json.dumps(value, ensure_ascii=False))})"


def words_of(command, environment):
    values = environment | {"ROOT": str(ROOT)}
    return [Template(word).safe_substitute(values) for word in shlex.split(command)]


def brief(value):
    text = repr(value)
    return text if len(text) < 3000 else f"{text[:2000]} ... {text[-900:]}"


class Repl:
    """Code is a string, whose lines become the buffer's from `line` on. Nothing is saved."""

    def __init__(self, editor, table, version, environment, wrap):
        self.editor, self.table, self.version = editor, table, version
        self.environment, self.wrap = environment, wrap
        # The program's directory and $HOME, behind ssh too.
        self.work, self.home = editor.work, editor.home
        self.usual_source = self.source = self.work / f"my script{table.suffix}"
        editor.run("source $NEOPIPE_PLUGIN/test/conformance/repl.vim")
        self.edit(self.source)
        self.use(version.command)
        self.is_usual = True

    def use(self, command, **options):
        """Starts over with another command or options, until the end of this case."""
        options = self.table.options | options
        options |= {"type": "c", "com": self.wrap(words_of(command, self.environment))}
        self.editor.run("NeoPipeClose", f"call SetOptions({vim_value(options)})")
        self.is_usual = False

    def restart(self):
        """Gives a new process, and another after this case: for one that spoils its state."""
        self.use(self.version.command)

    def edit(self, path):
        """Sends come from this file until the end of this case; from no file, for None."""
        self.source = path and self.work / path
        self.editor.run(f"call EditSource({vim_string(self.source or '')})")

    def write(self, path, text):
        path = self.work / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def reset(self, has_failed):
        """Undoes what a row did, so that it cannot fail the next."""
        if has_failed or not self.is_usual:
            self.editor.run("silent! NeoPipeStop!")
            self.restart()
            self.is_usual = True
        if self.source != self.usual_source:
            self.edit(self.usual_source)

    def start(self, code, line=1, then=()):
        """Sends without waiting. `then` are Ex commands to run before the editor waits again."""
        (self.editor.folder / "code").write_text(code + "\n", errors="surrogateescape")
        self.editor.run(f"call SendCode({line})", *then)

    def send_command(self, lines):
        """The Ex command that sends these lines, for `then`."""
        return f"call neopipe#send({vim_value(lines)})"

    def finish(self):
        """Waits for every send, and gives the last result."""
        self.until("neopipe#wait(0)", "the send to end")
        return self.results()[-1]

    def results(self):
        """The results of all sends since the last one that found the program idle."""
        results = [Result(**result) for result in self.editor.eval("g:results")]
        assert results, f"no send has finished; messages: {self.messages()[-3:]}"
        private = re.compile(rf"\x1e|{re.escape(str(self.editor.temp))}/neopipe|/neopipe[-.]\w+/")
        for result in results:
            text = FIGURE.sub("", result.text)
            assert not private.search(text), f"a marker or private path: {brief(result)}"
        return results

    def send(self, code, line=1):
        self.start(code, line)
        return self.finish()

    def gives(self, code, *lines, status=0, line=1):
        """The send prints exactly these lines."""
        result, expected = self.send(code, line), Result(list(lines), status)
        assert result == expected, f"{brief(code)}\ngave {brief(result)}\n not {brief(expected)}"

    def matches(self, code, pattern, status=0, line=1):
        """re.search() finds the pattern in the send's lines, joined by newlines."""
        result = self.send(code, line)
        is_right = result.code > 0 if status is None else result.code == status
        assert is_right and re.search(pattern, result.text), (
            f"{brief(code)}\ngave {brief(result)}\n not {pattern!r} and code {status}"
        )
        return result

    def fails(self, code, pattern="", status=None, line=1):
        """As matches(), with any code above 0 unless one is named."""
        return self.matches(code, pattern, status, line)

    def mark(self, code):
        """Sends the code, and gives the text of its mark: "=> n = 406", "done" or "!! why"."""
        self.editor.run("let w:npipe_inline = 1")
        self.send(code)
        self.editor.run("unlet w:npipe_inline")
        return self.editor.eval("neopipe#view#inline#list(bufnr('%'))")[-1][1]

    def say(self, text):
        return self.table.say.replace("%s", text)

    def stops(self, code):
        """Stop ends this code, which would go on for long, and the rest of its send."""
        self.start("\n".join([self.say("looping"), code, self.say("after")]))
        self.shows("^looping$")
        result = self.stop()
        assert result.code == 130 and "after" not in result.lines, f"{code!r} gave {brief(result)}"
        return result

    def stop(self):
        self.editor.run("NeoPipeStop")
        return self.finish()

    def input(self, line):
        self.editor.run(f"NeoPipeInput {line}")

    def shows(self, pattern):
        """Waits for a line of the output buffer that matches this Vim pattern."""
        self.until(f"match(Output(), {vim_string(pattern)}) >= 0", repr(pattern))

    def is_running(self):
        return not self.editor.eval("neopipe#wait(0)")

    def output(self):
        return self.editor.eval("Output()")

    def messages(self):
        return self.editor.eval("Messages()")

    def errors(self):
        """(line, text) for each position in the source buffer that :NeoPipeErrors finds."""
        self.editor.run("NeoPipeErrors")
        return [tuple(item) for item in self.editor.eval("SourceErrors()")]

    def leftovers(self):
        """The processes and private files that exist for the program, here and behind ssh."""
        # A recent Neovim is two processes.
        own = {self.editor.process.pid, *self.editor.eval("[getpid(), BackendPid()]")}
        processes = self.editor.descendants().items()
        found = [line for pid, line in processes if pid not in own and "/questions" not in line]
        for spool in self.editor.temp.glob("neopipe*"):
            for folder, folders, files in os.walk(spool):
                paths = [f"{folder}/{name}" for name in folders + files]
                found += [path for path in paths if not FIGURE.match(path)]
        return found + [*self.editor.folder.glob("sshd/tmp/neopipe*")]

    def until(self, expression, what):
        try:
            self.editor.until(expression, patience=PATIENCE)
        except AssertionError:
            state = f"output: {brief(self.output())}\nmessages: {self.messages()[-3:]}"
            raise AssertionError(f"timed out waiting for {what}\n{state}") from None
