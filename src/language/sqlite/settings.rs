//! The shell's output settings, as `.show` tells them, and how to
//! change them for a question and back.

/// Its output is read by `Settings::read`. A bare `.mode` would reset the separators.
pub const ASK: &str = ".show\n.help mode\n";

#[derive(Clone)]
pub struct Settings {
    /// What follows `.mode`, with any options.
    mode: String,
    pub has_headers: bool,
    echoes: bool,
    /// Plans, statistics or the statement itself are printed with its rows.
    pub prints_more: bool,
    /// Both in double quotes, as `.separator` takes them.
    column_separator: String,
    row_separator: String,
    /// Recent SQLite can set a mode for one statement, and print a header above no rows.
    has_mode_once: bool,
    has_title_always: bool,
}

impl Settings {
    /// Nothing, if the shell printed elsewhere.
    pub fn read(output: &[u8]) -> Option<Self> {
        let output = String::from_utf8_lossy(output);
        let value = |name: &str| {
            let mut lines = output.lines().map(str::trim_start);
            lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
        };
        let is_on = |name: &str| value(name).is_some_and(|value| value != "off");
        Some(Self {
            mode: value("mode")?.into(),
            has_headers: is_on("headers"),
            echoes: is_on("echo"),
            prints_more: ["echo", "eqp", "stats"].into_iter().any(is_on),
            column_separator: value("colseparator")?.into(),
            row_separator: value("rowseparator")?.into(),
            has_mode_once: output.contains("--once"),
            has_title_always: output.contains("\"always\""),
        })
    }

    pub fn mode_name(&self) -> &str {
        self.mode.split(' ').next().unwrap_or_default()
    }

    /// Whether a row ends its line, and nothing else does.
    pub fn ends_rows_with_newline(&self) -> bool {
        matches!(self.row_separator.as_str(), r#""\n""# | r#""\r\n""#)
    }

    pub fn column_separator(&self) -> Option<u8> {
        match self.column_separator.as_bytes() {
            br#""\t""# => Some(b'\t'),
            [b'"', byte, b'"'] => Some(*byte),
            _ => None,
        }
    }

    /// The commands that make the next statement print SQL literals, under a header.
    pub fn quoting(&self, needs_header: bool) -> String {
        let mode = match (self.has_mode_once, self.sets_headers(needs_header)) {
            (true, _) if self.has_title_always => ".mode --once --reset quote --title always\n",
            (true, _) => ".mode --once --reset quote --title on\n",
            (false, true) => ".mode quote\n.separator , \"\\n\"\n.headers on\n",
            (false, false) => ".mode quote\n.separator , \"\\n\"\n",
        };
        format!("{}{mode}", if self.echoes { ".echo off\n" } else { "" })
    }

    pub fn sets_headers(&self, needs_header: bool) -> bool {
        needs_header && !self.has_headers && !self.has_mode_once
    }

    /// The commands that undo `quoting`. `.show` does not tell the table of `.mode insert`,
    /// so that is taken from the user's last such command.
    pub fn restoring(&self, needed_header: bool, last_mode_command: &str) -> String {
        let mut commands = String::new();
        if !self.has_mode_once {
            let is_told = self.mode == "insert" && last_mode_command.contains(" insert ");
            commands +=
                &if is_told { last_mode_command.into() } else { format!(".mode {}\n", self.mode) };
            commands += &format!(".separator {} {}\n", self.column_separator, self.row_separator);
            // The modes that draw columns may have turned headers on.
            let draws = ["column", "box", "table", "markdown"].contains(&self.mode_name());
            if !self.has_headers && (needed_header || draws) {
                commands += ".headers off\n";
            }
        }
        commands + if self.echoes { ".echo on\n" } else { "" }
    }
}
