//! Which blocks of a Markdown document a range runs, and in which directory.
//!
//! R Markdown and Quarto call a block that they run a chunk. Their rules are followed as far as
//! the text tells them: nothing is evaluated here.

use super::chunk_options::{Options, Setting, Yaml};
use crate::base::Result;
use crate::channel::protocol::decision::{self, Block, Step};
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const QUARTO_PROJECT: &str = "_quarto.yml";
const QUARTO_FOLDER: &str = "_metadata.yml";
/// knitr and Quarto leave these chunks to the reader's browser.
const FOR_THE_BROWSER: [&str; 2] = ["js", "ojs"];

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Markdown,
    RMarkdown,
    Quarto,
}

impl Format {
    /// Some plugins give all three the same filetype, so the file's name counts too.
    fn of(document: &decision::Document) -> Self {
        let extension = Path::new(&document.path).extension().unwrap_or_default();
        let is = |filetype: &str, wanted: &str| {
            extension.eq_ignore_ascii_case(wanted)
                || document.filetype.split('.').any(|part| part == filetype)
        };
        match () {
            () if is("quarto", "qmd") => Self::Quarto,
            () if is("rmd", "rmd") => Self::RMarkdown,
            () => Self::Markdown,
        }
    }
}

/// Where a renderer would run the document's code.
pub fn working_directory(document: &decision::Document) -> Option<&Path> {
    let folder = Path::new(&document.path).parent().filter(|folder| folder.is_dir())?;
    match Format::of(document) {
        Format::Markdown => None,
        Format::RMarkdown => Some(folder),
        Format::Quarto => {
            let runs_at_root = |root: &&Path| {
                let settings = read_yaml(root.join(QUARTO_PROJECT));
                settings.get(&["project", "execute-dir"]) == Some("project")
            };
            Some(quarto_root(folder).filter(runs_at_root).unwrap_or(folder))
        }
    }
}

fn quarto_root(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|it| it.join(QUARTO_PROJECT).is_file())
}

/// Only a regular file is read, because a FIFO would hold up the event loop.
fn read_yaml(path: PathBuf) -> Yaml {
    let text = path.is_file().then(|| fs::read_to_string(path).ok()).flatten();
    Yaml::new(text.unwrap_or_default().lines())
}

pub struct Document<'a> {
    format: Format,
    lines: Vec<String>,
    blocks: &'a [Block],
    /// Quarto's settings: the front matter's, then the folders', then the project's.
    settings: Vec<Yaml>,
}

impl<'a> Document<'a> {
    pub fn new(document: &decision::Document, text: &[u8], blocks: &'a [Block]) -> Self {
        let lines: Vec<_> = String::from_utf8_lossy(text).lines().map(String::from).collect();
        let (format, mut settings) = (Format::of(document), Vec::new());
        if format == Format::Quarto {
            settings.push(Yaml::front_matter(&lines));
            let folder = Path::new(&document.path).parent().filter(|it| it.is_absolute());
            if let Some((folder, root)) = folder.and_then(|it| Some((it, quarto_root(it)?))) {
                let folders = folder.ancestors().take_while(|it| it.starts_with(root));
                settings.extend(folders.map(|it| read_yaml(it.join(QUARTO_FOLDER))));
                settings.push(read_yaml(root.join(QUARTO_PROJECT)));
            }
        }
        Self { format, lines, blocks, settings }
    }

    /// The blocks that run of those that `range` touches, which are at least one, and a warning
    /// about those of which that cannot be told. `has_program` is asked about a language word.
    pub fn steps(
        &self,
        range: RangeInclusive<usize>,
        has_program: impl Fn(&str) -> bool,
    ) -> Result<(Vec<Step>, String)> {
        let (mut steps, mut doubtful, mut has_unknown) = (Vec::new(), Vec::new(), false);
        for (block, options) in self.evaluated() {
            let fence = options.engine.unwrap_or_else(|| block.fence.clone());
            let &Block { first, last, .. } = block;
            if first > last || first - 1 > *range.end() || last + 1 < *range.start() {
                continue;
            } else if !has_program(&fence) {
                has_unknown = true;
            } else if options.eval == Some(Setting::Computed) {
                doubtful.push((first - 1).to_string());
            } else {
                let may_fail = options.error == Some(Setting::On);
                steps.push(Step { first, last, fence, may_fail, ..Step::default() });
            }
        }
        let warning = match &doubtful[..] {
            [] => String::new(),
            [line] => format!("skipped the chunk at line {line}: its eval option is R code"),
            _ => format!("skipped the chunks at lines {}: eval is R code", doubtful.join(", ")),
        };
        match steps[..] {
            [_, ..] => Ok((steps, warning)),
            [] if !warning.is_empty() => Err(warning),
            [] if has_unknown => Err("this range has no code block of a known language".into()),
            [] if self.format == Format::Markdown => {
                Err("this range has no code block to run".into())
            }
            [] => Err("this range has no chunk that a render would run".into()),
        }
    }

    /// The blocks that a render does not just show, each with all the options that apply to it.
    fn evaluated(&self) -> Vec<(&'a Block, Options)> {
        let mut defaults = Options::default();
        for settings in &self.settings {
            defaults = defaults.or(&Options::of_document(settings));
        }
        let engine_runs = self.engine_filter();
        let mut evaluated = Vec::new();
        for block in self.blocks.iter().filter(|block| engine_runs(block)) {
            let code = self.lines.get(block.first - 1..block.last).unwrap_or_default();
            let header = self.header(block).unwrap_or_default();
            let options = Options::of_comments(code).or(&Options::of_header(header)).or(&defaults);
            if options.eval != Some(Setting::Off) {
                if block.fence == "r" && self.format != Format::Markdown {
                    defaults = Options::set_by(code).or(&defaults);
                }
                evaluated.push((block, options));
            }
        }
        evaluated
    }

    /// Tells whether the document's engine takes a block for code to run.
    fn engine_filter(&self) -> impl Fn(&Block) -> bool {
        let is_chunk = |block: &Block| {
            self.header(block).is_some() && !FOR_THE_BROWSER.contains(&block.fence.as_str())
        };
        let setting = |path: &[&str]| self.settings.iter().find_map(|it| it.get(path));
        let is_disabled = setting(&["engine"]) == Some("markdown")
            || [setting(&["execute"]), setting(&["execute", "enabled"])].contains(&Some("false"));
        let mut languages = self.blocks.iter().filter(|it| is_chunk(it)).map(|it| &it.fence);
        let first_language = languages.clone().next();
        // Without R, Quarto uses one Jupyter kernel, which knows only the first chunk's language.
        let uses_knitr = self.format == Format::RMarkdown
            || setting(&["engine"]) == Some("knitr")
            || setting(&["knitr"]).is_some()
            || languages.any(|language| language == "r");
        move |block| match self.format {
            Format::Markdown => !["", "output"].contains(&block.fence.as_str()),
            _ if is_disabled => false,
            _ => is_chunk(block) && (uses_knitr || Some(&block.fence) == first_language),
        }
    }

    /// What follows the language in the braces of a chunk's fence. `None` for a block that is no
    /// chunk, such as one with `sh`, `{.sh}` or `{{sh}}`.
    fn header(&self, block: &Block) -> Option<&str> {
        let (_, info) = self.lines.get(block.first.checked_sub(2)?)?.split_once("```")?;
        let inside = info.trim_start_matches('`').trim().strip_prefix('{')?.strip_suffix('}')?;
        let rest = inside.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || it == '_');
        (rest.len() < inside.len() && (rest.is_empty() || rest.starts_with([' ', ','])))
            .then_some(rest)
    }
}
