//! What a chart of lanes can have across, and up.

use super::Series;
use crate::race::{Clock, Cost, LaneStatus, Row};

/// Below this share of the objective, the digits of a difference from it are noise.
const ROUNDING: f64 = 1e-14;
/// A difference of exactly zero has no place on a log axis, and is drawn at this share instead.
const DRAWN_ZERO: f64 = 1e-16;
/// A linear axis leaves out work beyond this many times that of the lane which has done least.
const UNEQUAL_WORK: f64 = 10.0;
/// Lanes kept level by steps if their ends are less uneven in steps than this share of what they
/// are in passes. It is short of 1 so that a near tie goes to passes.
const MORE_EVEN: f64 = 0.99;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Axis {
    /// Passes over the data
    #[value(alias = "passes")]
    Epochs,
    Seconds,
    Steps,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Metric {
    /// f − f* as a share of that at the start
    #[value(alias = "error")]
    Relative,
    Suboptimality,
    Objective,
    /// A stream's objective over its latest rows
    Recent,
    /// ‖x − x*‖
    Distance,
    /// The loss on the rows of --test or --holdout
    #[value(name = "test_loss", alias = "test-loss")]
    TestLoss,
    Gap,
    Residual,
    Regret,
    Nonzeros,
}

impl Axis {
    pub fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Steps => Some(row.iteration as f64),
            Self::Epochs => row.epoch,
            Self::Seconds => row.seconds,
        }
    }

    /// Passes, unless some are unknown or the lanes kept level by steps.
    pub fn best_for(lanes: &[Series]) -> Self {
        let mut rows = lanes.iter().flat_map(|lane| lane.history.rows());
        if !rows.all(|row| row.epoch.is_some()) {
            return Self::Steps;
        }
        let unevenness = |axis: Self| {
            let lasts = lanes.iter().filter_map(|lane| lane.history.rows().last());
            let sound = lasts.filter(|row| !row.status.is_broken());
            let ends = sound.filter_map(|row| axis.of(row));
            Some(ends.clone().reduce(f64::max)? / ends.reduce(f64::min)?)
        };
        match unevenness(Self::Steps).zip(unevenness(Self::Epochs)) {
            Some((steps, passes)) if steps < MORE_EVEN * passes => Self::Steps,
            _ => Self::Epochs,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Epochs => "passes",
            Self::Seconds => "seconds",
            Self::Steps => "steps",
        }
    }

    /// Whether it is log unless the user says otherwise. Lanes may differ a thousandfold in steps
    /// and in seconds, while on passes a linear axis makes a linear rate a straight line.
    pub fn is_usually_log(self) -> bool {
        self != Self::Epochs
    }

    /// What the leader is judged by on a chart with this axis.
    pub fn cost(self) -> Cost {
        if self == Self::Seconds {
            Cost::Seconds
        } else {
            Cost::Passes
        }
    }

    /// How far a linear axis should reach for lanes with these `latest` rows, so as to show equal
    /// work.
    pub fn common_reach<'a>(self, latest: impl Iterator<Item = &'a Row> + Clone) -> Option<f64> {
        let reading = |row: &Row| self.of(row).filter(|reading| *reading > 0.0);
        let running = latest
            .clone()
            .filter(|row| row.status == LaneStatus::Running);
        let least = running.filter_map(reading).fold(f64::INFINITY, f64::min);
        let comparable = latest
            .filter_map(reading)
            .filter(|reading| *reading <= UNEQUAL_WORK * least);
        comparable.reduce(f64::max)
    }
}

impl From<Clock> for Axis {
    fn from(clock: Clock) -> Self {
        match clock {
            Clock::Epochs => Self::Epochs,
            Clock::Steps => Self::Steps,
        }
    }
}

impl Metric {
    pub fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Relative => row.relative(),
            Self::Suboptimality => row.suboptimality,
            Self::Objective => row.objective,
            Self::Recent => row.recent_objective,
            Self::Distance => row.distance,
            Self::TestLoss => row.test_loss,
            Self::Gap => row.gap,
            Self::Residual => row.residual,
            Self::Regret => row.regret,
            Self::Nonzeros => row.nonzeros.map(|count| count as f64),
        }
    }

    /// As [`Self::of`], but a difference that has vanished keeps a place on a log axis.
    pub fn drawn(self, row: &Row) -> Option<f64> {
        let value = if self.is_rounding_error(row) {
            0.0
        } else {
            self.of(row)?
        };
        Some(match self {
            Self::Suboptimality | Self::Gap => {
                value.max(DRAWN_ZERO * row.objective.unwrap_or_default().abs())
            }
            Self::Relative => value.max(DRAWN_ZERO),
            Self::Distance | Self::Residual if value == 0.0 => DRAWN_ZERO,
            _ => value,
        })
    }

    /// Whether the row's value is too small for its digits to mean anything.
    pub fn is_rounding_error(self, row: &Row) -> bool {
        let difference = match self {
            Self::Relative | Self::Suboptimality => row.suboptimality,
            Self::Gap => row.gap,
            _ => None,
        };
        difference
            .is_some_and(|difference| difference < ROUNDING * row.objective.unwrap_or_default())
    }

    /// Whether it is zero at the optimum, and so belongs on a log axis.
    pub fn falls_to_zero(self) -> bool {
        !matches!(
            self,
            Self::Objective | Self::Recent | Self::TestLoss | Self::Nonzeros
        )
    }

    /// Whether the lane that is lowest in it is the one that a headline puts first.
    pub fn ranks_as_the_headline_does(self) -> bool {
        matches!(
            self,
            Self::Relative | Self::Suboptimality | Self::Objective | Self::Recent
        )
    }

    /// The power of ‖x − x*‖ that it goes as near the optimum, if that is known.
    pub fn power_of_distance(self) -> Option<f64> {
        match self {
            Self::Relative | Self::Suboptimality => Some(2.0),
            Self::Distance | Self::Residual => Some(1.0),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Relative => "error",
            Self::Suboptimality => "f − f*",
            Self::Objective => "objective",
            Self::Recent => "recent objective",
            Self::Distance => "distance",
            Self::TestLoss => "test loss",
            Self::Gap => "duality gap",
            Self::Residual => "residual",
            Self::Regret => "regret",
            Self::Nonzeros => "nonzeros",
        }
    }

    /// The first of the relative suboptimality and a stream's recent objective that every lane has
    /// somewhere; else the objective.
    pub fn best_for(lanes: &[Series]) -> Self {
        let is_known = |metric: &Self| {
            let has_it = |lane: &Series| {
                lane.history
                    .rows()
                    .iter()
                    .any(|row| metric.of(row).is_some())
            };
            lanes.iter().all(has_it)
        };
        [Self::Relative, Self::Recent]
            .into_iter()
            .find(is_known)
            .unwrap_or(Self::Objective)
    }
}
