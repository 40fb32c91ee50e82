//! Solves with g's Hessian plus a ridge: on the smaller of AᵀA and AAᵀ, or with no matrix where both are large.

use super::{Loss, Ridge, Smooth};
use crate::linalg::{Cholesky, Gram, conjugate_gradient};

/// The largest system that is factored.
const LARGEST_FACTOR: usize = 2500;

#[derive(Clone)]
pub struct Hessian {
    curvatures: Vec<f64>,
    ridge: Ridge,
    system: System,
}

#[derive(Clone)]
enum System {
    /// AᵀDA, and the factor of it plus the ridge.
    Features(Gram, Cholesky),
    /// AAᵀ, and the factor of √D·AAᵀ·√D plus the ridge, for the matrix inversion lemma.
    Rows(Gram, Cholesky),
    /// The diagonal, to precondition conjugate gradients.
    Iterative(Vec<f64>),
}

impl Hessian {
    /// The Hessian where the loss has these `slopes`. It reuses what it can of an `earlier` one on the same rows.
    pub fn new(smooth: &Smooth, slopes: &[f64], ridge: Ridge, earlier: Option<Self>) -> Self {
        let curvatures = smooth.curvatures(slopes);
        let (rows, dimension) = (smooth.rows(), smooth.dimension());
        let size = Self::factor_size(smooth, ridge);
        let earlier = earlier.map(|earlier| earlier.system);
        let system = if size.is_none() {
            let mut diagonal = smooth.hessian_diagonal(&curvatures);
            diagonal[..ridge.len]
                .iter_mut()
                .for_each(|entry| *entry += ridge.weight);
            System::Iterative(diagonal)
        } else if size == Some(dimension) {
            let gram = match earlier {
                Some(System::Features(gram, _)) if smooth.loss == Loss::Squares => gram,
                _ => Gram::of(&smooth.matrix, dimension, |t| curvatures[t]),
            };
            let factor = Cholesky::of(dimension, &|i, j| {
                gram.row(i)[j] + if i == j { ridge.at(i) } else { 0.0 }
            });
            System::Features(gram, factor)
        } else {
            let gram = match earlier {
                Some(System::Rows(gram, _)) => gram,
                _ => Gram::of(&smooth.matrix.transposed(), rows, |_| 1.0),
            };
            let roots: Vec<f64> = curvatures
                .iter()
                .map(|curvature| curvature.sqrt())
                .collect();
            let factor = Cholesky::of(rows, &|i, j| {
                let product = gram.row(i)[j] + f64::from(smooth.intercept);
                roots[i] * roots[j] * product + if i == j { ridge.weight } else { 0.0 }
            });
            System::Rows(gram, factor)
        };
        Self {
            curvatures,
            ridge,
            system,
        }
    }

    /// The size of the matrix to factor, or `None` where conjugate gradients are cheaper.
    pub fn factor_size(smooth: &Smooth, ridge: Ridge) -> Option<usize> {
        let dimension = smooth.dimension();
        let everywhere = ridge.weight > 0.0 && ridge.len == dimension;
        let size = if everywhere {
            smooth.rows().min(dimension)
        } else {
            dimension
        };
        let pass = smooth.matrix.values().len() + smooth.rows();
        let too_sparse = ridge.weight > 0.0 && size * size > 200 * pass;
        (size <= LARGEST_FACTOR && !too_sparse && !smooth.is_identity()).then_some(size)
    }

    pub fn ridge(&self) -> Ridge {
        self.ridge
    }

    pub fn is_factored(&self) -> bool {
        !matches!(self.system, System::Iterative(_))
    }

    /// Whether a solve needs no pass over the rows.
    pub fn is_on_features(&self) -> bool {
        matches!(self.system, System::Features(..))
    }

    /// b ← H⁻¹b. Only conjugate gradients need the relative `tolerance`.
    pub fn solve(&self, smooth: &Smooth, b: &mut [f64], tolerance: f64) {
        match &self.system {
            System::Features(_, factor) => factor.solve(b),
            System::Rows(_, factor) => {
                let root = |t: usize| self.curvatures[t].sqrt();
                let mut inner: Vec<f64> = (0..smooth.rows())
                    .map(|t| root(t) * smooth.predict(t, b))
                    .collect();
                factor.solve(&mut inner);
                inner
                    .iter()
                    .enumerate()
                    .for_each(|(t, inner)| smooth.add_row(t, b, -root(t) * inner));
                b.iter_mut().for_each(|b| *b /= self.ridge.weight);
            }
            System::Iterative(diagonal) => conjugate_gradient(b, diagonal, tolerance, |v| {
                let mut image: Vec<f64> = v
                    .iter()
                    .enumerate()
                    .map(|(j, v)| self.ridge.at(j) * v)
                    .collect();
                for (t, curvature) in self.curvatures.iter().enumerate() {
                    smooth.add_row(t, &mut image, curvature * smooth.predict(t, v));
                }
                image
            }),
        }
    }
}
