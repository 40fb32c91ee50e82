//! What theory knows of a lane's method, before any trace is seen.

use crate::variants::{Algorithm, Settings, Solver};

/// The fewest steps on which a forecast is made.
const FEWEST_STEPS: f64 = 5.0;
/// A method that samples rows has seen enough of them after a pass, or after this many a feature.
const ROWS_PER_FEATURE: f64 = 50.0;

/// How a method ends, if its λ is stable.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// The problems here have an error bound, so a fixed step with no noise converges linearly.
    Linear,
    /// A decaying step, or a mean that never forgets the start, allows only a power of the steps.
    Sublinear,
    /// Sampled rows disagree even at the optimum, so a fixed step never settles.
    NoiseFloor,
    /// It is a user's own.
    Unknown,
}

/// The sizes against which a lane's λ is judged.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The mean over the rows of their curvature, which is the trace of the loss's Hessian.
    curvature: f64,
    automatic_step_size: f64,
}

impl Scales {
    pub fn of(solver: &Solver) -> Self {
        let smooth = &solver.problem().smooth;
        Self {
            curvature: smooth.row_curvatures().sum::<f64>() / smooth.rows() as f64,
            automatic_step_size: solver.automatic_step_size(),
        }
    }
}

/// Everything about a solver that a change can alter.
pub struct Setup {
    pub step_size: f64,
    algorithm: Algorithm,
    /// With no λ in them.
    settings: Settings,
    mu: f64,
    has_diverged: bool,
}

impl Setup {
    pub fn of(solver: &Solver) -> Self {
        Self {
            step_size: solver.step_size(),
            algorithm: solver.algorithm(),
            settings: Settings {
                step_size: None,
                ..solver.settings()
            },
            mu: solver.problem().mu(),
            has_diverged: solver.has_diverged(),
        }
    }

    /// Whether `other` is the same lane, going on from where it was, at another λ.
    pub fn differs_in_step_size_alone(&self, other: &Self) -> bool {
        self.step_size != other.step_size
            && self.algorithm == other.algorithm
            && self.settings == other.settings
            && self.mu == other.mu
            && self.has_diverged == other.has_diverged
    }
}

/// A variant with its settings, on a problem.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    solver: &'a Solver,
    scales: Scales,
    pub step_size: f64,
}

impl<'a> Method<'a> {
    pub fn new(solver: &'a Solver, scales: Scales) -> Self {
        Self {
            solver,
            scales,
            step_size: solver.step_size(),
        }
    }

    /// The same method at another λ.
    pub fn at_step_size(&self, step_size: f64) -> Self {
        Self { step_size, ..*self }
    }

    pub fn fate(&self) -> Fate {
        if self.solver.variant().abilities().is_unknown {
            Fate::Unknown
        } else if self.step_decays() {
            Fate::Sublinear
        } else if self.samples_rows() && !self.solver.variant().abilities().reduces_variance {
            Fate::NoiseFloor
        } else if self.averages() {
            Fate::Sublinear
        } else {
            Fate::Linear
        }
    }

    pub fn samples_rows(&self) -> bool {
        self.solver.stride() < self.solver.problem().rows()
    }

    /// Whether the step shrinks as the run goes on.
    pub fn step_decays(&self) -> bool {
        let schedule = self.solver.settings().schedule;
        self.solver.variant().decays(schedule)
    }

    /// Whether it reports the running mean of x.
    pub fn averages(&self) -> bool {
        self.solver.settings().averages(self.solver.variant())
    }

    /// Whether too long a step can keep it from converging. A proximal step is stable at any λ.
    pub fn can_overshoot(&self) -> bool {
        self.solver.variant().abilities().follows_gradient || self.is_undamped()
    }

    /// Whether its relaxation is 2, at which a step is a pure reflection and need not contract.
    pub fn is_undamped(&self) -> bool {
        self.solver.variant().takes_relaxation() && self.solver.settings().relaxation >= 2.0
    }

    /// Whether the user set λ.
    pub fn has_chosen_step_size(&self) -> bool {
        self.solver.settings().step_size.is_some() && self.solver.variant().takes_step_size()
    }

    /// λ over the one from which `auto` would start.
    pub fn step_size_over_automatic(&self) -> f64 {
        self.step_size / self.scales.automatic_step_size
    }

    /// The step that the loss sees. ADMM's η caps it at 1/η.
    pub fn effective_step_size(&self) -> f64 {
        if self.solver.variant().takes_eta() {
            (self.step_size.recip() + self.solver.settings().eta).recip()
        } else {
            self.step_size
        }
    }

    /// The effective step times a row's curvature, for each row in a step. Well below 1, a noise
    /// floor is in proportion to it; well above, a proximal step fits its rows whatever λ is.
    pub fn gain(&self) -> f64 {
        self.effective_step_size() * self.scales.curvature / self.solver.stride() as f64
    }

    /// `steps`, in units of the time in which a direction of mean curvature forgets its start.
    pub fn relaxation_times(&self, steps: f64) -> f64 {
        let dimension = self.solver.problem().smooth.dimension() as f64;
        steps * self.effective_step_size() * self.scales.curvature / dimension
    }

    /// The passes over the data in `steps`.
    pub fn passes(&self, steps: f64) -> f64 {
        steps * self.solver.stride() as f64 / self.solver.problem().rows() as f64
    }

    /// Whether `steps` are enough to show what the method does.
    pub fn has_sampled(&self, steps: f64) -> bool {
        let problem = self.solver.problem();
        let enough_rows = (problem.rows() as f64).min(ROWS_PER_FEATURE * problem.features() as f64);
        steps >= FEWEST_STEPS && steps * self.solver.stride() as f64 >= enough_rows
    }

    /// The objective of the best model that costs no penalty.
    pub fn trivial_objective(&self) -> f64 {
        self.solver.problem().trivial().objective
    }
}
