//! How psql reads its input.

use crate::sql::{self, Body, Command, Dialect, Effect, Escapes, Naming, Spot};

pub const DIALECT: Dialect = Dialect {
    escapes: Escapes::AfterE,
    sets_escapes,
    has_dollar_quotes: true,
    has_nested_comments: true,
    body: Body::Atomic,
    command,
    takes_data,
    ..Dialect::STANDARD
};

pub const NAMING: Naming = Naming {
    dialect: &DIALECT,
    quotes: "\"",
    folds_case: true,
    reserved: include_str!("reserved.txt"),
};

/// A command's name, without its backslash and arguments.
pub fn name_of(command: &[u8]) -> &[u8] {
    let is_name = |byte: &&u8| !byte.is_ascii_whitespace() && **byte != b'\\';
    &command[1..=command[1..].iter().take_while(is_name).count()]
}

/// Any bytes as one argument of a backslash command.
pub fn argument(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        _ if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    });
    format!("'{}'", escaped.collect::<String>())
}

/// Whether quotes and backslashes mean nothing in the arguments of `command`.
pub fn takes_whole_line(command: &[u8]) -> bool {
    let name = name_of(command);
    let names = ["!", "copy", "ef", "ev", "h", "help", "sf", "sf+", "sv", "sv+"];
    let mut words = command.split(u8::is_ascii_whitespace);
    sql::is_any(name, &names)
        || sql::is_any(name, &["g", "gx", "o", "out", "w", "write"])
            && words.any(|word| word.starts_with(b"|"))
}

fn command(spot: &Spot) -> Option<Command> {
    let rest = spot.rest;
    match rest {
        [b'\\', b';' | b':', ..] => return Some(Command { length: 2, effect: Effect::Code }),
        [b'\\', ..] => {}
        _ => return None,
    }
    let name = name_of(rest);
    let effect = match name {
        b"g" | b"gx" | b"gset" | b"gexec" | b"gdesc" | b"crosstabview" | b"watch" | b"parse"
        | b"sendpipeline" | b"r" | b"reset" => Effect::Ends,
        b"if" => Effect::Opens,
        b"endif" => Effect::Closes,
        _ => Effect::None,
    };
    let end = end_of_arguments(rest, 1 + name.len());
    let length = match &rest[end..] {
        _ if takes_whole_line(&rest[..end]) => rest.len(),
        // Two backslashes lead back to SQL.
        [b'\\', b'\\', ..] => end + 2,
        _ => end,
    };
    Some(Command { length, effect })
}

/// The first backslash outside quotes, or the line's end.
fn end_of_arguments(line: &[u8], mut at: usize) -> usize {
    let mut quote = None;
    while let Some(&byte) = line.get(at) {
        match (quote, byte) {
            (None, b'\\') => return at,
            (None, b'\'' | b'"' | b'`') => quote = Some(byte),
            (Some(b'\''), b'\\') => at += 1,
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
        at += 1;
    }
    line.len()
}

fn takes_data(statement: &[u8]) -> bool {
    let mut words = sql::words(statement, &DIALECT);
    words.next().is_some_and(|word| sql::is_any(word, &["copy"])) && {
        let mut source = words.skip_while(|word| !sql::is_any(word, &["from"])).skip(1);
        source.next().is_some_and(|word| sql::is_any(word, &["stdin", "pstdin"]))
    }
}

/// Old dumps turn standard strings off.
fn sets_escapes(statement: &[u8]) -> Option<Escapes> {
    let mut words = sql::words(statement, &DIALECT);
    words.next().filter(|word| sql::is_any(word, &["set", "reset"]))?;
    words.find(|word| sql::is_any(word, &["standard_conforming_strings"]))?;
    let is_off = words.any(|word| sql::is_any(word, &["off", "'off'", "false", "no", "0"]));
    Some(if is_off { Escapes::In(b"'") } else { Escapes::AfterE })
}

#[cfg(test)]
mod tests {
    use super::DIALECT;
    use crate::sql::testing::assert_found;

    #[test]
    fn statements_end_where_psql_ends_them() {
        let statements = [
            "select ';\n', \";\n\", E'\\';\n''', '\\';",
            "select $a$;\n$$;$a$, a$b$, $1;",
            "select /* /* ; */ ;\n*/ 1 -- ;\n; -- note",
            "do $$\nbegin\nend;\n$$;",
            "create or replace function f() returns int\nbegin atomic\nselect case when true then 1 end;\nselect 2;\nend;",
            "create rule r as on insert to t do (\ndelete from a;\ndelete from b);",
            "begin;",
            "\\set a 'it\\'s;' \\\\ select\n1;",
            "\\! echo '\\",
            "select 1\n\\echo inside\n\\gx",
            "select 1 \\;\nselect 2;",
            "\\if :a\nselect 1;\n\\if :b\n\\endif\n\\else\nselect 2;\n\\endif",
            "copy t from stdin;\nit's;\nselect\n\\.",
            "\\copy t (a) from stdin\n$$\n\\.",
            "copy (select 1 from t) to stdout;",
            "set standard_conforming_strings = off;",
            "select '\\';\n';",
        ];
        assert_found(&DIALECT, "\n", &statements);
        assert_found(&DIALECT, "\n\n-- it's\n/* a;\n b */\n", &statements);
    }

    #[test]
    fn half_typed_statements_stay_apart() {
        let broken = [
            "select (1,",
            "select 'open",
            "select \"open",
            "do $$ begin",
            "select * from",
            "\\if :a",
            "copy t from stdin;",
            "select 1 /* note",
        ];
        let whole = ["select 'a', \"b\";", "create function f() as $$\nselect 1;\n$$;"];
        for half in broken {
            assert_found(&DIALECT, "\n\n", &["select 1;", half.trim_end(), whole[0], whole[1]][..]);
        }
    }
}
