//! Rows that line up with a saved model.

use super::cells::Word;
use crate::linalg::Matrix;

/// A file's rows in the features of a saved model: one for every row of the file.
#[derive(Clone, Debug)]
pub struct Aligned {
    pub matrix: Matrix,
    /// False for a row that lacks a value which the model needs.
    pub complete: Vec<bool>,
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
