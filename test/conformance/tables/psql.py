from ...support.databases import PASSWORD, postgres
from ..asker import Asker
from ..questions import refusal
from ..table import Table, Version
from ._sql import BYTES, THREE_ROWS, add_query_cases, exported, own_output, questions

TABLE = Table(
    suffix=".sql",
    versions=[Version("debian", "psql -At")],
    server=postgres,
    say="select '%s';",
    comment="--",
    remember="set my.kept = 42;",
    recall="show my.kept",
    verbatim=(
        "select $$  a \\n :x;\n\nexit;\n\\q\n\t\"b\" 'c'$$;",
        ["  a \\n :x;", "", "exit;", "\\q", "\t\"b\" 'c'"],
    ),
    length="select length('%s');",
    no_newline="\\echo -n abc",
    order="select 1;\n\\warn 2\n\\! echo 3\n\\echo 4",
    exception=("select 1/0;", "ERROR:  division by zero"),
    syntax_error=("selec 1;", r"my script.sql:\d+: ERROR:  syntax error"),
    unclosed_quote=("select 'open", "unterminated quoted string"),
    endless=[
        "select\npg_sleep(100);",
        "\\prompt answer",
        "\\! sleep 100",
        "select 1 \\watch 100",
    ],
    read="\\prompt answer",
    print_read="\\echo :answer",
    exit=("\\q", 0),
    questions=questions(tenths="0.1::float8 + 0.2", endless="select pg_sleep(100)"),
)

add_query_cases(TABLE)
case = TABLE.case

SCRIPT = r"""
create temp table s(a int, b text);
copy s from stdin;
1	it's;
2	\\
\.
\copy s from stdin csv
3,"$$"
\.
select 0 \; copy s from stdin \; copy s from stdin;
\.
\.
/* a hint */ select current_query(); select * from s -- note
\gx
select 1 \; select 2;
create function pg_temp.f() returns int language sql begin atomic
  select case when true then 1 end;
end;
\set n 2 \\ select :n as m \gset
\if :{?nothing}
  select 'no';
  \echo no
\elif :{?m}
  \echo yes :m
\endif
select
\if false
  'no'
\else
  'yes'
\endif
as help;
select 'select 7' \gexec
\set query 'select 8;'
:query
\dt nosuch
do $$ begin raise notice 'hello'; end $$;
select generate_series(1, 600);
\set ECHO all

-- shown
select 9,
  10;
\set ECHO queries
select 11;
"""


@case()
def a_script_gives_what_psql_gives(repl):
    repl.use("psql")
    repl.source.write_text(SCRIPT)
    expected = own_output(repl, "", "-f", repl.source, command="psql")
    repl.source.unlink()
    assert len(expected) > 650
    repl.gives(SCRIPT.removesuffix("\n"), *expected)


@case()
def transactions_last(repl):
    code = "create temp table t(a int);\nbegin;\ninsert into t values (7);"
    repl.gives(code, "CREATE TABLE", "BEGIN", "INSERT 0 1")
    repl.gives("select a from t;\nrollback;\nselect count(*) from t;", "7", "ROLLBACK", "0")


@case()
def sends_are_lines_of_one_session(repl):
    repl.gives("set my.kept = 42", "SET")
    assert "never" not in repl.fails("\\c nosuch\n\\echo never", "does not exist").lines
    repl.gives("show my.kept;", "42")
    repl.gives("select 5 as five;", "5")
    repl.gives("\\gx", "five|5")
    repl.gives("\\if false")
    assert "skips all" in repl.messages()[-1]
    repl.gives("select 1;\n\\endif\nselect 2;", "2")


@case()
def a_failed_send_leaves_nothing_open(repl):
    for code in [
        "\\if true\nselect 1/0;\n\\endif",
        "select 1 \\nosuch\n;",
        "select (1;",
        "select 1 /* open",
        "do $$ begin",
        "\\echo 'open",
        "copy nosuch from stdin;\nselect 'ran';\n\\.",
        "\\restrict abc\nselect 1/0;\n\\unrestrict abc",
    ]:
        assert "ran" not in repl.fails(code).lines
        repl.gives("select 1;\n\\echo 2", "1", "2")
    repl.fails("\\endif", "no matching")


