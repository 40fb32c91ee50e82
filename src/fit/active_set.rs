//! The exact minimiser of a quadratic plus an ℓ₁ norm, given its Hessian.
//!
//! With the signs of the nonzero coordinates fixed, the problem is a linear system. Each step heads for that
//! system's solution, and drops the first coordinate to reach zero on the way; on arrival, the coordinates that
//! would rather not be zero join. The factor is updated, never rebuilt, and poor conditioning costs no steps.

use crate::linalg::{Cholesky, Gram, axpy};

/// The share of μ by which a zero coordinate's slope must exceed it to be worth a step.
pub const SLACK: f64 = 1e-11;

/// ½δᵀ(H + ridge)δ + slopesᵀδ + μ‖x + δ‖₁. The first `free` coordinates have no ridge and no μ.
#[derive(Clone, Copy)]
pub struct Quadratic {
    pub free: usize,
    pub mu: f64,
    pub ridge: f64,
}

#[derive(Clone, Default)]
pub struct ActiveSet {
    /// Coordinates in the factor's order, with their signs: 0 for a free one.
    members: Vec<(usize, f64)>,
    factor: Cholesky,
}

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
        self.slopes[j] += change * self.ridge(j);
    }

    fn ridge(&self, j: usize) -> f64 {
        if j < self.model.free {
            0.0
        } else {
            self.model.ridge
        }
    }
}

impl ActiveSet {
    /// Moves `x` to the minimiser, and `slopes` with it. The set may be reused while the Hessian only grows.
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
            for j in (0..size)
                .filter(|&j| j < model.free || work.x[j] != 0.0)
                .collect::<Vec<_>>()
            {
                let sign = if j < model.free {
                    0.0
                } else {
                    work.x[j].signum()
                };
                self.admit(&mut work, j, sign);
            }
        }
        let mut pending = vec![0.0; size];
        for _ in 0..100 + 20 * size {
            self.descend(&mut work, &mut pending);
            if !self.recruit(&mut work) {
                break;
            }
        }
    }

    /// Solves on the present members, dropping those that reach zero first.
    fn descend(&mut self, work: &mut Work, pending: &mut [f64]) {
        // The members' errors shrink in proportion along each step, so the slopes can wait until the end.
        let mut errors: Vec<f64> = self
            .members
            .iter()
            .map(|&(j, sign)| -work.slopes[j] - work.model.mu * sign)
            .collect();
        let mut dropped = Vec::new();
        loop {
            let mut direction = errors.clone();
            self.factor.solve(&mut direction);
            let blocked = self
                .first_to_vanish(&direction, |j| work.x[j] + pending[j])
                .filter(|block| block.1 < 1.0);
            let length = blocked.map_or(1.0, |block| block.1);
            self.members
                .iter()
                .zip(&direction)
                .for_each(|(&(j, _), d)| pending[j] += length * d);
            let Some((place, _)) = blocked else { break };
            errors.remove(place);
            errors.iter_mut().for_each(|error| *error *= 1.0 - length);
            self.factor.remove(place);
            let j = self.members.remove(place).0;
            pending[j] = -work.x[j];
            dropped.push(j);
        }
        for j in self.members.iter().map(|member| member.0).chain(dropped) {
            let change = std::mem::take(&mut pending[j]);
            if change != 0.0 {
                work.shift(j, change);
            }
        }
    }

    /// The place of the member that `direction` takes to zero first, and after what length.
    fn first_to_vanish(&self, direction: &[f64], x: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
        let shrinking = self
            .members
            .iter()
            .zip(direction)
            .enumerate()
            .filter(|(_, (member, d))| member.1 * *d < 0.0);
        shrinking
            .map(|(place, (member, d))| (place, (-x(member.0) / d).max(0.0)))
            .reduce(|a, b| if b.1 <= a.1 { b } else { a })
    }

    /// Adds the zero coordinates whose slopes most exceed μ. False if there are none.
    fn recruit(&mut self, work: &mut Work) -> bool {
        let Quadratic { free, mu, .. } = work.model;
        let mut outside = vec![true; work.x.len()];
        self.members
            .iter()
            .for_each(|member| outside[member.0] = false);
        let wants = |j: &usize| {
            outside[*j]
                && work.slopes[*j].abs() > mu * (1.0 + SLACK)
                && work.hessian.row(*j)[*j] > 0.0
        };
        let gain = |j: usize| {
            (work.slopes[j].abs() - mu).powi(2) / (work.hessian.row(j)[j] + work.ridge(j))
        };
        let mut ranked: Vec<(f64, usize)> = (free..work.x.len())
            .filter(wants)
            .map(|j| (gain(j), j))
            .collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut added = 0;
        for (_, j) in ranked {
            let sign = -work.slopes[j].signum();
            // Exchanging needs the members to be at their optimum, so only the first may.
            let joined = if added == 0 {
                self.admit(work, j, sign)
            } else {
                self.push(work, j, sign).is_ok()
            };
            added += usize::from(joined);
            if added > 4 + self.members.len() / 8 || (added > 0 && !joined) {
                break;
            }
        }
        added > 0
    }

    fn push(&mut self, work: &Work, j: usize, sign: f64) -> Result<(), Vec<f64>> {
        let row = work.hessian.row(j);
        self.factor.push(
            self.members.iter().map(|member| row[member.0]).collect(),
            row[j] + work.ridge(j),
        )?;
        self.members.push((j, sign));
        Ok(())
    }

    /// Makes `j` a member. If its column is a mix of the members' columns, trading it against them leaves the
    /// fit as it is: so trade in the direction that lowers the norm, until it or one of them reaches zero.
    fn admit(&mut self, work: &mut Work, j: usize, sign: f64) -> bool {
        loop {
            let Err(mix) = self.push(work, j, sign) else {
                return true;
            };
            let replaced: f64 = self
                .members
                .iter()
                .zip(&mix)
                .map(|(member, mix)| member.1 * mix)
                .sum();
            let grows = sign * replaced > 1.0 + 1e-9;
            if sign == 0.0 || (!grows && work.x[j] == 0.0) {
                return false;
            }
            let heading = if grows { sign } else { -sign };
            let direction: Vec<f64> = mix.iter().map(|mix| -heading * mix).collect();
            let blocked = self
                .first_to_vanish(&direction, |j| work.x[j])
                .filter(|block| grows || block.1 < work.x[j].abs());
            let length = blocked.map_or(work.x[j].abs(), |block| block.1);
            for (place, (member, d)) in self.members.iter().zip(&direction).enumerate() {
                let vanishes = blocked.is_some_and(|block| block.0 == place);
                work.shift(
                    member.0,
                    if vanishes {
                        -work.x[member.0]
                    } else {
                        length * d
                    },
                );
            }
            work.shift(j, heading * length);
            let Some((place, _)) = blocked else {
                return false;
            };
            self.factor.remove(place);
            self.members.remove(place);
        }
    }
}
