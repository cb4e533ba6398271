//! Runs a question's request in psql, and leaves the session as it was.
//!
//! Every query is run by `\i`, because a file has a last query of its own: so the
//! user's `\g` repeats what it would have. Variables are saved and put back, and
//! ON_ERROR_ROLLBACK keeps an error or a Stop from aborting the user's transaction.

use super::dialect::{NAMING, argument};
use crate::base::Result;
use crate::language::Step;
use crate::language::database::{Reply, Request, STOPPED, Source};
use crate::rows::Cell;
use memchr::memmem;

/// The variables that a question sets, with their values.
const SET: [(&str, &str); 4] =
    [("ECHO", "none"), ("QUIET", "on"), ("ON_ERROR_ROLLBACK", "on"), ("FETCH_COUNT", "5000")];
/// The variables that psql sets after a query, and one that only some questions set.
const ALSO_SAVED: [&str; 7] = [
    "ERROR",
    "SQLSTATE",
    "ROW_COUNT",
    "LASTOID",
    "LAST_ERROR_MESSAGE",
    "LAST_ERROR_SQLSTATE",
    "AUTOCOMMIT",
];
/// `\gdesc`, unlike `\g`, takes no options, so these are changed for it and put back.
const PRINT_OPTIONS: [&str; 5] = ["format", "tuples_only", "expanded", "fieldsep", "recordsep"];
const NUMBERS: [&str; 7] =
    ["smallint", "integer", "bigint", "numeric", "real", "double precision", "oid"];

