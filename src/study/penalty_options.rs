//! `--group`, `--factor`, `--lower` and `--upper`: their spellings, and what they come to on the data.

use crate::data::{Schema, name_list};
use crate::error::{Error, Result};
use crate::problem::{Charge, Design, PenaltyName};
use crate::text::clipped;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use std::ops::Range;

/// The range of a factor other than 0 in which its products with workable data can be held.
const FACTORS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// The terminal cells that a message gives to a user's text.
const QUOTE_WIDTH: usize = 40;

#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct PenaltyOptions {
    /// For --penalty group: one group; may be repeated. A text column's levels are a group already
    #[arg(long, value_name = "COL,COL,…")]
    #[serde(deserialize_with = "groups")]
    pub group: Option<Vec<Group>>,
    /// Multiply μ for these features
    #[arg(long, value_name = "COL=W,…", value_delimiter = ',')]
    #[serde(deserialize_with = "assignments")]
    pub factor: Option<Vec<String>>,
    /// A lower bound on the coefficients, in the file's units: at most 0, for all or by column
    #[arg(
        long,
        value_name = "X|COL=X,…",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[serde(deserialize_with = "assignments")]
    pub lower: Option<Vec<String>>,
    /// An upper bound, likewise: at least 0
    #[arg(
        long,
        value_name = "X|COL=X,…",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[serde(deserialize_with = "assignments")]
    pub upper: Option<Vec<String>>,
}

/// The names of its columns.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Group(Vec<String>);

impl From<String> for Group {
    fn from(text: String) -> Self {
        let names = text.split(',').map(str::trim).filter(|it| !it.is_empty());
        Self(names.map(String::from).collect())
    }
}

/// A preset's groups: a list of lists or of comma-separated strings, or the names in one group.
fn groups<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<Group>>, D::Error> {
    let value = toml::Value::deserialize(from)?;
    let is_list =
        |it: &toml::Value| it.is_array() || it.as_str().is_some_and(|it| it.contains(','));
    let each = match value {
        toml::Value::Array(items) if items.iter().any(is_list) => items,
        one => vec![one],
    };
    let group = |names| name_list(names).map(|names| Group(names.unwrap_or_default()));
    let groups: Result<Vec<Group>, _> = each.into_iter().map(group).collect();
    groups
        .map(Some)
        .map_err(|fault| D::Error::custom(fault.message()))
}

/// A preset's list of `COL=X`, which may also be written as a table.
fn assignments<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<String>>, D::Error> {
    match toml::Value::deserialize(from)? {
        toml::Value::Table(table) => {
            let entries = table.iter().map(|(name, value)| format!("{name}={value}"));
            Ok(Some(entries.collect()))
        }
        list => name_list(list).map_err(|fault| D::Error::custom(fault.message())),
    }
}

/// A number for one column, or for all.
struct Assignment<'a> {
    column: Option<&'a str>,
    value: f64,
}

/// One of the three options that set a part of each feature's charge.
struct Part<'a> {
    flag: &'static str,
    given: &'a Option<Vec<String>>,
    field: fn(&mut Charge) -> &mut f64,
    is_valid: fn(f64) -> bool,
    rule: &'static str,
}

impl Part<'_> {
    /// Those for all columns come first, so that the others overrule them.
    fn assignments(&self) -> Result<Vec<Assignment<'_>>> {
        let mut all = Vec::new();
        for text in self.given.iter().flatten() {
            let (column, number) = match text.rsplit_once('=') {
                Some((column, number)) => (Some(column), number),
                None => (None, text.as_str()),
            };
            let refuse = |cause: &str| {
                let text = clipped(text, QUOTE_WIDTH);
                Error::Setting(format!("--{} `{text}`: {cause}", self.flag))
            };
            let value = number.trim().parse().ok().filter(|it: &f64| !it.is_nan());
            let value = value.ok_or_else(|| refuse("write COL=NUMBER, or one number for all"))?;
            if !(self.is_valid)(value) {
                return Err(refuse(self.rule));
            }
            all.push(Assignment {
                column,
                // Adding zero turns −0 into 0.
                value: value + 0.0,
            });
        }
        all.sort_by_key(|assignment| assignment.column.is_some());
        Ok(all)
    }
}

