//! The two terms of an objective, for a solver that is written outside the crate.

use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{BatchProx, Problem};

/// A problem's f = g + h, where g is the mean loss and h the penalty, on plain slices.
///
/// For an image, g takes in the differences along the rows and h is those down the columns, except
/// in [`gradient`](Self::gradient). A point of the wrong length is an error.
pub struct Terms {
    problem: Problem,
    prox: BatchProx,
}

/// A problem's features, row after row, as its solvers see them.
#[derive(Clone, Copy, Debug)]
pub enum FeatureRows<'a> {
    /// Every value.
    Dense(&'a [f64]),
    /// As [`SparseMatrix::from_csr`](crate::SparseMatrix::from_csr) takes them.
    Sparse {
        /// Where each row starts, and then where the last ends.
        row_starts: &'a [usize],
        /// Each value's column.
        indices: &'a [u32],
        /// Those that are stored.
        values: &'a [f64],
    },
}

impl Terms {
    /// Those of `problem`, whose data it shares.
    pub fn new(problem: &Problem) -> Self {
        Self {
            problem: problem.clone(),
            prox: BatchProx::default(),
        }
    }

    /// The problem, at the present μ.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Changes μ, which must not be negative.
    pub fn set_mu(&mut self, mu: f64) -> Result<()> {
        self.problem = self.problem.with_mu(mu)?;
        Ok(())
    }

    /// The weight of the ridge, (l2/2)‖x‖², which is a part of h.
    pub fn l2(&self) -> f64 {
        self.problem.penalty.l2
    }

    /// The features, scaled and ordered as the coordinates are.
    pub fn features(&self) -> FeatureRows<'_> {
        match &*self.problem.smooth.matrix {
            Matrix::Dense { values, .. } => FeatureRows::Dense(values),
            Matrix::Sparse(sparse) => FeatureRows::Sparse {
                row_starts: &sparse.starts,
                indices: &sparse.indices,
                values: &sparse.values,
            },
        }
    }

    /// Each row's target. Classes are −1 and 1.
    pub fn targets(&self) -> &[f64] {
        &self.problem.smooth.targets
    }

    /// Each row's weight in the mean, unless they are all 1.
    pub fn weights(&self) -> Option<&[f64]> {
        self.problem.smooth.weights.as_deref()
    }

    /// f(x).
    pub fn objective(&self, x: &[f64]) -> Result<f64> {
        self.problem.check_point(x)?;
        Ok(self.problem.value(x))
    }

    /// The mean loss's gradient at `x`; at a kink, a subgradient.
    pub fn gradient(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.problem.check_point(x)?;
        Ok(self.problem.smooth.evaluate(x).gradient)
    }

    /// Replaces `v` by the z that minimises `step_size`·g(z) + ½‖z − v‖².
    pub fn prox_loss(&mut self, v: &mut [f64], step_size: f64) -> Result<()> {
        self.check(v, step_size)?;
        match self.problem.image() {
            Some(image) => image.prox_of_first_term(v, step_size),
            None => self.prox.apply(&self.problem.smooth, v, step_size),
        }
        Ok(())
    }

    /// Replaces `v` by the z that minimises `step_size`·h(z) + ½‖z − v‖².
    pub fn prox_penalty(&self, v: &mut [f64], step_size: f64) -> Result<()> {
        self.check(v, step_size)?;
        self.problem.penalty.prox(v, step_size);
        Ok(())
    }

    fn check(&self, v: &[f64], step_size: f64) -> Result<()> {
        if !(step_size.is_finite() && step_size > 0.0) {
            let cause = format!("the step size must be a positive number, not {step_size}");
            return Err(Error::Setting(cause));
        }
        self.problem.check_point(v)
    }
}
