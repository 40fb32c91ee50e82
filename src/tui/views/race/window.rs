//! The stretch of the run that the chart shows.

use crate::export::Axis;
use crate::race::{Clock, Row};
use crate::tui::draw::{Scale, extent};
use crate::tui::views::Scene;

/// A linear axis shows at most this many lengths of the planned run. A change makes the run go on
/// for one more, so its effect always gets a good part of the chart.
const MOST_LENGTHS: f64 = 3.0;
/// The least share of the whole run that can be zoomed to.
const NARROWEST: f64 = 1e-4;
/// While the lanes run, a linear axis ends at one of these times a power of ten, so that it moves
/// seldom and the lines grow towards its end.
const ROUND_ENDS: [f64; 10] = [1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Window {
    /// The work that the lanes have in common, and of a long run its latest part.
    #[default]
    Following,
    Whole,
    Between(f64, f64),
}

/// The x axis that the user has chosen.
#[derive(Clone, Copy)]
pub struct Across {
    pub axis: Axis,
    pub is_log: bool,
}

impl Across {
    fn scale(self, ends: Option<(f64, f64)>) -> Scale {
        if self.is_log {
            Scale::log(ends)
        } else {
            Scale::linear(ends)
        }
    }

    /// From the first reading that the axis can show to the last of any lane.
    pub fn span(self, scene: &Scene) -> Option<(f64, f64)> {
        let reading = |row: &Row| self.axis.of(row).filter(|reading| *reading > 0.0);
        let firsts =
            (scene.frame.lanes.iter()).map(|lane| lane.history.rows().iter().find_map(reading));
        let lasts = scene.frame.lanes.iter().map(|lane| reading(&lane.latest));
        let (first, last) = extent(firsts.chain(lasts).flatten())?;
        Some((if self.is_log { first } else { 0.0 }, last))
    }

    /// The planned length of the run on this axis, if the lanes keep level by it.
    fn planned_length(self, scene: &Scene) -> Option<f64> {
        let setup = scene.setup.filter(|setup| !setup.plan.streamed)?;
        let horizon = setup.plan.horizon as f64;
        match (setup.plan.clock, self.axis) {
            (Clock::Epochs, Axis::Epochs) => Some(horizon / setup.study.problem.rows() as f64),
            (Clock::Steps, Axis::Steps) => Some(horizon),
            _ => None,
        }
    }

    fn following(self, scene: &Scene) -> Option<(f64, f64)> {
        let (first, last) = self.span(scene)?;
        if self.is_log {
            return Some((first, last));
        }
        let reach = (self.axis).common_reach(scene.frame.lanes.iter().map(|lane| &lane.latest));
        let reach = reach.unwrap_or(last);
        let longest = self
            .planned_length(scene)
            .map(|length| MOST_LENGTHS * length);
        match longest {
            Some(longest) if longest > 0.0 && reach > longest => Some((reach - longest, reach)),
            _ if scene.is_over() => Some((0.0, reach)),
            _ => Some((0.0, rounded_up(reach))),
        }
    }
}

fn rounded_up(reading: f64) -> f64 {
    let unit = 10_f64.powf(reading.log10().floor());
    let mut ends = ROUND_ENDS.iter().map(|end| end * unit);
    ends.find(|end| *end >= reading).unwrap_or(10.0 * unit)
}

impl Window {
    pub fn scale(self, across: Across, scene: &Scene) -> Scale {
        across.scale(match self {
            Self::Following => across.following(scene),
            Self::Whole => across.span(scene),
            Self::Between(start, end) => Some((start, end)),
        })
    }

    /// The stretch between two shares of this window, moved to lie within the run.
    pub fn reframed(self, from: f64, to: f64, across: Across, scene: &Scene) -> Self {
        let present = self.scale(across, scene);
        let whole = Self::Whole.scale(across, scene);
        let start = whole.share(present.value(from));
        let width = (whole.share(present.value(to)) - start).max(NARROWEST);
        if width < 0.999 {
            let start = start.clamp(0.0, 1.0 - width);
            return Self::Between(whole.value(start), whole.value(start + width));
        }
        let following = Self::Following.scale(across, scene);
        let shows_all = [0.0, 1.0]
            .map(|share| following.share(whole.value(share)))
            .iter()
            .all(|share| (-0.001..=1.001).contains(share));
        if shows_all {
            Self::Following
        } else {
            Self::Whole
        }
    }
}
