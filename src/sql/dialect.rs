//! How one program reads its input. Where a program and its database
//! disagree, as on a comment inside a comment, the program counts.

pub struct Dialect {
    /// Pairs of an opening and a closing byte.
    pub quotes: &'static [[u8; 2]],
    pub escapes: Escapes,
    /// What a statement changes `escapes` to.
    pub sets_escapes: fn(statement: &[u8]) -> Option<Escapes>,
    /// `$tag$ ... $tag$`
    pub has_dollar_quotes: bool,
    pub has_nested_comments: bool,
    /// `#` starts a comment, `--` needs a space after it, and `/*! ... */` is code.
    pub has_hash_comments: bool,
    pub body: Body,
    /// Asked at a line's first word, and at each backslash outside quotes.
    pub command: fn(&Spot) -> Option<Command>,
    /// Whether the lines after a statement are its data, up to the line `\.`.
    pub takes_data: fn(statement: &[u8]) -> bool,
    /// Where a command can change the delimiter, the line that does so.
    pub set_delimiter: Option<SetDelimiter>,
}

type SetDelimiter = fn(delimiter: &[u8]) -> Vec<u8>;

impl Dialect {
    pub const STANDARD: Self = Self {
        quotes: &[*b"''", *b"\"\""],
        escapes: Escapes::Never,
        sets_escapes: |_| None,
        has_dollar_quotes: false,
        has_nested_comments: false,
        has_hash_comments: false,
        body: Body::None,
        command: |_| None,
        takes_data: |_| false,
        set_delimiter: None,
    };
}

/// Where a backslash keeps a quote from closing.
#[derive(Clone, Copy, PartialEq)]
pub enum Escapes {
    Never,
    /// In `E'...'`.
    AfterE,
    /// In these quotes.
    In(&'static [u8]),
}

/// Where a `;` does not end a statement.
#[derive(Clone, Copy, PartialEq)]
pub enum Body {
    None,
    /// From CREATE TRIGGER to `; END`.
    Trigger,
    /// In parentheses, and between a routine's BEGIN and END.
    Atomic,
}

/// A place where a client command may start.
pub struct Spot<'a> {
    /// The rest of the line, without its newline.
    pub rest: &'a [u8],
    pub is_first_column: bool,
    pub is_first_word: bool,
    pub is_in_statement: bool,
    pub is_in_body: bool,
    pub delimiter: &'a [u8],
}

pub struct Command {
    pub length: usize,
    pub effect: Effect,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// It leaves alone the statement that it may stand in.
    None,
    /// It runs or drops the statement so far.
    Ends,
    /// It starts or ends a block of statements that belong together.
    Opens,
    Closes,
    /// From here on, this ends a statement.
    Delimits(Vec<u8>),
    /// No command after all.
    Comment,
    Code,
}
