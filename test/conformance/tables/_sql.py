"""What the database consoles' tables share."""

import os
import subprocess

from ..repl import words_of

NO_INPUT = "only its own commands may reach its stdin"


def own_output(repl, code, *arguments, command=None):
    """What the program prints for this script with no NeoPipe around it."""
    words = words_of(command or repl.version.command, repl.environment)
    environment = repl.editor.environment | repl.environment | {"HOME": str(repl.home)}
    output = subprocess.run(
        [*words, *arguments],
        input=(code + "\n").encode(),
        cwd=repl.work,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=60,
    ).stdout
    return os.fsdecode(output).splitlines()


def add_shell_cases(table):
    """For sqlite3 and duckdb, whose dot commands are alike. Both start in list mode."""
    case = table.case

    @case()
    def transactions_and_temporary_tables_last(repl):
        repl.gives("create temp table t(a text);\nbegin;\ninsert into t values ('x\n\n.y');")
        repl.gives("select * from t;\nrollback;\nselect count(*) from t", "x", "", ".y", "0")

    @case()
    def a_send_stops_at_its_first_error_unless_told_not_to(repl):
        repl.restart()
        code = "select nope;\n" + "select 2;\n" * 2000
        assert "2" not in repl.fails(code, "nope").lines
        repl.gives(".bail off")
        assert repl.fails(code, "nope").lines.count("2") == 2000
        repl.gives("select 3;", "3")
        repl.gives(".bail on")
        assert "2" not in repl.fails(code, "nope").lines

    @case(local=True)
    def settings_apply_and_can_turn_bail_off(repl):
        repl.write("settings", ".bail off\n.nullvalue none\n")
        repl.use(f"{repl.version.command} -init settings -cmd '.print hello'")
        result = repl.fails("select nope;\nselect null;", "nope")
        assert (result.lines[0], result.lines[-1]) == ("hello", "none"), result

    @case()
    def stop_cannot_part_a_delete_from_its_where(repl):
        repl.gives("create temp table h(a int);\ninsert into h -- note\n/* a\nb */ values (1);")
        repl.fails("delete from h\nwhere a = 2;\n\nupdate h -- note\nset a = 1;\nselect nope;")
        assert [line for line, _ in repl.errors()] == [6]
        # A signal's moment cannot be chosen, so see that the shell gets no line to stop at.
        code = ".echo on\ndelete from h -- note\nwhere a = 2;\n.echo off"
        assert repl.send(code).lines[0].split() == "delete from h where a = 2;".split()

    @case()
    def a_failed_command_fails_the_send(repl):
        assert "after" not in repl.fails(".mode nonsense\n.print after", "mode").lines
        repl.fails(".read nosuch.sql", "cannot open")

    @case()
    def once_waits_for_the_next_send(repl):
        repl.gives(".once once.txt\n-- note")
        repl.gives("select 1;\nselect 2;", "2", line=5)
        assert (repl.work / "once.txt").read_text() == "1\n"

    @case()
    def commands_cannot_hide_the_end(repl):
        repl.restart()
        repl.gives(".echo on\nselect 2;", "select 2;", "2")
        for line in (1, 2, 3, 201):
            repl.gives("select 2;", "select 2;", "2", line=line)
        repl.gives(".echo off", ".echo off")
        assert "mine" not in repl.fails(".prompt mine\nselect nope;", "nope").text
        repl.gives(".output elsewhere\nselect 3;")
        repl.fails("select nope;", "nope")
        repl.gives("select 4;\n.output\nselect 5;", "5")
        assert (repl.work / "elsewhere").read_text() == "3\n4\n"
        assert not [*repl.home.glob(".*history")]
        assert not [line for line in repl.messages()[-5:] if "started again" in line]

    @case()
    def the_editor_is_told_that_input_goes_nowhere(repl):
        repl.start(f".print looping\n{repl.table.endless[0]}")
        repl.shows("^looping$")
        repl.input(".exit 4")
        repl.until("Messages()[-1] =~# 'reads no input'", "the note")
        assert repl.stop().code == 130
