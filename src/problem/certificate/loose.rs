//! Coordinates that only their bounds hold, as in non-negative least squares.
//!
//! No shrinking makes their slopes feasible. But dropping a bound can only lower f*, so those that do
//! not press on one are taken to be free, and the slopes are balanced along them too.

use super::Certifier;
use super::directions::Directions;
use super::span::Span;
use crate::error::Result;
use crate::problem::{Regulariser, Rows};
use std::sync::{Arc, PoisonError};

/// A slope presses on a bound if its cosine with the feature is above this. Balancing could turn a
/// gentler one round.
const PRESSES: f64 = 1e-9;

pub struct Loosened {
    pub coordinates: Vec<usize>,
    /// Those, and the directions that are always free.
    pub directions: Directions,
}

impl Certifier {
    /// The loose coordinates at `x`, where slopes of this root mean square have that `gradient`.
    pub(super) fn loose_coordinates(
        &self,
        penalty: &Regulariser,
        x: &[f64],
        gradient: &[f64],
        slope_size: f64,
    ) -> Vec<usize> {
        let is_loose = |&j: &usize| {
            let charge = penalty.norm.charge(j);
            let is_steep = gradient[j].abs() > PRESSES * slope_size * self.survey.feature_size(j);
            let presses = is_steep && x[j] == charge.bound_towards(-gradient[j]);
            penalty.mu * charge.factor == 0.0 && !presses
        };
        (0..penalty.len).filter(is_loose).collect()
    }

    /// The directions for these `coordinates`, unless there are none or too many. A run that has
    /// settled asks for the same ones again, so the last are kept.
    pub(super) fn loosened(
        &self,
        rows: &mut dyn Rows,
        coordinates: Vec<usize>,
    ) -> Result<Option<Arc<Loosened>>> {
        if !(1..=super::MOST_UNPENALISED).contains(&coordinates.len()) {
            return Ok(None);
        }
        let last = || {
            self.last_loosened
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let known = last().clone();
        if let Some(known) = known.filter(|known| known.coordinates == coordinates) {
            return Ok(Some(known));
        }
        let kept = self.penalty.len..self.survey.features();
        let features = coordinates.iter().copied().chain(kept).collect();
        let directions = Directions::new(rows, Span::new(&self.survey, features), &self.survey)?;
        let loosened = Arc::new(Loosened {
            coordinates,
            directions,
        });
        *last() = Some(loosened.clone());
        Ok(Some(loosened))
    }
}
