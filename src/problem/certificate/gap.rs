//! The duality gap: an upper bound on f(x) − f* that holds at any x.
//!
//! Any slopes s give a lower bound on f*, provided that their mean row Σ sₜaₜ/T vanishes along every
//! direction that h does not charge for. The slopes at x are first balanced to make that so, by
//! moving each along its tangent for one Newton step, and then shrunk into the norm's dual ball. The
//! gap is summed as Fenchel-Young terms, which cannot cancel. What rounding may hide is then added.

use super::Certificate;
use super::descent::{Descent, Probe, Shifted};
use super::directions::Directions;
use super::survey::Survey;
use crate::error::Result;
use crate::linalg::{axpy, dot};
use crate::problem::{Curvature, Regulariser, Rows};
use std::borrow::Cow;

/// Slopes whose cosine with the free columns is below this need no balancing.
const ORTHOGONAL: f64 = 1e-14;
/// Balancing has failed if it leaves a cosine above this. What it does leave is charged for.
const BALANCED: f64 = 1e-11;

/// A problem, as its dual sees it.
pub struct Duality<'a> {
    pub survey: &'a Survey,
    /// The directions that the penalty does not charge for.
    pub free: &'a Directions,
    /// The penalised coordinates among those.
    pub loose: &'a [usize],
    /// Those along which the slopes are balanced, which include the free ones; and the penalty's
    /// own slope along each, which they are to cancel.
    pub balanced: &'a Directions,
    pub penalty_slopes: Option<Vec<f64>>,
    pub penalty: &'a Regulariser,
}

/// Slopes that are orthogonal to the free columns: those at a `shift` from x, moved along their
/// tangents by a further `step`.
struct Balanced {
    shift: Vec<f64>,
    step: Vec<f64>,
    /// Their mean row.
    gradient: Vec<f64>,
    /// What is left of their cosine with the free columns.
    cosine: f64,
    slope_size: f64,
    mean_curvature: f64,
}

