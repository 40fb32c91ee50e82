//! Minimises a quadratic plus a sum of terms: norms of groups, and absolute values within bounds.
//!
//! Sweeps over the terms find which are at zero or at a bound. On the others the objective is smooth,
//! and Newton's steps then finish what poor conditioning would make the sweeps slow at.

use crate::linalg::kernels::{absolute_sum, combine_two, soft};
use crate::linalg::{Cholesky, Gram, axpy, dot, norm};
use crate::problem::Charge;
use std::ops::Range;

const MOST_ROUNDS: usize = 200;
/// Rounds in a row that may leave the error above this share of its least before rounding is blamed.
const PATIENCE: usize = 8;
const PROGRESS: f64 = 0.9;
/// A round takes this many sweeps, and one more for so many coordinates, which costs about as much
/// as a factorisation.
const LEAST_SWEEPS: usize = 3;
const COORDINATES_PER_SWEEP: usize = 16;
/// The proximal gradient steps on a group at each visit. They cost little beside the visit itself.
const GROUP_STEPS: usize = 8;
/// The halvings of a Newton step that are tried before and after the length at which a term stops.
const HALVINGS: usize = 8;
/// The Newton steps in a round. Each but the last takes a term to zero or to a bound.
const MOST_NEWTON_STEPS: usize = 20;

/// One term, on neighbouring coordinates. Its charge's factor includes μ. A group has no bounds.
pub struct Piece {
    pub places: Range<usize>,
    pub charge: Charge,
}

impl Piece {
    /// `weight`·|x| on one coordinate, with no bounds.
    pub fn plain(place: usize, weight: f64) -> Self {
        Self {
            places: place..place + 1,
            charge: Charge {
                factor: weight,
                ..Charge::default()
            },
        }
    }

    fn is_group(&self) -> bool {
        self.places.len() > 1
    }

