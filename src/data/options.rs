//! The settings that say how to read a file.

use super::fault::{Fault, Outcome};
use serde::{Deserialize, Deserializer, Serialize};

/// How to read a file. Each field is both a flag and a preset key.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Data")]
pub struct ReadOptions {
    /// The column to predict: a name, or a number from 1 [default: the last]
    #[arg(long, value_name = "COL")]
    #[serde(deserialize_with = "name")]
    pub target: Option<String>,
    /// Columns to leave out
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    #[serde(deserialize_with = "name_list")]
    pub ignore: Option<Vec<String>>,
    /// A column of row weights
    #[arg(long, value_name = "COL")]
    #[serde(deserialize_with = "name")]
    pub weights: Option<String>,
    /// Columns whose values are levels, even if they are numbers or mostly distinct
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    #[serde(deserialize_with = "name_list")]
    pub categorical: Option<Vec<String>>,
    /// Columns of numbers that are features, even if they look like counters or identifiers
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    #[serde(deserialize_with = "name_list")]
    pub numeric: Option<Vec<String>>,
    /// More ways in which the file writes a missing value, such as -999
    #[arg(
        long,
        value_name = "TEXT,…",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[serde(deserialize_with = "name_list")]
    pub missing: Option<Vec<String>>,
    /// Spellings, such as NA, that are values in this file
    #[arg(long, value_name = "TEXT,…", value_delimiter = ',')]
    #[serde(deserialize_with = "name_list")]
    pub not_missing: Option<Vec<String>>,
    /// What to do with a row that has a missing feature [default: drop, unless that would lose
    /// over half of the rows]
    #[arg(long, value_name = "drop|fill", hide_possible_values = true)]
    pub missing_values: Option<MissingValues>,
    /// What separates the cells: a character, or comma, semicolon, tab, bar, space or none
    /// [default: detected]
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<String>,
    /// The decimal mark [default: detected]
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,
    /// Whether the first row names the columns: --header, or --header=no [default: detected]
    #[arg(long, value_name = "yes|no", num_args = 0..=1)]
    #[arg(require_equals = true, default_missing_value = "yes")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// Lines to pass over at the top of the file [default: titles are detected]
    #[arg(long, value_name = "N")]
    pub skip: Option<u64>,
    /// The text's encoding, such as windows-1251 or shift_jis [default: UTF-8, UTF-16 or else
    /// Windows-1252]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sheet of a workbook: a name, or a number from 1 [default: the first with data]
    #[arg(long, value_name = "SHEET")]
    #[serde(deserialize_with = "name")]
    pub sheet: Option<String>,
    /// The index of a LIBSVM file's first feature [default: 0 if the file uses it, else 1]
    #[arg(long, value_name = "0|1")]
    pub index_base: Option<usize>,
    /// The file has a row for each feature, and a column for each sample
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub transpose: Option<bool>,
    /// Whether a lone column that only increases is a signal's time, and no feature.
    #[arg(skip)]
    #[serde(skip)]
    pub expects_signal: bool,
    /// Whether a table whose features are mostly indicators is read as sparse rows. Each of its
    /// numbers is then stored, zeros too.
    #[arg(skip)]
    #[serde(skip)]
    pub may_be_sparse: bool,
    /// Whether the target is counts, which cannot be negative.
    #[arg(skip)]
    #[serde(skip)]
    pub takes_counts: bool,
    /// The column that holds their exposures, which must be positive.
    #[arg(skip)]
    #[serde(skip)]
    pub exposure_column: Option<String>,
    /// 1 reads a table by the rules of format 1, as its recorded runs need
    #[arg(long, hide = true)]
    pub reading: Option<u32>,
}

/// Under these rules a row with a missing value is dropped, a counter is a feature, and each Unicode
/// spelling, spreadsheet's error and merged cell is taken as it stands.
pub const FIRST_READING: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MissingValues {
    Drop,
    Fill,
}

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    #[value(alias = ".")]
    #[serde(alias = ".")]
    Point,
    #[value(alias = ",")]
    #[serde(alias = ",")]
    Comma,
}

impl ReadOptions {
    pub(super) fn is_first_reading(&self) -> bool {
        self.reading == Some(FIRST_READING)
    }

    /// Refuses any option that is set and is not among those that apply to `what`.
    pub(super) fn allow_only(&self, what: &str, applies: impl Fn(&str) -> bool) -> Outcome<()> {
        let has_names = |list: &Option<Vec<String>>| list.iter().any(|names| !names.is_empty());
        let given = [
            ("target", self.target.is_some()),
            ("ignore", has_names(&self.ignore)),
            ("weights", self.weights.is_some()),
            ("categorical", has_names(&self.categorical)),
            ("numeric", has_names(&self.numeric)),
            ("missing", self.missing.is_some()),
            ("not-missing", self.not_missing.is_some()),
            (
                "missing-values",
                self.missing_values == Some(MissingValues::Fill),
            ),
            ("delimiter", self.delimiter.is_some()),
            ("decimal", self.decimal.is_some()),
            ("header", self.header.is_some()),
            ("skip", self.skip.is_some()),
            ("encoding", self.encoding.is_some()),
            ("transpose", self.transpose == Some(true)),
            ("sheet", self.sheet.is_some()),
            ("index-base", self.index_base.is_some()),
        ];
        for (option, is_set) in given {
            if is_set && !applies(option) {
                return Err(Fault::new(format!("--{option} does not apply to {what}")));
            }
        }
        Ok(())
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a number")]
enum Name {
    Text(String),
    Whole(i64),
    Fraction(f64),
}

impl Name {
    fn into_text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Whole(number) => number.to_string(),
            Self::Fraction(number) => number.to_string(),
        }
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a list of names or numbers")]
enum Names {
    Joined(Name),
    List(Vec<Name>),
}

impl Names {
    fn into_texts(self) -> Vec<String> {
        match self {
            Self::List(names) => names.into_iter().map(Name::into_text).collect(),
            Self::Joined(names) => names
                .into_text()
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .map(String::from)
                .collect(),
        }
    }
}

/// Reads a preset's name, which may be written as a number.
pub fn name<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<Name>::deserialize(from)?.map(Name::into_text))
}

/// Reads a preset's list, written as an array or as one comma-separated string.
pub fn name_list<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<String>>, D::Error> {
    Ok(Option::<Names>::deserialize(from)?.map(Names::into_texts))
}
