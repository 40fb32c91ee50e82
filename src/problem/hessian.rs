//! Solves with g's Hessian plus a ridge: on the smaller of AᵀA and AAᵀ, or with no matrix where both are large.

use super::{Ridge, Smooth};
use crate::linalg::kernels::{absolute_sum, largest_magnitude};
use crate::linalg::{Cholesky, Gram, conjugate_gradient, dot, norm};

/// The largest system that is factored.
const LARGEST_FACTOR: usize = 2500;
/// Nor is one whose solves would each cost more than this many passes over sparse rows.
const MOST_PASSES_FOR_A_SOLVE: usize = 200;
/// What a solve with a factor may leave of its right side, for each unit of condition number.
/// It allows for the least that `Cholesky::of` adds to a singular matrix.
const SOLVE_ERROR: f64 = 1e-11;

#[derive(Clone)]
pub struct Hessian {
    curvatures: Vec<f64>,
    /// At least the largest eigenvalue, without the ridge.
    norm_bound: f64,
    /// The largest ‖aₜ‖.
    longest_row: f64,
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
    /// The Hessian in which the rows have these `curvatures`. It reuses what it can of an `earlier`
    /// one on the same rows.
    pub fn new(smooth: &Smooth, curvatures: Vec<f64>, ridge: Ridge, earlier: Option<Self>) -> Self {
        let rows = smooth.rows();
        let dimension = smooth.dimension();
        let size = Self::factor_size(smooth, ridge);
        let same_curvatures = earlier
            .as_ref()
            .is_some_and(|earlier| earlier.curvatures == curvatures);
        let earlier = earlier.map(|earlier| earlier.system);
        let system = if size.is_none() {
            let mut diagonal = smooth.hessian_diagonal(&curvatures);
            for entry in &mut diagonal[..ridge.len] {
                *entry += ridge.weight;
            }
            System::Iterative(diagonal)
        } else if size == Some(dimension) {
            let gram = match earlier {
                Some(System::Features(gram, _)) if same_curvatures => gram,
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
        let squared_norms = smooth.squared_norms();
        let trace = dot(&curvatures, squared_norms);
        let norm_bound = match &system {
            // Gershgorin's bound is far less than the trace where the features are weakly correlated.
            System::Features(gram, _) => {
                let row_sums = (0..dimension).map(|i| absolute_sum(gram.row(i)));
                trace.min(row_sums.fold(0.0, f64::max))
            }
            _ => trace,
        };
        Self {
            norm_bound,
            longest_row: largest_magnitude(squared_norms).sqrt(),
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
        let too_sparse = ridge.weight > 0.0 && size * size > MOST_PASSES_FOR_A_SOLVE * pass;
        (size <= LARGEST_FACTOR && !too_sparse && !smooth.is_identity()).then_some(size)
    }

    pub fn ridge(&self) -> Ridge {
        self.ridge
    }

    /// At least the largest eigenvalue, without the ridge.
    pub fn norm_bound(&self) -> f64 {
        self.norm_bound
    }

    /// Roughly what a new one costs, in passes over the rows for a gradient.
    pub fn cost_in_passes(&self, smooth: &Smooth) -> usize {
        // Blocked products run about four times as fast as a pass, and reading the rows for them takes three.
        const BLOCKED: usize = 4;
        const READING: usize = 3;
        let stored = smooth.matrix.values().len().max(1);
        let row_length = stored / smooth.rows();
        let factoring = |size: usize| size.pow(3) / (6 * BLOCKED) + 20 * size * size;
        let multiplications = match &self.system {
            System::Features(gram, _) if smooth.matrix.is_sparse() => {
                stored * row_length / 2 + factoring(gram.size())
            }
            System::Features(gram, _) => {
                stored * row_length / (2 * BLOCKED) + factoring(gram.size())
            }
            System::Rows(gram, _) => factoring(gram.size()),
            System::Iterative(_) => 0,
        };
        READING + multiplications / (2 * stored)
    }

    /// A bound on what is left of `error` after the Newton `step` that `solve` gave for it, where the step
    /// starts at a distance `drift` from the point at which this Hessian H was taken.
    ///
    /// If no row's curvature differs from its own in H by more than a share κ along the step s, then what is
    /// left is at most κ·√(‖H‖·sᵀHs), by Cauchy and Schwarz.
    pub fn remainder_bound(&self, smooth: &Smooth, error: &[f64], step: &[f64], drift: f64) -> f64 {
        if !self.is_factored() {
            return f64::INFINITY;
        }
        let length = norm(step);
        if length == 0.0 {
            return norm(error);
        }
        let share = smooth
            .loss
            .curvature_change(self.longest_row * (drift + length));
        let unsolved = SOLVE_ERROR * (1.0 + self.norm_bound / self.ridge.weight) * norm(error);
        // The solve made (H + ridge)s = −error, but for what it left.
        let bend = -dot(error, step) - self.ridge.weight * length * length + unsolved * length;
        share * (self.norm_bound * bend).sqrt() + unsolved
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
                for (t, inner) in inner.iter().enumerate() {
                    smooth.add_row(t, b, -root(t) * inner);
                }
                for entry in b {
                    *entry /= self.ridge.weight;
                }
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
