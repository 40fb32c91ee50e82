//! The losses: one file each, and the list of them.

mod custom;
mod function;
mod hinge;
mod huber;
mod kink;
mod logistic;
mod options;
mod poisson;
mod quantile;
mod scoring;
mod squared;

pub use custom::Loss;
pub use function::{Curvature, LossFunction, Response, Targets, Visitor};
pub use huber::MEDIAN_DEVIATION;
pub use kink::Kink;
pub use options::LossOptions;
pub use scoring::{Corridor, Scored, mean};

use crate::error::{Error, Result};
use custom::Custom;
use hinge::Hinge;
use huber::Huber;
use logistic::Logistic;
use poisson::Poisson;
use quantile::Quantile;
use serde::{Deserialize, Serialize};
use squared::Squared;
use std::sync::Arc;

/// What a loss declares in order to be on the list.
trait BuiltIn: LossFunction + Sized {
    const RESPONSE: Response;
    /// The flags of [`LossOptions`] that it takes.
    const OPTIONS: &[&str] = &[];

    /// The loss as `options` describe it. What they leave open, it may take from the `targets`, and
    /// then says so in `notices`.
    fn new(
        options: &LossOptions,
        targets: &mut dyn Targets,
        notices: &mut Vec<String>,
    ) -> Result<Self>;
}

macro_rules! losses {
    ($($(#[$help:meta])* $loss:ident,)*) => {
        /// A built-in loss, as options and stored files name it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum LossName {
            $($(#[$help])* $loss,)*
        }

        impl LossName {
            pub fn response(self) -> Response {
                match self {
                    $(Self::$loss => $loss::RESPONSE,)*
                }
            }

            fn options(self) -> &'static [&'static str] {
                match self {
                    $(Self::$loss => $loss::OPTIONS,)*
                }
            }

            pub fn build(
                self,
                options: &LossOptions,
                targets: &mut dyn Targets,
                notices: &mut Vec<String>,
            ) -> Result<AnyLoss> {
                match self {
                    $(Self::$loss => $loss::new(options, targets, notices).map(AnyLoss::$loss),)*
                }
            }
        }

        /// Any loss. It derefs to its declarations, and `visit` gives its own type to a hot loop.
        #[derive(Clone)]
        pub enum AnyLoss {
            $($loss($loss),)*
            Custom(Custom),
        }

        impl AnyLoss {
            #[inline(always)]
            pub fn visit<V: Visitor>(&self, visitor: V) -> V::Output {
                match self {
                    $(Self::$loss(loss) => visitor.visit(loss),)*
                    Self::Custom(loss) => visitor.visit(loss),
                }
            }

            /// `None` for a library user's.
            pub fn name(&self) -> Option<LossName> {
                match self {
                    $(Self::$loss(_) => Some(LossName::$loss),)*
                    Self::Custom(_) => None,
                }
            }

            #[inline(always)]
            pub fn value(&self, prediction: f64, target: f64) -> f64 {
                self.value_and_slope(prediction, target).0
            }

            #[inline(always)]
            pub fn slope_and_curvature(&self, prediction: f64, target: f64) -> (f64, f64) {
                match self {
                    $(Self::$loss(loss) => loss.slope_and_curvature(prediction, target),)*
                    Self::Custom(loss) => loss.slope_and_curvature(prediction, target),
                }
            }

            #[inline(always)]
            pub fn slope(&self, prediction: f64, target: f64) -> f64 {
                match self {
                    $(Self::$loss(loss) => loss.slope(prediction, target),)*
                    Self::Custom(loss) => loss.slope(prediction, target),
                }
            }

            #[inline(always)]
            pub fn value_and_slope(&self, prediction: f64, target: f64) -> (f64, f64) {
                match self {
                    $(Self::$loss(loss) => loss.value_and_slope(prediction, target),)*
                    Self::Custom(loss) => loss.value_and_slope(prediction, target),
                }
            }
        }

        impl std::ops::Deref for AnyLoss {
            type Target = dyn LossFunction;

            #[inline]
            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$loss(loss) => loss,)*
                    Self::Custom(loss) => loss,
                }
            }
        }
    };
}

losses! {
    /// (p − b)², for a prediction p and its target b
    Squared,
    /// log(1 + exp(−bp)), for two classes b = ±1
    Logistic,
    /// Squared within ±δ and linear beyond, so that outliers count for less
    Huber,
    /// For a quantile of the target, such as its median
    Quantile,
    /// max(0, 1 − bp), for two classes: a support vector machine
    Hinge,
    /// For counts, whose predicted mean is exp(p)
    Poisson,
}

impl AnyLoss {
    pub const SQUARED: Self = Self::Squared(Squared);
    pub const LOGISTIC: Self = Self::Logistic(Logistic);

    pub fn custom(loss: impl Loss + 'static) -> Self {
        Self::Custom(Custom(Arc::new(loss)))
    }
}

impl LossName {
    /// The loss with no options, unless it has to see the targets.
    pub fn with_defaults(self) -> Option<AnyLoss> {
        self.without_targets(&LossOptions::default())
    }

    /// The loss as `options` describe it, unless it has to see the targets.
    pub fn without_targets(self, options: &LossOptions) -> Option<AnyLoss> {
        struct Unseen;

        impl Targets for Unseen {
            fn total(
                &mut self,
                _: &mut [f64],
                _: &mut dyn FnMut(f64, f64, &mut [f64]),
            ) -> Result<()> {
                Err(Error::Data("there are no targets".into()))
            }
        }

        self.build(options, &mut Unseen, &mut Vec::new()).ok()
    }

    /// Refuses an option that is for another loss.
    pub fn check(self, options: &LossOptions) -> Result<()> {
        let is_foreign = |flag: &&String| !self.options().contains(&flag.as_str());
        match options.values().keys().find(is_foreign) {
            Some(flag) => Err(Error::Setting(format!(
                "--{flag} cannot apply to the {self} loss (see --loss)"
            ))),
            None => Ok(()),
        }
    }
}

impl std::fmt::Display for LossName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = clap::ValueEnum::to_possible_value(self);
        f.pad(value.as_ref().map_or("", |value| value.get_name()))
    }
}
