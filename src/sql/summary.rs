//! Says in a few words what a statement came to, for its mark.

/// The output of one row is read for its value only up to this size.
const MAX_ROW: usize = 8192;

/// "1 row", "3 rows"
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The start of what a statement has printed.
#[derive(Default)]
pub struct Printed(Vec<u8>);

impl Printed {
    pub fn add(&mut self, text: &[u8]) {
        self.0.extend_from_slice(&text[..text.len().min(MAX_ROW - self.0.len())]);
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into()
    }

    /// The summary of a query that gave so many rows. One row that the program has
    /// printed bare needs none, since a mark shows the last line.
    pub fn summary(&self, rows: u64) -> Option<String> {
        let text = self.text();
        let lines: Vec<_> = text.lines().filter(|line| !is_remark(line)).collect();
        match lines[..] {
            [_] if rows == 1 && text.lines().count() == 1 => None,
            _ if rows == 1 && self.0.len() < MAX_ROW => {
                Some(only_value(&lines).unwrap_or("1 row").into())
            }
            _ => Some(counted(rows, "row")),
        }
    }
}

/// Whether a line is one of a table's horizontal borders.
pub fn is_rule(line: &str) -> bool {
    let is_drawing = |it: char| ('\u{2500}'..='\u{257f}').contains(&it) || "-+|: ".contains(it);
    line.chars().all(is_drawing) && line.contains(['-', '─', '═']) && !line.starts_with(['│', ' '])
}

/// Whether a line stands below a result and is no part of it: a count or a time.
pub fn is_remark(line: &str) -> bool {
    let starts = ["Time: ", "Run Time", "changes: ", "(1 "];
    line.is_empty() || starts.iter().any(|start| line.starts_with(start))
}

/// The value in the lines of one row, if it has one column and one line.
fn only_value<'a>(lines: &[&'a str]) -> Option<&'a str> {
    let value = match *lines {
        [value] => value,
        [title, field] if title.starts_with("-[ ") => field.split_once(" | ")?.1,
        [title, field] if title.starts_with("****") => field.split_once(": ")?.1,
        [_, value] if !lines.iter().any(|line| is_rule(line)) => value,
        [.., above, value, below] if is_rule(above) && is_rule(below) => in_frame(above, value)?,
        [.., above, value] if is_rule(above) => in_frame(above, value)?,
        _ => return None,
    };
    Some(value.trim()).filter(|value| !value.is_empty())
}

/// The content of a line below `rule`, unless that divides it into columns.
fn in_frame<'a>(rule: &'a str, line: &'a str) -> Option<&'a str> {
    let is_level = |it: char| "-─═:".contains(it);
    let mut inside = rule.trim_end().chars();
    let mut value = line.chars();
    if !rule.starts_with(is_level) {
        for ends in [&mut inside, &mut value] {
            ends.next().and(ends.next_back());
        }
    }
    inside.all(is_level).then_some(value.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_value_shows_as_itself_in_every_layout() {
        for (text, expected) in [
            ("a b\n", None),
            ("n\n42\n", Some("42")),
            (" n  \n----\n 42\n(1 row)\n\nTime: 1 ms\n", Some("42")),
            (" a | b \n---+---\n 1 | 2\n(1 row)\n\n", Some("1 row")),
            ("-[ RECORD 1 ]\nn | 4 | 2\n\n", Some("4 | 2")),
            ("*** 1. row ***\na: 1\nb: 2\n", Some("1 row")),
            ("╭────╮\n│ n  │\n╞════╡\n│ 42 │\n╰────╯\n", Some("42")),
            ("| n  |\n|---:|\n| 42 |\n", Some("42")),
        ] {
            let mut printed = Printed::default();
            printed.add(text.as_bytes());
            assert_eq!(printed.summary(1).as_deref(), expected, "{text}");
            assert_eq!(printed.summary(3).as_deref(), Some("3 rows"));
        }
    }
}
