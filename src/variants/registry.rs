//! The list of variants.

use super::custom;
use super::definition::{Abilities, Definition, Family};
use super::draws::Order;
use super::methods::*;
use super::schedule::Schedule;
use crate::error::Error;
use crate::problem::Problem;
use crate::text::{clipped, suggestion};
use serde::{Deserialize, Serialize};

macro_rules! variants {
    ($($(#[$doc:meta])* $variant:ident => $definition:path,)*) => {
        /// A method. It parses from, and displays as, its name on the command line.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Variant {
            $($(#[$doc])* $variant,)*
            /// What a solver made by [`Solver::custom`](crate::Solver::custom) has. It is not among
            /// [`ALL`](Self::ALL), and with no method of yours its steps leave x as it is.
            Custom = 1000,
        }

        impl Variant {
            /// Every built-in variant, the paper's six first.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$definition,)*
                    Self::Custom => &custom::CUSTOM,
                }
            }
        }
    };
}

variants! {
    /// `drs`: Douglas-Rachford on all rows at once.
    Drs => douglas_rachford::DRS,
    /// `odrs`: online, one row at a time in order.
    Odrs => douglas_rachford::ODRS,
    /// `iodrs`: online, with the row's loss linearised.
    Iodrs => douglas_rachford::IODRS,
    /// `sdrs`: stochastic, one random row at a time.
    Sdrs => douglas_rachford::SDRS,
    /// `isdrs`: stochastic, with the row's loss linearised.
    Isdrs => douglas_rachford::ISDRS,
    /// `oadm`: online ADMM.
    Oadm => admm::OADM,
    /// `vrdrs`: stochastic, with variance reduction.
    Vrdrs => variance_reduced::VRDRS,
    /// `aadrs`: all rows, with Anderson acceleration.
    Aadrs => anderson::AADRS,
    /// `opg`: online proximal gradient.
    Opg => proximal_gradient::OPG,
    /// `rda`: regularised dual averaging.
    Rda => dual_averaging::RDA,
    /// `opg-admm`: online ADMM, with the row's loss linearised.
    OpgAdmm => admm::OPG_ADMM,
    /// `rda-admm`: dual averaging within ADMM.
    RdaAdmm => dual_averaging::RDA_ADMM,
    /// `ista`: proximal gradient on all rows.
    Ista => ista::ISTA,
    /// `fista`: the same with momentum, and restarts.
    Fista => fista::FISTA,
    /// `cd`: cyclic coordinate descent. It has no λ, and needs the ℓ₁ penalty.
    Cd => coordinate_descent::CD,
    /// `saga`: stochastic proximal gradient, with variance reduction.
    Saga => saga::SAGA,
    /// `ftrl`: online, with a step for each coordinate. It needs the ℓ₁ penalty.
    Ftrl => ftrl::FTRL,
}

impl Variant {
    pub(crate) const PAPER: &[Self] = Self::ALL.split_at(6).0;

    pub(crate) fn name(self) -> &'static str {
        self.definition().name
    }

    /// The name as papers print it.
    pub(crate) fn label(self) -> &'static str {
        self.definition().label
    }

    pub(crate) fn about(self) -> &'static str {
        self.definition().about
    }

    pub(crate) fn family(self) -> Family {
        self.definition().family
    }

    pub(crate) fn order(self) -> Order {
        self.definition().order
    }

    pub(crate) fn abilities(self) -> &'static Abilities {
        &self.definition().abilities
    }

    pub(crate) fn takes_relaxation(self) -> bool {
        self.abilities().takes_relaxation
    }

    pub(crate) fn takes_eta(self) -> bool {
        self.abilities().takes_eta
    }

    pub(crate) fn takes_batch(self) -> bool {
        self.order() != Order::All
    }

    pub(crate) fn takes_step_size(self) -> bool {
        !self.abilities().has_no_step_size
    }

    pub(crate) fn takes_average(self) -> bool {
        !self.abilities().is_unknown
    }

    pub(crate) fn takes_schedule(self) -> bool {
        let abilities = self.abilities();
        self.takes_step_size() && !abilities.has_own_decay && !abilities.needs_constant_step
    }

    /// Whether its step shrinks as a run goes on, under this `schedule`.
    pub(crate) fn decays(self, schedule: Schedule) -> bool {
        self.abilities().has_own_decay || (self.takes_schedule() && schedule != Schedule::Constant)
    }

    /// Refuses a `problem` that it cannot solve, with the reason.
    pub fn check(self, problem: &Problem) -> Result<(), Error> {
        let abilities = self.abilities();
        let takes_whole_prox = self.order() == Order::All
            && !abilities.follows_gradient
            && !abilities.needs_separable_penalty;
        let reason = if problem.image().is_some() && !takes_whole_prox && self != Self::Custom {
            "cannot denoise an image, which has no rows to sample and whose penalty has no exact \
             prox; drs and aadrs split it in two"
        } else if abilities.needs_separable_penalty && !problem.penalty.norm.is_separable() {
            "moves each coefficient by itself, so it needs a separable penalty such as l1; this \
             one ties them together"
        } else if abilities.needs_smooth_loss && problem.smooth.loss.has_kink() {
            "needs a smooth loss, and this one has a kink, where it has no gradient; the proximal \
             methods, such as drs and vrdrs, take it"
        } else {
            return Ok(());
        };
        Err(Error::Setting(format!("{self} {reason}")))
    }

    /// Whether it can learn from rows in the order that they come.
    pub(crate) fn can_stream(self) -> bool {
        self.order() == Order::Cyclic
    }

    /// Refuses it for this `problem`, whose rows may be a stream's.
    pub(crate) fn check_run(self, problem: &Problem, is_streamed: bool) -> Result<(), Error> {
        if is_streamed {
            self.check_streamable()?;
        }
        self.check(problem)
    }

    fn check_streamable(self) -> Result<(), Error> {
        let need = match self.order() {
            Order::Cyclic => return Ok(()),
            Order::All => "needs all rows at every step",
            Order::Random => "draws from all rows at random",
        };
        Err(Error::Setting(format!(
            "{self} {need}, so it cannot learn from a stream; these can: {}",
            Self::names_where(Self::can_stream)
        )))
    }

    /// "drs, odrs", of the variants of which `holds` is true.
    pub(crate) fn names_where(holds: impl Fn(Self) -> bool) -> String {
        let chosen = Self::ALL.iter().copied().filter(|variant| holds(*variant));
        chosen.map(Self::name).collect::<Vec<_>>().join(", ")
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
        let is_named = |variant: &&Self| variant.name().eq_ignore_ascii_case(name.trim());
        if let Some(variant) = Self::ALL.iter().find(is_named) {
            return Ok(*variant);
        }
        let near = suggestion(name, Self::ALL.iter().map(|variant| variant.name()));
        Err(Error::Setting(format!(
            "there is no variant `{}`{near} (the variants: {})",
            clipped(name, 40),
            Self::names_where(|_| true)
        )))
    }
}

impl Serialize for Variant {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Variant {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        name.parse().map_err(serde::de::Error::custom)
    }
}
