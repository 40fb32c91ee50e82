//! Which of the axes and metrics the lanes have anything to show for.

use crate::export::{Axis, Metric};
use crate::race::{LaneFrame, Target};
use crate::tui::views::Scene;
use clap::ValueEnum;

pub trait Choice: ValueEnum + Copy + PartialEq {
    fn is_known(self, scene: &Scene) -> bool;

    /// The one to show unless the user has chosen.
    fn natural(scene: &Scene) -> Self;

    fn settled(chosen: Option<Self>, scene: &Scene) -> Self {
        let known = chosen.filter(|chosen| chosen.is_known(scene));
        known.unwrap_or_else(|| Self::natural(scene))
    }

    /// The next that is known, going round.
    fn next(self, scene: &Scene) -> Self {
        let all = Self::value_variants();
        let round = all.iter().chain(all).copied();
        let mut onwards = round.skip_while(|choice| *choice != self).skip(1);
        onwards
            .find(|choice| choice.is_known(scene))
            .unwrap_or(self)
    }
}

impl Choice for Axis {
    fn is_known(self, scene: &Scene) -> bool {
        (scene.frame.lanes.iter()).any(|lane| self.of(&lane.latest).is_some())
    }

    fn natural(scene: &Scene) -> Self {
        scene.natural_axis()
    }
}

impl Choice for Metric {
    fn is_known(self, scene: &Scene) -> bool {
        let mut rows = (scene.frame.lanes.iter()).flat_map(|lane| lane.history.rows());
        rows.any(|row| self.of(row).is_some())
    }

    /// The objective stands in until f* is first known, and whenever it never will be for some
    /// lane.
    fn natural(scene: &Scene) -> Self {
        let lacks_optimum = |lane: &LaneFrame| {
            lane.latest.objective.is_some() && lane.latest.suboptimality.is_none()
        };
        let is_lost = matches!(scene.frame.target, Target::Unavailable(_))
            && scene.frame.lanes.iter().any(lacks_optimum);
        if scene
            .frame
            .lanes
            .iter()
            .any(|lane| lane.latest.recent_objective.is_some())
        {
            Self::Recent
        } else if is_lost || !Self::Relative.is_known(scene) {
            Self::Objective
        } else {
            Self::Relative
        }
    }
}

/// What a metric is, to follow its name.
pub fn meaning(metric: Metric) -> &'static str {
    match metric {
        Metric::Relative => "f − f*, from 1 at the start",
        Metric::Suboptimality => "the objective above the optimum's",
        Metric::Objective => "loss plus penalty",
        Metric::Recent => "over the last 1000 rows, scored before learning",
        Metric::Distance => "‖x − x*‖",
        Metric::TestLoss => "on the rows held out",
        Metric::Gap => "a certified bound on f − f*",
        Metric::Residual => "the length of a proximal gradient step",
        Metric::Regret => "the mean cost above x* on the rows seen",
        Metric::Nonzeros => "the size of the support",
    }
}
