//! The certified optimum of a problem in memory, by whichever method its declarations allow.

use super::differences;
use super::outcome::{Candidate, Fit, Status, widened};
use super::working_set::WorkingSet;
use crate::error::{Error, Result};
use crate::problem::{Block, ColumnSummary, Problem, Ridge, Scaling, in_memory, newton};
use crate::variants::{Settings, Solver, Variant};

/// Splitting gives up after this many steps. It certifies after this many, plus a tenth of those
/// so far.
const MOST_SPLITTING_STEPS: u64 = 50_000;
const STEPS_BETWEEN_GAPS: u64 = 10;

/// Minimises `problem` until the duality gap is at most `tolerance` times the trivial model's objective.
///
/// It is an error for `tolerance` not to be positive. Falling short of it is not: see [`Fit::status`].
pub fn fit(problem: &Problem, tolerance: f64) -> Result<Fit> {
    let mut fit = Fitter::new(problem, checked_tolerance(tolerance)?).solve(problem.mu());
    if fit.status == Status::Inaccurate {
        fit.collinear = problem.collinear_features(fit.x.as_slice());
    }
    Ok(fit)
}

pub fn checked_tolerance(tolerance: f64) -> Result<f64> {
    if tolerance > 0.0 && tolerance.is_finite() {
        return Ok(tolerance);
    }
    Err(Error::Setting(format!(
        "the tolerance must be a positive number, not {tolerance}"
    )))
}

/// Solves one problem at any μ, each time starting from the last answer.
pub struct Fitter {
    plain: Form,
    /// The gap to reach.
    goal: f64,
    /// Tried first, where it is cheaper.
    compact: Option<Form>,
    /// Tried last, with what takes its answers back.
    centred: Option<(Form, Scaling)>,
}

/// One way of writing the problem, and the work so far on it.
struct Form {
    problem: Problem,
    working_set: Option<WorkingSet>,
}

impl Fitter {
    pub fn new(problem: &Problem, tolerance: f64) -> Self {
        Self {
            plain: Form::new(problem.clone()),
            goal: problem.trivial().goal(tolerance),
            compact: None,
            centred: None,
        }
    }

    /// For so many values of μ that compacting the problem pays.
    pub fn for_path(problem: &Problem, tolerance: f64) -> Self {
        Self {
            compact: problem.compact_twin().map(Form::new),
            ..Self::new(problem, tolerance)
        }
    }

    pub fn solve(&mut self, mu: f64) -> Fit {
        let problem = self.plain.problem.at(mu);
        let mut fit = Fit::new(self.best_candidate(&problem), self.goal);
        let mut minimum = &problem.trivial().minimum;
        if problem.penalty.vanishes() && problem.mu_max() > 0.0 && !problem.is_denoising() {
            minimum = &problem.unpenalised().minimum;
        }
        fit.unbounded.clone_from(&minimum.unbounded);
        if minimum.is_separable {
            fit.status = Status::Separable;
        }
        fit
    }

    fn best_candidate(&mut self, problem: &Problem) -> Candidate {
        let mu = problem.mu();
        // The compact form's own μ_max may differ in the last digit.
        if let Some(compact) = self.compact.as_mut().filter(|_| mu < problem.mu_max()) {
            let found = compact.solve(mu, self.goal);
            if found.gap <= self.goal {
                return found;
            }
        }
        let found = self.plain.solve(mu, self.goal);
        let may_centre = problem.smooth.intercept && !problem.smooth.matrix.is_sparse();
        if found.gap <= self.goal || !may_centre {
            return found;
        }
        found.or_better(self.solve_centred(problem))
    }

    /// Features far from zero are nearly the intercept's column, and a target far from zero drowns
    /// the residuals. Centring them changes only the intercept.
    fn solve_centred(&mut self, problem: &Problem) -> Candidate {
        let (form, scaling) = self.centred.get_or_insert_with(|| centred(problem));
        let mut found = form.solve(problem.mu(), self.goal);
        found.gap = widened(found.gap, scaling.intercept_error(&found.x), problem);
        scaling.undo(&mut found.x, true);
        found
    }
}

