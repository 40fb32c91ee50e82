//! Every option, declared once: each field is a flag and a preset key.

use super::change::{Lambda, Setting};
use super::penalty_options::PenaltyOptions;
use crate::data::{ReadOptions, name, name_list};
use crate::error::{Error, Result};
use crate::problem::{LossOptions, PenaltyName, not_negative};
use crate::text::Count;
use crate::variants::{Algorithm, Schedule, Settings, Variant};
use clap::Args;
use serde::{Deserialize, Deserializer, Serialize};
use std::str::FromStr;

/// Options that say the same thing two ways. At most one of each pair may be set, and a flag
/// displaces both.
pub(super) const ALTERNATIVES: [[&str; 2]; 5] = [
    ["mu", "mu-ratio"],
    ["epochs", "iters"],
    ["intercept", "no-intercept"],
    ["standardize", "no-standardize"],
    ["test", "holdout"],
];

const MOST_THREADS: usize = 1024;
/// In seconds.
const SOLVER_TIMEOUTS: std::ops::RangeInclusive<f64> = 1e-3..=1e9;

/// The shorthands for a loss and a penalty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Squared error, and the ℓ₁ norm
    Lasso,
    /// Two classes, and the ℓ₁ norm
    Logistic,
    /// Squared error, and total variation; denoising, on a single column
    Tv,
}

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
pub struct Options {
    #[command(flatten)]
    #[serde(flatten)]
    pub data: DataOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub race: RaceOptions,
}

/// The options that every command with a source takes.
#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
pub struct DataOptions {
    #[command(flatten)]
    #[serde(flatten)]
    pub problem: ProblemOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub read: ReadOptions,
}

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Problem")]
pub struct ProblemOptions {
    /// Short for a loss and a penalty [default: tv for one column, logistic for a two-valued target, else lasso]
    #[arg(long)]
    pub problem: Option<Kind>,
    #[command(flatten)]
    #[serde(flatten)]
    pub loss: LossOptions,
    /// [default: tv for one column, else l1]
    #[arg(long)]
    pub penalty: Option<PenaltyName>,
    #[command(flatten)]
    #[serde(flatten)]
    pub design: PenaltyOptions,
    /// The positive class: this level of the target, against all the rest [default: the later of two]
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true)]
    #[serde(deserialize_with = "name")]
    pub positive: Option<String>,
    /// The penalty's weight μ. For the lasso, scikit-learn's alpha and glmnet's lambda are μ/2
    #[arg(
        long,
        value_name = "X",
        allow_hyphen_values = true,
        conflicts_with = "mu_ratio"
    )]
    pub mu: Option<f64>,
    /// μ as a fraction of μmax, the least μ with a trivial solution [default: 0.05]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub mu_ratio: Option<f64>,
    /// Add (X/2)‖x‖²: ridge with --mu 0, else the elastic net [default: 0]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub l2: Option<f64>,
    /// Features that are not penalised
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    #[serde(deserialize_with = "name_list")]
    pub keep: Option<Vec<String>>,
    /// Fit an intercept [default, but for denoising]
    #[arg(
        long,
        num_args = 0,
        default_missing_value = "true",
        conflicts_with = "no_intercept"
    )]
    pub intercept: Option<bool>,
    /// Fit no intercept
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub no_intercept: Option<bool>,
    /// Scale each feature to unit variance [default for tables, but for tv]
    #[arg(
        long,
        num_args = 0,
        default_missing_value = "true",
        conflicts_with = "no_standardize"
    )]
    pub standardize: Option<bool>,
    /// Leave the features as they are [default for LIBSVM and tv]
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub no_standardize: Option<bool>,
    /// Score these rows, which are not learnt: the metric test_loss
    #[arg(long, value_name = "FILE", conflicts_with = "holdout")]
    pub test: Option<std::path::PathBuf>,
    /// Set this share of the rows aside at random, and score them: the metric test_loss
    #[arg(long, value_name = "FRACTION", allow_hyphen_values = true)]
    pub holdout: Option<f64>,
    /// Take the rows as they come, in memory that does not grow with them
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub stream: Option<bool>,
    /// A stream's first rows, which set its columns, scaling, μmax and λ [default: 10000, or a slow pipe's first second]
    #[arg(long, value_name = "N")]
    pub window: Option<Count>,
    /// Seeds generated data, the stochastic variants, the folds and --holdout [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<Count>,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Lanes")]
pub struct RaceOptions {
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', value_parser = variant_or_solver, help = variants_help())]
    #[serde(deserialize_with = "parsed_list")]
    pub variants: Option<Vec<Algorithm>>,
    #[command(flatten)]
    #[serde(flatten)]
    pub lanes: LaneOptions,
    /// Passes over the data, by which the lanes keep level [default: 20 for run, 1 for a stream, else 100]
    #[arg(
        long,
        value_name = "N",
        allow_hyphen_values = true,
        conflicts_with = "iters"
    )]
    pub epochs: Option<f64>,
    /// Steps, by which the lanes keep level instead
    #[arg(long, value_name = "N")]
    pub iters: Option<Count>,
    /// Write a trace row every N steps [default: log-spaced after the start and each change]
    #[arg(long, value_name = "N")]
    pub every: Option<Count>,
    /// Save the run to this file every few seconds, and when it ends or is interrupted
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<std::path::PathBuf>,
    /// Go on from the checkpoint, to the same result as an unbroken run
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub resume: Option<bool>,
    /// Stop a --solver that takes longer than this to answer [default: 20]
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    pub solver_timeout: Option<f64>,
}

