//! What a fit gives back.

use crate::error::Result;
use crate::problem::{Certificate, Certifier, Problem, Rows, Scaling};
use nalgebra::DVector;

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is within the tolerance.
    Optimal,
    /// The gap stopped falling above the tolerance. The point is the best found, and its gap is
    /// still a true bound.
    Inaccurate,
    /// Nothing is penalised and the classes can be separated, so no optimum exists.
    Separable,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Inaccurate => "inaccurate",
            Self::Separable => "separable",
        })
    }
}

/// An optimum and its certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Whether the tolerance was reached, or why not.
    pub status: Status,
    /// One coordinate per feature, then the intercept if there is one.
    pub x: DVector<f64>,
    /// f(x).
    pub objective: f64,
    /// An upper bound on f(x) − f*, rounding included.
    pub gap: f64,
    /// The solver's outer steps.
    pub iterations: usize,
    /// For an inaccurate fit: the coordinates whose columns are so nearly collinear as to be to blame.
    pub collinear: Vec<usize>,
    /// Unpenalised coordinates that separate some of the rows, and so have no finite best value.
    pub unbounded: Vec<usize>,
    /// The gap that was to be reached.
    goal: f64,
}

impl Fit {
    pub(super) fn new(found: Candidate, goal: f64) -> Self {
        Self {
            status: if found.gap <= goal {
                Status::Optimal
            } else {
                Status::Inaccurate
            },
            x: DVector::from_vec(found.x),
            objective: found.objective,
            gap: found.gap,
            iterations: found.iterations,
            collinear: Vec::new(),
            unbounded: Vec::new(),
            goal,
        }
    }

    /// Widens the gap so that it still holds once `scaling` has been undone, which rounds the intercept.
    pub(crate) fn allow_for_undoing(&mut self, scaling: &Scaling, problem: &Problem) {
        let x = self.x.as_slice();
        self.gap = widened(self.gap, scaling.intercept_error(x), problem);
        if self.status == Status::Optimal && self.gap > self.goal {
            self.status = Status::Inaccurate;
            self.collinear = scaling.far_features(x);
        }
    }
}

/// A `gap` after a move of the intercept. With curvature at most L, the slope along it is at most
/// √(2L·gap), so a move of δ adds at most δ√(2L·gap) + Lδ²/2.
pub(super) fn widened(gap: f64, intercept_error: f64, problem: &Problem) -> f64 {
    if intercept_error == 0.0 {
        return gap;
    }
    let smooth = &problem.smooth;
    // A kink's slopes are at most 1.
    if smooth.loss.has_kink() {
        return gap + intercept_error;
    }
    let curvature = match smooth.loss.has_curvature_bound() {
        true => smooth.loss.largest_curvature(),
        false => smooth.mean(smooth.curvature_bounds()),
    };
    (gap.sqrt() + intercept_error * (0.5 * curvature).sqrt()).powi(2)
}

/// When a solve is to end.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub gap: f64,
    /// For the methods on a working set: their most rounds, if a user has set that.
    pub most_rounds: Option<usize>,
}

impl Goal {
    pub fn has_cut_short(self, found: &Candidate) -> bool {
        self.most_rounds
            .is_some_and(|most| found.iterations >= most)
    }
}

/// A point, its objective and its gap, and the steps that it took.
#[derive(Clone)]
pub(super) struct Candidate {
    pub x: Vec<f64>,
    pub objective: f64,
    pub gap: f64,
    pub iterations: usize,
}

impl Candidate {
    pub fn new(x: Vec<f64>, certificate: Certificate, iterations: usize) -> Self {
        Self {
            x,
            objective: certificate.objective,
            gap: certificate.gap,
            iterations,
        }
    }

    pub fn certified(problem: &Problem, x: Vec<f64>, iterations: usize) -> Self {
        Self::certified_by(problem, x, None, iterations)
    }

    /// With the `duals` that [`Problem::gap_by`] takes.
    pub fn certified_by(
        problem: &Problem,
        x: Vec<f64>,
        duals: Option<&[f64]>,
        iterations: usize,
    ) -> Self {
        if let Some(duals) = duals {
            *problem.fitted_duals() = Some(duals.to_vec());
        }
        let here = problem.smooth.evaluate(&x);
        Self {
            objective: here.loss + problem.penalty.value(&x),
            gap: problem.gap_by(&x, &here, duals),
            x,
            iterations,
        }
    }

    /// For an image, whose `duals` give this `gap` in exact arithmetic.
    pub fn of_image(
        problem: &Problem,
        x: Vec<f64>,
        gap: f64,
        duals: Vec<f64>,
        iterations: usize,
    ) -> Self {
        *problem.fitted_duals() = Some(duals);
        let objective = problem.value(&x);
        Self {
            gap: problem.with_rounding(gap, &x, objective),
            objective,
            x,
            iterations,
        }
    }

    /// With the gap from its support, if the usual one is above the `goal` and that is smaller.
    pub fn tightened(
        mut self,
        certifier: &Certifier,
        rows: &mut dyn Rows,
        mu: f64,
        goal: f64,
    ) -> Result<Self> {
        if self.gap > goal
            && let Some(gap) = certifier.gap_on_support(rows, &self.x, mu)?
        {
            self.gap = self.gap.min(gap);
        }
        Ok(self)
    }

    /// The last resort, if its gap is above the `goal`.
    pub fn refined(
        self,
        certifier: &Certifier,
        rows: &mut dyn Rows,
        mu: f64,
        goal: f64,
    ) -> Result<Self> {
        if self.gap > goal
            && let Some(x) = certifier.refined(rows, &self.x, mu)?
        {
            let certificate = certifier.certify(rows, &x, mu)?;
            let found = Self::new(x, certificate, 1).tightened(certifier, rows, mu, goal)?;
            return Ok(self.or_better(found));
        }
        Ok(self)
    }

    /// The one with the smaller gap, charged with the steps of both.
    pub fn or_better(self, other: Self) -> Self {
        let iterations = self.iterations + other.iterations;
        let better = if other.gap < self.gap { other } else { self };
        Self {
            iterations,
            ..better
        }
    }
}
