//! When two spellings are one label or level, and the order that they go in.

use super::number;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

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
        Self::literal(&normalised(text))
    }

    /// As `of`, with each Unicode spelling apart.
    pub fn literal(text: &str) -> Self {
        match number::plain(text) {
            Some(value) => Self::of_number(value),
            None => Self::Word(text.to_lowercase().replace(char::is_whitespace, " ")),
        }
    }
}

/// One spelling for the same letters, whether their accents are composed or apart, and whether they
/// are full-width or not.
pub fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.nfkc().collect::<String>().into()
    }
}

/// What is left of a name once its letter case and its Unicode spelling are set aside.
pub fn folded(name: &str) -> String {
    normalised(name).to_lowercase()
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

/// The negative class of one level against all the others.
pub const REST: &str = "(rest)";

/// −1 or 1, if `text` spells one of the two `classes`.
pub fn sign_of(text: &str, classes: &[String; 2]) -> Option<f64> {
    let exact = classes.iter().position(|class| class == text);
    let class = exact.or_else(|| classes.iter().position(|class| is_label(text, class)));
    let class = class.or((classes[0] == REST).then_some(0))?;
    Some([-1.0, 1.0][class])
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
            exact.entry(normalised(level).into()).or_insert(place);
            loose.entry(Key::of(level)).or_insert(place);
        }
        Self { exact, loose }
    }

    pub fn find(&self, text: &str) -> Option<usize> {
        self.exact
            .get(text)
            .or_else(|| self.exact.get(&*normalised(text)))
            .or_else(|| self.loose.get(&Key::of(text)))
            .copied()
    }
}
