from ..table import Version
from ._shells import BUSY, shell_table, what_a_command_leaves_lasts

TABLE = shell_table(suffix=".zsh", versions=[Version("debian", "zsh")])


@TABLE.case()
def read_asks_its_question(repl):
    for command, answer in (("read", "yes"), ("read -q", "y")):
        repl.start(f"{command} 'answer?Go on? '")
        repl.shows("^Go on? ")
        repl.input(answer)
        assert repl.finish().code == 0
        repl.gives("echo $answer", answer)
    repl.gives("echo piped | read 'answer?hidden'; echo $answer", "piped")
    # `read -q` has left its line's end on stdin.
    repl.restart()


@TABLE.case()
def its_ways_name_the_source(repl):
    repl.edit("bin/run.zsh")
    name = str(repl.source)
    repl.gives("print -l ${0:a:h} $ZSH_ARGZERO", str(repl.source.parent), name)
    error = f"{name}:4: command not found: nope"
    repl.gives("print ${(%):-%x}\nnope", name, error, status=127, line=3)
    repl.send("print ${(%):-%N}")
    assert any("use %x or $0" in message for message in repl.messages())


@TABLE.case()
def pipestatus_and_the_last_word_last(repl):
    what_a_command_leaves_lasts(repl, "pipestatus")


@TABLE.case()
def typeset_is_global(repl):
    repl.gives("typeset -A map=(a b)")
    repl.gives("print $map[a]", "b")


@TABLE.case()
def function_traps_run(repl):
    repl.gives("TRAPINT() { echo mine; return 1 }; TRAPZERR() { echo failed }")
    repl.gives("false", "failed", status=1)
    repl.gives("false && true; unfunction TRAPZERR")
    assert repl.stops(BUSY).lines == ["looping", "mine"]
    repl.restart()


@TABLE.case()
def options_spare_the_driver(repl):
    repl.gives("emulate sh; setopt ksh_arrays no_unset local_traps no_clobber; x=1 # trap")
    repl.stops(BUSY)
    repl.gives("[[ -o posixbuiltins ]]")
    repl.gives("cat <<END\nopen", "open")
    repl.gives("set -e")
    repl.gives("cat <<END\nopen", "open")
    repl.gives("echo $x", "1")
    repl.restart()


@TABLE.case()
def stop_spares_the_driver_outside_a_sourced_text(repl):
    repl.gives("kept=42")
    repl.stops(f": ${{(%):-%x}}; {BUSY}")
    repl.gives("echo $kept", "42")


@TABLE.case()
def stop_ends_its_own_loops_and_waits(repl):
    repl.write("spin.zsh", f"{BUSY}; echo after")
    repl.gives("kept=42; zmodload zsh/zselect")
    for code in (
        "repeat 90000000 :",
        "for ((n = 0; n < 90000000; n++)) :",
        "select word in a; do :; done",
        "zselect -t 9000",
        "f() { eval 'source ./spin.zsh; echo after'; echo after }; f",
        f"{{ {BUSY} }} always {{ : }}",
    ):
        repl.stops(code)
        repl.gives("echo $kept", "42")
