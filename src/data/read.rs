//! The ways in: a file as a data set, or as rows that line up with a saved model.

use super::{Dataset, Schema};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Stdin,
    /// A data set built into the program, or made by a test.
    Memory {
        name: String,
        bytes: std::borrow::Cow<'static, [u8]>,
    },
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("standard input"),
            Self::Memory { name, .. } => f.write_str(name),
        }
    }
}

/// How to read a file. Each field is both a flag and a preset key.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Data")]
pub struct ReadOptions {
    /// The column to predict: a name, or a number from 1 [default: the last]
    #[arg(long, value_name = "COL")]
    pub target: Option<String>,
    /// Columns to leave out
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    pub ignore: Option<Vec<String>>,
    /// A column of row weights
    #[arg(long, value_name = "COL")]
    pub weights: Option<String>,
}

/// A file's rows in the features of a saved model: one for every row of the file.
#[derive(Clone, Debug)]
pub struct Aligned {
    pub matrix: Matrix,
    /// False for a row that lacks a value which the model needs.
    pub complete: Vec<bool>,
    /// Each row's target as trimmed text, `None` where it is missing; `None` altogether if the file has no target.
    pub target: Option<Vec<Option<String>>>,
    pub notices: Vec<String>,
}

pub fn read(source: &Source, _options: &ReadOptions) -> Result<Dataset> {
    Err(Error::in_file(source, "no reader yet"))
}

pub fn read_like(source: &Source, _schema: &Schema, _options: &ReadOptions) -> Result<Aligned> {
    Err(Error::in_file(source, "no reader yet"))
}
