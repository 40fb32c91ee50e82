//! The ways in: a file as a data set, or as rows that line up with a saved model.

use super::fault::{Fault, Outcome};
use super::format::Format;
use super::input::Content;
use super::picture;
use super::table::align::{self, Fitted};
use super::table::learn::Learner;
use super::{Aligned, Column, Dataset, ReadOptions, Schema, Source};
use crate::error::Result;

pub fn read(source: &Source, options: &ReadOptions) -> Result<Dataset> {
    read_dataset(source, options).map_err(|fault| fault.in_file(source))
}

pub fn read_like(source: &Source, schema: &Schema, options: &ReadOptions) -> Result<Aligned> {
    read_aligned(source, schema, None, options).map_err(|fault| fault.in_file(source))
}

/// As `read_like`, for a file that is spelt as the training data was, and may have its
/// `weight_column`.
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
        numeric: None,
        missing_values: None,
        ..training.clone()
    };
    read_aligned(source, schema, weight_column, &options).map_err(|fault| fault.in_file(source))
}

fn read_dataset(source: &Source, options: &ReadOptions) -> Outcome<Dataset> {
    let content = match source.open()? {
        Content::Picture(bytes, format) => return picture::read(bytes, format, options),
        rows => rows,
    };
    match Format::of(content, options, None)? {
        Format::Libsvm(file) => file.read(),
        Format::Table(table) => Learner::new(*table, options)?.read(),
    }
}

fn read_aligned(
    source: &Source,
    schema: &Schema,
    weight_column: Option<&Column>,
    options: &ReadOptions,
) -> Outcome<Aligned> {
    let what = "a prediction: the model says which columns are used";
    let applies = |option: &str| {
        !matches!(
            option,
            "ignore" | "weights" | "categorical" | "numeric" | "missing-values"
        )
    };
    options.allow_only(what, applies)?;

    match Format::of(source.open()?, options, Some(schema))? {
        Format::Libsvm(file) => {
            let &Schema::Libsvm {
                index_base,
                features,
            } = schema
            else {
                return Err(Fault::new(
                    "this is a LIBSVM file, but the model was fitted to a table",
                ));
            };
            file.read_like(index_base, features)
        }
        Format::Table(table) => {
            let Schema::Table {
                header,
                width,
                target,
                columns,
            } = schema
            else {
                return Err(Fault::new(
                    "this is a table, but the model was fitted to a LIBSVM file",
                ));
            };
            let fitted = Fitted {
                has_header: *header,
                width: *width,
                target,
                columns,
                weight_column,
            };
            align::read_like(*table, &fitted, options)
        }
    }
}
