//! Newton's method on g along a few directions, with one pass over the rows for each point tried.

use super::Minimum;
use super::directions::Directions;
use super::survey::Survey;
use crate::error::Result;
use crate::linalg::kernels::{combine, scale, sum};
use crate::linalg::{Cholesky, Gram, axpy, dot, norm};
use crate::problem::line_search::{Ray, best_halving, is_enough_decrease};
use crate::problem::{Block, Curvature, Rows, Smooth};
use std::borrow::Cow;

const MOST_STEPS: usize = 100;
/// A decrease that is promised below this share of the loss moves no prediction by its rounding.
const NEGLIGIBLE: f64 = 1e-27;
/// Below this share of the first loss, a decrease that has stopped shrinking is rounding error.
const STALLED: f64 = 1e-16;
/// Near a minimum each step's decrease is at most this share of the last.
const SHRINKING: f64 = 0.5;
/// A direction whose mean curvature is under this share of the loss's usual one has run off to infinity.
const FLAT: f64 = 1e-9;
/// A loss is more than rounding error if it is this many times that.
const ABOVE_ROUNDING: f64 = 10.0;
/// Steps may stall this often with a loss that flattens: a row far out can hold all the curvature
/// until it has been fitted.
const MOST_STALLS: usize = 4;
/// The features whose terms in such a direction are this share of the largest are named.
const TAKES_PART: f64 = 0.1;

/// g as a function of a shift along some directions.
pub struct Descent<'a> {
    directions: &'a Directions,
    survey: &'a Survey,
    /// The point that is shifted. Without one, it is zero.
    origin: Option<&'a [f64]>,
    /// Half of this times the square of a total-variation chain's level is added to g.
    level_ridge: f64,
}

/// g and its derivatives at one shift.
pub struct Probe {
    pub loss: f64,
    /// The root mean square of the rows' slopes.
    pub slope_size: f64,
    pub mean_curvature: f64,
    pub gradient: Vec<f64>,
    pub hessian: Gram,
    is_separated: bool,
}

/// A block's rows at one shift.
pub struct Shifted<'a> {
    pub columns: Cow<'a, Smooth>,
    pub predictions: Cow<'a, [f64]>,
    pub slopes: Cow<'a, [f64]>,
    loss: f64,
}

impl<'a> Descent<'a> {
    pub fn from_zero(directions: &'a Directions, survey: &'a Survey, level_ridge: f64) -> Self {
        Self {
            directions,
            survey,
            origin: None,
            level_ridge,
        }
    }

    pub fn from_point(directions: &'a Directions, survey: &'a Survey, x: &'a [f64]) -> Self {
        Self {
            origin: Some(x),
            ..Self::from_zero(directions, survey, 0.0)
        }
    }

    /// The minimum, for a descent from zero.
    pub fn minimum(&self, rows: &mut dyn Rows) -> Result<Minimum> {
        let mean = self.survey.mean_target;
        let constant = self.survey.loss.best_constant(mean).unwrap_or(mean);
        let mut shift = self.directions.constant(constant);
        let (probe, steps) = self.descend(rows, &mut shift)?;
        // Slopes that are only rounding error follow the columns' own.
        let x = self.directions.point(&shift);
        if !probe.is_separated
            && probe.loss > ABOVE_ROUNDING * self.survey.rounding_of_loss(&x, probe.loss)
        {
            let slopes = |block: Block| self.shifted(block, &shift).slopes.into_owned();
            self.directions.test_doubtful(rows, &slopes)?;
        }
        Ok(Minimum {
            x,
            steps,
            is_separable: probe.is_separated,
            unbounded: self.unbounded_features(rows, &shift, &probe)?,
            duals: Vec::new(),
        })
    }

