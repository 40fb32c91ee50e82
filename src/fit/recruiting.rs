//! Which features should join a working set next.

use super::active_set::SLACK;
use crate::problem::Smooth;

/// A round may always take this many.
const LEAST_ROOM: usize = 32;
/// Squared error forms its products once, and so can afford this many times more of them.
const ROOM_FOR_SQUARES: f64 = 3.0;
/// A slope above this share of the bound is likely to cross it.
pub const NEAR_BOUND: f64 = 0.85;

/// The features outside a working set, judged by their slopes.
pub struct Outsiders<'a> {
    pub smooth: &'a Smooth,
    /// Of the penalised coordinates.
    pub slopes: &'a [f64],
    pub is_outside: Vec<bool>,
}

pub struct Recruits {
    /// Ascending.
    pub features: Vec<usize>,
    /// The most by which a slope exceeds the bound.
    pub excess: f64,
}

impl Outsiders<'_> {
    /// Those whose slopes most exceed `bound`, unless none does. The set has this many `nonzeros`,
    /// and `is_cold` if it is not from a nearby μ.
    pub fn recruits(&self, bound: f64, nonzeros: usize, is_cold: bool) -> Option<Recruits> {
        let size = |j: usize| self.slopes[j].abs();
        let mut features = self.above(bound * (1.0 + SLACK));
        let excess = features.iter().map(|&j| size(j) - bound).reduce(f64::max)?;
        let room = self.room().max(nonzeros);
        // Those just short of the bound fill what room is left, which saves a round when they cross it.
        if is_cold && features.len() < room {
            features = self.above(NEAR_BOUND * bound);
        }
        if !self.smooth.matrix.is_sparse() {
            features.retain(|&j| !self.is_dominated(j));
        }
        if features.len() > room {
            let by_falling_size =
                |a: &usize, b: &usize| size(*b).total_cmp(&size(*a)).then(a.cmp(b));
            features.select_nth_unstable_by(room, by_falling_size);
            features.truncate(room);
        }
        features.sort_unstable();
        Some(Recruits { features, excess })
    }

    fn above(&self, bound: f64) -> Vec<usize> {
        let is_above = |j: &usize| self.slopes[*j].abs() > bound && self.is_outside[*j];
        (0..self.slopes.len()).filter(is_above).collect()
    }

    /// The columns whose products cost about as much as a pass over the data.
    fn room(&self) -> usize {
        let values_per_row = self.smooth.matrix.values().len() as f64 / self.smooth.rows() as f64;
        let mut room = values_per_row.sqrt();
        if self.smooth.loss.is_squared_error() {
            room *= ROOM_FOR_SQUARES;
        }
        LEAST_ROOM.max(room as usize)
    }

    /// Whether a neighbour outside the set has a steeper slope of the same sign. Neighbouring
    /// features are often alike, and then one of them answers for the rest.
    fn is_dominated(&self, j: usize) -> bool {
        let dominates = |other: usize| {
            let slope = self.slopes.get(other);
            slope.is_some_and(|slope| self.is_outside[other] && slope / self.slopes[j] > 1.0)
        };
        dominates(j.wrapping_sub(1)) || dominates(j + 1)
    }
}
