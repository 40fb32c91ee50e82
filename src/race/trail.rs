//! Where a lane's point has been, in memory that grows with neither the run nor the features.

use super::{Optimum, Sizes};
use crate::variants::Solver;
use std::sync::Arc;

/// With no more features than this, or no more nonzeros, a snapshot holds them all.
pub const MOST_FOLLOWED: usize = 256;
/// The latest snapshots, which are never thinned.
const RECENT: usize = 400;
/// Older ones are kept this densely on a log axis of steps, and on a linear one.
const KEPT_PER_DECADE: f64 = 48.0;
const KEPT_EVENLY: f64 = 200.0;
/// The crowd is counted by the binary exponents of its sizes, of which an `f64` has this many.
const EXPONENTS: usize = 2048;
const MANTISSA_BITS: u32 = 52;

/// One coordinate of a snapshot.
#[derive(Clone, Copy, Debug)]
pub struct Coordinate {
    pub index: usize,
    pub value: f64,
    /// As [`Sizes`] has it.
    pub size: f64,
    /// The subgradient d of the penalty, with which Douglas-Rachford's u is x + λd.
    pub subgradient: f64,
}

/// A lane's point at one step.
#[derive(Debug)]
pub struct Snapshot {
    pub step: u64,
    pub epoch: Option<f64>,
    pub lambda: f64,
    /// In ascending order of index.
    coordinates: Vec<Coordinate>,
    /// Whether every coordinate that is left out has size zero.
    has_every_nonzero: bool,
    /// Among the coordinates that are zero in x*, the size at each of [`Self::RANKS`].
    pub crowd: [f64; Self::RANKS.len()],
}

impl Snapshot {
    /// The largest, the third largest, and so on.
    pub const RANKS: [usize; 12] = [
        1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000,
    ];

    /// The solver's reported point `x`, after `epoch` passes.
    pub(super) fn of(
        solver: &Solver,
        x: &[f64],
        epoch: Option<f64>,
        optimum: Option<&Optimum>,
    ) -> Self {
        let problem = solver.problem();
        let sizes = Sizes::of(problem, x);
        let is_sparse = sizes.support().nth(MOST_FOLLOWED).is_none();
        let mut followed = followed(sizes, optimum);
        if is_sparse {
            followed.extend(sizes.support());
        }
        followed.sort_unstable();
        followed.dedup();
        let subgradient = solver.subgradient();
        let coordinate = |index: usize| Coordinate {
            index,
            value: x[index],
            size: sizes.get(index),
            subgradient: subgradient[index],
        };
        let best = optimum.map(|optimum| Sizes::of(problem, &optimum.x));
        Self {
            step: solver.steps(),
            epoch,
            lambda: solver.step_size(),
            coordinates: followed.into_iter().map(coordinate).collect(),
            has_every_nonzero: is_sparse,
            crowd: crowd(sizes, best.unwrap_or_default()),
        }
    }

    pub fn coordinates(&self) -> &[Coordinate] {
        &self.coordinates
    }

    /// `None` unless this coordinate was followed.
    pub fn coordinate(&self, j: usize) -> Option<&Coordinate> {
        let place = self.coordinates.binary_search_by_key(&j, |it| it.index);
        place.ok().map(|place| &self.coordinates[place])
    }

    /// The size of a coordinate, unless it is unknown.
    pub fn size(&self, j: usize) -> Option<f64> {
        let followed = self.coordinate(j).map(|coordinate| coordinate.size);
        followed.or(self.has_every_nonzero.then_some(0.0))
    }
}

/// The coordinates that are worth keeping of a point with these `sizes`.
pub(super) fn followed(sizes: Sizes, optimum: Option<&Optimum>) -> Vec<usize> {
    match optimum {
        _ if sizes.len() <= MOST_FOLLOWED => (0..sizes.len()).collect(),
        Some(optimum) => optimum.notable.clone(),
        None => sizes.largest(MOST_FOLLOWED),
    }
}