@case()
def restricted_mode_goes_on(repl):
    repl.restart()
    repl.fails("\\restrict abc\nselect 1/0;", "division")
    repl.gives("select 1", "1")
    repl.fails("select 2 \\gx", "restricted")
    repl.fails("select 'open")
    repl.stops("select pg_sleep(100);")
    repl.gives("select 3;\n\\unrestrict abc\n\\echo 4", "3", "4")


@case()
def the_users_on_error_stop_wins(repl):
    def goes_on():
        return repl.fails("select 1/0; select 2;", "division").lines[-1] == "2"

    assert not goes_on()
    repl.use("psql -At -v ON_ERROR_STOP=0")
    assert goes_on()
    code = "copy nosuch from stdin;\nselect 1;\n\\.\nselect 2;"
    repl.fails(code, r"does not exist\n\(lines 2 to 3 were skipped .*\n2$")
    repl.gives("\\set ON_ERROR_STOP on")
    assert not goes_on()
    repl.gives("\\unset ON_ERROR_STOP")
    assert goes_on()


@case()
def settings_neither_show_nor_hang(repl):
    settings = repl.home / ".psqlrc"
    settings.write_text(
        "\\set QUIET 1\n\\set ON_ERROR_STOP off\n\\pset pager always\n\\pset null none\n"
        "\\setenv PSQL_PAGER 'sleep 100'\n\\set PROMPT1 mine\n\\unset QUIET\n"
    )
    try:
        repl.restart()
        repl.gives("select null;\nset my.a = 1;", "none", "SET")
    finally:
        settings.unlink()
    assert len(repl.fails("select 1/0;\nselect generate_series(1, 900);").lines) == 901
    repl.gives(
        "\\set ON_ERROR_STOP on\n\\setenv PSQL_PAGER 'sleep 100'\n\\pset pager always \\\\ select 1;",
        "Pager is always used.",
        "1",
    )
    assert len(repl.fails("\\set PROMPT1 x\n\\unset PROMPT2\nselect\n1/0;").lines) == 1
    repl.write("bad.sql", "\\set PROMPT1 x\nselect 1/0;\n")
    repl.gives("\\i bad.sql\n\\echo never", "psql:bad.sql:2: ERROR:  division by zero", status=1)
    repl.gives("select 1", "1")
    assert not [*repl.home.glob(".psql_history")]


@case()
def every_notice_names_the_source(repl):
    code = "do $$ begin for i in 1..2000 loop raise notice 'n'; end loop; end $$;"
    repl.gives(code, *[f"psql:{repl.source}:7: NOTICE:  n"] * 2000, "DO", line=7)


@case()
def ir_reads_beside_the_source(repl):
    repl.write("it's here/lib.sql", "select 'beside';\n")
    repl.edit("it's here/main.sql")
    repl.gives("\\ir lib.sql", "beside")


@case()
def stop_never_runs_the_data_of_a_copy(repl):
    repl.gives("create temp table c(a text);", "CREATE TABLE")
    data = "create temp table ran();\n" * 60_000
    repl.start(f"\\echo copying\ncopy c from stdin;\n{data}\\.\nselect pg_sleep(100);")
    repl.shows("^copying$")
    assert repl.stop().code == 130
    repl.gives("select to_regclass('ran') is null, count(*) % 60000 from c;", "t|0")


@case()
def passwords_are_asked_at_the_start_and_later(repl):
    def answer(code):
        repl.editor.run("messages clear")
        repl.start(code)
        repl.shows("Password for user guarded")
        repl.until("match(Messages(), 'NeoPipeInput!') >= 0", "the question")
        repl.editor.run(f"NeoPipeInput! {PASSWORD}")
        result = repl.finish()
        assert (result.lines[-1], result.code) == ("guarded", 0), result
        assert PASSWORD not in "".join(repl.output())

    repl.restart()
    answer("\\c - guarded\nselect current_user;")
    repl.use("psql -At -U guarded")
    answer("select current_user;")


@case()
def input_that_nothing_reads_is_no_sql(repl):
    for code in ["select pg_sleep(0.3);", "\\! sleep 0.3"]:
        repl.start(f"{code}\nselect 1;", then=["NeoPipeInput stray"])
        result = repl.finish()
        assert (result.lines[-1], result.code) == ("1", 0), result


