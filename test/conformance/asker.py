"""Asks questions of a Repl's program, as the editor's features do."""

from ..support.editor import vim_string
from .repl import vim_value


class Refused(Exception):
    """The question got an error, which is this exception's text."""


class Asker:
    def __init__(self, repl):
        self.repl, self.editor = repl, repl.editor

    def ask(self, about, **texts):
        """The program's answer. Each of `texts` is a key of the question."""
        lines = {key: text.split("\n") for key, text in texts.items()}
        self.editor.run(f"call Ask('{about}', {vim_value(lines)})")
        self.repl.until("!empty(g:answer)", "the answer")
        answer = self.editor.eval("g:answer")
        if "error" in answer:
            raise Refused(answer["error"])
        return answer["value"]

    def complete(self, before, after=""):
        """The words that could end `before`."""
        return [item["word"] for item in self.ask("complete", before=before, after=after)["items"]]

    def inspect(self, name):
        return self.ask("inspect", name=name)

    def evaluate(self, expression):
        return self.ask("evaluate", expression=expression)

    def variables(self):
        """{name: what the program says of it}"""
        return {variable["name"]: variable for variable in self.ask("variables")["variables"]}

    def open_table(self, source):
        command = vim_string(f"NeoPipeTable {source}")
        self.editor.run("let v:errmsg = ''", f"execute {command}")

    def settle(self):
        self.repl.until("neopipe#wait(0)", "the table")

    def with_table(self, source, use):
        home = self.editor.eval("win_getid()")
        self.open_table(source)
        try:
            self.settle()
            if error := self.editor.eval("v:errmsg"):
                raise Refused(error.removeprefix("NeoPipe: "))
            return use()
        finally:
            self.close_table(home)

    def close_table(self, home):
        self.editor.run("if exists('b:neopipe_table') | quit | endif", f"call win_gotoid({home})")
        self.settle()

    def stop_table(self, source):
        """Stops a source that would run for long."""
        home = self.editor.eval("win_getid()")
        self.open_table(source)
        self.repl.until("neopipe#status() =~# 'answering'", "the question to start")
        self.editor.run("NeoPipeStop")
        self.settle()
        self.close_table(home)

    def table(self, source):
        """The cells that :NeoPipeTable shows first, with the column names as the first row."""
        lines = "getbufline(b:neopipe_table.view.header, 1) + b:neopipe_table.view.page.lines"
        shown = self.with_table(source, lambda: self.editor.eval(lines))
        return [[cell.strip() for cell in line.split(" | ")] for line in shown]

    def export(self, source, suffix, keys=""):
        """What :NeoPipeExport writes, after each of these keys in the table's window."""
        path = self.editor.folder / f"export{suffix}"
        path.unlink(missing_ok=True)

        def write():
            for command in [*(f"normal {key}" for key in keys), f"NeoPipeExport {path}"]:
                self.editor.run(command)
                self.settle()
            assert path.exists(), self.repl.messages()[-3:]
            return path.read_bytes().decode(errors="surrogateescape")

        return self.with_table(source, write)
