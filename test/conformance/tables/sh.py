import os
from pathlib import Path

from ..table import Version
from ._shells import BUSY, shell_table, what_a_command_leaves_lasts

# Further builds, such as of bash 3.2, which no package gives.
OTHER_BASHES = [
    Version(Path(path).parts[-3], path)
    for path in os.environ.get("NEOPIPE_TEST_BASHES", "").split()
]
BASHES = [Version("bash", "bash"), Version("posix", "bash --posix"), *OTHER_BASHES]
BASH = [version.name for version in BASHES]
ASH = Version(
    "ash",
    "busybox sh",
    cannot={
        "an_interactive_shell_has_its_start_up_file_and_no_prompt": "it shows a banner",
        "errors_keep_their_line_after_a_stop": "it then calls every line 1",
    },
)

TABLE = shell_table(suffix=".sh", versions=[*BASHES, Version("dash", "dash"), ASH])


@TABLE.case()
def read_asks_its_question(repl):
    repl.start("read -r -p 'Go on? ' answer")
    repl.shows("^Go on? ")
    repl.input("yes")
    assert repl.finish().lines == ["Go on? yes"]
    repl.gives('echo a:b | { IFS=: read -p hidden x y; echo "$answer $y"; }', "yes b")


@TABLE.case()
def zero_names_the_source(repl):
    repl.restart()
    repl.write("bin/lib.sh", "echo library\n")
    repl.edit("bin/run.sh")
    repl.gives('. "$(dirname "$0")/lib.sh"; echo "$0"', "library", str(repl.source))
    first = repl.source
    repl.edit("other.sh")
    can_change = repl.send("case ${BASH_VERSION-} in [5-9].*) ;; *) false ;; esac").code == 0
    repl.gives('echo "$0"', str(repl.source if can_change else first))
    assert can_change or any(f"$0 is {first}" in message for message in repl.messages())


@TABLE.case(*BASH)
def bash_source_names_the_source(repl):
    library = repl.write("bin/lib.sh", 'where() { echo "${BASH_SOURCE[0]}"; }\n')
    repl.edit("bin/run.sh")
    first = repl.source
    repl.gives('. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"; where', str(library))
    repl.gives('here() { echo "$BASH_SOURCE"; no-such-program; }', line=20)
    repl.edit("other.sh")
    repl.gives('echo "${BASH_SOURCE[@]}"; printenv BASH_SOURCE', str(repl.source), status=1)
    error = f"{first}: line 20: no-such-program: command not found"
    repl.gives("here", str(first), error, status=127)


@TABLE.case(*BASH)
def pipestatus_and_the_last_word_last(repl):
    what_a_command_leaves_lasts(repl, "PIPESTATUS")
    repl.gives("set -a")
    repl.gives("set +a; env | grep neopipe_last", status=1)
    repl.fails("echo never &&", r"\A.*syntax error.*\Z")
    repl.matches("cat <<END\nopen", r"\bopen\Z")


@TABLE.case(*BASH)
def declare_is_global(repl):
    repl.gives("declare -a list=(a b); echo ${list[1]} >&2", "b")
    repl.gives("echo ${list[1]}", "b")
    if repl.send("((BASH_VERSINFO >= 4))").code == 0:
        repl.gives("declare -A map=([a]=b)")
        repl.gives("echo ${map[a]}", "b")


@TABLE.case(*BASH)
def errors_that_drop_everything_end_only_the_send(repl):
    repl.gives("x=1")
    for code in ("declare -i n; n='1 2'", "shift 1 2", ". ./no-such-file", "if then"):
        repl.fails(code, "my script.sh: line 1: ")
        repl.gives("echo $x", "1")


@TABLE.case(*BASH)
def error_trap_runs_for_the_code_alone(repl):
    repl.gives("trap 'echo failed' ERR")
    repl.gives("false", "failed", status=1)
    repl.gives("false && true", status=1)
    assert repl.stops(BUSY).lines == ["looping"]
    repl.gives("trap - ERR")


@TABLE.case("bash")
def a_long_session_goes_on(repl):
    repl.gives("n=0")
    repl.start(":", then=["call map(range(250), 'neopipe#send([\"n=$((n + 1))\"])')"])
    repl.finish()
    repl.gives("echo $n", "250")


@TABLE.case("bash")
def start_up_files_keep_their_own_names(repl):
    text = 'found=$BASH_SOURCE; where() { echo "$BASH_SOURCE"; }; shopt -s globstar\n'
    profile = repl.home / ".bash_profile"
    profile.write_text(text)
    repl.use("bash -l")
    repl.gives('echo "$found"; where; shopt -q globstar', str(profile), str(profile))
