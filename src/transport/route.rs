//! Follows a command line through its wrappers to the program, and works out
//! where the relay goes.

use super::words::{self, Edit, Word};
use super::wrappers::{self, Need, Reach};
use crate::language::{Adapter, program_name};

/// An unknown wrapper may pass this word on as the program's first. The boot script skips it.
pub const SPARE_WORD: &str = "neopipe-relay";

/// What is known before the search.
#[derive(Clone, Copy, Default)]
pub struct Wish<'a> {
    /// From `npipe_adapter`. Only then are unknown wrappers looked through.
    pub adapter: Option<&'a Adapter>,
    pub terminal: bool,
    /// The script that starts the relay.
    pub boot: &'a [u8],
}

#[derive(Default)]
pub struct Route {
    /// The program and its arguments. Empty if a wrapper names none.
    pub words: Vec<String>,
    pub reach: Reach,
    pub has_banner: bool,
    pub attaches_late: bool,
    /// The first process that Stop reaches is a wrapper, which must be spared.
    pub repeats_signals: bool,
    /// The line is one command, with no wrapper.
    pub is_plain: bool,
    /// The changes to the line that put the relay in. A direct reach needs none.
    pub edits: Vec<Edit>,
}

/// `None` when the line is too much for `words::last_command`.
pub fn find(line: &[u8], wish: Wish) -> Option<Route> {
    through_line(line, wish, Reach::Direct)
}

fn through_line(line: &[u8], wish: Wish, reach: Reach) -> Option<Route> {
    let command = words::last_command(line)?;
    let mut route = through_words(&command.words, wish, reach, reach != Reach::Direct)?;
    route.is_plain &= command.is_alone;
    Some(route)
}

/// The relay goes after the last wrapper that needs it. `is_due` says that a wrapper before these
/// words needs it.
fn through_words(words: &[Word], wish: Wish, reach: Reach, is_due: bool) -> Option<Route> {
    let Some(first) = words.first() else { return Some(Route { reach, ..Route::default() }) };
    let need = Need { terminal: wish.terminal, is_far: reach == Reach::Far };
    let mut route = match wrappers::hop(words, need) {
        Some(mut hop) => {
            let rest = words.get(hop.command..).unwrap_or_default();
            let reach = further(reach, hop.reach);
            let mut route = match rest.get(..hop.script_words) {
                Some(script @ [_, ..]) => through_script(script, wish, reach)?,
                _ => through_words(rest, wish, reach, hop.reach != Reach::Direct)?,
            };
            route.has_banner |= hop.has_banner;
            route.attaches_late |= hop.attaches_late;
            // A relay after this wrapper signals only what follows it.
            route.repeats_signals |= hop.repeats_signals && route.edits.is_empty();
            if !route.edits.is_empty() {
                hop.edits.append(&mut route.edits);
            }
            Route { edits: hop.edits, is_plain: false, ..route }
        }
        None => through_unknown(words, wish, reach).unwrap_or_else(|| {
            let words = words.iter().map(|word| String::from_utf8_lossy(&word.text).into());
            Route { words: words.collect(), reach, is_plain: true, ..Route::default() }
        }),
    };
    if is_due && route.edits.is_empty() {
        route.edits.push(first.after_words(&[b"sh", b"-c", wish.boot, b"sh"]));
    }
    Some(route)
}

fn further(one: Reach, other: Reach) -> Reach {
    if other > one { other } else { one }
}

fn through_script(script: &[Word], wish: Wish, reach: Reach) -> Option<Route> {
    let route = through_line(&words::inner_line(script), wish, reach)?;
    let edits = route.edits.into_iter().map(|edit| words::lift(edit, script));
    Some(Route { edits: edits.collect::<Option<_>>()?, is_plain: false, ..route })
}

/// Takes the first word for a wrapper if a later one leads to the named
/// adapter's program.
fn through_unknown(words: &[Word], wish: Wish, reach: Reach) -> Option<Route> {
    let adapter = wish.adapter?;
    let is_program = |name: &str| adapter.programs.contains(&program_name(name));
    if is_program(words[0].as_str()) {
        return None;
    }
    let (reach, blind) = (further(reach, Reach::Relayed), Wish { adapter: None, ..wish });
    let candidate = |at: usize| {
        let (word, rest) = (&words[at], &words[at..]);
        let need = Need { terminal: false, is_far: false };
        if word.text.contains(&b' ') || matches!(words[at - 1].as_str(), "-c" | "--command") {
            through_script(&rest[..1], blind, reach)
        } else if wrappers::hop(rest, need).is_some_and(|hop| hop.reach == Reach::Far) {
            through_words(rest, blind, reach, true)
        } else if is_program(word.as_str()) {
            let route = through_words(rest, blind, reach, false)?;
            Some(Route { edits: vec![for_either_kind(word, wish.boot)], is_plain: false, ..route })
        } else {
            None
        }
    };
    let mut routes: Vec<_> = (1..words.len())
        .filter_map(candidate)
        .filter(|route| route.words.first().is_some_and(|name| is_program(name)))
        .collect();
    let is_repl = |route: &Route| (adapter.is_repl)(&route.words[0], &route.words[1..]);
    let best = routes.iter().position(is_repl).or(routes.len().checked_sub(1))?;
    Some(routes.swap_remove(best))
}

/// An unknown wrapper runs its words as they are, or joins them for a shell.
/// That shell would read `sh -c :`, and then the `exec` with all later words.
fn for_either_kind(program: &Word, boot: &[u8]) -> Edit {
    let script = [b": ; exec sh -c ", &words::quote(boot)[..], b" sh \"$@\""].concat();
    program.after_words(&[b"sh", b"-c", &script, SPARE_WORD.as_bytes()])
}
