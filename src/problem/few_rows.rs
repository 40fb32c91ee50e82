//! The proximal map of the mean loss of B rows, by a B×B solve that allocates nothing.
//!
//! The answer is v − (λ/B)·Σ αₜaₜ, where each αₜ is its row's weighted slope there. With K = (λ/B)·AAᵀ,
//! the predictions there are p − Kα, so Newton's method needs only K. Its size is rounded up to a power
//! of two, so that its loops are unrolled into vector instructions.

use super::Smooth;
use super::row_products::{RowProducts, Square};
use crate::linalg::kernels::{axpy_array, dot_inlined, vectorised};

const MOST_STEPS: usize = 40;
/// Once the error is this share of the slopes, one more step leaves only rounding.
const LAST_STEP: f64 = 1e-7;
/// Or if the curvature changes no faster than the predictions: a step that moves those this little leaves
/// an error of half its square.
const LAST_MOVE: f64 = 2e-6;
/// A step that has been halved to this share is given up.
const SHORTEST: f64 = 1e-3;
/// Beyond this, K times the curvature would cost the solve too many digits.
const STIFFEST: f64 = 1e6;
/// A series is sooner than an elimination from this size on, if each term is at most this share of the last.
const FEWEST_BY_SERIES: usize = 16;
const SLOWEST_SERIES: f64 = 0.2;
/// Up to this size, the rows that fill it up cost less than a loop that is not unrolled.
const MOST_UNROLLED: usize = 4;

#[derive(Clone, Default)]
pub struct FewRows(RowProducts);

/// The weighted slopes' errors, and the weighted curvatures, at some α.
struct State<const N: usize> {
    slopes: [f64; N],
    /// p − Kα.
    predictions: [f64; N],
    errors: [f64; N],
    curvatures: [f64; N],
    squared_error: f64,
}

impl<const N: usize> State<N> {
    /// α after a whole `step`.
    #[inline(always)]
    fn after(mut self, step: &[f64; N]) -> [f64; N] {
        axpy_array(&mut self.slopes, 1.0, step);
        self.slopes
    }
}

impl FewRows {
    pub const MOST: usize = 32;

    /// v ← the prox of `step_size` times the mean loss of these `rows`. Returns false, and leaves v as it
    /// is, if they are too many or too hard.
    pub fn apply(
        &mut self,
        smooth: &Smooth,
        rows: &[usize],
        v: &mut [f64],
        step_size: f64,
    ) -> bool {
        if rows.len() > Self::MOST || smooth.loss.has_kink() {
            return false;
        }
        let values = &mut [0.0; Self::MOST][..rows.len()];
        for (prediction, &t) in values.iter_mut().zip(rows) {
            *prediction = smooth.predict(t, v);
        }
        let reach = step_size / rows.len() as f64;
        let Some(slopes) = self.find_slopes(smooth, rows, values, reach) else {
            return false;
        };
        for (&t, slope) in rows.iter().zip(slopes) {
            smooth.add_row(t, v, -reach * *slope);
        }
        true
    }

    /// α, in the room of the rows' `predictions` at v, where `reach` is λ/B. `None` if they are too hard.
    pub fn find_slopes<'a>(
        &mut self,
        smooth: &Smooth,
        rows: &[usize],
        predictions: &'a mut [f64],
        reach: f64,
    ) -> Option<&'a mut [f64]> {
        match rows.len() {
            ..=2 => vectorised!(self.solve::<2>(smooth, rows, predictions, reach)),
            3..=4 => vectorised!(self.solve::<4>(smooth, rows, predictions, reach)),
            5..=8 => vectorised!(self.solve::<8>(smooth, rows, predictions, reach)),
            9..=16 => vectorised!(self.solve::<16>(smooth, rows, predictions, reach)),
            _ => vectorised!(self.solve::<{ Self::MOST }>(smooth, rows, predictions, reach)),
        }
    }

    #[inline(always)]
    fn solve<'a, const N: usize>(
        &mut self,
        smooth: &Smooth,
        rows: &[usize],
        predictions: &'a mut [f64],
        reach: f64,
    ) -> Option<&'a mut [f64]> {
        let mut batch = Batch::<N> {
            smooth,
            rows,
            products: self.0.products(smooth, rows),
            predictions: std::array::from_fn(|i| predictions.get(i).copied().unwrap_or(0.0)),
        };
        // The rows that only fill up the size have no curvature, so their products do not matter.
        for product in batch.products.as_flattened_mut() {
            *product = reach * (*product + f64::from(smooth.intercept));
        }
        for (prediction, slope) in predictions.iter_mut().zip(batch.slopes()?) {
            *prediction = slope;
        }
        Some(predictions)
    }
}

