//! The exact minimiser of a quadratic plus an ℓ₁ norm, given its Hessian.
//!
//! With the signs of the nonzero coordinates fixed, the problem is a linear system. Each step heads
//! for that system's solution, and drops the first coordinate to reach zero on the way; on arrival,
//! the coordinates that would rather not be zero join. The factor is updated, never rebuilt, and
//! poor conditioning costs no steps.

use crate::linalg::kernels::absolute_sum;
use crate::linalg::{Cholesky, Gram, axpy, dot};

/// The share of μ by which a zero coordinate's slope must exceed it to be worth a step.
pub const SLACK: f64 = 1e-11;

/// A bound on the rounds of solving and adding, in case rounding makes them cycle.
const BASE_ROUNDS: usize = 100;
const ROUNDS_PER_COORDINATE: usize = 20;
/// A round stops adding once it has added more than this, plus one for each `MEMBERS_PER_ADDITION`.
const BASE_ADDITIONS: usize = 4;
const MEMBERS_PER_ADDITION: usize = 8;
/// The share by which an exchange must lower the norm, for that to be more than rounding.
const EXCHANGE_MARGIN: f64 = 1e-9;

/// ½δᵀ(H + ridge)δ + slopesᵀδ + μ‖x + δ‖₁. The first `free` coordinates have no ridge and no μ.
#[derive(Clone, Copy)]
pub struct Quadratic {
    pub free: usize,
    pub mu: f64,
    pub ridge: f64,
}

impl Quadratic {
    /// The weight of the ℓ₁ norm on coordinate `j`.
    #[inline]
    pub fn mu_at(&self, j: usize) -> f64 {
        if j < self.free { 0.0 } else { self.mu }
    }

    #[inline]
    pub fn ridge_at(&self, j: usize) -> f64 {
        if j < self.free { 0.0 } else { self.ridge }
    }

    /// The norm and the ridge at `x`.
    pub fn penalty(&self, x: &[f64]) -> f64 {
        let x = &x[self.free..];
        self.mu * absolute_sum(x) + 0.5 * self.ridge * dot(x, x)
    }

    /// The norm's rise between two points.
    pub fn norm_rise(&self, from: &[f64], to: &[f64]) -> f64 {
        let pairs = from.iter().zip(to).skip(self.free);
        self.mu * pairs.map(|(from, to)| to.abs() - from.abs()).sum::<f64>()
    }

    /// How far the worst coordinate is from its optimality condition.
    pub fn violation(&self, x: &[f64], slopes: &[f64]) -> f64 {
        let of_coordinate = |j: usize| {
            if x[j] == 0.0 {
                slopes[j].abs() - self.mu_at(j)
            } else {
                (slopes[j] + self.mu_at(j) * x[j].signum()).abs()
            }
        };
        (0..x.len()).map(of_coordinate).fold(0.0, f64::max)
    }
}

/// The point that is `length` of the way from `x` to `target`. It is written from the target, so that
/// a whole step lands on its exact zeros.
pub fn towards(x: &[f64], target: &[f64], length: f64) -> Vec<f64> {
    let pairs = x.iter().zip(target);
    pairs
        .map(|(x, to)| to + (1.0 - length) * (x - to))
        .collect()
}

#[derive(Clone, Default)]
pub struct ActiveSet {
    /// In the factor's order.
    members: Vec<Member>,
    factor: Cholesky,
}

#[derive(Clone, Copy)]
struct Member {
    coordinate: usize,
    /// 0 for a free coordinate.
    sign: f64,
}

/// The member that a step takes to zero first.
#[derive(Clone, Copy)]
struct Blocker {
    /// Its place among the members.
    place: usize,
    /// The length of step at which it gets there.
    length: f64,
}

/// One call's problem, and its point so far.
struct Work<'a> {
    hessian: &'a Gram,
    model: Quadratic,
    x: &'a mut [f64],
    /// The quadratic's gradient at x.
    slopes: &'a mut [f64],
}

impl Work<'_> {
    fn shift(&mut self, j: usize, change: f64) {
        self.x[j] += change;
        axpy(self.slopes, change, self.hessian.row(j));
        self.slopes[j] += change * self.model.ridge_at(j);
    }

    fn curvature(&self, j: usize) -> f64 {
        self.hessian.row(j)[j] + self.model.ridge_at(j)
    }
}

impl ActiveSet {
    /// Moves `x` to the minimiser, and `slopes` with it. The set may be reused while the Hessian
    /// only grows.
    pub fn minimise(
        &mut self,
        hessian: &Gram,
        model: Quadratic,
        x: &mut [f64],
        slopes: &mut [f64],
    ) {
        let size = x.len();
        let mut work = Work {
            hessian,
            model,
            x,
            slopes,
        };
        if self.members.is_empty() {
            self.admit_nonzeros(&mut work);
        }
        let mut pending = vec![0.0; size];
        for _ in 0..BASE_ROUNDS + ROUNDS_PER_COORDINATE * size {
            self.descend(&mut work, &mut pending);
            if !self.add_violators(&mut work) {
                break;
            }
        }
    }

    /// Starts the set with the free coordinates and those that are not zero.
    fn admit_nonzeros(&mut self, work: &mut Work) {
        let free = work.model.free;
        let is_wanted = |&j: &usize| j < free || work.x[j] != 0.0;
        let wanted: Vec<usize> = (0..work.x.len()).filter(is_wanted).collect();
        for j in wanted {
            let sign = if j < free { 0.0 } else { work.x[j].signum() };
            self.admit(work, j, sign);
        }
    }

