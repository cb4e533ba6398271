"""What a file in tables/ fills in: an adapter's programs, and snippets of its language."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Version:
    """One program to run the contract on."""

    name: str
    # Words as a shell splits them. ${NAME} is a variable of the environment below, or ${ROOT}
    # for the checkout. The first word is looked for in target/venv/bin and $PATH.
    command: str
    environment: dict = field(default_factory=dict)
    # Further programs, or absolute paths, without which this version cannot run.
    needs: tuple = ()
    # No package gives it, so it may be missing even in CI.
    optional: bool = False
    # Adds to the table's `cannot`.
    cannot: dict = field(default_factory=dict)
    # Fields of the table that differ in this version.
    differs: dict = field(default_factory=dict)


@dataclass
class Case:
    """A table's own test."""

    name: str
    check: Callable
    versions: tuple
    is_local: bool


@dataclass(kw_only=True)
class Questions:
    """Snippets for the rows of questions.py."""

    # Makes the table `cars`, and may run twice. Its columns are `size` and `title`, and its
    # rows (0.1 + 0.2, "=é,a;%41" and a newline), (NULL, ""), (-2.5, NULL) and (1.5, "NULL").
    # It also sets a counter to 0.
    setup: str
    # What is typed before the name of a table, and before that of a column of `cars`.
    before_table: str = ""
    before_column: str
    # A table's source that adds 1 to the counter, and code that prints the counter.
    counted: str
    count: str
    # A table's source that runs for a minute or two.
    endless: str


@dataclass(kw_only=True)
class Table:
    """Snippets may span lines. One that only a row in `cannot` uses may be left out."""

    # The source file's ending, such as ".py".
    suffix: str
    # The first one also runs in the other editors and through ssh.
    versions: list
    # npipe_ options beside type and com, without that prefix.
    options: dict = field(default_factory=dict)
    environment: dict = field(default_factory=dict)
    # Written to $HOME before the start: {relative path: text}.
    home_files: dict = field(default_factory=dict)
    # Gives a context manager that runs a server and yields its environment variables. Tables
    # that name the same function share the server.
    server: Callable | None = None
    # {row: why the program cannot meet it}. The help must say so too.
    cannot: dict = field(default_factory=dict)

    # Prints the text that stands for %s, which has no quote or backslash, as one line.
    say: str
    # Starts a comment line.
    comment: str
    # Keeps 42 in the process, and may run twice. What it prints is ignored.
    remember: str
    # Prints what was kept. In a new process it does anything else.
    recall: str
    # (code, the lines it prints), with blank lines, indentation, quotes and backslashes.
    verbatim: tuple = ()
    # Prints the length of a string literal whose content, all letters, stands for %s.
    length: str = ""
    # Prints "abc" and no newline.
    no_newline: str = ""
    # Prints the lines 1 to 4: to stdout, to stderr, from a child process and to stdout.
    order: str = ""
    # (one line of code, a pattern for the error that it gives)
    exception: tuple = ()
    syntax_error: tuple = ()
    unclosed_quote: tuple = ()
    # The code of a send that ends with the `exception` line.
    exception_code: int = 1
    # Each runs for a minute or two, and no longer. The first is a busy loop; add a sleep, a
    # wait for input and so on.
    endless: list = field(default_factory=list)
    # Reads a line from stdin and keeps it; prints that line.
    read: str = ""
    print_read: str = ""
    # Prints the variable $COLUMNS. Without it, the program need only survive a resize.
    print_columns: str = ""
    # (code that ends the program, the program's exit status)
    exit: tuple = ()

    # None for an adapter that answers no questions.
    questions: Questions | None = None

    cases: list = field(default_factory=list)

    def case(self, *versions, local=False):
        """Decorates a function of a Repl, to run after the contract's rows in their process.

        It runs on the named versions, or on all. `local` keeps it from running behind a wrapper.
        """
        unknown = set(versions) - {version.name for version in self.versions}
        assert not unknown, f"no such version: {unknown}"

        def add(check):
            self.cases.append(Case(check.__name__, check, versions, local))
            return check

        return add


def tables():
    """{name: TABLE} for each file of tables/. One whose name starts with _ only helps others."""
    paths = sorted(Path(__file__).with_name("tables").glob("[!_]*.py"))
    return {p.stem: importlib.import_module(f"{__package__}.tables.{p.stem}").TABLE for p in paths}
