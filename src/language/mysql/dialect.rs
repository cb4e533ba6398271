//! How the mysql and mariadb clients read their input.

use crate::sql::{self, Command, Dialect, Effect, Escapes, Naming, Spot};
use memchr::memmem;

pub const DIALECT: Dialect = Dialect {
    quotes: &[*b"''", *b"\"\"", *b"``"],
    escapes: Escapes::In(b"'\""),
    has_hash_comments: true,
    command: |spot| if spot.rest[0] == b'\\' { short_command(spot) } else { named_command(spot) },
    set_delimiter: Some(set_delimiter),
    ..Dialect::STANDARD
};

pub const NAMING: Naming = Naming {
    dialect: &DIALECT,
    quotes: "`",
    folds_case: false,
    reserved: include_str!("reserved.txt"),
};

const WITH_ARGUMENTS: [&str; 10] =
    ["?", "charset", "connect", "help", "pager", "prompt", "source", "system", "tee", "use"];
const ALONE: [&str; 13] = [
    "clear",
    "ego",
    "exit",
    "go",
    "nopager",
    "notee",
    "nowarning",
    "print",
    "quit",
    "rehash",
    "sandbox",
    "status",
    "warnings",
];

/// A backslash and a letter count anywhere outside quotes.
fn short_command(spot: &Spot) -> Option<Command> {
    let rest = spot.rest;
    let to_delimiter = || {
        let found = memmem::find(&rest[2..], spot.delimiter);
        found.map_or(rest.len(), |at| 2 + at + spot.delimiter.len())
    };
    let (length, effect) = match rest.get(1)? {
        b'g' | b'G' | b'c' | b'q' => (2, Effect::Ends),
        b'd' => (rest.len(), new_delimiter(&rest[2..])),
        letter if b"?ChrPR.!Tu".contains(letter) => (to_delimiter(), Effect::None),
        letter if b"ntwWps#-".contains(letter) => (2, Effect::None),
        _ => (2, Effect::Code),
    };
    Some(Command { length, effect })
}

/// A word counts at the start of a statement, on a line that does not end it.
fn named_command(spot: &Spot) -> Option<Command> {
    let line = Some(spot.rest.trim_ascii_end()).filter(|_| !spot.is_in_statement)?;
    let (name, arguments) =
        line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
    let is_known =
        sql::is_any(name, &WITH_ARGUMENTS) || arguments.is_empty() && sql::is_any(name, &ALONE);
    let lacks = |text: &[u8]| memmem::find(line, text).is_none();
    let effect = match name {
        _ if sql::is_any(name, &["delimiter"]) => new_delimiter(arguments),
        _ if is_known && lacks(spot.delimiter) && lacks(b"\\g") => Effect::None,
        _ => return None,
    };
    Some(Command { length: spot.rest.len(), effect })
}

fn new_delimiter(arguments: &[u8]) -> Effect {
    let word = match arguments.trim_ascii() {
        [quote @ (b'\'' | b'"' | b'`'), rest @ ..] => rest.split(|byte| byte == quote).next(),
        words => words.split(|&byte| byte == b' ').next(),
    };
    match word {
        // The client keeps 15 bytes.
        Some(word) if !word.is_empty() && !word.contains(&b'\\') => {
            Effect::Delimits(word[..word.len().min(15)].into())
        }
        _ => Effect::None,
    }
}

pub fn set_delimiter(delimiter: &[u8]) -> Vec<u8> {
    let quote: &[u8] = match delimiter {
        _ if !delimiter.iter().any(|byte| b" '\"`".contains(byte)) => b"",
        _ if delimiter.contains(&b'`') => b"'",
        _ => b"`",
    };
    [b"DELIMITER ", quote, delimiter, quote].concat()
}

#[cfg(test)]
mod tests {
    use super::DIALECT;
    use crate::sql::testing::assert_found;
    use crate::syntax::{Code, Syntax};

    #[test]
    fn statements_end_where_the_client_ends_them() {
        let statements = [
            "select 'a\\';\n', \"\\\";\n\", `\\`, \\N # ;\n-- ;\n;",
            "select 1--1;",
            "use test",
            "source it's.sql",
            "select 1 as\nstatus\n\\G",
            "/*!40101 set @a = 1 */;",
            "/*M!999999\\- enable the sandbox mode */\nselect 1;",
            "\\! echo '",
        ];
        assert_found(&DIALECT, "\n", &statements);
        assert_found(&DIALECT, "\n\n#it's\n--it's\n", &statements);
    }

    const BLOCK: &str = "DELIMITER //\nDELETE FROM k //\nCREATE PROCEDURE p() BEGIN\n\
                         SELECT 1;\nEND\n//\nDELIMITER ;\nSELECT 2;\n";

    fn code(text: &str, line: usize) -> Option<Code> {
        Some(Code { text: text.into(), line })
    }

    #[test]
    fn a_statement_takes_its_delimiter_along_and_no_other_statement() {
        let found = (&DIALECT).each(BLOCK.as_bytes(), 1, 8).unwrap();
        let found: Vec<_> = found.into_iter().map(|it| (it.first, it.last, it.code)).collect();
        let routine = "DELIMITER //\nCREATE PROCEDURE p() BEGIN\nSELECT 1;\nEND\n//\nDELIMITER ;";
        let delete = "DELIMITER //\nDELETE FROM k //\nDELIMITER ;";
        assert_eq!(found, [(2, 2, code(delete, 1)), (3, 6, code(routine, 2)), (8, 8, None)]);
    }

    #[test]
    fn a_range_gets_the_delimiter_in_force_and_leaves_the_semicolon() {
        let lines: Vec<_> = BLOCK.split_inclusive('\n').collect();
        let sent = |first: usize, last: usize| {
            let (above, range) = (lines[..first - 1].concat(), lines[first - 1..last].concat());
            (&DIALECT).in_context(above.as_bytes(), range.as_bytes())
        };
        let delete = code("DELIMITER //\nDELETE FROM k //\nDELIMITER ;", 1);
        assert_eq!([sent(2, 2), sent(1, 2)], [delete.clone(), delete]);
        let routine = "DELIMITER //\nCREATE PROCEDURE p() BEGIN\nSELECT 1;\nEND\n//\nDELIMITER ;";
        assert_eq!([sent(3, 5), sent(3, 7)], [code(routine, 2), code(routine, 2)]);
        assert_eq!([sent(1, 8), sent(4, 4), sent(8, 8)], [None, None, None]);
    }
}
