from ..table import Table, Version
from ._shells import (
    MISSES_A_STOP,
    a_second_stop_ends_a_child_that_has_missed_the_first,
    one_stop_ends_a_child_that_is_just_starting,
)

BUSY = "for i in (seq 5000); for j in (seq 10000); true; end; end"
SLEEPY = "for i in (seq 120); sleep 0.5; end"

TABLE = Table(
    suffix=".fish",
    versions=[Version("debian", "fish")],
    say="echo '%s'",
    comment="#",
    remember="set kept 42",
    recall="echo $kept",
    verbatim=("echo '  a \\n $x\n\n\t\"b\" \\'c\\''", ["  a \\n $x", "", "\t\"b\" 'c'"]),
    length="string length %s",
    no_newline="printf abc",
    order="echo 1; echo 2 >&2; sh -c 'echo 3'; echo 4",
    exception=("no-such-program", "Unknown command: no-such-program"),
    exception_code=127,
    syntax_error=("end", "'end' outside of a block"),
    unclosed_quote=("echo 'open", "quotes are not balanced"),
    endless=[
        f"{BUSY}; echo after",
        "read line; echo after",
        f"function g; {SLEEPY}; echo after; end; g",
        f"set line ({SLEEPY}); echo after",
        "awk 'BEGIN { while (++n < 2e9); }' | cat",
    ],
    read="read line",
    print_read="echo $line",
    print_columns="printenv COLUMNS",
    exit=("exit 3", 3),
    cannot=MISSES_A_STOP,
)
TABLE.case()(one_stop_ends_a_child_that_is_just_starting)
TABLE.case()(a_second_stop_ends_a_child_that_has_missed_the_first)


@TABLE.case()
def locals_and_status_last(repl):
    repl.gives("set -l list a 'b c'; set -lx shared 1; count $argv", "0", status=1)
    repl.gives("echo $status $list[2]; printenv shared", "1 b c", "1")
    repl.gives("function f; set -q list; end; f", status=1)


@TABLE.case()
def arguments_and_pipestatus_last(repl):
    repl.gives("set argv -v -- -x 'b c'")
    repl.gives("argparse v/verbose -- $argv")
    repl.gives("printf '%s,' $_flag_v $argv; set argv", "-v,-x,b c,")
    repl.gives("true | sh -c 'exit 3' | true")
    repl.gives("echo $status $pipestatus (count $argv)", "0 0 3 0 0")


@TABLE.case()
def a_handler_for_the_exit_is_named(repl):
    repl.gives("function bye --on-event fish_exit; echo bye; end")
    assert "the handler for the exit has not run" in repl.messages()[-1]
    repl.gives("exit", "bye")


@TABLE.case()
def errors_read_as_from_a_script(repl):
    result = repl.fails("function f\nnope\nend\nf", line=3)
    assert [line for line in result.lines if "^" not in line] == [
        "fish: Unknown command: nope",
        f"{repl.source} (line 4): ",
        "nope",
        "in function 'f'",
        f"\tcalled on line 6 of file {repl.source}",
    ]
    assert repl.errors()[0] == (4, "fish: Unknown command: nope")
    assert "neopipe_" not in repl.fails("echo a &&").text


@TABLE.case()
def status_names_the_source(repl):
    library = repl.write("bin/lib.fish", "set from_library $argv; status filename\n")
    repl.edit("bin/it's.fish")
    code = "source (status dirname)/lib.fish 1; echo $from_library; status filename"
    repl.gives(code, str(library), "1", str(repl.source))
    repl.gives("echo 'echo piped' | source; echo '(status -f)'", "piped", "(status -f)")


@TABLE.case()
def stop_leaves_a_sourced_file_and_the_send(repl):
    repl.write("busy.fish", f"echo inside\n{BUSY}\n")
    repl.start("source busy.fish; echo after")
    repl.shows("^inside$")
    assert repl.stop().lines == ["inside"]


@TABLE.case()
def read_asks_its_question(repl):
    repl.start("read -l -P 'Go on? ' answer; echo got $answer")
    repl.shows("^Go on? $")
    repl.input("yes")
    assert repl.finish().lines == ["Go on? yes", "got yes"]
    repl.gives("echo piped | read -P hidden answer; echo $answer", "piped")


@TABLE.case()
def what_ended_a_read_reaches_no_other(repl):
    repl.stops("sh -c 'trap \"\" INT; sleep 1.5'")
    repl.start("read line; echo got $line")
    repl.input("this")
    assert repl.finish().lines[-1] == "got this"


@TABLE.case()
def the_users_settings_spare_the_driver(repl):
    repl.gives("set x 1; function printf; end; set IFS ''; set PATH")
    repl.gives("break\necho on", status=1)
    repl.gives("echo $x\nstring length a\udce9", "1", "2", line=2)
    repl.restart()


@TABLE.case()
def an_interactive_shell_has_its_start_up_file_and_no_prompt(repl):
    config = repl.home / ".config/fish/config.fish"
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_text("status is-interactive && alias hi='echo yo'\n")
    repl.use("fish -i")
    repl.gives("hi", "yo")
    repl.stops(SLEEPY)
    repl.gives("hi", "yo")
