//! Writes JSON with the indent, line ends and spaces that a notebook's file already has.

use super::json::{Json, offset, quote};
use std::borrow::{Borrow, Cow};

pub struct Layout<'a> {
    /// Empty in a file that is all on one line.
    newline: &'a str,
    indent: &'a str,
    colon: &'a str,
    comma: &'a str,
}

/// What a member of an object is to hold, as JSON. `None` removes the member.
pub type Change = (&'static str, Option<String>);

impl<'a> Layout<'a> {
    /// `root` has two members or more.
    pub fn of(root: &Json<'a>) -> Self {
        let (gaps, label) = (gaps(root), root.children()[0].label());
        let colon = &label[label.rfind('"').map_or(0, |quote| quote + 1)..];
        match gaps[0].rsplit_once('\n') {
            Some((before, indent)) => {
                let newline = if before.ends_with('\r') { "\r\n" } else { "\n" };
                Self { newline, indent, colon, comma: "," }
            }
            None => Self { newline: "", indent: "", colon, comma: gaps[1] },
        }
    }

    fn line_start(&self, depth: usize) -> String {
        [self.newline, &self.indent.repeat(depth)].concat()
    }

    fn separator(&self, depth: usize) -> String {
        [self.comma, &self.line_start(depth + 1)].concat()
    }

    fn container(&self, brackets: &str, entries: &[impl Borrow<str>], depth: usize) -> String {
        if entries.is_empty() {
            return brackets.into();
        }
        let (opener, closer) = brackets.split_at(1);
        let inner = entries.join(&self.separator(depth));
        [opener, &self.line_start(depth + 1), &inner, &self.line_start(depth), closer].concat()
    }

    /// `depth` counts the objects and arrays around this one.
    pub fn array(&self, items: &[impl Borrow<str>], depth: usize) -> String {
        self.container("[]", items, depth)
    }

    fn member(&self, name: &str, value: &str) -> String {
        [&quote(name), self.colon, value].concat()
    }

    pub fn object(&self, members: &[(impl AsRef<str>, String)], depth: usize) -> String {
        let entries = members.iter().map(|(name, value)| self.member(name.as_ref(), value));
        self.container("{}", &entries.collect::<Vec<_>>(), depth)
    }

    /// A value from elsewhere. Its numbers keep their digits, and its text loses needless escapes.
    pub fn value(&self, value: &Json, depth: usize) -> String {
        let children = value.children();
        let inner = children.iter().map(|child| self.value(child, depth + 1));
        if value.is_object() {
            self.object(&children.iter().map(Json::name).zip(inner).collect::<Vec<_>>(), depth)
        } else if value.is_array() {
            self.array(&inner.collect::<Vec<_>>(), depth)
        } else if value.text.contains("\\u") {
            let text = serde_json::from_str::<String>(value.text);
            text.map_or_else(|_| value.text.into(), |text| quote(&text))
        } else {
            value.text.into()
        }
    }

    /// An object or array of the file with other entries, between the spaces that it had.
    pub fn refill(&self, old: &Json, entries: &[Cow<str>], depth: usize) -> String {
        let gaps = gaps(old);
        let ([opening, between @ .., closing], [first, others @ ..]) = (&gaps[..], entries) else {
            return self.container(if old.is_object() { "{}" } else { "[]" }, entries, depth);
        };
        let separator = self.separator(depth);
        let mut parts = vec![*opening, first];
        for (index, entry) in others.iter().enumerate() {
            parts.extend([between.get(index).copied().unwrap_or(&separator), entry]);
        }
        parts.push(closing);
        parts.concat()
    }

    /// An object of the file with some members changed. A new one goes where sorting would put it.
    pub fn edit(&self, object: &Json, changes: Vec<Change>, depth: usize) -> String {
        let old = object.children();
        let mut members: Vec<_> =
            old.iter().map(|it| (it.name(), it.label(), it.entry.into())).collect();
        for (name, value) in changes {
            match (members.iter().rposition(|member| member.0 == name), value) {
                (_, None) => members.retain(|member| member.0 != name),
                (Some(at), Some(value)) => {
                    members[at].2 = Cow::from([members[at].1, &value].concat())
                }
                (None, Some(value)) => {
                    let at = members.iter().take_while(|member| *member.0 < *name).count();
                    members.insert(at, (name.into(), "", self.member(name, &value).into()));
                }
            }
        }
        self.refill(object, &members.into_iter().map(|member| member.2).collect::<Vec<_>>(), depth)
    }
}

/// The text before, between and after a container's entries, with its brackets.
fn gaps<'a>(container: &Json<'a>) -> Vec<&'a str> {
    let (mut gaps, mut from) = (Vec::new(), 0);
    for child in container.children().iter() {
        let start = offset(container.text, child.entry);
        gaps.push(&container.text[from..start]);
        from = start + child.entry.len();
    }
    gaps.push(&container.text[from..]);
    gaps
}
