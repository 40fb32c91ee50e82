//! What a lane runs, by name: a built-in variant, or a method of the user's own.

use super::Variant;
use crate::error::Error;
use crate::text::{clipped, printable};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// Marks a user's method in presets and checkpoints, so that a misspelt variant is not taken for one.
const OWN_PREFIX: &str = "solver:";
/// In terminal cells.
pub const LONGEST_NAME: usize = 40;

/// It is only a name, so whatever holds one can start nothing. It displays as files hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    BuiltIn(Variant),
    Own(&'static str),
}

impl Algorithm {
    /// Every trace row has its lane's name, so each name is kept once, for good.
    pub fn own(name: &str) -> Self {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let name = clipped(&printable(name.trim()), LONGEST_NAME);
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = names.get(&*name).copied().unwrap_or_else(|| name.leak());
        names.insert(kept);
        Self::Own(kept)
    }

    /// The variant that declares what it can do.
    pub fn variant(self) -> Variant {
        match self {
            Self::BuiltIn(variant) => variant,
            Self::Own(_) => Variant::Custom,
        }
    }

    /// In a trace and in JSON. It may be a user's text.
    pub fn name(self) -> &'static str {
        match self {
            Self::BuiltIn(variant) => variant.name(),
            Self::Own(name) => name,
        }
    }

    /// On the screen and in figures.
    pub fn label(self) -> &'static str {
        match self {
            Self::BuiltIn(variant) => variant.label(),
            Self::Own(name) => name,
        }
    }

    pub fn is_own(self) -> bool {
        matches!(self, Self::Own(_))
    }
}

impl From<Variant> for Algorithm {
    fn from(variant: Variant) -> Self {
        Self::BuiltIn(variant)
    }
}

impl std::fmt::Display for Algorithm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let prefix = if self.is_own() { OWN_PREFIX } else { "" };
        write!(f, "{prefix}{}", self.name())
    }
}

impl std::str::FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().strip_prefix(OWN_PREFIX) {
            Some(name) if !name.trim().is_empty() => Ok(Self::own(name)),
            _ => text.parse().map(Self::BuiltIn),
        }
    }
}

impl Serialize for Algorithm {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Algorithm {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map_err(serde::de::Error::custom)
    }
}