impl Duality<'_> {
    pub fn certify(&self, rows: &mut dyn Rows, x: &[f64]) -> Result<Certificate> {
        let descent = Descent::from_point(self.balanced, self.survey, x);
        let mut shift = vec![0.0; self.balanced.len()];
        let mut here = descent.probe(rows, &shift, Curvature::Exact)?;
        if let Some(slopes) = &self.penalty_slopes {
            axpy(&mut here.gradient, 1.0, slopes);
        }
        let objective = here.loss + self.penalty.value(x);
        if !objective.is_finite() {
            return Ok(Certificate {
                objective,
                gap: f64::INFINITY,
            });
        }
        let mut balanced = self.balance(rows, x, &shift, &here)?;
        if balanced.is_none() && self.penalty_slopes.is_none() {
            // Far from the best shift, a tangent leaves the range of the loss's slopes.
            descent.descend(rows, &mut shift)?;
            let there = descent.probe(rows, &shift, Curvature::Exact)?;
            balanced = self.balance(rows, x, &shift, &there)?;
        }
        let mut gap = f64::INFINITY;
        if let Some(balanced) = balanced.filter(|_| !self.free.is_incomplete()) {
            gap = self.fenchel_gap(rows, x, &balanced)?.max(0.0);
            gap += self.imbalance_error(x, &balanced, gap);
            gap += (self.survey).feasibility_error(self.penalty, objective, balanced.slope_size);
        }
        // No objective is negative, so f(x) itself is a bound.
        Ok(Certificate {
            objective,
            gap: gap.min(objective) + self.survey.evaluation_error(x, objective, here.slope_size),
        })
    }

    /// The balanced slopes from a `shift` at which g is as `probe` says, if one step gives any.
    fn balance(
        &self,
        rows: &mut dyn Rows,
        x: &[f64],
        shift: &[f64],
        probe: &Probe,
    ) -> Result<Option<Balanced>> {
        let is_orthogonal = self.penalty_slopes.is_none()
            && self.cosine(&probe.gradient, probe.slope_size) <= ORTHOGONAL;
        let step = if is_orthogonal {
            vec![0.0; shift.len()]
        } else {
            probe.newton_step()
        };
        let is_at_x = is_orthogonal && shift.iter().all(|weight| *weight == 0.0);
        let descent = Descent::from_point(self.balanced, self.survey, x);
        let mut sums = vec![0.0; x.len() + self.free.len()];
        rows.total(&mut sums, &mut |block, sums| {
            let (gradient, along_free) = sums.split_at_mut(x.len());
            if let Some(here) = block.known_at(x).filter(|_| is_at_x) {
                return axpy(gradient, block.share, &here.gradient);
            }
            let at = descent.shifted(block, shift);
            let slopes = tangent_slopes(&at, &step);
            axpy(gradient, block.share, &block.smooth.mean_row_of(&slopes));
            let free = match self.penalty_slopes {
                Some(_) => &self.free.columns(block),
                None => &at.columns,
            };
            axpy(along_free, block.share, &free.mean_row_of(&slopes));
        })?;
        let along_free = sums.split_off(x.len());
        for &j in self.loose {
            sums[j] = 0.0;
        }
        let left = if is_orthogonal {
            &probe.gradient
        } else {
            &along_free
        };
        let cosine = self.cosine(left, probe.slope_size);
        Ok((cosine <= BALANCED).then(|| Balanced {
            shift: shift.to_vec(),
            step,
            gradient: sums,
            cosine,
            slope_size: probe.slope_size,
            mean_curvature: probe.mean_curvature,
        }))
    }

    /// The cosine between the free columns and slopes that have these mean `products` with them.
    fn cosine(&self, products: &[f64], slope_size: f64) -> f64 {
        let sizes = self.free.sizes();
        let in_units = products
            .iter()
            .zip(sizes)
            .map(|(product, size)| product / size);
        let length = in_units
            .map(|product| product * product)
            .sum::<f64>()
            .sqrt();
        if length == 0.0 {
            0.0
        } else {
            length / slope_size
        }
    }

    /// The least gap that these slopes give, in exact arithmetic.
    fn fenchel_gap(&self, rows: &mut dyn Rows, x: &[f64], balanced: &Balanced) -> Result<f64> {
        let descent = Descent::from_point(self.balanced, self.survey, x);
        let choices = self.penalty.dual_choices(x, &balanced.gradient);
        let mut loss_gaps = vec![0.0; choices.len()];
        rows.total(&mut loss_gaps, &mut |block, sums| {
            let smooth = block.smooth;
            let at = descent.shifted(block, &balanced.shift);
            let slopes = tangent_slopes(&at, &balanced.step);
            let predictions = block.predictions(x);
            for (sum, choice) in sums.iter_mut().zip(&choices) {
                *sum += block.share * smooth.fenchel_gap(&predictions, &slopes, choice.shrink);
            }
        })?;
        let gaps = choices.iter().zip(loss_gaps);
        let gaps = gaps.map(|(choice, loss_gap)| choice.penalty_gap + loss_gap);
        // `min` passes over a gap that is not a number.
        Ok(gaps.fold(f64::INFINITY, f64::min))
    }

    /// The bound assumes slopes that are orthogonal to the free columns. Both are rounded, and what
    /// is left of their product counts once for each unit that x* may lie from x along the columns.
    fn imbalance_error(&self, x: &[f64], balanced: &Balanced, gap: f64) -> f64 {
        if self.free.len() == 0 || balanced.slope_size == 0.0 {
            return 0.0;
        }
        let cosine = (balanced.cosine + self.free.column_error()) * self.free.conditioning;
        let imbalance = cosine * balanced.slope_size;
        let mut moved = balanced.shift.clone();
        axpy(&mut moved, 1.0, &balanced.step);
        let to_balance = dot(&moved, &self.balanced.gram.times(&moved)).abs().sqrt();
        let curvature = balanced.mean_curvature;
        let to_optimum = (2.0 * gap / curvature).sqrt() + imbalance / curvature;
        // The free coordinates may also have to make up for a move of the penalised ones.
        let penalised = self.survey.amplitude(&x[..self.penalty.len]);
        imbalance * (to_balance + 2.0 * (to_optimum + penalised))
    }
}

/// The slopes `at` a shift, each moved along its tangent for a further `step`.
fn tangent_slopes<'a>(at: &'a Shifted, step: &[f64]) -> Cow<'a, [f64]> {
    if step.iter().all(|weight| *weight == 0.0) {
        return Cow::Borrowed(&at.slopes);
    }
    let moves = at.columns.predictions(step);
    Cow::Owned(
        at.columns
            .tangent_slopes(&at.predictions, &at.slopes, &moves),
    )
}
