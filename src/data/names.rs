//! Finding the column, or the sheet, that a user means.

use super::fault::{listed, quoted};
use crate::text::suggestion;
use std::collections::{HashMap, HashSet};

pub struct Names<'a> {
    names: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            names: names.into_iter().collect(),
        }
    }

    /// The place of `wanted`, matched exactly or else without regard to case.
    pub fn by_name(&self, wanted: &str) -> Result<Option<usize>, String> {
        let wanted = wanted.trim();
        if let Some(place) = self.names.iter().position(|name| *name == wanted) {
            return Ok(Some(place));
        }
        let lower = wanted.to_lowercase();
        let mut alike =
            (0..self.names.len()).filter(|&place| self.names[place].to_lowercase() == lower);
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

    pub fn unknown(&self, noun: &str, wanted: &str) -> String {
        let mut hint = suggestion(
            wanted,
            self.names.iter().copied().filter(|name| name.len() < 1000),
        );
        if hint.is_empty() && !self.names.is_empty() {
            hint = format!("; the {noun}s are {}", listed(&self.names));
        }
        format!("there is no {noun} {}{hint}", quoted(wanted))
    }
}

/// Names each empty header cell by its number, and renames repeats `x.1`, `x.2`. Returns the repeats' new names.
pub fn make_unique(names: &mut [String]) -> Vec<String> {
    for (number, name) in (1_usize..)
        .zip(names.iter_mut())
        .filter(|(_, name)| name.is_empty())
    {
        *name = number.to_string();
    }
    let mut seen = HashSet::with_capacity(names.len());
    if names.iter().all(|name| seen.insert(name.as_str())) {
        return Vec::new();
    }
    let mut uses: HashMap<String, usize> = names.iter().map(|name| (name.clone(), 0)).collect();
    let mut renamed = Vec::new();
    for name in names {
        let mut suffix = uses[name.as_str()];
        let mut unique = None;
        while suffix > 0 && uses.contains_key(unique.insert(format!("{name}.{suffix}"))) {
            suffix += 1;
        }
        uses.entry(name.clone()).insert_entry(suffix + 1);
        if let Some(unique) = unique {
            uses.insert(unique.clone(), 1);
            renamed.push(unique.clone());
            *name = unique;
        }
    }
    renamed
}