/// The sizes at each rank among the coordinates that `best` lacks, to within a factor of two.
fn crowd(sizes: Sizes, best: Sizes) -> [f64; Snapshot::RANKS.len()] {
    let mut counts = [0_u32; EXPONENTS];
    for j in sizes.support().filter(|&j| best.get(j) == 0.0) {
        counts[(sizes.get(j).abs().to_bits() >> MANTISSA_BITS) as usize] += 1;
    }
    let mut ranked = [0.0; Snapshot::RANKS.len()];
    let mut filled = 0;
    let mut seen = 0;
    for (exponent, count) in counts.into_iter().enumerate().rev() {
        seen += count as usize;
        while Snapshot::RANKS
            .get(filled)
            .is_some_and(|rank| *rank <= seen)
        {
            ranked[filled] = f64::from_bits((exponent as u64) << MANTISSA_BITS);
            filled += 1;
        }
    }
    ranked
}

/// A lane's snapshots, in the order of their steps.
#[derive(Clone, Debug, Default)]
pub struct Trail {
    snapshots: Vec<Arc<Snapshot>>,
    thinned_to: usize,
}

impl Trail {
    pub fn snapshots(&self) -> &[Arc<Snapshot>] {
        &self.snapshots
    }

    /// Adds a snapshot, in place of any other at its step.
    pub(super) fn push(&mut self, snapshot: Snapshot) {
        self.snapshots.pop_if(|last| last.step == snapshot.step);
        self.snapshots.push(Arc::new(snapshot));
        if self.snapshots.len() > self.thinned_to + 2 * RECENT {
            self.thin();
        }
    }

    fn thin(&mut self) {
        let recent = self.snapshots.split_off(self.snapshots.len() - RECENT);
        let span = recent[0].step as f64;
        self.snapshots.dedup_by_key(|snapshot| {
            let step = snapshot.step as f64;
            let logarithmic = (step + 1.0).log10() * KEPT_PER_DECADE;
            [logarithmic as u32, (step / span * KEPT_EVENLY) as u32]
        });
        self.thinned_to = self.snapshots.len();
        self.snapshots.extend(recent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nalgebra::{DMatrix, DVector};
    use crate::{Problem, Settings, Variant};

    fn solver(features: usize) -> Solver {
        let matrix = DMatrix::from_fn(3, features, |t, j| ((t + 2 * j) as f64).sin());
        let targets = DVector::from_vec(vec![1.0, 2.0, 4.0]);
        let problem = Problem::lasso(&matrix, &targets).build().unwrap();
        Solver::new(&problem, Variant::Odrs, Settings::default())
    }

    #[test]
    fn a_lone_nonzero_among_many_features_is_kept_and_a_crowd_is_ranked() {
        let solver = solver(5000);
        let mut x = vec![0.0; solver.x().len()];
        x[4321] = -8.0;
        let lone = Snapshot::of(&solver, &x, None, None);
        assert_eq!([lone.size(4321), lone.size(7)], [Some(-8.0), Some(0.0)]);

        x[..500].fill(0.25);
        let crowded = Snapshot::of(&solver, &x, None, None);
        assert_eq!([crowded.size(4321), crowded.size(499)], [Some(-8.0), None]);
        assert_eq!(crowded.crowd[..7], [8.0, 0.25, 0.25, 0.25, 0.25, 0.25, 0.0]);
    }

    #[test]
    fn a_long_trail_stays_small_and_keeps_its_start() {
        let mut solver = solver(2);
        let mut trail = Trail::default();
        for _ in 0..20_000 {
            trail.push(Snapshot::of(&solver, &solver.point(), None, None));
            solver.step();
        }
        let steps: Vec<u64> = trail.snapshots().iter().map(|it| it.step).collect();
        assert!(steps.len() < 1300, "{} snapshots", steps.len());
        assert_eq!(steps[..10], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    }
}
