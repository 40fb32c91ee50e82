//! When two spellings are one label or level, and the order that they go in.

use super::number;
use std::cmp::Ordering;
use std::collections::HashMap;

/// What is left of a label once its spelling is set aside.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Number(u64),
    Word(String),
}

impl Key {
    pub fn of_number(value: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self::Number((value + 0.0).to_bits())
    }

    pub fn of(text: &str) -> Self {
        match number::plain(text) {
            Some(value) => Self::of_number(value),
            None => Self::Word(text.to_lowercase().replace(char::is_whitespace, " ")),
        }
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => f64::from_bits(*a).total_cmp(&f64::from_bits(*b)),
            (Self::Number(_), Self::Word(_)) => Ordering::Less,
            (Self::Word(_), Self::Number(_)) => Ordering::Greater,
            (Self::Word(a), Self::Word(b)) => a.cmp(b),
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Whether a target's cell is `label`: `+1` is `1.0`, and letter case is ignored.
pub fn is_label(cell: &str, label: &str) -> bool {
    Key::of(cell.trim()) == Key::of(label.trim())
}

/// Numbers by value, then words without regard to case.
pub fn sort(levels: &mut [String]) {
    levels.sort_by_cached_key(|level| (Key::of(level), level.clone()));
}

/// Finds a level by its exact text, or failing that by any spelling.
pub struct Levels {
    exact: HashMap<String, usize>,
    loose: HashMap<Key, usize>,
}

impl Levels {
    pub fn new(levels: &[String]) -> Self {
        let mut exact = HashMap::with_capacity(levels.len());
        let mut loose = HashMap::with_capacity(levels.len());
        for (place, level) in levels.iter().enumerate() {
            exact.insert(level.clone(), place);
            loose.entry(Key::of(level)).or_insert(place);
        }
        Self { exact, loose }
    }

    pub fn find(&self, text: &str) -> Option<usize> {
        self.exact
            .get(text)
            .or_else(|| self.loose.get(&Key::of(text)))
            .copied()
    }
}
