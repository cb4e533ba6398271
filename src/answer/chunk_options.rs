//! Reads the options that say whether a chunk of R Markdown or Quarto runs, in each place where
//! they may be written.

/// What starts a line of options at the top of a chunk, by the chunk's kind of comment.
const OPTION_COMMENTS: [&str; 3] = ["#|", "//|", "--|"];
/// The R function that changes the defaults of the chunks after it.
const SET_DEFAULTS: &str = "opts_chunk$set(";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    On,
    Off,
    /// R code, whose value only a render knows.
    Computed,
}

impl Setting {
    fn of_r(value: &str) -> Self {
        match value {
            "TRUE" | "T" => Self::On,
            "FALSE" | "F" => Self::Off,
            _ => Self::Computed,
        }
    }

    fn of_yaml(value: &str) -> Self {
        match value.to_lowercase().as_str() {
            "true" | "yes" | "on" | "y" => Self::On,
            "false" | "no" | "off" | "n" => Self::Off,
            _ => Self::of_r(value.trim_start_matches("!expr").trim()),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub eval: Option<Setting>,
    /// Whether a render goes on after an error in the chunk.
    pub error: Option<Setting>,
    /// The chunk's language, if that is not the one in its fence.
    pub engine: Option<String>,
}

impl Options {
    /// These options, with `wider` ones for those that are not set.
    pub fn or(self, wider: &Self) -> Self {
        Self {
            eval: self.eval.or(wider.eval),
            error: self.error.or(wider.error),
            engine: self.engine.or_else(|| wider.engine.clone()),
        }
    }

    /// From R's arguments, as in `name, eval = FALSE`. They may end with a closing bracket.
    pub fn of_header(header: &str) -> Self {
        let arguments = split_arguments(header);
        let value = |name: &str| {
            let mut pairs = arguments.iter().filter_map(|argument| argument.split_once('='));
            // The comma after a chunk's label is often forgotten.
            let is_named = |key: &str| key.split_whitespace().next_back() == Some(name);
            pairs.find(|(key, _)| is_named(key)).map(|(_, value)| value.trim())
        };
        Self {
            eval: value("eval").map(Setting::of_r),
            error: value("error").map(Setting::of_r),
            engine: value("engine").map(|it| unquoted(it).to_lowercase()),
        }
    }

    /// From the `#|` lines that start a chunk, which hold YAML or R's arguments.
    pub fn of_comments(code: &[String]) -> Self {
        let lines = code.iter().map_while(|line| {
            let line = line.trim_start_matches([' ', '\t', '>']);
            OPTION_COMMENTS.iter().find_map(|start| line.strip_prefix(start))
        });
        let lines: Vec<_> = lines.collect();
        let first_word = lines.first().and_then(|line| line.split_whitespace().next());
        if first_word.is_some_and(|word| word.ends_with(':')) {
            Self::of_yaml(&Yaml::new(lines.into_iter()), &[])
        } else {
            Self::of_header(&lines.join(" "))
        }
    }

    /// The defaults in Quarto's front matter or a project's settings.
    pub fn of_document(settings: &Yaml) -> Self {
        let of_knitr = Self::of_yaml(settings, &["knitr", "opts_chunk"]);
        of_knitr.or(&Self::of_yaml(settings, &["execute"])).or(&Self::of_yaml(settings, &[]))
    }

    /// The defaults that R code sets for the chunks after it.
    pub fn set_by(code: &[String]) -> Self {
        let code: Vec<_> = code.iter().map(|line| without_comment(line)).collect();
        let code = code.join("\n");
        let calls = code.split(SET_DEFAULTS).skip(1);
        calls.fold(Self::default(), |earlier, call| Self::of_header(call).or(&earlier))
    }

    fn of_yaml(yaml: &Yaml, parents: &[&str]) -> Self {
        let setting = |name| yaml.get(&[parents, &[name]].concat()).map(Setting::of_yaml);
        Self { eval: setting("eval"), error: setting("error"), engine: None }
    }
}

/// Each character that is not inside quotes, with its place.
fn outside_quotes(code: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quote, mut is_escaped) = (None, false);
    code.char_indices().filter(move |&(_, character)| {
        let was_outside = quote.is_none();
        match quote {
            Some(_) if is_escaped => is_escaped = false,
            Some(_) if character == '\\' => is_escaped = true,
            Some(open) if open == character => quote = None,
            None if matches!(character, '"' | '\'') => quote = Some(character),
            _ => {}
        }
        was_outside
    })
}

fn without_comment(line: &str) -> &str {
    outside_quotes(line).find(|&(_, it)| it == '#').map_or(line, |(place, _)| &line[..place])
}

/// Splits at the commas outside brackets and quotes, up to a bracket that closes the list.
fn split_arguments(list: &str) -> Vec<&str> {
    let (mut arguments, mut start, mut end, mut depth) = (Vec::new(), 0, list.len(), 0);
    for (place, character) in outside_quotes(list) {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' if depth == 0 => {
                end = place;
                break;
            }
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                arguments.push(&list[start..place]);
                start = place + 1;
            }
            _ => {}
        }
    }
    arguments.push(&list[start..end]);
    arguments
}

fn unquoted(value: &str) -> &str {
    value.trim().trim_matches(['"', '\''])
}

/// The nested keys of a YAML text, with their values. It reads `key: value` lines and one-line
/// `{key: value}` maps, which is how these options are written.
pub struct Yaml(Vec<(Vec<String>, String)>);

impl Yaml {
    pub fn new<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let (mut yaml, mut open) = (Self(Vec::new()), Vec::<(usize, String)>::new());
        for line in lines {
            let Some((key, value)) = without_comment(line).split_once(':') else { continue };
            let indent = key.len() - key.trim_start().len();
            open.retain(|(outer, _)| *outer < indent);
            open.push((indent, unquoted(key).into()));
            let path: Vec<_> = open.iter().map(|(_, key)| key.clone()).collect();
            let inline = value.trim().strip_prefix('{').map(split_arguments).unwrap_or_default();
            for (key, value) in inline.iter().filter_map(|entry| entry.split_once(':')) {
                yaml.0
                    .push(([&path[..], &[unquoted(key).into()]].concat(), unquoted(value).into()));
            }
            yaml.0.push((path, unquoted(value).into()));
        }
        yaml
    }

    /// What stands between the `---` lines that start a document.
    pub fn front_matter(lines: &[String]) -> Self {
        let mut lines = lines.iter().map(|line| line.trim_end()).skip_while(|it| it.is_empty());
        let is_there = lines.next() == Some("---");
        Self::new(lines.take_while(|&line| is_there && line != "---" && line != "..."))
    }

    pub fn get(&self, path: &[&str]) -> Option<&str> {
        self.0.iter().find(|(keys, _)| keys == path).map(|(_, value)| value.as_str())
    }
}
