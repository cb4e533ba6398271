//! JSON values as slices of their text, so that what is not edited keeps its bytes.
//!
//! serde_json cannot do this job: it refuses the `NaN` that Python writes into outputs.

use memchr::memchr2;
use serde::Deserializer;
use serde::de::Visitor;
use std::borrow::Cow;

pub const MAX_DEPTH: usize = 200;
const WORDS: [&str; 6] = ["true", "false", "null", "NaN", "Infinity", "-Infinity"];

#[derive(Clone, Debug)]
pub struct Json<'a> {
    pub text: &'a str,
    /// The value with the `"name": ` before it, if it is a member of an object.
    pub entry: &'a str,
    /// Absent below the depth that `parse` was asked for.
    children: Option<Vec<Json<'a>>>,
}

#[derive(Debug)]
pub struct Fault {
    pub offset: usize,
    pub reason: String,
}

/// Checks all of `text`. The values of the first `levels` levels are kept for `children`,
/// unless there are more than `max_values` of them.
pub fn parse(text: &str, levels: usize, max_values: usize) -> Result<Json<'_>, Fault> {
    let mut parser = Parser { text, at: 0, levels, values_left: max_values };
    parser.skip_space();
    let value = parser.value(parser.at, 0)?;
    parser.skip_space();
    if parser.at < text.len() {
        return Err(parser.fault("there is more text after the end"));
    }
    Ok(value)
}

pub fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Where `part`, a slice of `whole`, starts in it.
pub fn offset(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

impl<'a> Json<'a> {
    pub fn is_object(&self) -> bool {
        self.text.starts_with('{')
    }

    pub fn is_array(&self) -> bool {
        self.text.starts_with('[')
    }

    /// The members of an object, or the items of an array.
    pub fn children(&self) -> Cow<'_, [Json<'a>]> {
        let parse_again = || parse(self.text, 1, usize::MAX).ok()?.children;
        match &self.children {
            Some(children) => children.into(),
            None if self.is_object() || self.is_array() => parse_again().unwrap_or_default().into(),
            None => Cow::default(),
        }
    }

    /// What stands before a member's value: its quoted name and the colon.
    pub fn label(&self) -> &'a str {
        &self.entry[..self.entry.len() - self.text.len()]
    }

    pub fn name(&self) -> Cow<'a, str> {
        unquote(self.label().trim_end().trim_end_matches(':').trim_end()).unwrap_or_default()
    }

    /// Of two members with one name the last counts, as it does for Jupyter.
    pub fn get(&self, name: &str) -> Option<Json<'a>> {
        self.children().iter().rfind(|member| member.name() == name).cloned()
    }

    pub fn at(&self, path: &[&str]) -> Option<Json<'a>> {
        let (first, rest) = path.split_first()?;
        rest.iter().try_fold(self.get(first)?, |value, name| value.get(name))
    }

    pub fn string(&self) -> Option<Cow<'a, str>> {
        unquote(self.text)
    }

    /// A notebook's text is one string, or a list of lines with their newlines.
    pub fn multiline(&self) -> Option<String> {
        if self.is_array() {
            self.children().iter().map(Json::string).collect()
        } else {
            self.string().map(Cow::into_owned)
        }
    }
}

/// Half of a surrogate pair, which Python can write, becomes U+FFFD.
fn unquote(quoted: &str) -> Option<Cow<'_, str>> {
    struct Lossy;
    impl Visitor<'_> for Lossy {
        type Value = String;

        fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
            formatter.write_str("a string")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
            Ok(String::from_utf8_lossy(bytes).into())
        }
    }
    let inner = quoted.strip_prefix('"')?.strip_suffix('"')?;
    if !inner.contains('\\') {
        return Some(inner.into());
    }
    serde_json::Deserializer::from_str(quoted).deserialize_bytes(Lossy).ok().map(Cow::Owned)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    levels: usize,
    values_left: usize,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn fault(&self, reason: &str) -> Fault {
        let is_conflict = ["<<<<<<<", "=======", ">>>>>>>"]
            .iter()
            .any(|it| self.rest().starts_with(it.as_bytes()));
        let reason = match self.rest() {
            [] => "the file is cut short",
            _ if is_conflict => "there is a merge conflict",
            _ => reason,
        };
        Fault { offset: self.at.min(self.text.len().saturating_sub(1)), reason: reason.into() }
    }

    fn skip_space(&mut self) {
        let is_space = |byte: &&u8| matches!(byte, b' ' | b'\n' | b'\r' | b'\t');
        self.at += self.rest().iter().take_while(is_space).count();
    }

    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.rest().first() == Some(&byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// Takes `byte` and the space around it.
    fn expect(&mut self, byte: u8, name: &str) -> Result<(), Fault> {
        self.skip_space();
        if !self.take(byte) {
            return Err(self.fault(&format!("{name} is missing")));
        }
        self.skip_space();
        Ok(())
    }

    fn value(&mut self, entry_start: usize, depth: usize) -> Result<Json<'a>, Fault> {
        let start = self.at;
        let children = match self.rest().first() {
            Some(b'{') => self.container(b'}', depth)?,
            Some(b'[') => self.container(b']', depth)?,
            Some(b'"') => self.string().map(|()| None)?,
            _ => self.word().map(|()| None)?,
        };
        let (text, entry) = (&self.text[start..self.at], &self.text[entry_start..self.at]);
        Ok(Json { text, entry, children })
    }

    fn container(&mut self, closer: u8, depth: usize) -> Result<Option<Vec<Json<'a>>>, Fault> {
        if depth == MAX_DEPTH {
            return Err(self.fault(&format!("it is nested more than {MAX_DEPTH} deep")));
        }
        self.at += 1;
        self.skip_space();
        let mut children = (depth < self.levels).then(Vec::new);
        if self.take(closer) {
            return Ok(children);
        }
        loop {
            let start = self.at;
            if closer == b'}' {
                self.string()?;
                self.expect(b':', "a colon")?;
            }
            let child = self.value(start, depth + 1)?;
            if let Some(children) = &mut children {
                let left = self.values_left.checked_sub(1);
                self.values_left = left.ok_or_else(|| self.fault("it has too many parts"))?;
                children.push(child);
            }
            self.skip_space();
            if self.take(closer) {
                return Ok(children);
            }
            self.expect(b',', "a comma")?;
        }
    }

    fn string(&mut self) -> Result<(), Fault> {
        if !self.take(b'"') {
            return Err(self.fault("a name in quotes is missing"));
        }
        loop {
            let rest = self.rest();
            let plain = &rest[..memchr2(b'"', b'\\', rest).unwrap_or(rest.len())];
            // Unlike a search, a minimum is computed for many bytes at once.
            if plain.iter().fold(u8::MAX, |least, &byte| least.min(byte)) < b' ' {
                self.at += plain.iter().take_while(|&&byte| byte >= b' ').count();
                return Err(self.fault("a string is not closed"));
            }
            self.at += plain.len();
            self.at += match self.rest() {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                [b'\\', b'u', a, b, c, d, ..]
                    if [a, b, c, d].iter().all(|it| it.is_ascii_hexdigit()) =>
                {
                    6
                }
                _ => return Err(self.fault("a backslash starts no known escape")),
            };
        }
        self.at += 1;
        Ok(())
    }

    fn word(&mut self) -> Result<(), Fault> {
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let word = &self.text[self.at..][..self.rest().iter().take_while(is_part).count()];
        if !WORDS.contains(&word) && serde_json::from_str::<serde::de::IgnoredAny>(word).is_err() {
            return Err(self.fault("this is not JSON"));
        }
        self.at += word.len();
        Ok(())
    }
}
