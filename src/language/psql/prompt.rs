//! psql's prompts, set up to tell its state. Nothing else comes after every
//! line, even where `\restrict` forbids all commands.

/// Spellings that no user would choose. Where one has outlived the arguments and
/// .psqlrc, the user has left its variable alone.
pub const UNCHOSEN_OFF: &str = "FaLsE";
pub const UNCHOSEN_ON: &str = "TrUe";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Wants {
    #[default]
    Statement,
    /// The rest of one. The byte is the open quote, `*` in a comment, `(` or `-`.
    More(u8),
    Data,
}

#[derive(Clone, Copy, Default)]
pub struct Prompt {
    pub wants: Wants,
    /// In a branch of `\if` that is not taken.
    pub is_skipping: bool,
    /// As last given to `setting`.
    pub round: usize,
    pub serial: usize,
    pub has_query_failed: bool,
    pub stops_at_errors: bool,
    pub echoes_all: bool,
    pub is_quiet: bool,
}

impl Prompt {
    /// `record` is what follows the token.
    pub fn parse(record: &[u8]) -> Option<Self> {
        let record = String::from_utf8_lossy(record).to_lowercase();
        let fields: Vec<_> = record.split(',').collect();
        let [kind, round, serial, state, error, stop, echo, quiet] = fields[..] else {
            return None;
        };
        let is_on = |value: &str| value.starts_with(['t', 'y', '1']) || value == "on";
        Some(Self {
            wants: match kind {
                "1" => Wants::Statement,
                "2" => Wants::More(state.bytes().next()?),
                _ => Wants::Data,
            },
            is_skipping: state == "@",
            round: round.parse().ok()?,
            serial: serial.parse().ok()?,
            has_query_failed: is_on(error),
            stops_at_errors: is_on(stop),
            echoes_all: echo == "all",
            is_quiet: is_on(quiet),
        })
    }
}

/// Commands, on one line, that restore what the dialogue depends on.
pub fn setting(token: &str, round: usize, serial: usize) -> String {
    let state = format!("{round},{serial},%R,%:ERROR:,%:ON_ERROR_STOP:,%:ECHO:,%:QUIET:");
    let prompts =
        [1, 2, 3].map(|kind| format!(r"\set PROMPT{kind} '%036{token}{kind},{state}\n' "));
    prompts.concat() + r"\setenv PSQL_PAGER cat"
}

/// Runs after .psqlrc. On a terminal psql writes each row alone, but to a pager
/// it writes in blocks, and waits for it to end: so `cat` pages long results.
pub fn setup(token: &str) -> String {
    let unless_chosen = |name: &str, unchosen: &str, value: &str| {
        format!(
            "\\set {token}:{name} \\if :{{?{token}{unchosen}}} \\set {name} {value} \\endif \
             \\unset {token}:{name} \\unset {token}{unchosen}\n"
        )
    };
    [
        format!("\\echo \x1e{token}\n"),
        "\\pset pager on \\pset pager_min_lines 500 \\setenv PSQL_WATCH_PAGER\n".into(),
        "\\setenv PG_COLOR \\setenv PG_COLORS\n".into(),
        unless_chosen("QUIET", UNCHOSEN_ON, "off"),
        unless_chosen("ON_ERROR_STOP", UNCHOSEN_OFF, "on"),
        setting(token, 0, 0) + "\n",
    ]
    .concat()
}
