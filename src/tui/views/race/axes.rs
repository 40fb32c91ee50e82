//! Which of the axes and metrics the lanes have anything to show for.

use crate::export::{Axis, Metric};
use crate::race::{Frame, LaneFrame, Row, Target};
use crate::tui::draw::extent;
use clap::ValueEnum;

pub trait Choice: ValueEnum + Copy + PartialEq {
    fn is_known(self, frame: &Frame) -> bool;

    /// The one to show unless the user has chosen.
    fn natural(frame: &Frame) -> Self;

    fn settled(chosen: Option<Self>, frame: &Frame) -> Self {
        chosen
            .filter(|chosen| chosen.is_known(frame))
            .unwrap_or_else(|| Self::natural(frame))
    }

    /// The next that is known, going round.
    fn next(self, frame: &Frame) -> Self {
        let all = Self::value_variants();
        let onwards = all
            .iter()
            .chain(all)
            .copied()
            .skip_while(|choice| *choice != self);
        onwards
            .skip(1)
            .find(|choice| choice.is_known(frame))
            .unwrap_or(self)
    }
}

impl Choice for Axis {
    fn is_known(self, frame: &Frame) -> bool {
        frame
            .lanes
            .iter()
            .any(|lane| self.of(&lane.latest).is_some())
    }

    /// The one that the lanes keep level by.
    fn natural(frame: &Frame) -> Self {
        Some(Self::from(frame.clock))
            .filter(|axis| axis.is_known(frame) && frame.arrival.is_none())
            .unwrap_or(Self::Steps)
    }
}

impl Choice for Metric {
    fn is_known(self, frame: &Frame) -> bool {
        frame
            .lanes
            .iter()
            .any(|lane| lane.history.rows().iter().any(|row| self.of(row).is_some()))
    }

    /// The objective stands in until f* is first known, and whenever it never will be for some lane.
    fn natural(frame: &Frame) -> Self {
        let lacks = |lane: &LaneFrame| {
            lane.latest.objective.is_some() && lane.latest.suboptimality.is_none()
        };
        let is_lost =
            matches!(frame.target, Target::Unavailable(_)) && frame.lanes.iter().any(lacks);
        if Self::Recent.is_known(frame) {
            Self::Recent
        } else if is_lost || !Self::Suboptimality.is_known(frame) {
            Self::Objective
        } else {
            Self::Suboptimality
        }
    }
}

/// From the first reading above zero to the last.
pub fn span(axis: Axis, frame: &Frame) -> Option<(f64, f64)> {
    let reading = |row: &Row| axis.of(row).filter(|reading| *reading > 0.0);
    let ends = frame.lanes.iter().flat_map(|lane| {
        [
            lane.history.rows().iter().find_map(reading),
            reading(&lane.latest),
        ]
    });
    extent(ends.flatten())
}

pub fn meaning(metric: Metric) -> &'static str {
    match metric {
        Metric::Suboptimality => "the distance above the optimum: lower is better",
        Metric::Objective => "loss plus penalty: lower is better",
        Metric::Recent => "over the last 1000 rows, each scored before it is learnt",
        Metric::Gap => "a certified bound on f − f*",
        Metric::Residual => "how far a proximal gradient step would move x",
        Metric::Regret => "the mean cost above x* on the rows seen, where positive",
        Metric::Nonzeros => "the size of the support",
    }
}