@case()
def a_failed_start_says_why(repl):
    repl.use("psql no_such_database")
    repl.fails("select 1", '"no_such_database" does not exist')


@case()
def a_copy_is_shown_while_it_runs(repl):
    late = "case when i < 9999 then '' else pg_sleep(100)::text end"
    repl.start(f"copy (select i, 'stdin', {late} from generate_series(1, 9999) i) to stdout;")
    repl.shows("^1000\tstdin")
    assert repl.stop().code == 130


@case()
def rows_are_counted_in_each_format(repl):
    repl.use("psql")
    for settings in ["", "\\timing on", "\\x on", "\\x off \\pset border 2", "\\pset format csv"]:
        assert repl.mark(f"{settings}\n{THREE_ROWS}") == "=> 3 rows"
        assert repl.mark("select 42 as n;") == "=> 42", settings
    code = "create temp table m(a int);\ninsert into m values (1), (2);"
    assert repl.mark(code) == "=> 2 rows affected"


@case()
def each_kind_of_value_is_exact(repl):
    huge = "1" * 40 + ".50"
    values = rf"{huge}, 0.1::real, true, '\x00ff'::bytea, '7', array[1, 2], e'\x1f\r\n', '\x00ff'"
    expected = [(huge,), ("0.1",), True, BYTES, "7", "{1,2}", "\x1f\r\n", r"\x00ff"]
    assert exported(repl, f"select {values}") == [expected]


@case()
def notices_among_rows_are_no_rows(repl):
    body = "begin raise notice e'a\\nb' using detail = 'c'; return i; end"
    repl.send(f"create function pg_temp.loud(i int) returns int as $${body}$$ language plpgsql;")
    value = "case when i % 1000 = 1 then pg_temp.loud(i) else i end"
    rows = Asker(repl).export(f"select {value} n from generate_series(1, 10001) i", ".csv").split()
    assert rows == ["n", *map(str, range(1, 10002))]


@case()
def questions_keep_the_last_query_and_all_settings(repl):
    repl.use("psql")
    repl.send(TABLE.questions.setup)
    repl.send("\\pset null '\\\\N' \\pset fieldsep_zero \\x auto \\C title \\set AUTOCOMMIT off")

    def state():
        return [line for line in repl.send("\\set \\pset").lines if not line.startswith("PROMPT")]

    last = repl.send("select 5 as five;")
    repl.send("\\set ECHO queries")
    before, asker = state(), Asker(repl)
    assert len(asker.table("cars")) == 5 and "cars" in asker.variables()
    assert "nope" in refusal(asker.table, "select nope")
    assert state() == before
    assert repl.send("\\set ECHO none \\g") == last
    repl.send("rollback;\n\\o all.txt")
    assert "\\o" in refusal(asker.table, "cars") and "cars" in asker.variables()
    repl.gives("\\o")
    assert (repl.work / "all.txt").read_text() == ""
    # A name opens no transaction, and a statement is not committed against AUTOCOMMIT.
    assert len(asker.table("cars")) == 5
    repl.matches("rollback;", "no transaction in progress")
    assert len(asker.table("delete from cars returning title")) == 5
    assert repl.mark("rollback;\nselect count(*) from cars;\n").endswith("4")


@case()
def questions_spare_a_transaction(repl):
    repl.restart()
    repl.send(TABLE.questions.setup)
    asker = Asker(repl)
    assert "cars" in asker.variables()
    repl.gives("begin;", "BEGIN")
    assert "cars" in asker.variables() and "first query" in refusal(asker.table, "cars")
    repl.gives("set transaction isolation level serializable;\nselect 1;", "SET", "1")
    assert "division by zero" in refusal(asker.table, "select 1/0")
    asker.stop_table("select pg_sleep(100)")
    repl.fails("select 2;\nselect 1/0;", r"\A2\n")
    assert "aborted" in refusal(asker.table, "cars")
    assert asker.complete("select * from car") == ["cars"]
    repl.fails("drop table cars;", "aborted")
    assert "aborted" in asker.ask("variables")["outdated"]
    repl.gives("rollback;\n\\restrict abc", "ROLLBACK")
    assert "restricted" in refusal(asker.table, "cars") and "cars" in asker.variables()
    repl.gives("select 3;", "3")
