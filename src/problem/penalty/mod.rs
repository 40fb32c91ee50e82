//! The penalties: one file each, and the list of them.

mod charged;
mod design;
mod function;
mod grid;
mod group;
mod l1;
mod regulariser;
mod total_variation;

pub use design::{Charge, Design, Grid};
pub use function::{Norm, Penalty, custom};
pub use regulariser::Regulariser;

use serde::{Deserialize, Serialize};
use std::sync::Arc;

macro_rules! penalties {
    ($($(#[$help:meta])* $name:ident => $build:path,)*) => {
        /// A built-in penalty, as options and stored files name it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum PenaltyName {
            $($(#[$help])* $name,)*
        }

        impl PenaltyName {
            pub fn build_for(self, design: &Design) -> Arc<dyn Norm> {
                match self {
                    $(Self::$name => $build(design),)*
                }
            }
        }
    };
}

penalties! {
    /// Σ |xⱼ|, which sets coefficients to zero
    L1 => l1::build,
    /// Σ √|G|·‖x_G‖₂, which sets whole groups to zero (see --group)
    Group => group::build,
    /// Total variation, Σ |xⱼ₊₁ − xⱼ|, which makes neighbours equal
    Tv => total_variation::build,
}

impl PenaltyName {
    /// Its plain form, with no groups, factors or bounds.
    pub fn build(self) -> Arc<dyn Norm> {
        self.build_for(&Design::default())
    }
}

impl std::fmt::Display for PenaltyName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = clap::ValueEnum::to_possible_value(self);
        f.pad(value.as_ref().map_or("", |value| value.get_name()))
    }
}