    fn length(&self, value: impl Fn(usize) -> f64) -> f64 {
        let squares = self.places.clone().map(|i| value(i).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// How far it is from its optimality condition, at `x` and under the quadratic's `slope`.
    pub fn error(&self, x: impl Fn(usize) -> f64, slope: impl Fn(usize) -> f64) -> f64 {
        let weight = self.charge.factor;
        if !self.is_group() {
            let i = self.places.start;
            return (slope(i) + self.charge.subgradient_near(x(i), 1.0, -slope(i))).abs();
        }
        let length = self.length(&x);
        if length == 0.0 {
            return (self.length(slope) - weight).max(0.0);
        }
        self.length(|i| slope(i) + weight * x(i) / length)
    }

    /// Its rise between two points, which keeps its digits however near they are.
    pub fn rise(&self, from: impl Fn(usize) -> f64, to: impl Fn(usize) -> f64) -> f64 {
        let lengths = self.length(&from) + self.length(&to);
        if lengths == 0.0 {
            return 0.0;
        }
        let of_squares = (self.places.clone()).map(|i| (to(i) - from(i)) * (to(i) + from(i)));
        self.charge.factor * of_squares.sum::<f64>() / lengths
    }

    /// Moves its own coordinates `x` towards their minimum, given their own `hessian` and `slopes`,
    /// which it uses up. That is exact for one coordinate, and for a group that is best at zero.
    pub fn improve(&self, hessian: &Gram, x: &mut [f64], slopes: &mut [f64]) {
        let weight = self.charge.factor;
        // By Gershgorin's theorem, no eigenvalue is larger.
        let row_sums = (0..x.len()).map(|i| absolute_sum(hessian.row(i)));
        let bound = row_sums.fold(0.0, f64::max);
        if bound == 0.0 {
            return;
        }
        if let [x] = x {
            *x = self
                .charge
                .nearest(soft(*x - slopes[0] / bound, weight / bound));
            return;
        }
        let mut at_zero = slopes.to_vec();
        axpy(&mut at_zero, -1.0, &hessian.times(x));
        if norm(&at_zero) <= weight {
            return x.fill(0.0);
        }
        let mut moved = at_zero;
        for _ in 0..GROUP_STEPS {
            combine_two(&mut moved, x, slopes, |_, x, slope| x - slope / bound);
            let share = (1.0 - weight / (bound * norm(&moved))).max(0.0);
            for (i, moved) in moved.iter().enumerate() {
                let change = share * moved - std::mem::replace(&mut x[i], share * moved);
                for (slope, entry) in slopes.iter_mut().zip(hessian.row(i)) {
                    *slope += change * entry;
                }
            }
        }
    }

    /// For one coordinate: the stretch about `x` on which it is smooth.
    fn smooth_stretch(&self, x: f64) -> Charge {
        let mut stretch = self.charge;
        if self.charge.factor > 0.0 && x >= 0.0 {
            stretch.lower = 0.0;
        }
        if self.charge.factor > 0.0 && x <= 0.0 {
            stretch.upper = 0.0;
        }
        stretch
    }

    fn is_smooth_at(&self, x: &[f64]) -> bool {
        if self.is_group() {
            return self.charge.factor == 0.0 || self.length(|i| x[i]) > 0.0;
        }
        let x = x[self.places.start];
        let stretch = self.smooth_stretch(x);
        stretch.lower < x && x < stretch.upper
    }

    /// The length of step along `direction` at which it stops being smooth. A group stops where it
    /// would turn against its present direction.
    fn stop(&self, x: &[f64], direction: &[f64]) -> f64 {
        let first = self.places.start;
        let length = if !self.is_group() {
            let end = self
                .smooth_stretch(x[first])
                .bound_towards(direction[first]);
            (end - x[first]) / direction[first]
        } else if self.charge.factor > 0.0 {
            let x = &x[self.places.clone()];
            -dot(x, x) / dot(x, &direction[self.places.clone()])
        } else {
            f64::INFINITY
        };
        if length > 0.0 { length } else { f64::INFINITY }
    }
}

/// Moves `x` to the minimum, and the quadratic's `slopes` with it, until no term is out by more than
/// `tolerance`.
pub fn minimise(
    hessian: &Gram,
    pieces: &[Piece],
    x: &mut [f64],
    slopes: &mut [f64],
    tolerance: f64,
) {
    let own_hessian = |piece: &Piece| hessian.select(&piece.places.clone().collect::<Vec<_>>());
    let own_hessians: Vec<Gram> = pieces.iter().map(own_hessian).collect();
    let mut descent = Descent {
        hessian,
        pieces,
        x,
        slopes,
    };
    let mut least = f64::INFINITY;
    let mut stalls = 0;
    for _ in 0..MOST_ROUNDS {
        for _ in 0..LEAST_SWEEPS + descent.x.len() / COORDINATES_PER_SWEEP {
            crate::stop::check();
            for (piece, own_hessian) in pieces.iter().zip(&own_hessians) {
                descent.improve(piece, own_hessian);
            }
            if descent.error() <= tolerance {
                return;
            }
        }
        for _ in 0..MOST_NEWTON_STEPS {
            if !descent.newton_step_stops_a_term() {
                break;
            }
        }
        let error = descent.error();
        stalls = if error < PROGRESS * least {
            0
        } else {
            stalls + 1
        };
        if error <= tolerance || stalls == PATIENCE {
            return;
        }
        least = least.min(error);
    }
}

struct Descent<'a> {
    hessian: &'a Gram,
    pieces: &'a [Piece],
    x: &'a mut [f64],
    slopes: &'a mut [f64],
}

impl Descent<'_> {
    fn error(&self) -> f64 {
        let of_piece = |piece: &Piece| piece.error(|i| self.x[i], |i| self.slopes[i]);
        self.pieces.iter().map(of_piece).fold(0.0, f64::max)
    }

    fn set(&mut self, i: usize, value: f64) {
        if value != self.x[i] {
            axpy(self.slopes, value - self.x[i], self.hessian.row(i));
            self.x[i] = value;
        }
    }