/// The files that a question includes, for the program's folder.
pub fn files(token: &str) -> [(&'static str, Vec<u8>); 6] {
    let names = SET.map(|(name, _)| name).into_iter().chain(ALSO_SAVED);
    let (mut save, mut restore) = (String::new(), String::new());
    for name in names {
        let copy = format!("{token}{name}");
        save += &format!("\\if :{{?{name}}} \\set {copy} :{name} \\endif\n");
        restore += &format!(
            "\\if :{{?{copy}}} \\set {name} :{copy} \\unset {copy} \\else \\unset {name} \\endif\n"
        );
    }
    let set = SET.map(|(name, value)| format!("\\set {name} {value}\n")).concat();
    // No value holds a NUL or the token. With a header and a footer, each row stands
    // between two separators.
    let options = format!(
        "format=unaligned expanded=off tuples_only=off footer=on numericlocale=off pager=off \
         null={token} recordsep='\\037{token}' fieldsep_zero=on title"
    );
    let texts = [
        ("save", format!("{save}\\set {token}saved 1\n{set}")),
        // psql starts its pager only if no `\o` takes the output.
        (
            "probe",
            format!(
                "\\pset\n\\setenv PSQL_PAGER 'echo {token}'\nselect where false \
                 \\g (format=unaligned tuples_only=on pager=always)\n"
            ),
        ),
        (
            "describe",
            format!(
                "\\setenv PSQL_PAGER cat \\pset format unaligned \\pset tuples_only on \
                 \\pset expanded off \\pset fieldsep_zero \\pset recordsep_zero\n:{token} \\gdesc\n"
            ),
        ),
        ("rows", format!(":{token} \\g ({options})\n")),
        // Through `cat`, the rows pass any `\o` by.
        ("catalog", format!("{} \\g ({options}) |cat\n", include_str!("catalog.sql"))),
        (
            "restore",
            format!(
                "\\setenv PSQL_PAGER cat \\unset {token}\n\
                 \\if :{{?{token}saved}}\n{restore}\\unset {token}saved\n\\endif\n"
            ),
        ),
    ];
    texts.map(|(name, text)| (name, text.into()))
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    Save,
    Probe,
    Describe,
    Rows,
    Restore,
}

#[derive(Clone, Copy)]
enum Kind {
    Number,
    Boolean,
    Bytes,
    Text,
}

pub struct Query {
    request: Request,
    token: String,
    /// The argument that names the program's folder.
    folder: String,
    stage: Stage,
    /// What this stage has printed; of rows, only the one that is not yet whole.
    output: Vec<u8>,
    /// Whether `output` started at a separator, and so is a row and no header.
    is_in_row: bool,
    /// The newest message of psql or the server, from its first line on.
    message: Option<Vec<u8>>,
    /// The commands that put the user's print options back.
    print_options: String,
    kinds: Vec<Kind>,
    reply: Reply,
    failure: Option<String>,
}

impl Query {
    pub fn new(request: Request, token: &str, folder: &[u8]) -> Self {
        Self {
            request,
            token: token.into(),
            folder: argument(folder),
            stage: Stage::Start,
            output: Vec::new(),
            is_in_row: false,
            message: None,
            print_options: String::new(),
            kinds: vec![Kind::Number],
            reply: Reply::default(),
            failure: None,
        }
    }

    /// Whether the line that psql works on may wait for the server. A signal must cut no other.
    pub fn can_be_stopped(&self) -> bool {
        matches!(self.stage, Stage::Probe | Stage::Describe | Stage::Rows)
    }

    /// The line to type once the last has been run, or nothing at the end.
    pub fn next_line(&mut self, has_failed: bool, is_stopped: bool) -> Option<String> {
        let (output, message) = (std::mem::take(&mut self.output), self.message.take());
        let outcome = match self.stage {
            Stage::Restore => return None,
            _ if is_stopped => Err(STOPPED.into()),
            _ if has_failed => Err(first_line(&message.unwrap_or(output))),
            Stage::Probe => self.read_probe(&output),
            Stage::Describe => self.read_description(&output),
            _ => Ok(()),
        };
        self.failure = outcome.err();
        let include = |name: &str| format!("\\i {}/{name}", self.folder);
        let line;
        (self.stage, line) = match (self.stage, &self.request) {
            _ if self.failure.is_some() || self.stage == Stage::Rows => {
                (Stage::Restore, format!("{}{}", self.print_options, include("restore")))
            }
            (Stage::Start, _) => {
                (Stage::Save, format!("{} {}", include("save"), self.own_settings()))
            }
            (Stage::Save, Request::Catalog) => (Stage::Rows, include("catalog")),
            (Stage::Save, _) => (Stage::Probe, format!("\\set AUTOCOMMIT on {}", include("probe"))),
            (Stage::Probe, _) => (Stage::Describe, include("describe")),
            _ => (Stage::Rows, format!("{}{}", self.autocommit(), include("rows"))),
        };
        Some(line)
    }

    fn own_settings(&self) -> String {
        match &self.request {
            Request::Catalog => "\\set AUTOCOMMIT on \\set FETCH_COUNT 0".into(),
            Request::Table(source) => {
                let query = source.query(&NAMING) + "\n";
                format!("\\set {} {}", self.token, argument(query.as_bytes()))
            }
        }
    }

    /// A statement of the user's may write, and must then not be committed against their wish.
    fn autocommit(&self) -> String {
        match self.request {
            Request::Table(Source::Statement(_)) => {
                format!("\\set AUTOCOMMIT :{}AUTOCOMMIT ", self.token)
            }
            _ => String::new(),
        }
    }

    fn read_probe(&mut self, output: &[u8]) -> Result<()> {
        let output = String::from_utf8_lossy(output);
        if !output.contains(&self.token) {
            return Err("psql's output goes elsewhere; end that with \\o first".into());
        }
        // A separator's `_zero` is listed after it, and so overrides it.
        for (name, value) in output.lines().filter_map(|line| line.split_once(' ')) {
            if PRINT_OPTIONS.contains(&name) {
                self.print_options += &format!("\\pset {name} {} ", value.trim_start());
            } else if name.ends_with("sep_zero") && value.ends_with("on") {
                self.print_options += &format!("\\pset {name} ");
            }
        }
        Ok(())
    }

    fn read_description(&mut self, output: &[u8]) -> Result<()> {
        let fields: Vec<_> = output.split(|&byte| byte == 0).collect();
        self.kinds.clear();
        for pair in fields.chunks_exact(2) {
            self.reply.add_column(&Cell::Text(pair[0].into()), &Cell::Text(pair[1].into()));
            self.kinds.push(match String::from_utf8_lossy(pair[1]).as_ref() {
                "boolean" => Kind::Boolean,
                "bytea" => Kind::Bytes,
                kind if NUMBERS.contains(&kind) => Kind::Number,
                kind if kind.starts_with("numeric(") && !kind.ends_with(']') => Kind::Number,
                _ => Kind::Text,
            });
        }
        if self.kinds.is_empty() {
            return Err("the statement gives no rows, so it was not run".into());
        }
        Ok(())
    }

    /// A message starts. Among rows it comes between two batches, and lasts until the next row.
    pub fn begin_message(&mut self) {
        self.message = Some(Vec::new());
    }

    pub fn hear(&mut self, text: &[u8], steps: &mut Vec<Step>) {
        let separator = format!("\x1f{}", self.token);
        let pending = self.message.as_mut().unwrap_or(&mut self.output);
        let searched = pending.len().saturating_sub(separator.len());
        pending.extend_from_slice(text);
        if self.stage == Stage::Describe {
            return self.part_message_from_description();
        }
        let Some(first) = memmem::find(&pending[searched..], separator.as_bytes()) else { return };
        let rest = pending.split_off(searched + first);
        let (mut row, mut start) = (std::mem::take(&mut self.output), 0);
        self.message = None;
        for end in memmem::find_iter(&rest, &separator) {
            row.extend_from_slice(&rest[start..end]);
            if std::mem::replace(&mut self.is_in_row, true) {
                self.add_row(&row);
            }
            row.clear();
            start = end + separator.len();
        }
        self.output = rest[start..].into();
        self.reply.pass_rows_on(steps);
    }

    /// A notice's last line ends before the first column's name.
    fn part_message_from_description(&mut self) {
        if let Some(text) = self.message.take_if(|text| text.contains(&0)) {
            let first = text.split(|&byte| byte == 0).next().unwrap_or_default();
            self.output = text[memchr::memrchr(b'\n', first).map_or(0, |at| at + 1)..].into();
        }
    }

    fn add_row(&mut self, row: &[u8]) {
        let kinds = self.kinds.iter().copied().chain(std::iter::repeat(Kind::Text));
        let cells = row.split(|&byte| byte == 0).zip(kinds).map(|(value, kind)| match kind {
            _ if value == self.token.as_bytes() => Cell::Null,
            _ => cell(value, kind),
        });
        match self.request {
            Request::Catalog => self.reply.add_to_catalog(&cells.collect::<Vec<_>>()),
            Request::Table(_) => self.reply.add_row(cells),
        }
    }

    pub fn into_outcome(self) -> Result<Reply> {
        self.failure.map_or(Ok(self.reply), Err)
    }
}

fn cell(value: &[u8], kind: Kind) -> Cell<'_> {
    match (kind, str::from_utf8(value)) {
        (Kind::Number, Ok("Infinity")) => Cell::Number("Inf"),
        (Kind::Number, Ok("-Infinity")) => Cell::Number("-Inf"),
        (Kind::Number, Ok(digits)) => Cell::Number(digits),
        (Kind::Boolean, _) => Cell::Boolean(value == b"t"),
        // With `bytea_output = escape` the bytes stay the text that stands for them.
        (Kind::Bytes, Ok(text)) if text.starts_with("\\x") => Cell::Hex(&text[2..]),
        _ => Cell::Text(value.into()),
    }
}

fn first_line(message: &[u8]) -> String {
    let message = String::from_utf8_lossy(message);
    message.lines().next().unwrap_or("psql gave no answer").replace(":  ", ": ")
}
