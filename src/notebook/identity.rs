//! Tells which cell of the notebook each cell of the text is, and gives each a key of its own.

use super::document::{Notebook, unused_key};
use super::text::TextCell;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

/// Looking for similar cells compares each with each, so it is given up past this many pairs.
const MAX_COMPARISONS: usize = 1_000_000;

/// The cells that have been added since the notebook was opened, by key.
pub type Added = BTreeMap<String, AddedCell>;

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct AddedCell {
    /// The key of the opened file's cell that this is a copy of.
    original: Option<String>,
    /// As it was last seen, to know the cell again if its marker loses the key.
    source: String,
}

#[derive(Debug, PartialEq)]
pub struct Identity {
    pub key: String,
    /// The key that its marker has, if that belongs to another cell.
    pub copied_from: Option<String>,
}

pub fn random_key(taken: &mut HashSet<String>) -> String {
    unused_key(RandomState::new().hash_one(0), taken)
}

/// The key that a cell, or the one that it is a copy of, has in the opened file if it is there.
pub fn original<'a>(key: &'a str, added: &'a Added) -> &'a str {
    added.get(key).and_then(|cell| cell.original.as_deref()).unwrap_or(key)
}

/// Returns an identity for each of `cells`, and notes the new ones in `added`.
pub fn identify(cells: &[TextCell], notebook: &Notebook, added: &mut Added) -> Vec<Identity> {
    let opened = notebook.cells.iter().map(|cell| (&*cell.key, &*cell.source));
    let known: Vec<_> = opened.chain(added.iter().map(|(key, it)| (&**key, &*it.source))).collect();
    let mut keys = rightful_keys(cells, &known);
    let mut taken: HashSet<_> = known.iter().map(|(key, _)| key.to_string()).collect();
    let is_stray = |cell: &TextCell| cell.key.as_ref().is_none_or(|key| !taken.contains(key));
    let strays: Vec<_> = (0..cells.len()).filter(|&at| is_stray(&cells[at])).collect();
    match_strays(cells, &strays, &known, &mut keys);

    let mut identities = Vec::new();
    for (at, (cell, key)) in cells.iter().zip(keys).enumerate() {
        let copied_from =
            cell.key.clone().filter(|_| key.is_none() && strays.binary_search(&at).is_err());
        let key = key.unwrap_or_else(|| {
            // A cell from another notebook keeps its id.
            let own = cell.key.clone().filter(|key| taken.insert(key.clone()));
            let key = own.unwrap_or_else(|| random_key(&mut taken));
            let original = copied_from.as_ref().map(|parent| original(parent, added).into());
            added.insert(key.clone(), AddedCell { original, ..AddedCell::default() });
            key
        });
        added.get_mut(&key).into_iter().for_each(|it| it.source.clone_from(&cell.source));
        identities.push(Identity { key, copied_from });
    }
    identities
}

/// The known key that each cell may keep. Of several cells with one key, the original is the one
/// between its old neighbours, else the one with its old source, else the first.
fn rightful_keys(cells: &[TextCell], known: &[(&str, &str)]) -> Vec<Option<String>> {
    let places: HashMap<_, _> = known.iter().enumerate().map(|(at, it)| (it.0, at)).collect();
    let mut owners = HashMap::new();
    for (at, cell) in cells.iter().enumerate() {
        let Some(&place) = cell.key.as_deref().and_then(|key| places.get(key)) else { continue };
        let has_old_neighbour = |step: &isize| {
            let now = cells.get(at.wrapping_add_signed(*step)).map(|it| it.key.as_deref());
            now == known.get(place.wrapping_add_signed(*step)).map(|it| Some(it.0))
        };
        let claim =
            ([-1, 1].into_iter().filter(has_old_neighbour).count(), cell.source == known[place].1);
        let owner = owners.entry(place).or_insert((claim, at));
        if claim > owner.0 {
            *owner = (claim, at);
        }
    }
    let mut keys = vec![None; cells.len()];
    owners.into_iter().for_each(|(place, (_, at))| keys[at] = Some(known[place].0.into()));
    keys
}

/// A stray is a cell with no known key. It gets that of a missing cell with the same source.
/// If its key is merely unknown, a similar source is enough: in a file without ids, the keys
/// in a swap file are older than the last save.
fn match_strays(
    cells: &[TextCell],
    strays: &[usize],
    known: &[(&str, &str)],
    keys: &mut [Option<String>],
) {
    let present: HashSet<_> = keys.iter().flatten().cloned().collect();
    let mut missing = BTreeMap::<&str, Vec<&str>>::new();
    for (key, source) in known.iter().rev().filter(|(key, _)| !present.contains(*key)) {
        missing.entry(source).or_default().push(key);
    }
    // A marker that has just been typed has no source yet, and is not an old empty cell.
    for &at in strays.iter().filter(|&&at| cells[at].key.is_some() || !cells[at].source.is_empty())
    {
        keys[at] = missing.get_mut(&*cells[at].source).and_then(Vec::pop).map(Into::into);
    }
    missing.retain(|_, keys| !keys.is_empty());
    let left: Vec<_> =
        strays.iter().filter(|&&at| keys[at].is_none() && cells[at].key.is_some()).collect();
    if left.len() * missing.len() > MAX_COMPARISONS {
        return;
    }
    let mut pairs = Vec::new();
    for &at in left {
        pairs.extend(
            missing.keys().filter_map(|&old| Some((difference(&cells[at].source, old)?, at, old))),
        );
    }
    pairs.sort_unstable();
    for (_, at, old) in pairs {
        if keys[at].is_none() {
            keys[at] = missing.get_mut(old).and_then(Vec::pop).map(Into::into);
        }
    }
}

/// How many bytes lie between the texts' common start and end. `None` if they share little.
fn difference(new: &str, old: &str) -> Option<usize> {
    let start = new.bytes().zip(old.bytes()).take_while(|(a, b)| a == b).count();
    let end = new.bytes().rev().zip(old.bytes().rev()).take_while(|(a, b)| a == b).count();
    let shorter = new.len().min(old.len());
    let common = shorter.min(start + end);
    (2 * common > shorter).then(|| new.len().max(old.len()) - common)
}
