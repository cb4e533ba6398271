from dataclasses import replace

from ...support.databases import PASSWORD, mariadb
from ..asker import Asker
from ..questions import refusal
from ..table import Table, Version
from ._sql import BYTES, NO_INPUT, THREE_ROWS, add_query_cases, exported, own_output, questions

OPTIONS = "--no-defaults --socket=${MYSQL_UNIX_PORT} --default-character-set=utf8mb4"
CLIENT = f"mariadb {OPTIONS} -uroot test"
QUESTIONS = questions(
    tenths="0.1e0 + 0.2e0", endless="select sleep(100)", counted="select nextval(runs)"
)

TABLE = Table(
    suffix=".sql",
    versions=[Version("mariadb", f"{CLIENT} -BNr")],
    server=mariadb,
    cannot={"stdin_gets_input_and_no_send": NO_INPUT},
    say="select '%s';",
    comment="--",
    remember="set @kept = 42;",
    recall="select @kept",
    verbatim=(
        "select '  a \\\\n;\n\ndelimiter x\n\t\"b\" \\'c'' #';",
        ["  a \\n;", "", "delimiter x", "\t\"b\" 'c' #"],
    ),
    length="select length('%s');",
    no_newline="\\! printf abc",
    order="select 1;\n\\! echo 2 >&2\nsystem echo 3\nselect 4;",
    exception=("select nope;", "Unknown column"),
    syntax_error=("selec 1;", r"at line \d+: You have an error"),
    unclosed_quote=("select 'open", "unclosed quote"),
    endless=["select benchmark(2e9, md5(1));", "do sleep(100);", "\\! sleep 100"],
    exit=("quit", 0),
    questions=replace(
        QUESTIONS,
        setup=f"{QUESTIONS.setup}\ncreate or replace sequence runs nocache;",
        count="select next_not_cached_value - 1 from runs;",
    ),
)

add_query_cases(TABLE, quote="`")
case = TABLE.case

SCRIPT = r"""create temporary table s(a int, b text) engine=innodb;
begin; insert into s values (1, 'it''s;'), (2, "\";"); # note
select * from s\G
rollback;
use test
DELIMITER $$
create or replace procedure p() begin
  select 1--1;
  select count(*) from s;
end$$
DELIMITER ;
call p();
/*!40101 select 1/0 */;
show warnings;
select 'dropped' \c
set sql_mode = 'NO_BACKSLASH_ESCAPES';
select 'a\' as b;
set sql_mode = default;
/*M!999999\- enable the sandbox mode */
select 'a\'' as b, 'ERROR 1 (x) at line 1: data';
select
  nope;"""


@case()
def a_script_gives_what_the_client_gives(repl):
    repl.use(CLIENT.replace("mariadb", "mysql", 1))
    expected = own_output(repl, SCRIPT, "--table", "--unbuffered", command=CLIENT)
    assert "at line 21" in expected[-1] and len(expected) > 30
    repl.gives(SCRIPT, *expected, status=1)


@case()
def transactions_and_warnings_last(repl):
    repl.gives("create temporary table t(a int);\nbegin;\ninsert into t values (7), (8);")
    repl.gives("select row_count()", "2")
    repl.gives("do 1/0")
    repl.gives("show warnings", "Warning\t1365\tDivision by 0")
    repl.gives("rollback;\nselect count(*) from t;", "0")


@case()
def a_send_stops_at_its_first_error_unless_forced(repl):
    code = "delimiter //\nselect nope// select 2//\ndelimiter ;"
    assert "2" not in repl.fails(code, "nope").lines
    repl.gives("select 1; select 3;", "1", "3")
    repl.write("bad.sql", "select nope;\n")
    assert "2" not in repl.fails("source bad.sql\nselect 2;", "in file").lines
    repl.fails("use nosuch", "Unknown database")
    repl.use(f"{repl.version.command} -f")
    assert repl.fails(code, "nope").lines[-1] == "2"


@case()
def a_lost_connection_fails_one_send(repl):
    repl.use(f"{repl.version.command} -f")
    repl.gives("create or replace database gone;\nuse gone\nset @old = 1;")
    assert "select 2" not in repl.fails("kill connection_id();\nselect 2;", "killed").lines
    assert repl.messages()[-1].endswith("the next send connects again")
    repl.gives("select database(), @old", "gone\tNULL")
    admin = "\\! mariadb --no-defaults --socket=$MYSQL_UNIX_PORT -uroot -e"
    repl.gives(f"{admin} 'drop database gone'")
    repl.fails("kill connection_id()")
    for _ in range(2):
        repl.fails("select 1", r"\AERROR.* at line 4: Unknown database 'gone'\Z", line=4)


