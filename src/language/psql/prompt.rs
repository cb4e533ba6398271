//! psql's prompts, and the protocol that rests on them.
//!
//! A prompt is the only thing that psql prints after every line, even where `\restrict`
//! forbids all commands. So the prompts are set to a marker with psql's state.
//!
//! **Turns.** A *turn* is what is typed at once: a statement, a command, or some of a
//! COPY's data. psql prints one prompt for each line, so a turn of N lines is over at
//! the Nth prompt. Only then is the next one typed.
//!
//! **Serials.** psql does not say whether a backslash command has failed, but if it has,
//! psql drops the rest of its line. So each such command is followed on its line by
//! `setting`, which puts the turn's *serial* number into the prompts. If the next prompt
//! has that serial, the command has succeeded. This also restores the prompts after a
//! command that has changed them.
//!
//! **Rounds.** After a signal, after input that psql may have read itself, or after an
//! included file that ended at an error, the number of prompts to come is unknown. Then
//! the dialogue *resynchronises*: it types a `setting` with the next *round* number, and
//! waits for a prompt of that round. Where `\restrict` refuses that, it waits until
//! the prompts have ceased.

/// Values of a variable, spelled as no user would. If one is still there after the arguments
/// and .psqlrc, the user has not chosen a value, and NeoPipe may.
pub const UNCHOSEN_OFF: &str = "FaLsE";
pub const UNCHOSEN_ON: &str = "TrUe";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Wants {
    #[default]
    Statement,
    /// The rest of a statement. The byte is the open quote, `*` in a comment, `(` or `-`.
    More(u8),
    /// The data of a COPY.
    Data,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Transaction {
    #[default]
    None,
    Open,
    Aborted,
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
    pub transaction: Transaction,
    /// How many rows the last query gave or changed.
    pub row_count: u64,
}

impl Prompt {
    /// `record` is what follows the token.
    pub fn parse(record: &[u8]) -> Option<Self> {
        let record = String::from_utf8_lossy(record).to_lowercase();
        let fields: Vec<_> = record.split(',').collect();
        let [kind, round, serial, state, error, stop, echo, quiet, transaction, rows] = fields[..]
        else {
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
            transaction: match transaction {
                "*" => Transaction::Open,
                "!" => Transaction::Aborted,
                _ => Transaction::None,
            },
            row_count: rows.parse().unwrap_or(0),
        })
    }
}

/// Commands, on one line, that set the prompts and the pager as the dialogue needs them.
pub fn setting(token: &str, round: usize, serial: usize) -> String {
    let variables = "%:ERROR:,%:ON_ERROR_STOP:,%:ECHO:,%:QUIET:";
    let state = format!("{round},{serial},%R,{variables},%x,%:ROW_COUNT:");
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