struct Batch<'a, const N: usize> {
    smooth: &'a Smooth,
    rows: &'a [usize],
    /// K, and p.
    products: Square<N>,
    predictions: [f64; N],
}

impl<const N: usize> Batch<'_, N> {
    /// α, by Newton's method. A step is halved until it lowers the error.
    #[inline(always)]
    fn slopes(&self) -> Option<[f64; N]> {
        let is_quadratic = self.smooth.loss.is_squared_error();
        let curves_gently = self.smooth.loss.curvature_change(LAST_MOVE) <= 2.0 * LAST_MOVE;
        let mut at = self.state([0.0; N], self.predictions);
        for _ in 0..MOST_STEPS {
            let step = match self.series_step(&at) {
                Some(step) => step,
                None => self.newton_step(&at)?,
            };
            if is_quadratic {
                return Some(at.after(&step));
            }
            let size: f64 = at.slopes.iter().map(|slope| slope * slope).sum();
            let moves = self.moves(&step);
            let is_short = curves_gently && moves.iter().all(|it| it.abs() <= LAST_MOVE);
            if is_short || at.squared_error <= LAST_STEP.powi(2) * size {
                return Some(at.after(&step));
            }
            let mut length = 1.0;
            at = loop {
                let mut slopes = at.slopes;
                axpy_array(&mut slopes, length, &step);
                let mut predictions = at.predictions;
                axpy_array(&mut predictions, -length, &moves);
                let there = self.state(slopes, predictions);
                if there.squared_error < at.squared_error {
                    break there;
                }
                length *= 0.5;
                if length < SHORTEST {
                    return None;
                }
            };
        }
        None
    }

    #[inline(always)]
    fn state(&self, slopes: [f64; N], predictions: [f64; N]) -> State<N> {
        let smooth = self.smooth;
        let mut state = State {
            slopes,
            predictions,
            errors: [0.0; N],
            curvatures: [0.0; N],
            squared_error: 0.0,
        };
        for i in 0..N {
            let Some(&t) = self.rows.get(i) else { break };
            let target = smooth.targets[t];
            let (slope, curvature) = smooth.loss.slope_and_curvature(predictions[i], target);
            state.errors[i] = smooth.weight(t) * slope - slopes[i];
            state.curvatures[i] = smooth.weight(t) * curvature;
            state.squared_error += state.errors[i].powi(2);
        }
        state
    }

    /// As `newton_step` but only to seven digits, as Σ (−DK)ᵏ·errors, if that is sooner.
    #[inline(always)]
    fn series_step(&self, at: &State<N>) -> Option<[f64; N]> {
        if N < FEWEST_BY_SERIES || self.smooth.loss.is_squared_error() {
            return None;
        }
        let mut step = at.errors;
        let mut term = at.errors;
        let mut size = at.squared_error;
        while size > LAST_STEP.powi(2) * at.squared_error {
            let moves = self.moves(&term);
            term = std::array::from_fn(|i| -at.curvatures[i] * moves[i]);
            let last_size = std::mem::replace(&mut size, dot_inlined(&term, &term));
            let shrinks = size < SLOWEST_SERIES.powi(2) * last_size;
            if !shrinks {
                return None;
            }
            axpy_array(&mut step, 1.0, &term);
        }
        Some(step)
    }

    /// Kα, in two sums that do not wait for each other.
    #[inline(always)]
    fn moves(&self, slopes: &[f64; N]) -> [f64; N] {
        let mut even = [0.0; N];
        let mut odd = [0.0; N];
        for i in (0..N).step_by(2) {
            axpy_array(&mut even, slopes[i], &self.products[i]);
            axpy_array(&mut odd, slopes[i + 1], &self.products[i + 1]);
        }
        axpy_array(&mut even, 1.0, &odd);
        even
    }

    /// Solves (I + DK)·step = errors. That matrix is similar to a positive definite one, so the
    /// elimination needs no pivoting.
    #[inline(always)]
    fn newton_step(&self, at: &State<N>) -> Option<[f64; N]> {
        let count = if N <= MOST_UNROLLED {
            N
        } else {
            self.rows.len()
        };
        let mut system = [[0.0; N]; N];
        for (i, row) in system.iter_mut().enumerate().take(count) {
            let is_workable = at.curvatures[i] * self.products[i][i] < STIFFEST;
            if !is_workable {
                return None;
            }
            axpy_array(row, at.curvatures[i], &self.products[i]);
        }
        // The identity is added to each pivot alone, since no other row's elimination needs it sooner.
        let mut step = at.errors;
        let mut inverses = [0.0; N];
        for i in 0..count {
            let pivot_row = system[i];
            inverses[i] = (1.0 + pivot_row[i]).recip();
            for below in i + 1..count {
                let factor = system[below][i] * inverses[i];
                axpy_array(&mut system[below], -factor, &pivot_row);
                step[below] -= factor * step[i];
            }
        }
        for i in (0..count).rev() {
            step[i] *= inverses[i];
            for above in 0..i {
                step[above] -= system[above][i] * step[i];
            }
        }
        Some(step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::kernels::distance;
    use crate::linalg::{Matrix, Sparse, axpy};
    use crate::problem::AnyLoss;
    use crate::problem::tests::gaussian;

    #[test]
    fn its_answer_meets_the_prox_s_optimality_condition() {
        let dense = Matrix::from_rows(40, 9, |t, row| row.copy_from_slice(&gaussian(t as u64, 9)));
        let mut sparse = Matrix::Sparse(Sparse::with_columns(9));
        (0..40).for_each(|t| sparse.push_row(dense.row(t)));
        let targets: Vec<f64> = gaussian(50, 40).iter().map(|it| it.signum()).collect();
        let weights: Vec<f64> = gaussian(51, 40).iter().map(|it| it.exp()).collect();
        let mut wide = sparse.clone();
        if let Matrix::Sparse(wide) = &mut wide {
            wide.columns = 100_000;
        }
        let mut room = FewRows::default();
        for (matrix, loss) in [
            (dense, AnyLoss::LOGISTIC),
            (sparse.clone(), AnyLoss::LOGISTIC),
            (sparse, AnyLoss::SQUARED),
            (wide, AnyLoss::LOGISTIC),
        ] {
            let smooth = Smooth::new(matrix, targets.clone().into(), true, loss)
                .weighted(Some(&weights), None);
            for (count, step_size) in [(2, 0.1), (3, 1.0), (7, 3.0), (16, 0.01), (29, 2.0)] {
                let rows: Vec<usize> = (5..5 + count).rev().collect();
                let v = gaussian(52, smooth.dimension());
                let mut z = v.clone();
                assert!(room.apply(&smooth, &rows, &mut z, step_size));
                let gradient = smooth.select_rows(&rows).evaluate(&z).gradient;
                axpy(&mut z, step_size, &gradient);
                assert!(distance(&z, &v) < 1e-11, "{count} rows");
            }
        }
    }
}