/// Any other name may be that of a `--solver`, which `SolverOptions::check` sees to.
fn variant_or_solver(name: &str) -> Result<Algorithm> {
    match name.parse() {
        Err(_) if !name.trim().is_empty() => Ok(Algorithm::own(name)),
        parsed => parsed,
    }
}

fn variants_help() -> String {
    format!(
        "Of {} [default: the first six]",
        Variant::names_where(|_| true)
    )
}

/// The options that a lane may have to itself.
#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct LaneOptions {
    /// The step size λ, not glmnet's penalty (that is --mu). A list runs each variant at each [default: auto]
    #[arg(
        long,
        value_name = "X|auto",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    #[serde(deserialize_with = "parsed_list", serialize_with = "one_or_list")]
    pub lambda: Option<Vec<Lambda>>,
    /// Douglas-Rachford's relaxation, in (0, 2] [default: 1]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub relaxation: Option<f64>,
    /// How firmly oadm and opg-admm stay near their last point [default: 1]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub eta: Option<f64>,
    /// Rows in each online or stochastic step. Up to 32 take the quickest way [default: 1]
    #[arg(long, value_name = "B")]
    pub batch: Option<Count>,
    /// How λ changes with the step k [default: constant]
    #[arg(long)]
    pub schedule: Option<Schedule>,
    /// Report the running mean of x
    #[arg(long, num_args = 0, default_missing_value = "true")]
    pub average: Option<bool>,
}

impl LaneOptions {
    /// What is set, λ aside.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        let Self {
            lambda: _,
            relaxation,
            eta,
            batch,
            schedule,
            average,
        } = *self;
        let given = [
            relaxation.map(Setting::Relaxation),
            eta.map(Setting::Eta),
            batch.map(|batch| Setting::Batch(batch.0 as usize)),
            schedule.map(Setting::Schedule),
            average.map(Setting::Average),
        ];
        given.into_iter().flatten()
    }

    /// Unsets what none of `algorithms` has a use for.
    pub fn forget_unused(&mut self, algorithms: &[Algorithm]) {
        let any = |takes: fn(Variant) -> bool| algorithms.iter().map(|it| it.variant()).any(takes);
        self.lambda.take_if(|_| !any(Variant::takes_step_size));
        self.relaxation.take_if(|_| !any(Variant::takes_relaxation));
        self.eta.take_if(|_| !any(Variant::takes_eta));
        self.batch.take_if(|_| !any(Variant::takes_batch));
        self.schedule.take_if(|_| !any(Variant::takes_schedule));
        self.average.take_if(|_| !any(Variant::takes_average));
    }

    pub(super) fn check(&self) -> Result<()> {
        for setting in self.settings() {
            setting.applied_to(Settings::default())?;
        }
        Ok(())
    }
}

impl ProblemOptions {
    pub fn wants_intercept(&self) -> Option<bool> {
        self.intercept.or(self.no_intercept.map(|no| !no))
    }

    pub fn wants_standardizing(&self) -> Option<bool> {
        self.standardize.or(self.no_standardize.map(|no| !no))
    }

    pub fn seed(&self) -> u64 {
        self.seed.map_or(0, |seed| seed.0)
    }
}

impl Options {
    /// Refuses values that no data could make right.
    pub(super) fn check(&self) -> Result<()> {
        let problem = &self.data.problem;
        let race = &self.race;
        let numbers = [
            ("μ", problem.mu),
            ("the μ ratio", problem.mu_ratio),
            ("l2", problem.l2),
            ("epochs", race.epochs),
        ];
        for (name, value) in numbers {
            not_negative(name, value.unwrap_or_default())?;
        }
        if let Some(fraction) = problem.holdout
            && !(fraction > 0.0 && fraction < 1.0)
        {
            return Err(Error::Setting(format!(
                "holdout must lie between 0 and 1, such as 0.2, not {fraction:?}"
            )));
        }
        if [race.every, problem.window].contains(&Some(Count(0))) {
            return Err(Error::Setting("every and window must be at least 1".into()));
        }
        if problem
            .threads
            .is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads))
        {
            return Err(Error::Setting(format!(
                "threads must be from 1 to {MOST_THREADS}"
            )));
        }
        if let Some(seconds) = race.solver_timeout
            && !SOLVER_TIMEOUTS.contains(&seconds)
        {
            return Err(Error::Setting(format!(
                "solver-timeout must be from 0.001 to 1e9 seconds, not {seconds:?}"
            )));
        }
        problem.design.check()?;
        race.lanes.check()
    }
}

fn parsed_list<'de, D: Deserializer<'de>, T: FromStr<Err = Error>>(
    from: D,
) -> Result<Option<Vec<T>>, D::Error> {
    let Some(names) = name_list(from)? else {
        return Ok(None);
    };
    if names.is_empty() {
        return Err(serde::de::Error::custom("the list is empty"));
    }
    let parsed: Result<Vec<T>> = names.iter().map(|name| name.parse()).collect();
    parsed.map(Some).map_err(serde::de::Error::custom)
}

fn one_or_list<S: serde::Serializer>(list: &Option<Vec<Lambda>>, to: S) -> Result<S::Ok, S::Error> {
    match list.as_deref() {
        Some([one]) => to.serialize_some(one),
        _ => list.serialize(to),
    }
}