    /// Takes `shift` to the minimum, to rounding error. Returns g there, and the steps taken.
    pub fn descend(&self, rows: &mut dyn Rows, shift: &mut Vec<f64>) -> Result<(Probe, usize)> {
        let mut here = self.probe(rows, shift, Curvature::Safeguarded)?;
        let first_loss = here.loss;
        let mut last_decrease = f64::INFINITY;
        let mut stalls_left = if self.survey.loss.is_squared_error() {
            1
        } else {
            MOST_STALLS
        };
        for steps in 0..MOST_STEPS {
            let step = here.newton_step();
            let decrease = -dot(&here.gradient, &step);
            let has_stalled =
                decrease < STALLED * first_loss && decrease > SHRINKING * last_decrease;
            stalls_left -= usize::from(has_stalled);
            let is_worth_taking = decrease > NEGLIGIBLE * here.loss && stalls_left > 0;
            if here.is_separated || !is_worth_taking {
                return Ok((here, steps));
            }
            let Some(there) = self.backtrack(rows, shift, &step, here.loss, decrease)? else {
                return Ok((here, steps));
            };
            here = there;
            last_decrease = decrease;
        }
        Ok((here, MOST_STEPS))
    }

    /// Moves `shift` by as much of `step` as lowers the `loss` enough, if any does.
    fn backtrack(
        &self,
        rows: &mut dyn Rows,
        shift: &mut Vec<f64>,
        step: &[f64],
        loss: f64,
        decrease: f64,
    ) -> Result<Option<Probe>> {
        let along = |length: f64| {
            let mut trial = shift.clone();
            axpy(&mut trial, length, step);
            trial
        };
        let mut trial = along(1.0);
        let mut there = self.probe(rows, &trial, Curvature::Safeguarded)?;
        if !is_enough_decrease(loss, there.loss, -decrease) {
            let ray = |block: Block| {
                let at = self.shifted(block, shift);
                Ray {
                    change: at.columns.predictions(step),
                    from: at.predictions.into_owned(),
                }
            };
            let levels = self.directions.levels();
            let ridge = |length| 0.5 * self.level_ridge * dot(&levels, &along(length)).powi(2);
            let Some(length) = best_halving(rows, &ray, ridge, loss)? else {
                return Ok(None);
            };
            trial = along(length);
            there = self.probe(rows, &trial, Curvature::Safeguarded)?;
        }
        *shift = trial;
        Ok(Some(there))
    }

    pub fn shifted<'b>(&'b self, block: Block<'b>, shift: &[f64]) -> Shifted<'b> {
        let columns = self.directions.columns(block);
        let is_unshifted = shift.iter().all(|weight| *weight == 0.0);
        let known = self.origin.and_then(|x| block.known_at(x));
        if let Some(here) = known.filter(|_| is_unshifted) {
            return Shifted {
                columns,
                predictions: Cow::Borrowed(&here.predictions),
                slopes: Cow::Borrowed(&here.slopes),
                loss: here.loss,
            };
        }
        let mut predictions = columns.predictions(shift);
        if let Some(x) = self.origin {
            axpy(&mut predictions, 1.0, &block.predictions(x));
        }
        let (loss, slopes) = columns.loss_and_slopes(&predictions);
        Shifted {
            columns,
            predictions: Cow::Owned(predictions),
            slopes: Cow::Owned(slopes),
            loss,
        }
    }

    /// One pass.
    pub fn probe(&self, rows: &mut dyn Rows, shift: &[f64], kind: Curvature) -> Result<Probe> {
        const SCALARS: usize = 4;
        let loss = &self.survey.loss;
        let size = shift.len();
        let hessian_size = if loss.is_squared_error() { 0 } else { size };
        let mut sums = vec![0.0; SCALARS + size + hessian_size * hessian_size];
        rows.total(&mut sums, &mut |block, sums| {
            let (scalars, rest) = sums.split_at_mut(SCALARS);
            let (gradient, hessian) = rest.split_at_mut(size);
            let at = self.shifted(block, shift);
            let mut curvature = loss.largest_curvature();
            if size > 0 {
                axpy(gradient, block.share, &at.columns.mean_row_of(&at.slopes));
            }
            if hessian_size > 0 {
                let curvatures = at.columns.curvatures(&at.predictions, &at.slopes, kind);
                let products = Gram::of(&at.columns.matrix, size, |t| curvatures[t]);
                axpy(hessian, block.share, products.values());
                curvature = sum(&curvatures);
            }
            let slope_squares = dot(&at.columns.weighted_by_shares(&at.slopes), &at.slopes);
            let has_wrong_row = f64::from(!at.columns.is_separated(&at.predictions));
            axpy(
                scalars,
                block.share,
                &[at.loss, slope_squares, curvature, has_wrong_row],
            );
        })?;
        let hessian = sums.split_off(SCALARS + size);
        let gradient = sums.split_off(SCALARS);
        let [mean_loss, slope_squares, mean_curvature, wrong_rows] =
            *sums.first_chunk().unwrap_or(&[0.0; SCALARS]);
        let hessian = if loss.is_squared_error() {
            let mut values = self.directions.gram.values().to_vec();
            scale(&mut values, loss.largest_curvature());
            values
        } else {
            hessian
        };
        let mut probe = Probe {
            loss: mean_loss,
            slope_size: slope_squares.sqrt(),
            mean_curvature,
            gradient,
            hessian: Gram::from_values(size, hessian),
            is_separated: wrong_rows == 0.0,
        };
        self.add_level_ridge(&mut probe, shift);
        Ok(probe)
    }

