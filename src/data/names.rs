//! Finding the column, or the sheet, that a user means.

use super::fault::{listed, quoted};
use super::labels::folded;
use crate::text::suggestion;
use std::collections::{HashMap, HashSet};

/// Bytes in a name that may be suggested. Longer ones are slow to compare.
const SUGGESTED_NAME_LIMIT: usize = 1000;

pub struct Names<'a> {
    names: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            names: names.into_iter().collect(),
        }
    }

    /// The place of `wanted`, matched exactly or else without regard to case and Unicode spelling.
    pub fn by_name(&self, wanted: &str) -> Result<Option<usize>, String> {
        let wanted = wanted.trim();
        if let Some(place) = self.names.iter().position(|name| *name == wanted) {
            return Ok(Some(place));
        }
        let lower = folded(wanted);
        let mut alike = (0..self.names.len()).filter(|&place| folded(self.names[place]) == lower);
        match (alike.next(), alike.next()) {
            (Some(a), Some(b)) => Err(format!(
                "{} could be {} or {}",
                quoted(wanted),
                quoted(self.names[a]),
                quoted(self.names[b])
            )),
            (only, _) => Ok(only),
        }
    }

    /// "; did you mean `x`?", or nothing if no name is near to `wanted`.
    pub fn suggest(&self, wanted: &str) -> String {
        let is_short = |name: &&str| name.len() < SUGGESTED_NAME_LIMIT;
        suggestion(wanted, self.names.iter().copied().filter(is_short))
    }

    /// The place of `wanted`, which is a name or else a number from 1.
    pub fn find(&self, noun: &str, wanted: &str) -> Result<usize, String> {
        match (self.by_name(wanted)?, wanted.trim().parse::<usize>()) {
            (Some(place), _) => Ok(place),
            (None, Ok(number)) if (1..=self.names.len()).contains(&number) => Ok(number - 1),
            (None, Ok(number)) => Err(format!(
                "there is no {noun} {number}: they are numbered from 1 to {}",
                self.names.len()
            )),
            (None, Err(_)) => Err(self.unknown(noun, wanted)),
        }
    }

    /// The message for a name that is not among these.
    pub fn unknown(&self, noun: &str, wanted: &str) -> String {
        let mut hint = self.suggest(wanted);
        if hint.is_empty() && !self.names.is_empty() {
            hint = format!("; the {noun}s are {}", listed(&self.names));
        }
        format!("there is no {noun} {}{hint}", quoted(wanted))
    }
}

/// The names of `width` columns that have no header: their numbers from 1.
pub fn numbered(width: usize) -> Vec<String> {
    (1..=width).map(|number| number.to_string()).collect()
}

/// Names each empty header cell by its number, and renames repeats `x.1`, `x.2`. Returns the
/// repeats' new names.
pub fn make_unique(names: &mut [String]) -> Vec<String> {
    for (place, name) in names.iter_mut().enumerate() {
        if name.is_empty() {
            *name = (place + 1).to_string();
        }
    }
    let mut seen = HashSet::with_capacity(names.len());
    if names.iter().all(|name| seen.insert(name.as_str())) {
        return Vec::new();
    }
    // Every name that is taken, with the suffix to try for its next repeat: 0 until it has been
    // met.
    let mut next_suffix: HashMap<String, usize> =
        names.iter().map(|name| (name.clone(), 0)).collect();
    let mut renamed = Vec::new();
    for name in names {
        let mut suffix = next_suffix[name.as_str()];
        if suffix == 0 {
            next_suffix.insert(name.clone(), 1);
            continue;
        }
        while next_suffix.contains_key(&format!("{name}.{suffix}")) {
            suffix += 1;
        }
        next_suffix.insert(name.clone(), suffix + 1);
        *name = format!("{name}.{suffix}");
        next_suffix.insert(name.clone(), 1);
        renamed.push(name.clone());
    }
    renamed
}
