//! Amounts of work, in words.

use super::{Cost, Work};
use crate::text::{duration, number, short};

impl Cost {
    /// "15 passes", or "3.2 ms".
    pub fn describe(self, amount: f64) -> String {
        match self {
            Self::Passes if amount == 1.0 => "1 pass".into(),
            Self::Passes => format!("{} passes", passes(amount)),
            Self::Seconds => duration(amount),
        }
    }
}

impl Work {
    /// "15 (3.2 ms)": the passes, and the time. `None` if neither is known.
    pub fn describe(self) -> Option<String> {
        let in_passes = self.passes.map(passes);
        let time = self
            .seconds
            .map(|seconds| format!("({})", duration(seconds)));
        in_passes
            .into_iter()
            .chain(time)
            .reduce(|first, second| format!("{first} {second}"))
    }
}

/// A number of passes, to the digits that matter: "0.31", "4.2", "15", "15.8k".
pub fn passes(amount: f64) -> String {
    if amount < 10.0 {
        number(amount, 2)
    } else {
        short(amount.round())
    }
}
