//! The certified optimum of a problem in memory, by whichever method its declarations allow.

use super::differences;
use super::image::{ImageFit, solve_line};
use super::kinked::KinkedFit;
use super::outcome::{Candidate, Fit, Goal, Status, widened};
use super::taut_string::denoise;
use super::term_newton::TermNewton;
use super::terms::MOST_MEMBERS;
use super::twins;
use super::working_set::WorkingSet;
use crate::error::{Error, Result};
use crate::problem::{Block, Problem, Ridge, Scaling, in_memory, newton};
use crate::variants::{Settings, Solver, Variant};

/// Splitting gives up after this many steps. It certifies after this many, plus a tenth of those
/// so far.
const MOST_SPLITTING_STEPS: u64 = 50_000;
const STEPS_BETWEEN_GAPS: u64 = 10;

/// Minimises `problem` until the duality gap is at most `tolerance` times the trivial model's objective.
///
/// It is an error for `tolerance` not to be positive. Falling short of it is not: see [`Fit::status`].
pub fn fit(problem: &Problem, tolerance: f64) -> Result<Fit> {
    fit_within(problem, tolerance, None)
}

/// As `fit`, where a method on a working set takes at most so many rounds.
pub fn fit_within(problem: &Problem, tolerance: f64, most_rounds: Option<usize>) -> Result<Fit> {
    let tolerance = checked_tolerance(tolerance)?;
    // This way needs nothing that a `Fitter` would prepare.
    if let Some(flat) = problem
        .flat()
        .filter(|it| problem.mu() > 0.0 && problem.mu() < it.mu_max)
    {
        let fit = Fit::new(denoise(problem, flat), tolerance * flat.objective);
        if fit.status == Status::Optimal {
            return Ok(fit);
        }
    }
    let mut fitter = Fitter::for_one_fit(problem, tolerance);
    fitter.goal.most_rounds = most_rounds;
    let mut fit = fitter.solve(problem.mu());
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
    goal: Goal,
    /// Tried first, where it is cheaper.
    compact: Option<Form>,
    sparse: Option<Twin>,
    /// Tried last.
    centred: Option<Twin>,
}

/// One way of writing the problem, and the work so far on it.
struct Form {
    problem: Problem,
    method: Option<Method>,
    /// Total variation as a lasso on the jumps, if that is what the method solves.
    of_jumps: Option<Problem>,
}

/// A method that starts from its last answer.
enum Method {
    WorkingSet(Box<WorkingSet>),
    Terms(Box<TermNewton>),
    Kinked(KinkedFit),
    Image(Box<ImageFit>),
}

impl Method {
    /// `None` if only splitting can solve it.
    fn of(problem: &Problem) -> Option<Self> {
        let norm = &problem.penalty.norm;
        Some(match problem.image() {
            Some(image) => Self::Image(Box::new(ImageFit::new(image))),
            None if !norm.is_sum_of_terms() => return None,
            None if problem.smooth.loss.has_kink() => Self::Kinked(KinkedFit::new(problem)),
            None if norm.thresholds_coordinates() => {
                Self::WorkingSet(Box::new(WorkingSet::new(problem)))
            }
            None => Self::Terms(Box::new(TermNewton::new(problem))),
        })
    }

    fn solve(&mut self, problem: &Problem, goal: Goal) -> Candidate {
        match self {
            Self::WorkingSet(method) => method.solve(problem.mu(), goal),
            Self::Terms(method) => method.solve(problem, goal),
            Self::Kinked(method) => method.solve(problem, goal.gap),
            Self::Image(method) => method.solve(problem, goal.gap),
        }
    }

    fn duals(&self) -> Option<&[f64]> {
        match self {
            Self::Kinked(method) => Some(&method.duals),
            _ => None,
        }
    }
}

impl Fitter {
    pub fn new(problem: &Problem, tolerance: f64) -> Self {
        Self {
            plain: Form::new(problem.clone()),
            goal: Goal {
                gap: problem.trivial().goal(tolerance),
                most_rounds: None,
            },
            compact: None,
            sparse: has_sparse_method(problem)
                .then(|| twins::sparse(problem))
                .flatten()
                .map(Twin::new),
            centred: None,
        }
    }

    fn for_one_fit(problem: &Problem, tolerance: f64) -> Self {
        let mut fitter = Self::new(problem, tolerance);
        let is_penalised = problem.mu() > 0.0 && problem.mu() < problem.mu_max();
        if is_penalised && fitter.sparse.is_none() {
            fitter.compact = problem.quick_compact_twin().map(Form::new);
        }
        fitter
    }

    /// For so many values of μ that compacting the problem pays.
    pub fn for_path(problem: &Problem, tolerance: f64) -> Self {
        let mut fitter = Self::new(problem, tolerance);
        if fitter.sparse.is_none() {
            fitter.compact = problem.compact_twin().map(Form::new);
        }
        fitter
    }

