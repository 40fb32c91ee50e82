//! Every variant: its names, its rows, and the method that steps it.

use super::admm::Admm;
use super::anderson::Anderson;
use super::douglas_rachford::DouglasRachford;
use super::dual_averaging::DualAveraging;
use super::proximal_gradient::ProximalGradient;
use super::variance_reduced::VarianceReduced;
use super::{Method, Order};
use crate::error::Error;
use crate::problem::Smooth;
use crate::text::{clipped, suggestion};
use serde::{Deserialize, Serialize};

/// How a variant treats the loss, which decides its settings and the step sizes that it can bear.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Exact,
    Linearised,
    VarianceReduced,
    Accelerated,
    Admm,
    LinearisedAdmm,
    Gradient,
    DualAveraging,
    DualAveragingAdmm,
}

macro_rules! variants {
    ($($variant:ident, $name:literal, $label:literal, $order:ident, $family:ident, $about:literal;)*) => {
        /// A method. It parses from, and displays as, its name on the command line.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Variant {
            $(#[doc = concat!("`", $name, "`: ", $about, ".")] $variant,)*
        }

        impl Variant {
            /// Every variant, the paper's six first.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn entry(self) -> (&'static str, &'static str, Order, Family, &'static str) {
                match self {
                    $(Self::$variant => ($name, $label, Order::$order, Family::$family, $about),)*
                }
            }
        }
    };
}

variants! {
    Drs, "drs", "DRs", All, Exact, "Douglas-Rachford on all rows at once";
    Odrs, "odrs", "oDRs", Cyclic, Exact, "online, one row at a time in order";
    Iodrs, "iodrs", "ioDRs", Cyclic, Linearised, "online, with the row's loss linearised";
    Sdrs, "sdrs", "sDRs", Random, Exact, "stochastic, one random row at a time";
    Isdrs, "isdrs", "isDRs", Random, Linearised, "stochastic, with the row's loss linearised";
    Oadm, "oadm", "OADM", Cyclic, Admm, "online ADMM";
    Vrdrs, "vrdrs", "vrDRs", Random, VarianceReduced, "stochastic with variance reduction, so no noise floor";
    Aadrs, "aadrs", "aaDRs", All, Accelerated, "all rows, with Anderson acceleration";
    Opg, "opg", "OPG", Cyclic, Gradient, "online proximal gradient";
    Rda, "rda", "RDA", Cyclic, DualAveraging, "regularised dual averaging, which stays sparse";
    OpgAdmm, "opg-admm", "OPG-ADMM", Cyclic, LinearisedAdmm, "online ADMM, with the row's loss linearised";
    RdaAdmm, "rda-admm", "RDA-ADMM", Cyclic, DualAveragingAdmm, "dual averaging within ADMM";
}

impl Variant {
    pub(crate) const PAPER: &[Self] = Self::ALL.split_at(6).0;

    pub(crate) fn name(self) -> &'static str {
        self.entry().0
    }

    /// The name as papers print it.
    pub(crate) fn label(self) -> &'static str {
        self.entry().1
    }

    pub(crate) fn order(self) -> Order {
        self.entry().2
    }

    pub(super) fn family(self) -> Family {
        self.entry().3
    }

    pub(crate) fn about(self) -> &'static str {
        self.entry().4
    }

    pub(crate) fn takes_relaxation(self) -> bool {
        matches!(
            self.family(),
            Family::Exact | Family::Linearised | Family::VarianceReduced | Family::Accelerated
        )
    }

    pub(crate) fn takes_eta(self) -> bool {
        matches!(self.family(), Family::Admm | Family::LinearisedAdmm)
    }

    pub(crate) fn takes_batch(self) -> bool {
        self.order() != Order::All
    }

    pub(crate) fn takes_schedule(self) -> bool {
        !matches!(
            self.family(),
            Family::DualAveraging | Family::DualAveragingAdmm
        )
    }
}

impl std::fmt::Display for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::str::FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|variant| variant.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| {
                let names: Vec<&str> = Self::ALL.iter().map(|variant| variant.name()).collect();
                let (shown, near) = (clipped(name, 40), suggestion(name, names.clone()));
                Error::Setting(format!(
                    "there is no variant `{shown}`{near} (the variants: {})",
                    names.join(", ")
                ))
            })
    }
}

impl Serialize for Variant {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Variant {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map_err(serde::de::Error::custom)
    }
}

/// What a method remembers besides its position.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Memory {
    DouglasRachford(DouglasRachford),
    VarianceReduced(VarianceReduced),
    Anderson(Anderson),
    Admm(Admm),
    ProximalGradient(ProximalGradient),
    DualAveraging(DualAveraging),
}

impl Memory {
    pub fn new(variant: Variant, smooth: &Smooth, x: &[f64], under_way: bool) -> Self {
        match variant.family() {
            Family::Exact => Self::DouglasRachford(DouglasRachford::EXACT),
            Family::Linearised => Self::DouglasRachford(DouglasRachford::linearised(x)),
            Family::VarianceReduced => {
                Self::VarianceReduced(VarianceReduced::new(smooth, x, under_way))
            }
            Family::Accelerated => Self::Anderson(Anderson::default()),
            Family::Admm => Self::Admm(Admm::new(x, false)),
            Family::LinearisedAdmm => Self::Admm(Admm::new(x, true)),
            Family::Gradient => Self::ProximalGradient(ProximalGradient),
            Family::DualAveraging => Self::DualAveraging(DualAveraging::new(x, false)),
            Family::DualAveragingAdmm => Self::DualAveraging(DualAveraging::new(x, true)),
        }
    }

    pub fn method(&mut self) -> &mut dyn Method {
        match self {
            Self::DouglasRachford(method) => method,
            Self::VarianceReduced(method) => method,
            Self::Anderson(method) => method,
            Self::Admm(method) => method,
            Self::ProximalGradient(method) => method,
            Self::DualAveraging(method) => method,
        }
    }
}
