//! Telling which format a file is in, and opening the reader for it.

use super::fault::{Fault, Outcome};
use super::foreign::refuse_foreign;
use super::input::{Bytes, Content, Lines, Zipped, unzip};
use super::libsvm::{Libsvm, is_libsvm, may_be_times};
use super::table::{Table, arff, delimited, npy, workbook};
use super::{ReadOptions, Schema};
use std::io::Cursor;

/// A file whose format is known, at its first row.
pub enum Format {
    Libsvm(Box<Libsvm>),
    Table(Box<Table>),
}

impl Format {
    /// `model` is the schema that the rows must line up with, if there is one.
    pub fn of(content: Content, options: &ReadOptions, model: Option<&Schema>) -> Outcome<Self> {
        match content {
            Content::Text(bytes) => {
                let lines = Lines::new(bytes, options.encoding.as_deref())?;
                Self::of_text(lines, options, model)
            }
            Content::Npy(bytes) => Ok(Self::Table(Box::new(npy::open(bytes, options)?))),
            Content::Picture(..) => Err(Fault::new(
                "this is an image, which has no rows: it can only be denoised, whole and in memory",
            )),
            Content::Zipped(bytes) => Self::of_zip(bytes, options, model),
        }
    }

    fn of_zip(bytes: Bytes, options: &ReadOptions, model: Option<&Schema>) -> Outcome<Self> {
        match unzip(bytes)? {
            Zipped::Workbook(bytes) => {
                let table = workbook::open(bytes, options, &expected_names(options, model))?;
                Ok(Self::Table(Box::new(table)))
            }
            Zipped::File(bytes) => match Content::of(Box::new(Cursor::new(bytes)))? {
                Content::Zipped(_) => Err(Fault::new(
                    "the zip archive holds a workbook or another zip archive; unpack it",
                )),
                content => Self::of(content, options, model),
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
            let cause = if has_skipped {
                "--skip leaves no rows"
            } else {
                "the file is empty"
            };
            return Err(Fault::new(cause));
        }
        if options.delimiter.is_none() && !options.is_first_reading() {
            if arff::is_arff(sample) {
                return Ok(Self::Table(Box::new(arff::open(lines, options)?)));
            }
            refuse_foreign(sample)?;
        }
        if is_read_as_libsvm(sample, options, model)? {
            return Ok(Self::Libsvm(Box::new(Libsvm::new(lines, options)?)));
        }
        let applies = |option: &str| !matches!(option, "sheet" | "index-base");
        options.allow_only("a table in a text file", applies)?;
        let table = delimited::open(lines, None, options, &expected_names(options, model))?;
        Ok(Self::Table(Box::new(table)))
    }
}

fn is_read_as_libsvm(sample: &str, options: &ReadOptions, model: Option<&Schema>) -> Outcome<bool> {
    if options.delimiter.is_some() {
        return Ok(false);
    }
    // A row of one label, or of one pair, is LIBSVM only if something else says so.
    let is_expected = options.index_base.is_some() || matches!(model, Some(Schema::Libsvm { .. }));
    let is_one_token =
        |line: &str| line.starts_with('#') || !line.trim().contains([' ', '\t', ',', ';', '|']);
    if !is_libsvm(sample) {
        return Ok(is_expected && sample.lines().all(is_one_token));
    }
    if is_expected || options.is_first_reading() || !may_be_times(sample) {
        return Ok(true);
    }
    let is_for_table = options
        .allow_only("", |option| matches!(option, "skip" | "encoding"))
        .is_err();
    if is_for_table || model.is_some() {
        return Ok(false);
    }
    Err(Fault::new(
        "this could be either a LIBSVM file or a table with times of day: give --index-base 1 for LIBSVM, or --target for the table",
    ))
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