    fn add_level_ridge(&self, probe: &mut Probe, shift: &[f64]) {
        if self.level_ridge == 0.0 {
            return;
        }
        let levels = self.directions.levels();
        let level = dot(&levels, shift);
        probe.loss += 0.5 * self.level_ridge * level * level;
        // The ridge stops a level that separates the classes from growing for ever.
        probe.is_separated &= level == 0.0;
        axpy(&mut probe.gradient, self.level_ridge * level, &levels);
        for (i, own) in levels.iter().enumerate() {
            axpy(probe.hessian.row_mut(i), self.level_ridge * own, &levels);
        }
    }

    /// The features along which the loss has gone flat at a minimum, because the rows that they
    /// touch are all classed rightly by a margin that would grow for ever, or are all counts of zero.
    fn unbounded_features(
        &self,
        rows: &mut dyn Rows,
        shift: &[f64],
        probe: &Probe,
    ) -> Result<Vec<usize>> {
        const ROUNDS: usize = 3;
        let loss = &self.survey.loss;
        if !loss.may_fall_for_ever() || probe.is_separated || probe.gradient.is_empty() {
            return Ok(Vec::new());
        }
        // Inverse iteration finds the direction of least curvature for its size.
        let gram = &self.directions.gram;
        let factor = probe.factor();
        let mut flattest: Vec<f64> = (1..=gram.size()).map(|i| (i as f64).sin()).collect();
        combine(&mut flattest, &self.directions.sizes(), |weight, size| {
            weight / size
        });
        for _ in 0..ROUNDS {
            flattest = gram.times(&flattest);
            factor.solve(&mut flattest);
            let length = norm(&flattest);
            scale(&mut flattest, length.recip());
        }
        let along = |matrix: &Gram| dot(&flattest, &matrix.times(&flattest));
        let usual = match loss.largest_curvature() {
            f64::INFINITY => probe.mean_curvature,
            largest => largest,
        };
        let is_flat = along(&probe.hessian) < FLAT * usual * along(gram);
        let features = self.directions.features_in(&flattest, TAKES_PART);
        let Some(&first) = features.first().filter(|_| is_flat) else {
            return Ok(Vec::new());
        };
        // One row far out makes a direction look flat too. Doubling a coefficient tells them apart.
        let doubling =
            self.directions.point(shift)[first] / self.directions.point(&flattest)[first];
        let mut further = shift.to_vec();
        axpy(&mut further, doubling, &flattest);
        let there = self.probe(rows, &further, Curvature::Exact)?;
        let is_no_worse = there.loss <= probe.loss * (1.0 + FLAT.sqrt());
        Ok(if is_no_worse { features } else { Vec::new() })
    }
}

impl Probe {
    fn factor(&self) -> Cholesky {
        Cholesky::of(self.gradient.len(), &|i, j| self.hessian.row(i)[j])
    }

    pub fn newton_step(&self) -> Vec<f64> {
        /// Repeating the solve takes out what a singular system's raised diagonal left.
        const REFINEMENTS: usize = 3;
        let factor = self.factor();
        let mut step = vec![0.0; self.gradient.len()];
        for _ in 0..REFINEMENTS {
            let mut left = self.hessian.times(&step);
            axpy(&mut left, 1.0, &self.gradient);
            factor.solve(&mut left);
            axpy(&mut step, -1.0, &left);
        }
        step
    }
}
