//! Reads just enough shell syntax to tell what a command line plainly starts.

/// A command line that is one program and its arguments.
#[derive(Debug, PartialEq)]
pub struct SimpleCommand {
    /// Where the program's name starts, after any `NAME=value`.
    pub program_at: usize,
    /// The program and its arguments, unquoted but not expanded.
    pub words: Vec<String>,
}

/// `None` for pipelines, lists, redirections, substitutions and comments.
pub fn parse(line: &[u8]) -> Option<SimpleCommand> {
    let mut words: Vec<(usize, Vec<u8>)> = Vec::new();
    let mut in_word = false;
    let mut quote = None;
    let mut bytes = line.trim_ascii_end().iter().copied().enumerate();
    while let Some((at, byte)) = bytes.next() {
        if quote.is_none() && matches!(byte, b' ' | b'\t') {
            in_word = false;
            continue;
        }
        let starts_word = !std::mem::replace(&mut in_word, true);
        if starts_word {
            words.push((at, Vec::new()));
        }
        let word = &mut words.last_mut()?.1;
        match (quote, byte) {
            (Some(open), _) if byte == open => quote = None,
            (None | Some(b'"'), b'\\') => word.push(bytes.next()?.1),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'#') if starts_word => return None,
            (None, _) if b"|&;<>()`\n".contains(&byte) => return None,
            _ => word.push(byte),
        }
    }
    let program = words.iter().position(|(at, _)| !is_assignment(&line[*at..]))?;
    let lossy = |(_, word): &(usize, Vec<u8>)| String::from_utf8_lossy(word).into_owned();
    quote.is_none().then(|| SimpleCommand {
        program_at: words[program].0,
        words: words[program..].iter().map(lossy).collect(),
    })
}

fn is_assignment(text: &[u8]) -> bool {
    let name =
        text.iter().take_while(|&&byte| byte == b'_' || byte.is_ascii_alphanumeric()).count();
    name > 0 && text.get(name) == Some(&b'=')
}

/// Quotes a word so that POSIX shells and fish read it alike.
pub fn quote(word: &[u8]) -> Vec<u8> {
    let mut quoted = vec![b'\''];
    for &byte in word {
        match byte {
            b'\'' | b'\\' => quoted.extend([b'\'', b'\\', byte, b'\'']),
            _ => quoted.push(byte),
        }
    }
    quoted.push(b'\'');
    quoted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_assignments_are_understood() {
        let command = parse(br#"A=1 sqlite3 -separator '|' "my db" a\ b "#).unwrap();
        assert_eq!(command.program_at, 4);
        assert_eq!(command.words, ["sqlite3", "-separator", "|", "my db", "a b"]);
    }

    #[test]
    fn anything_compound_is_not_simple() {
        for line in ["a | b", "a; b", "a && b", "a > f", "a $(b)", "a # c", "a 'b", "", "A=1"] {
            assert_eq!(parse(line.as_bytes()), None, "{line}");
        }
    }
}