    pub fn solve(&mut self, mu: f64) -> Fit {
        let problem = self.plain.problem.at(mu);
        let mut fit = Fit::new(self.best_candidate(&problem), self.goal.gap);
        let mut minimum = &problem.trivial().minimum;
        if problem.penalty.vanishes() && problem.mu_max() > 0.0 && !problem.smooth.is_identity() {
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
            if found.gap <= self.goal.gap {
                return found;
            }
        }
        let is_penalised = mu > 0.0 && mu < problem.mu_max();
        if let Some(sparse) = self.sparse.as_mut().filter(|_| is_penalised) {
            let found = sparse.solve(problem, self.goal);
            if found.gap <= self.goal.gap || self.goal.has_cut_short(&found) {
                return found;
            }
        }
        let found = self.plain.solve(mu, self.goal);
        let may_centre = problem.smooth.intercept && !problem.smooth.matrix.is_sparse();
        if found.gap <= self.goal.gap || !may_centre || self.goal.has_cut_short(&found) {
            return found;
        }
        // Features far from zero are nearly the intercept's column, and a target far from zero drowns
        // the residuals.
        let centred = (self.centred).get_or_insert_with(|| Twin::new(twins::centred(problem)));
        found.or_better(centred.solve(problem, self.goal))
    }
}

/// The problem with a constant taken from each column, and what takes its points back.
struct Twin {
    form: Form,
    scaling: Scaling,
}

impl Twin {
    fn new((problem, scaling): (Problem, Scaling)) -> Self {
        Self {
            form: Form::new(problem),
            scaling,
        }
    }

    fn solve(&mut self, problem: &Problem, goal: Goal) -> Candidate {
        let mut found = self.form.solve(problem.mu(), goal);
        if problem.smooth.intercept {
            found.gap = widened(found.gap, self.scaling.intercept_error(&found.x), problem);
            self.scaling.undo(&mut found.x, true);
        }
        found
    }
}

impl Form {
    fn new(problem: Problem) -> Self {
        Self {
            problem,
            method: None,
            of_jumps: None,
        }
    }

    fn solve(&mut self, mu: f64, goal: Goal) -> Candidate {
        let problem = &self.problem.at(mu);
        let smooth = &problem.smooth;
        let penalty = &problem.penalty;
        if problem.trivial().is_optimal(penalty) {
            return trivial(problem);
        }
        if problem.is_denoising() && smooth.loss.is_squared_error() && smooth.weights.is_none() {
            let mut x = smooth.targets.to_vec();
            penalty.prox(&mut x, 0.5 * problem.rows() as f64);
            return Candidate::certified(problem, x, 1);
        }
        if penalty.vanishes() && problem.image().is_some() {
            return Candidate::certified(problem, smooth.targets.to_vec(), 0);
        }
        if penalty.vanishes() {
            let minimum = &problem.unpenalised().minimum;
            return Candidate::certified(problem, minimum.x.clone(), minimum.steps);
        }
        if let Some(line) = problem
            .image()
            .filter(|it| it.grid.width.min(it.grid.height) == 1)
        {
            return solve_line(problem, line);
        }
        if smooth.loss.has_kink() || problem.image().is_some() {
            return self.solve_nonsmooth(problem, goal);
        }
        let found = if mu == 0.0 && !penalty.norm.has_bounds() {
            let ridge = Ridge {
                weight: penalty.l2,
                len: penalty.len,
            };
            let minimum = newton(smooth, ridge, problem.start());
            Candidate::certified(problem, minimum.x, minimum.steps)
        } else {
            self.solve_nonsmooth(problem, goal)
        };
        if goal.has_cut_short(&found) {
            return found;
        }
        let rows = &mut Block::whole(smooth);
        let found = in_memory(found.tightened(problem.certifier(), rows, mu, goal.gap));
        in_memory(found.refined(problem.certifier(), rows, mu, goal.gap))
    }

    fn solve_nonsmooth(&mut self, problem: &Problem, goal: Goal) -> Candidate {
        if self.method.is_none() {
            let as_lasso = || differences::as_lasso(problem);
            self.of_jumps = problem.counts_jumps().then(as_lasso).flatten();
            self.method = Method::of(self.of_jumps.as_ref().unwrap_or(problem));
        }
        // With a ridge alone, every coordinate would have to be in the working set.
        let is_too_dense = problem.mu() == 0.0 && problem.features() > MOST_MEMBERS;
        let Some(method) = self.method.as_mut().filter(|_| !is_too_dense) else {
            return by_splitting(problem, goal.gap);
        };
        let Some(of_jumps) = &self.of_jumps else {
            return method.solve(problem, goal);
        };
        let found = method.solve(&of_jumps.at(problem.mu()), goal);
        let x = differences::from_jumps(&found.x, problem.penalty.len);
        Candidate::certified_by(problem, x, method.duals(), found.iterations)
    }
}

/// Whether its method is the quicker for sparse rows. A kink's certificate also keeps the rows' slopes.
fn has_sparse_method(problem: &Problem) -> bool {
    problem.penalty.norm.is_sum_of_terms() && !problem.smooth.loss.has_kink()
}

/// The trivial model, at a μ from μ_max up.
fn trivial(problem: &Problem) -> Candidate {
    let (trivial, here) = problem.evaluated_trivial();
    let x = trivial.minimum.x.clone();

    let gap = if trivial.is_exact {
        problem.certifier().certify_exact(trivial).gap
    } else {
        let duals = &trivial.minimum.duals;
        problem.gap_by(&x, here, (!duals.is_empty()).then_some(duals))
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
        let duals = solver.duals();
        let found =
            Candidate::certified_by(problem, solver.point(), duals.as_deref(), steps as usize);
        best = best.or_better(found);
    }
    best
}
