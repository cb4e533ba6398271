"""Inside a mysql DELIMITER block only the chosen code runs, and errors name the buffer's lines."""

import pytest

from .support.databases import mariadb
from .support.editor import vim_string

SCRIPT = """create or replace table k as select 1 as a;
DELIMITER //
DELETE FROM k //
SELECT count(*) FROM k //
CREATE OR REPLACE PROCEDURE p() BEGIN
  SELECT 7;
END //
SELECT
  nope //
DELIMITER ;
call p(); select 8;"""


@pytest.fixture(scope="module")
def client():
    with mariadb() as variables:
        yield f"mariadb --no-defaults --socket={variables['MYSQL_UNIX_PORT']} -uroot -BN test"


@pytest.mark.parametrize("kind", ["c", "s"])
def test_a_statement_or_a_range_in_a_block_runs_alone(editor, client, kind):
    editor.start()
    lines = ", ".join(map(vim_string, SCRIPT.split("\n")))
    editor.run("set filetype=mysql", f"call SetText([{lines}])")
    editor.run(f"let [b:npipe_type, b:npipe_com] = ['{kind}', {vim_string(client)}]")

    def run(*commands):
        editor.run(*commands)
        editor.until("neopipe#wait(0)")
        return editor.eval("neopipe#result()")

    assert run("1", "NeoPipeRun")["code"] == 0
    assert run("4", "NeoPipeRun") == {"lines": ["1"], "code": 0}
    assert run("4,7NeoPipeRun") == {"lines": ["1"], "code": 0}
    assert run("6NeoPipeRun") == {"lines": ["7"], "code": 0}
    assert run("9", "NeoPipeRun")["code"] == 1
    editor.run("NeoPipeErrors")
    assert editor.eval("map(filter(getqflist(), 'v:val.valid'), 'v:val.lnum')") == [8]
    assert run("11", "NeoPipeRun") == {"lines": ["7", "8"], "code": 0}
    assert run("3,4NeoPipeEach") == {"lines": ["0"], "code": 0}
