//! The lanes' trails in the plane of two coordinates.

use crate::race::{LaneFrame, Optimum, Snapshot};
use crate::tui::draw::plot::Point;
use crate::variants::{Family, Order};

/// The part of a trail, at its end, by which a coordinate is judged slow to settle.
const LATE: f64 = 0.5;

/// One lane's offsets from the optimum.
pub struct Offsets<'a> {
    lane: &'a LaneFrame,
    optimum: &'a Optimum,
    /// Whether they are those of u from its own limit, and not of x from x*.
    pub are_of_u: bool,
}

impl<'a> Offsets<'a> {
    /// Off the support x is zero, so only u = x + λd shows the whole of a batch method's turn.
    /// Its offsets are taken if `prefers_u`.
    pub fn new(lane: &'a LaneFrame, optimum: &'a Optimum, prefers_u: bool) -> Self {
        let is_batch = lane.latest.variant().is_some_and(|variant| {
            variant.order() == Order::All && variant.family() == Family::DouglasRachford
        });
        Self {
            lane,
            optimum,
            are_of_u: prefers_u && is_batch && !lane.settings.average,
        }
    }

    fn of(&self, snapshot: &Snapshot, j: usize) -> Option<f64> {
        let coordinate = snapshot.coordinate(j)?;
        let mut offset = coordinate.value - self.optimum.x.get(j)?;
        if self.are_of_u {
            offset += snapshot.lambda * (coordinate.subgradient + self.optimum.gradient[j]);
        }
        Some(offset)
    }

    /// Each snapshot that has both coordinates, with its offsets.
    pub fn in_plane(&self, [across, up]: [usize; 2]) -> Vec<(&'a Snapshot, Point)> {
        let snapshots = self.lane.trail.snapshots().iter();
        let place = |snapshot: &'a Snapshot| {
            Some((
                snapshot,
                (self.of(snapshot, across)?, self.of(snapshot, up)?),
            ))
        };
        snapshots.filter_map(|snapshot| place(snapshot)).collect()
    }

    /// How far a coordinate has stayed from its limit lately.
    pub fn unsettledness(&self, j: usize) -> f64 {
        let from = LATE * self.lane.latest.iteration as f64;
        let late = self
            .lane
            .trail
            .snapshots()
            .iter()
            .filter(|it| it.step as f64 >= from);
        late.filter_map(|snapshot| self.of(snapshot, j))
            .map(f64::abs)
            .sum()
    }
}