    fn improve(&mut self, piece: &Piece, own_hessian: &Gram) {
        if piece.error(|i| self.x[i], |i| self.slopes[i]) == 0.0 {
            return;
        }
        let mut best = self.x[piece.places.clone()].to_vec();
        let mut slopes = self.slopes[piece.places.clone()].to_vec();
        piece.improve(own_hessian, &mut best, &mut slopes);
        for (i, value) in piece.places.clone().zip(best) {
            self.set(i, value);
        }
    }

    /// Takes as much of Newton's step as pays, with each term stopping at its kink or its bound.
    /// Returns whether any did.
    fn newton_step_stops_a_term(&mut self) -> bool {
        let is_smooth = |piece: &&Piece| piece.is_smooth_at(self.x);
        let smooth: Vec<&Piece> = self.pieces.iter().filter(is_smooth).collect();
        let direction = self.newton_direction(&smooth);
        let stops: Vec<f64> = smooth
            .iter()
            .map(|it| it.stop(self.x, &direction))
            .collect();
        let first_stop = stops.iter().copied().fold(f64::INFINITY, f64::min);
        let halvings = |from: f64| (0..HALVINGS).map(move |times| from / f64::from(1 << times));
        let beyond = halvings(1.0).take_while(|length| *length > first_stop);
        for length in beyond.chain(halvings(first_stop.min(1.0))) {
            let mut trial = self.x.to_vec();
            for (piece, stop) in smooth.iter().zip(&stops) {
                for i in piece.places.clone() {
                    trial[i] = match (length < *stop, piece.is_group()) {
                        (true, _) => piece.charge.nearest(trial[i] + length * direction[i]),
                        (false, true) => 0.0,
                        (false, false) => {
                            piece.smooth_stretch(trial[i]).bound_towards(direction[i])
                        }
                    };
                }
            }
            if self.rise_to(&trial, &smooth) < 0.0 {
                for (i, value) in trial.into_iter().enumerate() {
                    self.set(i, value);
                }
                return length >= first_stop;
            }
        }
        false
    }

    /// It moves the `smooth` pieces alone.
    fn newton_direction(&self, smooth: &[&Piece]) -> Vec<f64> {
        let places: Vec<usize> = smooth.iter().flat_map(|it| it.places.clone()).collect();
        let mut hessian = self.hessian.select(&places);
        let mut step: Vec<f64> = places.iter().map(|&i| -self.slopes[i]).collect();
        let mut first = 0;
        for piece in smooth {
            let x = &self.x[piece.places.clone()];
            let length = norm(x);
            if piece.charge.factor > 0.0 {
                let bend = piece.charge.factor / length;
                axpy(&mut step[first..first + x.len()], -bend, x);
                // A norm curves only across its own direction.
                for (i, own) in x.iter().enumerate().filter(|_| piece.is_group()) {
                    let row = &mut hessian.row_mut(first + i)[first..first + x.len()];
                    axpy(row, -bend * own / (length * length), x);
                    row[i] += bend;
                }
            }
            first += x.len();
        }
        Cholesky::of(places.len(), &|i, j| hessian.row(i)[j]).solve(&mut step);
        let mut direction = vec![0.0; self.x.len()];
        for (i, value) in places.into_iter().zip(step) {
            direction[i] = value;
        }
        direction
    }

    /// The objective's rise to a `trial` point, which differs in the `moved` pieces alone.
    fn rise_to(&self, trial: &[f64], moved: &[&Piece]) -> f64 {
        let mut change = trial.to_vec();
        axpy(&mut change, -1.0, self.x);
        let of_place =
            |i: usize| change[i] * (self.slopes[i] + 0.5 * dot(self.hessian.row(i), &change));
        let of_piece = |piece: &&Piece| {
            piece.places.clone().map(of_place).sum::<f64>()
                + piece.rise(|i| self.x[i], |i| trial[i])
        };
        moved.iter().map(of_piece).sum()
    }
}
