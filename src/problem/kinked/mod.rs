//! Minimising a loss with a kink, plus another term, by the method of multipliers.
//!
//! Each row has a dual variable s, which lies between the loss's two slopes. A round rounds the kink
//! off over a `width`, minimises that by Newton's method, and takes the slopes there as the new s:
//!
//! ```text
//! slope(p) = the nearest that the loss has to s + (p − b)/width
//! ```
//!
//! Only the rows in the rounded corner have curvature, and near the optimum those are few. The
//! rounds converge at any width, and sooner at a narrow one, which takes more Newton steps. The
//! constants were tuned with `benches/peers`.

mod free;
mod line_search;
mod prox;

pub use free::Free;
pub use prox::KinkedProx;

use super::Smooth;
use super::loss::Kink;
use crate::linalg::{axpy, dot};

const MOST_ROUNDS: usize = 60;
/// Rounds in a row that may fail to halve what is left, at the narrowest width.
const PATIENCE: usize = 4;
/// The width is divided by this after each round, down to this share of the residuals' size.
const NARROWING: f64 = 5.0;
const NARROWEST: f64 = 1e-8;
/// A round takes at most so many Newton steps, and this many more for each coordinate.
const MOST_STEPS: usize = 100;
const STEPS_PER_COORDINATE: usize = 2;
/// Slopes are at most 1, so an error in their mean below this is its rounding.
const ROUNDING: f64 = f64::EPSILON;
/// A round is solved to this share of the last one's gap, and to rounding once that is small enough.
const INNER_SHARE: f64 = 0.01;
/// Below this error, or with the least damping, rounding is blamed once so many steps in a row have
/// failed to halve it. One that went all the way to its minimum counts for this many.
const NEAR_ROUNDING: f64 = 1e-8;
const MOST_STALLS: usize = 8;
const COMPLETE_STALL: usize = 4;
/// No step moves the predictions by more than about this many times the residuals' size.
const LONGEST_STEP: f64 = 100.0;
/// After a whole step the damping allows one this many times as long. After a part of one, it allows
/// this many times that part.
const RADIUS_GROWTH: f64 = 10.0;
const RADIUS_SLACK: f64 = 3.0;

/// What is added to the loss.
pub trait Rest {
    /// How far x is from optimal where the loss has this `gradient`: the largest error in a slope, over
    /// the size of its feature.
    fn error(&mut self, x: &[f64], gradient: &[f64]) -> f64;

    /// Newton's step, after a call to `error` at the same x.
    fn step(&mut self, x: &[f64], gradient: &[f64], corner: &Corner) -> Step;

    /// Undoes any rounding that has taken x out of bounds.
    fn confine(&self, _x: &mut [f64]) {}
}

/// The rows that have curvature.
pub struct Corner {
    pub rows: Smooth,
    /// Each one's weight in the Hessian.
    pub curvatures: Vec<f64>,
    /// Where they leave the Hessian singular, this times the features' mean squares may be added.
    pub damping: f64,
}

pub struct Step {
    pub change: Vec<f64>,
    /// The slope and the curvature, along the step, of a parabola that bounds the rest.
    pub slope: f64,
    pub curvature: f64,
}

pub struct Multipliers<'a> {
    smooth: &'a Smooth,
    kinks: Vec<Kink>,
    /// p − b. They are moved with x and never worked out again, so the small ones keep their digits.
    residuals: Vec<f64>,
    pub duals: Vec<f64>,
    pub width: f64,
    /// The Newton steps so far.
    pub steps: usize,
}

/// The rounded loss's slopes at one point, and their mean row.
struct Slopes {
    of_rows: Vec<f64>,
    gradient: Vec<f64>,
}

impl<'a> Multipliers<'a> {
    /// At `x`. No `duals` stand for zeros.
    pub fn new(smooth: &'a Smooth, x: &[f64], duals: Vec<f64>, width: f64) -> Self {
        let mut residuals = smooth.predictions(x);
        axpy(&mut residuals, -1.0, &smooth.targets);
        Self::with_residuals(smooth, residuals, duals, width)
    }

    fn with_residuals(
        smooth: &'a Smooth,
        residuals: Vec<f64>,
        mut duals: Vec<f64>,
        width: f64,
    ) -> Self {
        duals.resize(smooth.rows(), 0.0);
        let kinks = smooth.targets.iter().filter_map(|b| smooth.loss.kink(*b));
        Self {
            smooth,
            kinks: kinks.collect(),
            residuals,
            duals,
            width,
            steps: 0,
        }
    }

    /// Takes rounds until the loss's part of the duality gap is at most `enough`, or stops falling.
    /// The residuals are of about this `size`.
    pub fn solve(&mut self, x: &mut [f64], rest: &mut dyn Rest, size: f64, enough: f64) {
        let mut least = f64::INFINITY;
        let mut stalls = 0;
        let mut left = self.loss_gap();
        for _ in 0..MOST_ROUNDS {
            let tolerance = INNER_SHARE * left.min(size) / size;
            self.round(x, rest, size, tolerance);
            left = self.loss_gap();
            // The last round must be solved to rounding.
            if left <= enough && tolerance > ROUNDING {
                left = 0.0;
                continue;
            }
            let is_narrowest = self.width <= NARROWEST * size;
            stalls += usize::from(is_narrowest && left > 0.5 * least);
            if left <= enough || stalls == PATIENCE || left.is_nan() {
                return;
            }
            least = least.min(left);
            self.width = (self.width / NARROWING).max(NARROWEST * size);
        }
    }

