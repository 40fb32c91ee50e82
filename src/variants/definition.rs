//! All that a variant declares of itself. Other code asks these, and never which variant it is.

use super::adaptation::Adaptation;
use super::sample::Order;
use super::step::{Start, Update};
use super::step_size::Scales;

pub struct Definition {
    /// On the command line and in files.
    pub name: &'static str,
    /// As papers print it.
    pub label: &'static str,
    /// Its sentence of help.
    pub about: &'static str,
    /// Which rows a step takes.
    pub order: Order,
    pub start: fn(Start) -> Box<dyn Update>,
    /// Its rule for `--lambda auto`.
    pub first_step_size: fn(&Scales) -> f64,
    pub abilities: Abilities,
}

/// What a variant can do, and how it behaves. Each is off in [`Abilities::NONE`].
#[derive(Clone, Copy)]
pub struct Abilities {
    pub takes_relaxation: bool,
    pub takes_eta: bool,
    /// Its step shrinks by a rule of its own, so it takes no schedule.
    pub has_own_decay: bool,
    /// It steps along the loss's gradient and not by its prox, so too long a step overshoots.
    pub follows_gradient: bool,
    /// It corrects each row's gradient, so that the noise dies away at the optimum.
    pub reduces_variance: bool,
    /// Each step is u ← u + r(z − x), followed by the penalty's prox.
    pub reflects: bool,
    /// The theory of the local rate holds for it.
    pub has_local_rate: bool,
    /// With one row a step, the `fused` and `lazy` steps give the same point as its own.
    pub has_row_shortcut: bool,
    /// Nothing is known of how it converges, so it gets no forecast.
    pub is_unknown: bool,
    /// How `auto` goes on to change λ, when its steps take all rows.
    pub adaptation: Option<Adaptation>,
}

impl Abilities {
    pub const NONE: Self = Self {
        takes_relaxation: false,
        takes_eta: false,
        has_own_decay: false,
        follows_gradient: false,
        reduces_variance: false,
        reflects: false,
        has_local_rate: false,
        has_row_shortcut: false,
        is_unknown: false,
        adaptation: None,
    };
}
