//! Reads just enough shell syntax to tell what a command line starts, and to
//! add words to it without touching what the user wrote.

/// A word, unquoted but not expanded.
#[derive(Debug, Default)]
pub struct Word {
    pub text: Vec<u8>,
    /// Where it stands in the line.
    pub start: usize,
    pub end: usize,
    /// Where each byte of `text` does.
    places: Vec<Place>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    at: usize,
    /// A backslash is in front of it.
    escaped: bool,
    /// The quote that is open there.
    quote: Option<u8>,
}

/// The command that a line ends with.
pub struct LastCommand {
    /// The program and its arguments, after any `NAME=value`.
    pub words: Vec<Word>,
    /// No command comes before it.
    pub is_alone: bool,
}

/// A change to a line.
#[derive(Debug)]
pub enum Edit {
    /// The text is shell syntax.
    Insert {
        at: usize,
        text: Vec<u8>,
    },
    Swap {
        at: usize,
        letter: u8,
    },
}

impl Word {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.text).unwrap_or("\u{fffd}")
    }

    /// Puts these words in front of this one.
    pub fn after_words(&self, words: &[&[u8]]) -> Edit {
        Edit::Insert { at: self.start, text: [&join(words), &b" "[..]].concat() }
    }

    pub fn swap(&self, index: usize, letter: u8) -> Edit {
        Edit::Swap { at: self.places[index].at, letter }
    }

    fn push(&mut self, line: &[u8], place: Place) {
        self.text.push(line[place.at]);
        self.places.push(place);
    }
}

/// `None` if that command is in a pipeline or has a redirection, and for
/// subshells, background commands and comments anywhere.
pub fn last_command(line: &[u8]) -> Option<LastCommand> {
    let (mut words, mut is_alone, mut is_plain) = (Vec::new(), true, true);
    let mut at = 0;
    while at < line.len() {
        match line[at..] {
            [b' ' | b'\t', ..] => at += 1,
            [b'\\', b'\n', ..] => at += 2,
            [b';' | b'\n', ref rest @ ..] if rest.trim_ascii().is_empty() => break,
            [b'&', b'&', ..] | [b'|', b'|', ..] | [b';' | b'\n', ..] => {
                // A line may go on after `|`.
                is_plain |= !words.is_empty();
                is_alone &= words.is_empty();
                words.clear();
                at += if matches!(line[at], b'&' | b'|') { 2 } else { 1 };
            }
            [b'<', b'<', ..] => return None,
            [b'>' | b'<', b'&', ..] | [b'&', b'>', ..] => (is_plain, at) = (false, at + 2),
            [b'>' | b'<', ..] => (is_plain, at) = (false, at + 1),
            [b'|', ..] => (words, is_plain, at) = (Vec::new(), false, at + 1),
            [b'&' | b'(' | b')' | b'#', ..] => return None,
            _ => {
                let word = read_word(line, at)?;
                at = word.end;
                words.push(word);
            }
        }
    }
    let program = words.iter().position(|word| !is_assignment(&line[word.start..]))?;
    is_plain.then(|| LastCommand { words: words.split_off(program), is_alone })
}

fn read_word(line: &[u8], start: usize) -> Option<Word> {
    let mut word = Word { start, ..Word::default() };
    let (mut at, mut quote) = (start, None);
    while let Some(&byte) = line.get(at) {
        let next = line.get(at + 1).copied();
        let mut length = 1;
        match (quote, byte, next) {
            (Some(open), ..) if byte == open => quote = None,
            (Some(b'\''), ..) => word.push(line, Place { at, escaped: false, quote }),
            (_, b'\\', Some(b'\n')) => length = 2,
            (None, b'\\', Some(_)) | (_, b'\\', Some(b'$' | b'`' | b'"' | b'\\')) => {
                word.push(line, Place { at: at + 1, escaped: true, quote });
                length = 2;
            }
            (None, b'\'' | b'"', _) => quote = Some(byte),
            (None, ..) if b" \t\n|&;<>()".contains(&byte) => break,
            _ => {
                length = expansion_length(&line[at..])?;
                (at..at + length)
                    .for_each(|at| word.push(line, Place { at, escaped: false, quote }));
            }
        }
        at += length;
    }
    word.end = at;
    quote.is_none().then_some(word)
}

/// The length of the `$(...)`, `${...}` or backquotes that `text` starts with, or else 1.
fn expansion_length(text: &[u8]) -> Option<usize> {
    let (open, close) = match text {
        [b'`', rest @ ..] => return memchr::memchr(b'`', rest).map(|end| end + 2),
        [b'$', b'(', ..] => (b'(', b')'),
        [b'$', b'{', ..] => (b'{', b'}'),
        _ => return Some(1),
    };
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += i32::from(byte == open) - i32::from(byte == close);
        byte == close && depth == 0
    };
    text.iter().position(closes).map(|end| end + 1)
}

pub fn is_assignment(text: &[u8]) -> bool {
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

/// A line of exactly these words.
pub fn join(words: &[&[u8]]) -> Vec<u8> {
    let is_safe = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_./".contains(byte);
    let write = |&word: &&[u8]| {
        if !word.is_empty() && word.iter().all(is_safe) { word.into() } else { quote(word) }
    };
    words.iter().map(write).collect::<Vec<_>>().join(&b' ')
}

/// The line that a second shell reads when it is given these words, as by ssh.
pub fn inner_line(words: &[Word]) -> Vec<u8> {
    words.iter().map(|word| &word.text[..]).collect::<Vec<_>>().join(&b' ')
}

/// Turns an edit of `inner_line(words)` into one of the line that holds the words.
pub fn lift(edit: Edit, words: &[Word]) -> Option<Edit> {
    let (Edit::Insert { at: mut index, .. } | Edit::Swap { at: mut index, .. }) = edit;
    let word = words.iter().find(|word| {
        let is_here = index < word.text.len();
        index = if is_here { index } else { index.saturating_sub(word.text.len() + 1) };
        is_here
    })?;
    let Place { at, escaped, quote: open } = word.places[index];
    Some(match edit {
        Edit::Swap { letter, .. } => Edit::Swap { at, letter },
        // As a word of its own, so that a `~` after it is still expanded.
        Edit::Insert { text, .. } if index == 0 && words.len() > 1 => word.after_words(&[&text]),
        Edit::Insert { text, .. } => {
            let open = open.as_slice();
            Edit::Insert {
                at: at - usize::from(escaped),
                text: [open, &quote(&text), open].concat(),
            }
        }
    })
}

/// Insertions at one place keep their order.
pub fn apply(line: &[u8], edits: Vec<Edit>) -> Vec<u8> {
    let mut line = line.to_vec();
    let mut insertions = Vec::new();
    for edit in edits {
        match edit {
            Edit::Swap { at, letter } => line[at] = letter,
            Edit::Insert { at, text } => insertions.push((at, text)),
        }
    }
    insertions.sort_by_key(|(at, _)| *at);
    for (at, text) in insertions.into_iter().rev() {
        line.splice(at..at, text);
    }
    line
}