impl PenaltyOptions {
    fn parts(&self) -> [Part<'_>; 3] {
        [
            Part {
                flag: "factor",
                given: &self.factor,
                field: |charge| &mut charge.factor,
                is_valid: |factor| factor == 0.0 || FACTORS.contains(&factor),
                rule: "a factor must be 0, or a positive number from 1e-30 to 1e30",
            },
            Part {
                flag: "lower",
                given: &self.lower,
                field: |charge| &mut charge.lower,
                is_valid: |bound| bound <= 0.0,
                rule: "each range must hold 0, so a lower bound cannot be above it",
            },
            Part {
                flag: "upper",
                given: &self.upper,
                field: |charge| &mut charge.upper,
                is_valid: |bound| bound >= 0.0,
                rule: "each range must hold 0, so an upper bound cannot be below it",
            },
        ]
    }

    /// Refuses values that no data could make right.
    pub(super) fn check(&self) -> Result<()> {
        if self.group.iter().flatten().any(|group| group.0.is_empty()) {
            let cause = "--group is empty: name its columns, as in --group height,weight";
            return Err(Error::Setting(cause.into()));
        }
        for part in self.parts() {
            part.assignments()?;
        }
        Ok(())
    }

    /// Refuses an option that is for another `penalty`, or any if that is a library user's.
    pub(super) fn check_use(&self, penalty: Option<PenaltyName>) -> Result<()> {
        let of_parts = self
            .parts()
            .map(|part| (part.flag, part.given.is_some(), PenaltyName::L1));
        let of_group = ("group", self.group.is_some(), PenaltyName::Group);
        for (flag, is_given, owner) in of_parts.into_iter().chain([of_group]) {
            if is_given && penalty != Some(owner) {
                let penalty = penalty.map_or("your own".into(), |name| format!("the {name}"));
                return Err(Error::Setting(format!(
                    "--{flag} cannot apply to {penalty} penalty: it needs --penalty {owner}"
                )));
            }
        }
        Ok(())
    }

    /// The design, by the features of `schema`. No group has any of those that are `kept`.
    pub(super) fn design(&self, schema: &Schema, kept: &[usize]) -> Result<Design> {
        let mut design = Design {
            groups: self.groups(schema, kept)?,
            ..Design::default()
        };
        for part in self.parts() {
            for Assignment { column, value } in part.assignments()? {
                design.charges.resize(schema.features(), Charge::default());
                let features = match column {
                    Some(column) => features_of(schema, part.flag, column)?,
                    None => {
                        *(part.field)(&mut design.later_charge) = value;
                        0..schema.features()
                    }
                };
                for charge in &mut design.charges[features] {
                    *(part.field)(charge) = value;
                }
            }
        }
        Ok(design)
    }

    /// Those that are named, and then what is left of each text column's indicators.
    fn groups(&self, schema: &Schema, kept: &[usize]) -> Result<Vec<Vec<usize>>> {
        let mut taken = std::collections::BTreeSet::new();
        let mut groups = Vec::new();
        for Group(columns) in self.group.iter().flatten() {
            let mut group = Vec::new();
            for column in columns {
                for feature in features_of(schema, "group", column)? {
                    let fault = if kept.contains(&feature) {
                        "is also given to --keep"
                    } else if !taken.insert(feature) {
                        "is named twice, and groups cannot overlap"
                    } else {
                        group.push(feature);
                        continue;
                    };
                    let column = clipped(column, QUOTE_WIDTH);
                    return Err(Error::Data(format!("--group: `{column}` {fault}")));
                }
            }
            group.sort_unstable();
            groups.push(group);
        }
        let is_left = |feature: &usize| !taken.contains(feature) && !kept.contains(feature);
        let of_columns = schema.text_columns().into_iter();
        groups.extend(of_columns.map(|features| features.filter(is_left).collect()));
        groups.retain(|group| group.len() > 1);
        Ok(groups)
    }
}

fn features_of(schema: &Schema, flag: &str, column: &str) -> Result<Range<usize>> {
    let features = schema.features_of(column);
    features.map_err(|cause| Error::Data(format!("--{flag}: {cause}")))
}
