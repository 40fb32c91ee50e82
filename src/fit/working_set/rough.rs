//! Newton's method for a lasso on all its features, with a Hessian that is summed in single precision.
//!
//! The slopes are exact, so each step gains about six digits. Where many features are wanted, that costs
//! fewer passes over the data than finding them round by round.

use crate::fit::active_set::{ActiveSet, Quadratic};
use crate::linalg::kernels::{combine, combine_two};
use crate::linalg::{Gram, MadeRows, axpy};
use crate::problem::{Problem, Smooth};

pub struct RoughNewton {
    /// The coordinates, the free ones first.
    order: Vec<usize>,
    hessian: Gram,
    model: Quadratic,
    active: ActiveSet,
}

impl RoughNewton {
    /// The rows must be dense, and the loss squared error.
    pub fn new(problem: &Problem, model: Quadratic) -> Self {
        let penalised = problem.penalty.len;
        let free = penalised..problem.smooth.dimension();
        let order: Vec<usize> = free.chain(0..penalised).collect();
        Self {
            hessian: rough_hessian(&problem.smooth, &order),
            order,
            model,
            active: ActiveSet::default(),
        }
    }

    /// Where a step from `x` leads. After the first, `x` must be where the last one led.
    pub fn step(&mut self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let (mut ordered, mut slopes) = self.in_order(x, gradient);
        (self.active).minimise(&self.hessian, self.model, &mut ordered, &mut slopes);
        let mut next = vec![0.0; x.len()];
        for (&j, value) in self.order.iter().zip(ordered) {
            next[j] = value;
        }
        next
    }

    /// How far the worst coordinate is from its optimality condition.
    pub fn violation(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let (ordered, slopes) = self.in_order(x, gradient);
        self.model.violation(&ordered, &slopes)
    }

    /// The point and its slopes, the ridge's included.
    fn in_order(&self, x: &[f64], gradient: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let Quadratic { free, ridge, .. } = self.model;
        let ordered: Vec<f64> = self.order.iter().map(|&j| x[j]).collect();
        let mut slopes: Vec<f64> = self.order.iter().map(|&j| gradient[j]).collect();
        axpy(&mut slopes[free..], ridge, &ordered[free..]);
        (ordered, slopes)
    }
}

/// Each feature is written as centre·1 + size·z, and only z is rounded. So neither its scale nor its distance
/// from zero costs any digits.
fn rough_hessian(smooth: &Smooth, order: &[usize]) -> Gram {
    let width = smooth.matrix.columns();
    let mut centres = smooth.central_row();
    let size_of = |square: &f64| if *square > 0.0 { square.sqrt() } else { 1.0 };
    let mut sizes: Vec<f64> = smooth.feature_squares().iter().map(size_of).collect();
    let inverses: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
    let fill = &mut |t: usize, row: &mut [f64]| {
        let root = smooth.weight(t).sqrt();
        let values = smooth.matrix.row(t).values();
        combine_two(row, values, &centres, |_, a, centre| root * (a - centre));
        combine(row, &inverses, |z, inverse| z * inverse);
        row[width] = root;
    };
    let rows = MadeRows {
        count: smooth.rows(),
        fill,
        source: smooth.matrix.values(),
    };
    let products = Gram::roughly(rows, width + 1);

    // The intercept's feature is the column of ones itself.
    centres.push(1.0);
    sizes.push(0.0);
    let with_ones = products.row(width);
    let share = smooth.loss.largest_curvature() / smooth.rows() as f64;
    Gram::from_fn(order.len(), |first, second| {
        let (i, j) = (order[first], order[second]);
        let of_z = sizes[i] * sizes[j] * products.row(i)[j];
        let mixed = sizes[i] * with_ones[i] * centres[j] + sizes[j] * with_ones[j] * centres[i];
        let of_centres = centres[i] * centres[j] * with_ones[width];
        share * (of_z + mixed + of_centres)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::problem::AnyLoss;
    use crate::problem::tests::gaussian;

    #[test]
    fn the_hessian_has_five_digits_at_any_scale_and_distance_from_zero() {
        const ROWS: usize = 1000;
        let noise = gaussian(0, 4 * ROWS);
        let matrix = Matrix::from_rows(ROWS, 5, |t, row| {
            let z = &noise[4 * t..];
            row.copy_from_slice(&[z[0], 1e50 * z[1], 1e-50 * z[2], 1e4 + z[3], 0.0]);
        });
        let mut smooth = Smooth::new(matrix, vec![0.0; ROWS].into(), true, AnyLoss::SQUARED);
        smooth.weights = Some((0..ROWS).map(|t| (t % 3) as f64).collect());
        let order = [5, 0, 1, 2, 3, 4];
        let mut exact = Gram::default();
        exact.extend(&smooth.matrix, &order, |t| 2.0 * smooth.share(t));
        let rough = rough_hessian(&smooth, &order);
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let size = exact.row(i)[i].sqrt() * exact.row(j)[j].sqrt();
            assert!((rough.row(i)[j] - exact.row(i)[j]).abs() <= 1e-5 * size);
        }
        let variance = |it: &Gram| it.row(4)[4] - it.row(0)[4].powi(2) / it.row(0)[0];
        assert!((variance(&rough) / variance(&exact) - 1.0).abs() < 1e-5);
    }
}
