//! Each lane's metric as points to draw, and a y axis that suits them.

use crate::export::{Axis, Metric};
use crate::race::{Accuracy, LaneFrame, LaneStatus, Spread};
use crate::tui::draw::plot::Point;
use crate::tui::draw::{Scale, extent};

/// A lane that blows up leaves the chart this far above its start, so that it does not flatten the
/// others. The objective's axis is often linear, and so gives it less.
const HEADROOM: f64 = 100.0;
const OBJECTIVE_HEADROOM: f64 = 2.0;
/// A lane has blown up once it is this many times its start.
const BLOWN_UP: f64 = 1e4;
/// A log axis reaches at least this far below the lane that has come least far.
const BELOW_LAGGARD: f64 = 100.0;
/// A stream's first rows, up to this share of the axis, may leave the chart: they dwarf what
/// follows.
const OPENING: f64 = 0.03;
/// An objective gets a log axis only if it spans this factor.
const WIDE_RANGE: f64 = 30.0;

/// The share of the x axis that counts as its end, with room for rounding in a lane's last reading.
pub const RIGHT_EDGE: f64 = 1.001;

pub struct Curve {
    /// Each row's reading and height, which is `None` where the metric is unknown.
    pub points: Vec<(f64, Option<Spread>)>,
    has_diverged: bool,
}

impl Curve {
    pub fn of(lane: &LaneFrame, axis: Axis, metric: Metric) -> Self {
        let rows = lane.history.rows();
        let point = |place: usize| {
            let height = lane.history.spread(place, |row| metric.drawn(row));
            Some((axis.of(&rows[place])?, height))
        };
        Self {
            points: (0..rows.len()).filter_map(point).collect(),
            has_diverged: rows.iter().any(|row| row.status == LaneStatus::Diverged),
        }
    }

    /// The points whose height is known.
    pub fn known(&self) -> impl DoubleEndedIterator<Item = Point> {
        (self.points.iter()).filter_map(|(at, height)| Some((*at, height.as_ref()?.median)))
    }

    /// The last point at or before a reading.
    pub fn until(&self, reading: f64) -> Option<Point> {
        self.known().rfind(|(at, _)| *at <= reading * (1.0 + 1e-9))
    }

    /// The least and the greatest height on show, held under `headroom` times the start if it blew
    /// up.
    fn range(&self, x: Scale, metric: Metric, headroom: Option<f64>) -> Option<(f64, f64)> {
        let start = self
            .known()
            .map(|(_, height)| height)
            .find(|height| *height > 0.0);
        let start = start.unwrap_or(f64::INFINITY);
        let blew_up =
            self.has_diverged || self.known().any(|(_, height)| height > start * BLOWN_UP);
        let ceiling = headroom
            .filter(|_| blew_up)
            .map_or(f64::INFINITY, |headroom| start * headroom);
        // The line enters from the last point before the axis begins, if it goes on from there.
        let entering =
            (self.until(x.value(0.0))).filter(|_| self.known().any(|(at, _)| x.share(at) >= 0.0));
        let within = self
            .known()
            .filter(|(at, _)| (0.0..=RIGHT_EDGE).contains(&x.share(*at)));
        let is_opening = |(at, _): &Point| metric == Metric::Recent && *at < OPENING * x.value(1.0);
        let points = entering.into_iter().chain(within);
        let heights = points
            .filter(|point| !is_opening(point))
            .map(|(_, height)| height.min(ceiling));
        extent(heights.filter(|height| *height > 0.0 || !metric.falls_to_zero()))
    }
}

/// A y axis for these curves and a `level`. Unless it is to `follow_down`, a lane that dives leaves
/// by the foot once it has passed the finish.
pub fn y_scale(
    curves: &[&Curve],
    metric: Metric,
    x: Scale,
    level: Option<f64>,
    follow_down: bool,
) -> Scale {
    let headroom = match metric {
        _ if curves.len() == 1 => None,
        Metric::Nonzeros => None,
        Metric::Objective | Metric::TestLoss => Some(OBJECTIVE_HEADROOM),
        _ => Some(HEADROOM),
    };
    let falls_to_zero = metric.falls_to_zero();
    let ranges: Vec<(f64, f64)> = (curves.iter())
        .filter_map(|curve| curve.range(x, metric, headroom))
        .collect();
    let ends = ranges.iter().flat_map(|(low, high)| [*low, *high]);
    let Some((low, high)) = extent(ends.chain(level)) else {
        return Scale::log(None);
    };
    if metric == Metric::Nonzeros {
        return Scale::linear(Some((0.0, high.max(1.0)))).whole();
    }
    if !falls_to_zero && (low <= 0.0 || high < WIDE_RANGE * low) {
        return Scale::linear(Some((low, high)));
    }
    if follow_down || !falls_to_zero {
        return Scale::log(Some((low.min(0.5 * high), high)));
    }
    let laggard = ranges.iter().map(|(low, _)| *low).fold(low, f64::max);
    let top = if metric == Metric::Relative {
        high.min(1.0)
    } else {
        high
    };
    let deepest = (top * Accuracy::FINISH.share).min(laggard / BELOW_LAGGARD);
    // Whole powers of ten keep the axis still while the lanes fall.
    let foot = 10_f64.powf((low.max(deepest).log10() + 1e-6).floor());
    Scale::log(Some((foot.min(0.1 * high), high)))
}
