//! What is kept of a column's text: its distinct words, and how its labels were spelt.

use std::collections::HashMap;

/// Most text columns have so few words that comparing them all is quicker than hashing one.
const MOST_WORDS_COMPARED: usize = 8;

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    /// Where it first stood.
    pub line: u64,
}

/// A numeric label, and how it was first written.
pub struct Spelling {
    pub value: f64,
    pub text: String,
}

/// The cells of a column that are not numbers.
#[derive(Default)]
pub struct Tally {
    /// In order of first appearance.
    pub words: Vec<Word>,
    pub word_cells: usize,
    pub missing_cells: usize,
    /// Whether any of those was spelt `NA`.
    pub has_na: bool,
    places: HashMap<String, usize>,
}

impl Tally {
    #[inline]
    pub fn place_of(&self, text: &str) -> Option<usize> {
        if self.words.len() <= MOST_WORDS_COMPARED {
            self.words.iter().position(|word| word.text == text)
        } else {
            self.places.get(text).copied()
        }
    }

    /// Adds a new word, and returns its place.
    pub fn add(&mut self, text: &str, line: u64) -> usize {
        let place = self.words.len();
        self.places.insert(text.into(), place);
        self.words.push(Word {
            text: text.into(),
            line,
        });
        place
    }
}
