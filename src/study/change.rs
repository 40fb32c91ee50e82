//! Changes to a run, in the words of the `:` line. An export records them in the same words.

use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::stored::checkpoint as stored;
use crate::text::{Count, clipped, parse_number, suggestion};
use crate::variants::{Algorithm, Schedule, Settings, Variant};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::str::FromStr;

/// Lanes are numbered from 1 in the order that they were made, and keep their numbers.
pub type LaneId = u32;

/// A valid step size, or `None` for one chosen from the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lambda(pub Option<f64>);

impl FromStr for Lambda {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self(None));
        }
        let value =
            parse_number(text).map_err(|fault| Error::Setting(format!("{fault}, nor `auto`")))?;
        Ok(Self(Settings::default().step_size(value)?.step_size))
    }
}

impl Serialize for Lambda {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Some(value) => to.serialize_f64(value),
            None => to.serialize_str("auto"),
        }
    }
}

/// Something that each lane has its own of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Variant(Algorithm),
    Lambda(Lambda),
    Relaxation(f64),
    Eta(f64),
    Batch(usize),
    Schedule(Schedule),
    Average(bool),
}

impl Setting {
    /// A variant leaves `settings` as they are.
    pub fn applied_to(self, settings: Settings) -> Result<Settings> {
        Ok(match self {
            Self::Variant(_) => settings,
            Self::Lambda(Lambda(Some(value))) => settings.step_size(value)?,
            Self::Lambda(Lambda(None)) => Settings {
                step_size: None,
                ..settings
            },
            Self::Relaxation(value) => settings.relaxation(value)?,
            Self::Eta(value) => settings.eta(value)?,
            Self::Batch(rows) => settings.batch(rows)?,
            Self::Schedule(schedule) => settings.schedule(schedule),
            Self::Average(average) => settings.average(average),
        })
    }

    pub fn means_something_to(self, variant: Variant) -> bool {
        match self {
            Self::Variant(_) => true,
            Self::Average(_) => variant.takes_average(),
            Self::Lambda(_) => variant.takes_step_size(),
            Self::Relaxation(_) => variant.takes_relaxation(),
            Self::Eta(_) => variant.takes_eta(),
            Self::Batch(_) => variant.takes_batch(),
            Self::Schedule(_) => variant.takes_schedule(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Change {
    Set(Setting),
    Mu(f64),
    Fork,
    Drop,
    /// Back to zero, from the present step on.
    Reset,
    /// A new lane, from zero.
    Add(Algorithm),
}

impl Change {
    /// Each command, and what follows it.
    pub const WORDS: [(&str, &str); 12] = [
        ("lambda", "X|auto"),
        ("mu", "X"),
        ("variant", "NAME"),
        ("add", "NAME"),
        ("relaxation", "R"),
        ("eta", "X"),
        ("batch", "B"),
        ("schedule", "constant|sqrt"),
        ("average", "on|off"),
        ("fork", ""),
        ("drop", ""),
        ("reset", ""),
    ];

    /// The method that it brings into the run, if it brings one.
    pub fn algorithm(self) -> Option<Algorithm> {
        match self {
            Self::Add(algorithm) | Self::Set(Setting::Variant(algorithm)) => Some(algorithm),
            _ => None,
        }
    }
}

impl FromStr for Change {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let (word, value) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let word = word.to_lowercase();
        let value = value.trim();
        let Some((_, shape)) = Self::WORDS.iter().find(|known| known.0 == word) else {
            let near = suggestion(&word, Self::WORDS.map(|known| known.0));
            return Err(Error::Setting(format!(
                "there is no command `{}`{near}",
                clipped(&word, 30)
            )));
        };
        let usage = || Error::Setting(format!("write `{}`", format!("{word} {shape}").trim()));
        let number = || parse_number(value).map_err(Error::Setting);
        let setting = match (word.as_str(), value) {
            ("fork", "") => return Ok(Self::Fork),
            ("drop", "") => return Ok(Self::Drop),
            ("reset", "") => return Ok(Self::Reset),
            ("average", "" | "on" | "true") => Setting::Average(true),
            ("average", "off" | "false") => Setting::Average(false),
            (_, "") => return Err(usage()),
            ("mu", _) => return Ok(Self::Mu(not_negative("μ", number()?)?)),
            ("add", _) => return Ok(Self::Add(value.parse()?)),
            ("variant", _) => Setting::Variant(value.parse()?),
            ("lambda", _) => Setting::Lambda(value.parse()?),
            ("relaxation", _) => Setting::Relaxation(number()?),
            ("eta", _) => Setting::Eta(number()?),
            ("batch", _) => {
                Setting::Batch(value.parse::<Count>().map_err(Error::Setting)?.0 as usize)
            }
            ("schedule", _) => {
                Setting::Schedule(Schedule::from_str(value, true).map_err(|_| usage())?)
            }
            _ => return Err(usage()),
        };
        setting.applied_to(Settings::default())?;
        Ok(Self::Set(setting))
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mu(mu) => write!(f, "mu {mu:?}"),
            Self::Fork => write!(f, "fork"),
            Self::Drop => write!(f, "drop"),
            Self::Reset => write!(f, "reset"),
            Self::Add(variant) => write!(f, "add {variant}"),
            Self::Set(Setting::Variant(variant)) => write!(f, "variant {variant}"),
            Self::Set(Setting::Lambda(Lambda(Some(value)))) => write!(f, "lambda {value:?}"),
            Self::Set(Setting::Lambda(Lambda(None))) => write!(f, "lambda auto"),
            Self::Set(Setting::Relaxation(value)) => write!(f, "relaxation {value:?}"),
            Self::Set(Setting::Eta(value)) => write!(f, "eta {value:?}"),
            Self::Set(Setting::Batch(rows)) => write!(f, "batch {rows}"),
            Self::Set(Setting::Schedule(schedule)) => {
                write!(f, "schedule {}", schedule.name())
            }
            Self::Set(Setting::Average(average)) => {
                write!(f, "average {}", if *average { "on" } else { "off" })
            }
        }
    }
}

impl TryFrom<String> for Change {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Change> for String {
    fn from(change: Change) -> Self {
        change.to_string()
    }
}

/// A change as it happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    #[serde(rename = "do")]
    pub change: Change,
    /// The lanes that it touched, and the steps that each had taken.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub at: BTreeMap<LaneId, u64>,
    /// In a stream, the rows that had gone by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub row: Option<u64>,
}

impl Entry {
    pub fn stored(&self) -> stored::Change {
        stored::Change {
            words: self.change.to_string(),
            at: self.at.clone(),
            row: self.row,
        }
    }

    pub fn restored(saved: stored::Change) -> Option<Self> {
        Some(Self {
            change: saved.words.parse().ok()?,
            at: saved.at,
            row: saved.row,
        })
    }
}
