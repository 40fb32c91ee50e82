//! Proximal Newton on a copy of a working set's columns alone.

use super::active_set::{ActiveSet, Quadratic};
use super::coordinate_descent::Columns;
use crate::linalg::kernels::absolute_sum;
use crate::linalg::{Gram, axpy, dot};
use crate::problem::{Smooth, line_search};

pub struct Subproblem {
    smooth: Smooth,
    /// Each member's coordinate in `smooth`.
    order: Vec<usize>,
    model: Quadratic,
}

impl Subproblem {
    pub fn new(smooth: &Smooth, members: &[usize], model: Quadratic) -> Self {
        let mut columns: Vec<usize> = members
            .iter()
            .copied()
            .filter(|&j| j < smooth.matrix.columns())
            .collect();
        columns.sort_unstable();
        let order = members
            .iter()
            .map(|j| columns.partition_point(|column| column < j))
            .collect();
        let smooth = smooth.with_matrix(smooth.matrix.select_columns(&columns));
        let merged = (smooth.matrix.is_sparse() && smooth.rows() > 20 * columns.len())
            .then(|| smooth.without_duplicates());
        Self {
            smooth: merged.flatten().unwrap_or(smooth),
            order,
            model,
        }
    }

    /// A value for each member, as a point of `smooth`.
    fn in_own_order(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut point = vec![0.0; self.order.len()];
        self.order
            .iter()
            .zip(values)
            .for_each(|(&j, value)| point[j] = value);
        point
    }

    fn penalty(&self, x: &[f64]) -> f64 {
        let x = &x[self.model.free..];
        self.model.mu * absolute_sum(x) + 0.5 * self.model.ridge * dot(x, x)
    }

    /// How far the worst coordinate is from its optimality condition.
    fn violation(&self, x: &[f64], slopes: &[f64]) -> f64 {
        let of = |(j, (x, slope)): (usize, (&f64, &f64))| match j < self.model.free {
            true => slope.abs(),
            false if *x == 0.0 => slope.abs() - self.model.mu,
            false => (slope + self.model.mu * x.signum()).abs(),
        };
        x.iter().zip(slopes).enumerate().map(of).fold(0.0, f64::max)
    }

    /// Newton steps from `x`.
    pub fn minimise(&self, x: &mut [f64], tolerance: f64, factored: bool) {
        let (smooth, model) = (&self.smooth, self.model);
        let transposed = (!factored).then(|| smooth.matrix.transposed());
        let mut here = smooth.evaluate(&self.in_own_order(x.iter().copied()));
        let (mut last_violation, mut hessian) = (f64::INFINITY, None);
        for steps in 0..50 {
            let mut slopes: Vec<f64> = self.order.iter().map(|&j| here.gradient[j]).collect();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            let violation = self.violation(x, &slopes);
            if steps > 0
                && (violation <= tolerance
                    || (violation >= last_violation && violation < 1e-9 * model.mu))
            {
                return;
            }
            let mut target = x.to_vec();
            if let Some(transposed) = &transposed {
                let columns = Columns::new(
                    transposed,
                    smooth,
                    &self.order,
                    &smooth.curvatures(&here.slopes),
                );
                columns.minimise(
                    model,
                    &mut target,
                    &slopes,
                    (0.02 * violation).max(0.3 * tolerance),
                );
            } else {
                // A Hessian is kept for as long as it cuts the error fiftyfold a step.
                let kept = hessian.take().filter(|_| violation < 0.02 * last_violation);
                let (gram, active) = hessian.insert(kept.unwrap_or_else(|| {
                    let (mut gram, curvatures) = (Gram::default(), smooth.curvatures(&here.slopes));
                    gram.extend(&smooth.matrix, &self.order, |t| curvatures[t]);
                    (gram, ActiveSet::default())
                }));
                active.minimise(gram, model, &mut target, &mut slopes);
            }
            let direction = self.in_own_order(target.iter().zip(&*x).map(|(to, x)| to - x));
            let along = |length: f64| {
                x.iter()
                    .zip(&target)
                    .map(|(x, to)| to + (1.0 - length) * (x - to))
                    .collect::<Vec<_>>()
            };
            let slope = dot(&here.gradient, &direction) + self.penalty(&target) - self.penalty(x);
            let change = smooth.predictions(&direction);
            let Some((length, there)) = line_search(smooth, &here, &change, slope, |length| {
                self.penalty(&along(length))
            }) else {
                return;
            };
            x.copy_from_slice(&along(length));
            // A short step leaves x off the active set that the factor describes.
            hessian = hessian.filter(|_| length == 1.0);
            (here, last_violation) = (there, violation);
        }
    }
}