fn centred(problem: &Problem) -> (Form, Scaling) {
    let smooth = &problem.smooth;
    let columns = ColumnSummary::of(&smooth.matrix, smooth.weights.as_deref());
    let mut scaling = Scaling::centring(columns.means);
    if smooth.loss.depends_on_residual() {
        scaling.target_centre = smooth.best_constant();
    }
    let mut matrix = smooth.matrix.clone();
    let mut targets = smooth.targets.to_vec();
    scaling.apply(&mut matrix);
    scaling.apply_to_targets(&mut targets);
    let rows = smooth.with_data(matrix, targets.into());
    (
        Form::new(Problem::new(rows, problem.penalty.clone())),
        scaling,
    )
}

impl Form {
    fn new(problem: Problem) -> Self {
        Self {
            problem,
            working_set: None,
        }
    }

    fn solve(&mut self, mu: f64, goal: f64) -> Candidate {
        let problem = &self.problem.at(mu);
        let smooth = &problem.smooth;
        let penalty = &problem.penalty;
        if mu >= problem.mu_max() {
            return trivial(problem);
        }
        if problem.is_denoising() && smooth.loss.is_squared_error() && smooth.weights.is_none() {
            let mut x = smooth.targets.to_vec();
            penalty.prox(&mut x, 0.5 * problem.rows() as f64);
            return Candidate::certified(problem, x, 1);
        }
        if penalty.vanishes() {
            let minimum = &problem.unpenalised().minimum;
            return Candidate::certified(problem, minimum.x.clone(), minimum.steps);
        }
        let found = if mu == 0.0 {
            let ridge = Ridge {
                weight: penalty.l2,
                len: penalty.len,
            };
            let minimum = newton(smooth, ridge, problem.start());
            Candidate::certified(problem, minimum.x, minimum.steps)
        } else {
            self.solve_nonsmooth(problem, goal)
        };
        let rows = &mut Block::whole(smooth);
        let found = in_memory(found.tightened(problem.certifier(), rows, mu, goal));
        in_memory(found.refined(problem.certifier(), rows, mu, goal))
    }

    fn solve_nonsmooth(&mut self, problem: &Problem, goal: f64) -> Candidate {
        if problem.penalty.norm.thresholds_coordinates() {
            let working_set = self
                .working_set
                .get_or_insert_with(|| WorkingSet::new(problem));
            return working_set.solve(problem.mu(), goal);
        }
        if self.working_set.is_none() && problem.counts_jumps() {
            self.working_set = differences::as_lasso(problem).as_ref().map(WorkingSet::new);
        }
        let Some(of_jumps) = &mut self.working_set else {
            return by_splitting(problem, goal);
        };
        let found = of_jumps.solve(problem.mu(), goal);
        let x = differences::from_jumps(&found.x, problem.penalty.len);
        Candidate::certified(problem, x, found.iterations)
    }
}

/// The trivial model, at a μ from μ_max up.
fn trivial(problem: &Problem) -> Candidate {
    let (trivial, here) = problem.evaluated_trivial();
    let x = trivial.minimum.x.clone();

    let gap = if trivial.is_exact {
        problem.certifier().certify_exact(trivial).gap
    } else {
        problem.gap_at(&x, here)
    };
    Candidate {
        x,
        objective: trivial.objective,
        gap,
        iterations: 0,
    }
}

/// Accelerated Douglas-Rachford, which needs nothing of the penalty but its prox.
fn by_splitting(problem: &Problem, goal: f64) -> Candidate {
    let mut solver = Solver::new(problem, Variant::Aadrs, Settings::default());
    let mut best = Candidate::certified(problem, solver.point(), 0);
    while best.gap > goal && solver.steps() < MOST_SPLITTING_STEPS && !solver.has_diverged() {
        let steps = STEPS_BETWEEN_GAPS + solver.steps() / 10;
        solver.run(steps);
        let found = Candidate::certified(problem, solver.point(), steps as usize);
        best = best.or_better(found);
    }
    best
}
