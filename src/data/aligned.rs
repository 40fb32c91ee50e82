//! Rows that line up with a saved model.

use super::fault::{listed_columns, quoted};
use super::labels::is_label;
use super::words::Word;
use crate::linalg::Matrix;
use crate::text::count;

/// A file's rows in the features of a saved model: one for every row of the file.
#[derive(Clone, Debug)]
pub struct Aligned {
    pub matrix: Matrix,
    /// False for a row that lacks a value which the model needs.
    pub complete: Vec<bool>,
    /// The columns that the other rows lack.
    pub incomplete_columns: Vec<String>,
    /// Each row's target as trimmed text, `None` where it is missing; `None` altogether if the file
    /// has no target.
    /// A number with a decimal comma or other decoration is respelt so that `str::parse` reads it.
    pub target: Option<Vec<Option<String>>>,
    /// The distinct texts in `target`, each with its first line.
    pub target_spellings: Vec<Word>,
    /// Each row's weight, `None` where it is missing; `None` altogether unless weights were asked
    /// for and found.
    pub weights: Option<Vec<Option<f64>>>,
    pub notices: Vec<String>,
}

impl Aligned {
    /// Takes a target that is one of the `classes` and a full stop, as some test files have it, for
    /// that class.
    pub fn drop_full_stops(&mut self, classes: &[String; 2]) {
        let is_class = |text: &str| classes.iter().any(|class| is_label(text, class));
        for word in &mut self.target_spellings {
            let bare = word
                .text
                .strip_suffix('.')
                .filter(|bare| is_class(bare) && !is_class(&word.text));
            let Some(bare) = bare.map(String::from) else {
                continue;
            };
            self.notices.push(format!(
                "{} taken for {}",
                quoted(&word.text),
                quoted(&bare)
            ));
            for text in self.target.iter_mut().flatten().flatten() {
                if *text == word.text {
                    text.clone_from(&bare);
                }
            }
            word.text = bare;
        }
    }

    /// Says which rows can have no prediction, if any cannot.
    pub fn blank_notice(&self) -> Option<String> {
        let rows = self
            .complete
            .iter()
            .filter(|is_complete| !**is_complete)
            .count();
        let columns: Vec<&String> = self.incomplete_columns.iter().collect();
        (rows > 0).then(|| format!(
            "{} left blank, for a missing value in {}; a model fitted with --missing-values fill predicts every row",
            count(rows, "prediction"),
            listed_columns(&columns)
        ))
    }
}
