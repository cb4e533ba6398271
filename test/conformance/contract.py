"""What every adapter promises. Each function is a row, and passes on its own too."""

from ..support.editor import wait_for

ROWS = {}


def row(check):
    ROWS[check.__name__] = check
    return check


def remember(repl, table):
    result = repl.send(table.remember)
    assert result.code == 0, result


def still_knows(repl, table):
    repl.gives(table.recall, "42")


def fails_alone(repl, table, snippet, status=None):
    code, pattern = snippet
    remember(repl, table)
    repl.fails(code, pattern, status)
    still_knows(repl, table)


def names_line(repl, snippet):
    repl.fails(f"{repl.table.comment} a note\n\n{snippet[0]}", snippet[1], line=41)
    errors = repl.errors()
    assert 43 in [line for line, _ in errors], f"{errors} from {repl.output()}"


@row
def no_banner_or_prompt(repl, table):
    repl.gives(repl.say("first"), "first")
    repl.gives("")
    repl.gives(f"{table.comment} only a comment")


@row
def state_lasts(repl, table):
    remember(repl, table)
    still_knows(repl, table)


@row
def text_runs_unchanged(repl, table):
    code, lines = table.verbatim
    repl.gives(code, *lines)


@row
def queued_sends_end_exactly(repl, table):
    sends = [repl.say(word).split("\n") for word in ("two", "three")]
    repl.start(repl.say("one"), then=[repl.send_command(lines) for lines in sends])
    repl.finish()
    results = [(result.lines, result.code) for result in repl.results()]
    assert results == [(["one"], 0), (["two"], 0), (["three"], 0)]


@row
def exception(repl, table):
    fails_alone(repl, table, table.exception, table.exception_code)
    result = repl.fails(f"{repl.say('before')}\n{table.exception[0]}", table.exception[1])
    assert result.lines[0] == "before", result


@row
def syntax_error(repl, table):
    fails_alone(repl, table, table.syntax_error)


@row
def unclosed_quote(repl, table):
    fails_alone(repl, table, table.unclosed_quote)


@row
def exception_reaches_quickfix(repl, table):
    names_line(repl, table.exception)


@row
def syntax_error_reaches_quickfix(repl, table):
    names_line(repl, table.syntax_error)


@row
def unnamed_buffer_reaches_quickfix(repl, table):
    repl.edit(None)
    names_line(repl, table.exception)


@row
def file_name_stays_text(repl, table):
    repl.edit(f'it\'s "$(touch ran)" `touch ran` \\ %s é;{table.suffix}')
    repl.gives(repl.say("fine"), "fine")
    repl.fails(*table.exception)
    assert not (repl.work / "ran").exists()


@row
def non_ascii_text(repl, table):
    repl.gives(repl.say("é ß 日本語 🙂"), "é ß 日本語 🙂")


@row
def no_final_newline(repl, table):
    repl.gives(table.no_newline, "abc")
    repl.gives(repl.say("next"), "next")


@row
def megabyte_send(repl, table):
    comments = f"{table.comment} {'padding ' * 12}\n" * 5500
    repl.gives(comments + table.length.replace("%s", "x" * 500_000), "500000")


@row
def output_keeps_its_order(repl, table):
    repl.gives(table.order, "1", "2", "3", "4")


@row
def lone_print_shows_at_once(repl, table):
    repl.start(f"{repl.say('alone')}\n{table.endless[0]}")
    repl.shows("^alone$")
    assert repl.is_running()
    repl.stop()


@row
def stop_gives_130_and_keeps_state(repl, table):
    assert table.endless
    remember(repl, table)
    for code in table.endless:
        repl.stops(code)
        still_knows(repl, table)


@row
def stop_right_after_a_send(repl, table):
    remember(repl, table)
    for _ in range(3):
        repl.start(table.endless[0], then=["NeoPipeStop"])
        result = repl.finish()
        assert result.code == 130, result
        still_knows(repl, table)


@row
def stdin_gets_input_and_no_send(repl, table):
    queued = repl.send_command(table.print_read.split("\n"))
    repl.start(f"{repl.say('reading')}\n{table.read}", then=[queued])
    repl.shows("^reading$")
    assert repl.editor.eval("g:results") == [], "the code did not wait for its line"
    repl.input('a "b" | é')
    repl.finish()
    reader, printer = repl.results()
    assert (reader.code, printer.code, printer.lines) == (0, 0, ['a "b" | é']), (reader, printer)


@row
def a_send_learns_of_a_resize(repl, table):
    remember(repl, table)
    width = repl.editor.eval("winwidth(OutputWindow())")
    resize = "call InOutput('execute(\"vertical resize {}\")')".format
    try:
        repl.editor.run(resize(91))
        if table.print_columns:
            repl.gives(table.print_columns, "91")
        still_knows(repl, table)
    finally:
        repl.editor.run(resize(width))


@row
def exit_ends_the_send(repl, table):
    code, status = table.exit
    remember(repl, table)
    result = repl.send(f"{repl.say('leaving')}\n{code}")
    assert (result.lines[:1], result.code) == (["leaving"], status), result
    repl.gives(repl.say("anew"), "anew")
    assert repl.send(table.recall).lines != ["42"]


@row
def close_leaves_nothing(repl, table):
    repl.start(f"{repl.say('looping')}\n{table.endless[0]}")
    repl.shows("^looping$")
    assert repl.leftovers(), "the running program is not seen"
    repl.editor.run("NeoPipeClose")
    try:
        # Twice, because a process in the middle of exec() shows no environment.
        wait_for(lambda: not repl.leftovers() and not repl.leftovers(), patience=15)
    except AssertionError:
        raise AssertionError(f"left behind: {repl.leftovers()}") from None