    fn loss_gap(&self) -> f64 {
        let of_row = |t: usize| self.kinks[t].fenchel_gap(self.residuals[t], self.duals[t]);
        self.smooth.mean(of_row)
    }

    /// Minimises the rounded loss plus the `rest` until its error is within `tolerance`, and takes its slopes as the duals.
    fn round(&mut self, x: &mut [f64], rest: &mut dyn Rest, size: f64, tolerance: f64) {
        let of_rows: Vec<f64> = (0..self.duals.len()).map(|t| self.slope(t)).collect();
        let mut slopes = Slopes {
            gradient: self.smooth.mean_row(|t| of_rows[t]),
            of_rows,
        };
        let mut radius = self.width;
        let mut least = f64::INFINITY;
        let mut was_complete = false;
        let mut stalls = 0;
        for steps in 0..MOST_STEPS + STEPS_PER_COORDINATE * x.len().min(self.duals.len()) {
            crate::stop::check();
            let error = rest.error(x, &slopes.gradient);
            if error <= 0.5 * least {
                least = error;
                stalls = 0;
            } else if error < NEAR_ROUNDING || radius >= LONGEST_STEP * size {
                stalls += if was_complete { COMPLETE_STALL } else { 1 };
            }
            if error <= tolerance.max(ROUNDING) || stalls >= MOST_STALLS || !error.is_finite() {
                break;
            }
            let step = self.newton_step(x, rest, &slopes, error / radius, steps == 0);
            let slope = dot(&slopes.gradient, &step.change) + step.slope;
            self.steps += 1;
            if slope >= 0.0 || slope.is_nan() {
                if steps == 0 {
                    continue;
                }
                break;
            }
            let moves = self.smooth.predictions(&step.change);
            let stride = self.best_stride(&moves, slope, step.curvature);
            axpy(x, stride.length, &step.change);
            rest.confine(x);
            axpy(&mut self.residuals, stride.length, &moves);
            self.update(&mut slopes);
            was_complete = stride.is_complete;
            radius *= if stride.length == 1.0 {
                RADIUS_GROWTH
            } else {
                (RADIUS_SLACK * stride.length).max(RADIUS_GROWTH.recip())
            };
            radius = radius.min(LONGEST_STEP * size);
        }
        self.duals = slopes.of_rows;
    }

    /// A new round throws rows out of the corner that will come back to it. So its first step takes
    /// the corner to be as it was.
    fn newton_step(
        &self,
        x: &[f64],
        rest: &mut dyn Rest,
        slopes: &Slopes,
        damping: f64,
        is_first: bool,
    ) -> Step {
        let smooth = self.smooth;
        let judged = if is_first {
            &self.duals
        } else {
            &slopes.of_rows
        };
        let is_curved = |t: &usize| self.kinks[*t].is_inside(judged[*t]);
        let rows: Vec<usize> = (0..judged.len()).filter(is_curved).collect();
        let mut gradient = slopes.gradient.clone();
        for &t in &rows {
            let beyond = self.unclipped_slope(t) - slopes.of_rows[t];
            if beyond != 0.0 {
                smooth.add_row(t, &mut gradient, smooth.share(t) * beyond);
            }
        }
        let corner = Corner {
            curvatures: rows.iter().map(|&t| smooth.share(t) / self.width).collect(),
            rows: smooth.select_rows(&rows),
            damping,
        };
        rest.step(x, &gradient, &corner)
    }

    #[inline]
    fn unclipped_slope(&self, t: usize) -> f64 {
        self.duals[t] + self.residuals[t] / self.width
    }

    #[inline]
    fn slope(&self, t: usize) -> f64 {
        self.kinks[t].nearest_slope(self.unclipped_slope(t))
    }

    /// Reads only the rows whose slopes have changed.
    fn update(&self, slopes: &mut Slopes) {
        let mut change = vec![0.0; slopes.gradient.len()];
        for (t, known) in slopes.of_rows.iter_mut().enumerate() {
            let slope = self.slope(t);
            if slope != *known {
                let scale = self.smooth.share(t) * (slope - *known);
                self.smooth.add_row(t, &mut change, scale);
                *known = slope;
            }
        }
        axpy(&mut slopes.gradient, 1.0, &change);
    }
}

impl Smooth {
    /// The mean size of the residuals at `x`, or 1 if they are all zero.
    pub fn residual_size(&self, x: &[f64]) -> f64 {
        let size = self.mean(|t| (self.predict(t, x) - self.targets[t]).abs());
        if size.is_normal() { size } else { 1.0 }
    }
}