    fn coordinates(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.coordinate)
    }

    /// Solves on the present members, dropping those that reach zero first. `pending` is room for
    /// the change in x, and is all zeros before and after.
    fn descend(&mut self, work: &mut Work, pending: &mut [f64]) {
        // The members' errors shrink in proportion along each step, so the slopes can wait until
        // the end.
        let error = |member: &Member| -work.slopes[member.coordinate] - work.model.mu * member.sign;
        let mut errors: Vec<f64> = self.members.iter().map(error).collect();
        let mut dropped = Vec::new();
        loop {
            let mut direction = errors.clone();
            self.factor.solve(&mut direction);
            let blocker = self
                .first_to_vanish(&direction, |j| work.x[j] + pending[j])
                .filter(|blocker| blocker.length < 1.0);
            let length = blocker.map_or(1.0, |blocker| blocker.length);
            for (j, d) in self.coordinates().zip(&direction) {
                pending[j] += length * d;
            }
            let Some(blocker) = blocker else { break };
            errors.remove(blocker.place);
            for error in &mut errors {
                *error *= 1.0 - length;
            }
            let j = self.remove(blocker.place);
            pending[j] = -work.x[j];
            dropped.push(j);
        }
        for j in self.coordinates().chain(dropped) {
            let change = std::mem::take(&mut pending[j]);
            if change != 0.0 {
                work.shift(j, change);
            }
        }
    }

    /// The member that `direction` takes to zero first; of several at once, the last.
    fn first_to_vanish(&self, direction: &[f64], x: impl Fn(usize) -> f64) -> Option<Blocker> {
        let mut first: Option<Blocker> = None;
        for (place, (member, d)) in self.members.iter().zip(direction).enumerate() {
            if member.sign * d < 0.0 {
                let length = (-x(member.coordinate) / d).max(0.0);
                if first.is_none_or(|first| length <= first.length) {
                    first = Some(Blocker { place, length });
                }
            }
        }
        first
    }

    /// The coordinates outside the set whose slopes exceed μ, each after what it alone would gain,
    /// from the most to the least.
    fn violators(&self, work: &Work) -> Vec<(f64, usize)> {
        let Quadratic { free, mu, .. } = work.model;
        let mut is_outside = vec![true; work.x.len()];
        for j in self.coordinates() {
            is_outside[j] = false;
        }
        let violates = |&j: &usize| {
            is_outside[j]
                && work.slopes[j].abs() > mu * (1.0 + SLACK)
                && work.hessian.row(j)[j] > 0.0
        };
        let gain = |j: usize| (work.slopes[j].abs() - mu).powi(2) / work.curvature(j);
        let mut ranked: Vec<(f64, usize)> = (free..work.x.len())
            .filter(violates)
            .map(|j| (gain(j), j))
            .collect();
        ranked.sort_unstable_by(|(gain_i, i), (gain_j, j)| gain_j.total_cmp(gain_i).then(i.cmp(j)));
        ranked
    }

    /// Adds the zero coordinates whose slopes most exceed μ. False if there are none.
    fn add_violators(&mut self, work: &mut Work) -> bool {
        let mut added = 0;
        for (_, j) in self.violators(work) {
            let sign = -work.slopes[j].signum();
            // Exchanging needs the members to be at their optimum, so only the first may.
            let joined = if added == 0 {
                self.admit(work, j, sign)
            } else {
                self.push(work, j, sign).is_ok()
            };
            added += usize::from(joined);
            let budget = BASE_ADDITIONS + self.members.len() / MEMBERS_PER_ADDITION;
            if added > budget || (added > 0 && !joined) {
                break;
            }
        }
        added > 0
    }

    /// Makes `j` a member, unless its column is a mix of the members' columns: the error is that
    /// mix.
    fn push(&mut self, work: &Work, j: usize, sign: f64) -> Result<(), Vec<f64>> {
        let row = work.hessian.row(j);
        let products = self.coordinates().map(|i| row[i]).collect();
        self.factor.push(products, work.curvature(j))?;
        self.members.push(Member {
            coordinate: j,
            sign,
        });
        Ok(())
    }

    /// Drops the member at `place`, and returns its coordinate.
    fn remove(&mut self, place: usize) -> usize {
        self.factor.remove(place);
        self.members.remove(place).coordinate
    }

    /// Makes `j` a member. If its column is a mix of the members' columns, trading it against them
    /// leaves the fit as it is: so trade in the direction that lowers the norm, until it or one of
    /// them reaches zero.
    fn admit(&mut self, work: &mut Work, j: usize, sign: f64) -> bool {
        loop {
            let Err(mix) = self.push(work, j, sign) else {
                return true;
            };
            let replaced: f64 = self
                .members
                .iter()
                .zip(&mix)
                .map(|(member, mix)| member.sign * mix)
                .sum();
            let grows = sign * replaced > 1.0 + EXCHANGE_MARGIN;
            if sign == 0.0 || (!grows && work.x[j] == 0.0) {
                return false;
            }
            let heading = if grows { sign } else { -sign };
            let direction: Vec<f64> = mix.iter().map(|mix| -heading * mix).collect();
            let to_zero = work.x[j].abs();
            let blocker = self
                .first_to_vanish(&direction, |i| work.x[i])
                .filter(|blocker| grows || blocker.length < to_zero);
            let length = blocker.map_or(to_zero, |blocker| blocker.length);
            for (place, (i, d)) in self.coordinates().zip(&direction).enumerate() {
                let vanishes = blocker.is_some_and(|blocker| blocker.place == place);
                let change = if vanishes { -work.x[i] } else { length * d };
                work.shift(i, change);
            }
            work.shift(j, heading * length);
            let Some(blocker) = blocker else { return false };
            self.remove(blocker.place);
        }
    }
}
