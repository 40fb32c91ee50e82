//! The rate at which a `drs` lane was seen to converge.

use crate::race::{LaneFrame, Row};

/// The fewest steps that a rate is measured over.
const FEWEST_STEPS: u64 = 6;
/// The first part of a stretch is left out, while the faster modes die away.
const SETTLING: f64 = 0.25;
/// An adapting λ counts as the same while it stays within this factor of where it ends.
const SAME_LAMBDA: f64 = 1.3;
/// Below this share of the objective, a suboptimality is too near rounding error to measure.
const ROUNDING: f64 = 1e-14;

/// A stretch of a lane's run at one λ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measured {
    pub lambda: f64,
    /// The factor by which the distance to x* shrank each step: the root of that for f − f*.
    pub rate: f64,
    /// Whether the stretch goes on to the lane's present.
    pub is_current: bool,
}

/// A measurement for each λ that the lane has had since anything else was changed, the latest
/// first. Only rows with the optimum's count of `nonzeros` are used, since the rate is a local one.
pub fn measure(lane: &LaneFrame, nonzeros: usize) -> Vec<Measured> {
    let other_change = (lane.markers.iter()).rfind(|marker| !marker.label.starts_with('λ'));
    let since = other_change.map_or(0, |marker| marker.row.iteration);
    let rows = lane.history.rows();
    let mut rest = &rows[rows.partition_point(|row| row.iteration < since)..];
    let mut measured = Vec::new();
    while let Some(last) = rest.last() {
        let is_other = |row: &Row| {
            let ratio = row.lambda.zip(last.lambda).map(|(own, last)| own / last);
            ratio.is_some_and(|ratio| ratio.max(ratio.recip()) > SAME_LAMBDA)
        };
        let start = rest.iter().rposition(is_other).map_or(0, |place| place + 1);
        let is_current = last.iteration == lane.latest.iteration;
        if let Some((lambda, rate)) = last.lambda.zip(rate(&rest[start..], nonzeros)) {
            measured.push(Measured {
                lambda,
                rate,
                is_current,
            });
        }
        rest = &rest[..start];
    }
    measured
}

/// The rate over the end of `rows`, by least squares on the logarithm of f − f*.
fn rate(rows: &[Row], nonzeros: usize) -> Option<f64> {
    let unsettled = rows.iter().rposition(|row| row.nonzeros != Some(nonzeros));
    let settled = &rows[unsettled.map_or(0, |place| place + 1)..];
    let point = |row: &Row| {
        let left = row.suboptimality?;
        (left > ROUNDING * row.objective?).then(|| (row.iteration as f64, left.ln()))
    };
    let mut points: Vec<(f64, f64)> = settled.iter().filter_map(point).collect();
    let &(first, _) = points.first()?;
    let &(last, _) = points.last()?;
    if last - first < FEWEST_STEPS as f64 {
        return None;
    }
    points.retain(|(step, _)| *step >= first + SETTLING * (last - first));
    let mean = points.iter().map(|(step, _)| step).sum::<f64>() / points.len() as f64;
    let spread: f64 = points.iter().map(|(step, _)| (step - mean).powi(2)).sum();
    let covariance: f64 = points.iter().map(|(step, left)| (step - mean) * left).sum();
    Some((0.5 * covariance / spread).exp()).filter(|rate| *rate < 1.0)
}