@case()
def the_password_is_asked(repl):
    repl.use(f"mariadb {OPTIONS} -BN -u guarded -p")
    repl.start("select current_user();\nselect nope;", line=5)
    repl.until("Messages()[-1] =~# 'NeoPipeInput!.*password'", "the question")
    repl.editor.run(f"NeoPipeInput! {PASSWORD}")
    result = repl.finish()
    assert result.lines[0] == "guarded@localhost" and "at line 6" in result.text, result
    assert PASSWORD not in "".join(repl.output())


@case()
def a_failed_start_says_why(repl):
    repl.use(CLIENT.replace(" test", " nosuch"))
    repl.fails("select 1", "Unknown database 'nosuch'")


@case()
def sends_work_with_the_clients_commands_off(repl):
    repl.use(f"{repl.version.command} --binary-mode")
    code = "create or replace database a;\nuse a\ncreate table t(n int);\ninsert into t values (1);"
    repl.gives(code)
    repl.gives("select * from a.t;\ndrop database a;", "1")
    for code in ["select 1\\G", "source nosuch.sql", "\\! echo never"]:
        assert "2" not in repl.fails(f"{code}\nselect 2;", "ERROR").lines
        repl.gives("select 3;", "3")


@case()
def the_mark_tells_affected_rows_and_warnings(repl):
    repl.gives("create temporary table w(a tinyint);")
    code = "insert ignore into w values (1), (2), (300);"
    assert repl.mark(code) == "=> 3 rows affected, 1 warning"
    assert repl.results()[-1].lines == []
    assert repl.mark(f"{code}\ndelete from w where a = 1;") == "=> 2 rows affected"
    assert repl.messages()[-1].endswith("1 warning, from the statement at line 1 on")
    assert repl.mark("select 1/0;") == "=> NULL, 1 warning"


@case()
def each_format_gives_the_clients_lines_and_exact_tables(repl):
    repl.write("inner.sql", "select '--------------';\nselect nope;\ndo 1;\nselect 2;\n")
    long = ", ".join(f"'ERROR 1 (x) at line {line}: '" for line in range(999))
    code = (
        f"select '3 rows in set' as a union all select '';\nselect {long},\nnope\nnope\n, nope;\n"
        "select 1/0 from dual where 0;\nsource inner.sql\nselect 1/0;"
    )
    for option in ["--table", "-B", "-E", "-X", "-H", "-t --show-warnings"]:
        command = f"{CLIENT} -f {option}"
        repl.use(command)
        repl.gives(code, *own_output(repl, code, "--unbuffered", command=command), status=1)
        assert repl.mark(f"select 1 from mysql.user limit 1;\n{THREE_ROWS}") == "=> 3 rows"
        assert exported(repl, "select null a, 'NULL' b, ' <' c") == [[None, "NULL", " <"]]
    repl.matches("status", "Connection id")


@case()
def each_kind_of_value_is_exact(repl):
    types = "bigint unsigned", "float", "decimal(30, 2) zerofill", "blob", "char(1) charset latin1"
    columns = ", ".join(f"c{index} {kind}" for index, kind in enumerate(types))
    values = f"{2**64 - 1}, 1.2345678, 1.5, x'00ff', 'é'"
    repl.gives(f"create temporary table v({columns});\ninsert into v values ({values});")
    expected = [[(str(2**64 - 1),), ("1.2345678",), ("1.50",), BYTES, "é"]]
    assert exported(repl, "v") == exported(repl, "select * from v") == expected
    assert "AS" in refusal(Asker(repl).table, "select c0, c0 from v")
    assert "SELECT" in refusal(Asker(repl).table, "show tables")


@case()
def questions_keep_warnings_and_row_counts(repl):
    asker = Asker(repl)
    repl.gives("create temporary table k(small tinyint);\ninsert ignore into k values (1), (300);")
    assert asker.complete("select sm", " from k") == ["small"] and "k" in asker.variables()
    assert "warnings" in refusal(asker.table, "k")
    repl.gives("select row_count(), @@warning_count;", "2\t1")
    repl.gives("drop table k;")
    assert "k" not in asker.variables()
    repl.gives("select row_count(), @@warning_count;", "0\t0")
    repl.gives("select 1 union select 2;", "1", "2")
    asker.variables()
    repl.gives("select found_rows();", "2")


@case()
def questions_leave_set_transaction_to_the_next_statement(repl):
    repl.gives("create or replace table guarded(a int);\nset transaction read only;")
    assert "first query" in refusal(Asker(repl).table, "guarded")
    repl.fails("insert into guarded values (1);", "READ ONLY")
