//! The ways in: a file as a data set, or as rows that line up with a saved model.

use super::cells::Word;
use super::fault::{Fault, Outcome};
use super::input::{Content, Lines, Zipped, unzip};
use super::libsvm::{Libsvm, is_libsvm};
use super::table::align::{self, Fitted};
use super::table::learn::Learner;
use super::table::{Table, delimited, npy, workbook};
use super::{Column, Dataset, ReadOptions, Schema, Source};
use crate::error::Result;
use crate::linalg::Matrix;
use std::io::Cursor;

/// A file's rows in the features of a saved model: one for every row of the file.
#[derive(Clone, Debug)]
pub struct Aligned {
    pub matrix: Matrix,
    /// False for a row that lacks a value which the model needs.
    pub complete: Vec<bool>,
    /// Each row's target as trimmed text, `None` where it is missing; `None` altogether if the file has no target.
    /// A number with a decimal comma or other decoration is respelt so that `str::parse` reads it.
    pub target: Option<Vec<Option<String>>>,
    /// The distinct texts in `target`, each with its first line.
    pub target_spellings: Vec<Word>,
    /// Each row's weight, `None` where it is missing; `None` altogether unless weights were asked for and found.
    pub weights: Option<Vec<Option<f64>>>,
    pub notices: Vec<String>,
}

pub fn read(source: &Source, options: &ReadOptions) -> Result<Dataset> {
    let read = || match Format::of(source.open()?, options, None)? {
        Format::Libsvm(file) => file.read(),
        Format::Table(table) => Learner::new(*table, options)?.read(),
    };
    read().map_err(|fault| fault.in_file(source))
}

pub fn read_like(source: &Source, schema: &Schema, options: &ReadOptions) -> Result<Aligned> {
    read_aligned(source, schema, None, options)
}

/// As `read_like`, for a file that is spelt as the training data was, and may have its `weight_column`.
pub fn read_held_out(
    source: &Source,
    schema: &Schema,
    weight_column: Option<&Column>,
    training: &ReadOptions,
) -> Result<Aligned> {
    // These have been settled as names, and their numbers may stand for other columns here.
    let options = ReadOptions {
        target: None,
        ignore: None,
        weights: None,
        categorical: None,
        ..training.clone()
    };
    read_aligned(source, schema, weight_column, &options)
}

fn read_aligned(
    source: &Source,
    schema: &Schema,
    weight_column: Option<&Column>,
    options: &ReadOptions,
) -> Result<Aligned> {
    let read = || {
        let is_settled = |option: &str| matches!(option, "ignore" | "weights" | "categorical");
        options.allow_only(
            "a prediction: the model says which columns are used",
            |option| !is_settled(option),
        )?;
        match (Format::of(source.open()?, options, Some(schema))?, schema) {
            (
                Format::Libsvm(file),
                &Schema::Libsvm {
                    index_base,
                    features,
                },
            ) => file.read_like(index_base, features),
            (
                Format::Table(table),
                Schema::Table {
                    header,
                    width,
                    target,
                    columns,
                },
            ) => align::read_like(
                *table,
                &Fitted {
                    has_header: *header,
                    width: *width,
                    target,
                    columns,
                    weight_column,
                },
                options,
            ),
            (Format::Libsvm(_), _) => Err(Fault::new(
                "this is a LIBSVM file, but the model was fitted to a table",
            )),
            (Format::Table(_), _) => Err(Fault::new(
                "this is a table, but the model was fitted to a LIBSVM file",
            )),
        }
    };
    read().map_err(|fault| fault.in_file(source))
}

/// A file whose format is known, at its first row.
pub(super) enum Format {
    Libsvm(Box<Libsvm>),
    Table(Box<Table>),
}

impl Format {
    pub fn of(content: Content, options: &ReadOptions, model: Option<&Schema>) -> Outcome<Self> {
        match content {
            Content::Text(bytes) => Self::of_text(
                Lines::new(bytes, options.encoding.as_deref())?,
                options,
                model,
            ),
            Content::Npy(bytes) => Ok(Self::Table(Box::new(npy::open(bytes, options)?))),
            Content::Zipped(bytes) => match unzip(bytes)? {
                Zipped::Workbook(bytes) => Ok(Self::Table(Box::new(workbook::open(
                    bytes,
                    options,
                    &expected_names(options, model),
                )?))),
                Zipped::File(bytes) => match Content::of(Box::new(Cursor::new(bytes)))? {
                    Content::Zipped(_) => Err(Fault::new(
                        "the zip archive holds a workbook or another zip archive; unpack it",
                    )),
                    content => Self::of(content, options, model),
                },
            },
        }
    }

    pub fn of_text(
        mut lines: Lines,
        options: &ReadOptions,
        model: Option<&Schema>,
    ) -> Outcome<Self> {
        lines.skip_through(options.skip.unwrap_or(0))?;
        let has_skipped = lines.number() > 0;
        let sample = lines.sample()?;
        if sample.trim().is_empty() {
            return Err(Fault::new(if has_skipped {
                "--skip leaves no rows"
            } else {
                "the file is empty"
            }));
        }
        // A row of one label, or of one pair, is LIBSVM only if something else says so.
        let is_expected =
            options.index_base.is_some() || matches!(model, Some(Schema::Libsvm { .. }));
        let is_lone =
            |line: &str| line.starts_with('#') || !line.trim().contains([' ', '\t', ',', ';', '|']);
        if options.delimiter.is_none()
            && (is_libsvm(sample) || (is_expected && sample.lines().all(is_lone)))
        {
            return Ok(Self::Libsvm(Box::new(Libsvm::new(lines, options)?)));
        }
        options.allow_only("a table in a text file", |option| {
            !matches!(option, "sheet" | "index-base")
        })?;
        Ok(Self::Table(Box::new(delimited::open(
            lines,
            None,
            options,
            &expected_names(options, model),
        )?)))
    }
}

/// Names that the header should hold, if there is one.
fn expected_names<'a>(options: &'a ReadOptions, model: Option<&'a Schema>) -> Vec<&'a str> {
    match model {
        Some(Schema::Table {
            header: true,
            columns,
            ..
        }) => columns.iter().map(|column| column.name.as_str()).collect(),
        _ => options.target.as_deref().into_iter().collect(),
    }
}
