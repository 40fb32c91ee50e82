//! Newton's method for a lasso on all its features, with a Hessian that is summed in single precision.
//!
//! If that is over all the rows, each step from exact slopes gains about six digits. If it is over a sample,
//! a step or two show which features the optimum is likely to use.

use crate::fit::active_set::{ActiveSet, Quadratic};
use crate::linalg::kernels::{combine, combine_two};
use crate::linalg::{Gram, MadeRows, axpy, dot};
use crate::problem::{Problem, Smooth};

/// A slope that is this many standard errors short of μ is taken to stay short of it.
const STANDARD_ERRORS: f64 = 2.5;

pub struct RoughNewton {
    /// The intercept, the kept features and then the penalised ones. What follows is in this order.
    order: Vec<usize>,
    hessian: Gram,
    model: Quadratic,
    active: ActiveSet,
    /// The slopes that the last step foresaw.
    foreseen: Vec<f64>,
    /// δᵀHδ, for that step δ.
    pub squared_length: f64,
    /// The rows in the sample.
    sampled: usize,
}

impl RoughNewton {
    /// On one row in every `stride`. The rows must be dense, and the loss squared error.
    pub fn new(problem: &Problem, model: Quadratic, stride: usize) -> Self {
        let penalised = problem.penalty.len;
        let width = problem.smooth.matrix.columns();
        let intercept = width..problem.smooth.dimension();
        let order = intercept.chain(penalised..width).chain(0..penalised);
        Self {
            hessian: rough_hessian(&problem.smooth, penalised, stride),
            order: order.collect(),
            model,
            active: ActiveSet::default(),
            foreseen: Vec::new(),
            squared_length: 0.0,
            sampled: problem.rows().div_ceil(stride),
        }
    }

    /// Where a step from `x` leads. After the first, `x` must be where the last one led.
    pub fn step(&mut self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let (before, mut slopes) = self.in_order(x, gradient);
        let mut after = before.clone();
        (self.active).minimise(&self.hessian, self.model, &mut after, &mut slopes);
        let mut next = vec![0.0; x.len()];
        for (&j, value) in self.order.iter().zip(&after) {
            next[j] = *value;
        }
        let mut change = after;
        axpy(&mut change, -1.0, &before);
        self.squared_length = dot(&change, &self.hessian.times(&change));
        self.foreseen = slopes;
        next
    }

    /// The penalised features whose true slopes may reach μ where the last step led, the steepest first.
    /// A sample's slope j is out by about √(`spread`·Hⱼⱼ/rows), if each row's own is as noisy as √(2·`spread`).
    pub fn likely_features(&self, spread: f64) -> Vec<usize> {
        let reach = |place: usize| {
            let variance = spread * self.curvature(place) / self.sampled as f64;
            self.foreseen[place].abs() + STANDARD_ERRORS * variance.max(0.0).sqrt()
        };
        let penalised = self.model.free..self.order.len();
        let mut places: Vec<usize> = penalised.filter(|&it| reach(it) >= self.model.mu).collect();
        places.sort_by(|&a, &b| self.foreseen[b].abs().total_cmp(&self.foreseen[a].abs()));
        places.into_iter().map(|place| self.order[place]).collect()
    }

    /// That along one coordinate, while the first free one follows it. An intercept so centres the feature.
    fn curvature(&self, place: usize) -> f64 {
        let row = self.hessian.row(place);
        match self.model.free {
            0 => row[place],
            _ => row[place] - row[0] * row[0] / self.hessian.row(0)[0],
        }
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

/// In the order of a [`RoughNewton`]. Each feature is written as centre·1 + size·z, and only z is rounded. So
/// neither its scale nor its distance from zero costs any digits.
fn rough_hessian(smooth: &Smooth, penalised: usize, stride: usize) -> Gram {
    let width = smooth.matrix.columns();
    let mut centres = smooth.central_row();
    let size_of = |square: &f64| if *square > 0.0 { square.sqrt() } else { 1.0 };
    let mut sizes: Vec<f64> = smooth.feature_squares().iter().map(size_of).collect();
    let inverses: Vec<f64> = sizes.iter().map(|size| size.recip()).collect();
    // The column of ones is the intercept's feature, or else goes last and is dropped in the end.
    let ones = if smooth.intercept { 0 } else { width };
    let first_feature = usize::from(smooth.intercept);
    let fill = &mut |i: usize, row: &mut [f64]| {
        let t = i * stride;
        let root = smooth.weight(t).sqrt();
        let z = &mut row[first_feature..][..width];
        let values = smooth.matrix.row(t).values();
        combine_two(z, values, &centres, |_, a, centre| root * (a - centre));
        combine(z, &inverses, |z, inverse| z * inverse);
        z.rotate_left(penalised);
        row[ones] = root;
    };
    let count = smooth.rows().div_ceil(stride);
    let mut rows = MadeRows {
        count,
        fill,
        source: &[],
    };
    if stride == 1 {
        rows.source = smooth.matrix.values();
    }
    let mut hessian = Gram::roughly(rows, width + 1);

    for (values, of_ones) in [(&mut centres, 1.0), (&mut sizes, 0.0)] {
        values.rotate_left(penalised);
        values.insert(ones, of_ones);
    }
    let weight = hessian.row(ones)[ones];
    let mut sums = hessian.row(ones).to_vec();
    combine(&mut sums, &sizes, |sum, size| sum * size);
    let share = smooth.loss.largest_curvature() / count as f64;
    for i in 0..=width {
        for (j, entry) in hessian.row_mut(i).iter_mut().enumerate() {
            let of_z = sizes[i] * sizes[j] * *entry;
            let mixed = sums[i] * centres[j] + sums[j] * centres[i];
            *entry = share * (of_z + mixed + centres[i] * centres[j] * weight);
        }
    }
    hessian.truncate(smooth.dimension());
    hessian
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
        let order = [5, 4, 0, 1, 2, 3];
        let mut exact = Gram::default();
        exact.extend(&smooth.matrix, &order, |t| 2.0 * smooth.share(t));
        let rough = rough_hessian(&smooth, 4, 1);
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let size = exact.row(i)[i].sqrt() * exact.row(j)[j].sqrt();
            assert!((rough.row(i)[j] - exact.row(i)[j]).abs() <= 1e-5 * size);
        }
        let variance = |it: &Gram| it.row(5)[5] - it.row(0)[5].powi(2) / it.row(0)[0];
        assert!((variance(&rough) / variance(&exact) - 1.0).abs() < 1e-5);
    }
}
