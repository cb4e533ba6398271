use super::testing::converse;
use super::{DIALECT, FLAVOUR, NAMING, launch::launch};
use crate::base::testing::{config, sizes};
use crate::language::database::Questions;
use crate::sql::testing::statement_at;
use crate::sql::testing::{assert_found, assert_sound, soup};
use proptest::prelude::*;

#[test]
fn statements_end_where_the_shell_ends_them() {
    let statements = [
        ".print it's",
        "select ';\n.x', \";\", `;\n`, [;\n], '\\';",
        "select 1 /* /* ;\n*/ -- ;\n; /* a\nb */",
        "select 1; select\n2;",
        "create temp trigger t after insert on a begin\nselect case 1 when 1 then 2 end;\n\ndelete from a;\nend;",
        "begin;",
        "select 1\n.5\nGO -- now",
        "select 2\n/",
        "explain\n\ndelete from t;",
        "insert into t\n\nselect 1\n\nunion all\n\nselect (\n\nselect 2\n);",
        "with a as (select 1)\n\ndelete from t;",
        "select 'a\n\nselect 1;\n';",
        "select 3",
    ];
    assert_found(&DIALECT, "\n", &statements);
    assert_found(&DIALECT, "\n\n# it's\n-- \"\n", &statements);
}

#[test]
fn a_transaction_and_its_first_query_are_followed() {
    let mut questions = Questions::new(&NAMING);
    let mut after = |statement: &str| {
        questions.notice(statement.as_bytes());
        (questions.is_in_transaction, questions.has_queried)
    };
    assert_eq!(after("begin;"), (true, false));
    assert_eq!(after("savepoint a;"), (true, false));
    assert_eq!(after("rollback to a;"), (true, false));
    assert_eq!(after("select * from t;"), (true, true));
    assert_eq!(after("rollback to a;"), (true, true));
    assert_eq!(after("commit and chain;"), (true, false));
    assert_eq!(after("rollback;"), (false, false));
    assert_eq!(after("start replica;"), (false, true));
}

#[test]
fn half_typed_statements_stay_apart() {
    let trigger = "create trigger t after insert on a begin\nselect 1;";
    for half in ["select 'open", "select [a", "delete from", "insert into t values (1,", trigger] {
        assert_found(&DIALECT, "\n\n", &[half, "create table t(a default 'x');", "select 2;"]);
    }
}

#[test]
fn a_blank_or_comment_line_takes_the_next_statement() {
    let text = b"select 1;\n\n/* a\nb */\nselect\n2;\n-- end\n";
    let first = |line| statement_at(&DIALECT, text, line).map(|found| found.first);
    assert_eq!([1, 2, 3, 4, 7].map(first), [Some(1), Some(5), Some(5), Some(5), None]);
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn any_text_can_be_split_and_sent(code in soup()) {
        assert_sound(&DIALECT, &code);
        let replies = ["\x1eTOKENready\n", "\x1eTOKENbegan\n\x1eTOKENok\n"];
        let seen = converse(|start| launch(&FLAVOUR, start), &code, &[99], &replies);
        prop_assert_eq!(seen, "<0>");
    }

    #[test]
    fn where_reads_fall_never_changes_a_result(sizes in sizes()) {
        let seen = converse(|start| launch(&FLAVOUR, start), "select 1;\n", &sizes, &[
            "\x1eTOKENready\nSQLite version\nsqlite> ",
            ".read \"/folder/run\"\n\x1eTOKENbegan\n#TOKENhide\n\n#TOKENshow\nError\n1|\
             Error near line 7 of /folder/TOKEN.sql: bad\n2\n.TOKENend1\n\
             Error: unknown command or invalid arguments:  \"TOKENend1\". Enter\n",
        ]);
        prop_assert_eq!(seen, "Error\n1|2\nError near line 7 of /a.sql: bad\n<1>");
    }
}
