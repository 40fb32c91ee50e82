//! All that a variant declares of itself. Other code asks these, and never which variant it is.

use super::adaptation::Adaptation;
use super::draws::Order;
use super::step::{Start, Update};
use super::step_size::Scales;

pub struct Definition {
    /// On the command line and in files.
    pub name: &'static str,
    /// As papers print it.
    pub label: &'static str,
    /// Its sentence of help.
    pub about: &'static str,
    pub family: Family,
    /// Which rows a step takes.
    pub order: Order,
    pub start: fn(Start) -> Box<dyn Update>,
    /// Its rule for `--lambda auto`.
    pub first_step_size: fn(&Scales) -> f64,
    pub abilities: Abilities,
}

/// The groups in which methods are listed, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    DouglasRachford,
    Admm,
    BatchRival,
    RowRival,
    Own,
}

impl Family {
    pub fn title(self) -> &'static str {
        match self {
            Self::DouglasRachford => "Splitting",
            Self::Admm => "ADMM",
            Self::BatchRival => "All rows",
            Self::RowRival => "Row by row",
            Self::Own => "Your own",
        }
    }
}

/// What a variant can do, and how it behaves. Each is off in [`Abilities::NONE`].
#[derive(Clone, Copy)]
pub struct Abilities {
    pub takes_relaxation: bool,
    pub takes_eta: bool,
    /// Its step shrinks by a rule of its own, so it takes no schedule.
    pub has_own_decay: bool,
    /// Its update or its shortcut rests on a constant λ, so it takes no schedule.
    pub needs_constant_step: bool,
    pub has_no_step_size: bool,
    /// It treats each coordinate by itself, so the penalty must too.
    pub needs_separable_penalty: bool,
    /// It does not converge where the loss has a kink.
    pub needs_smooth_loss: bool,
    /// Where the loss has no largest curvature, `auto` halves its λ whenever a step is too long.
    pub backtracks: bool,
    /// It steps along the loss's gradient and not by its prox, so too long a step overshoots.
    pub follows_gradient: bool,
    /// It corrects each row's gradient, so that the noise dies away at the optimum.
    pub reduces_variance: bool,
    /// Each step is u ← u + r(z − x), followed by the penalty's prox.
    pub reflects: bool,
    /// The theory of the local rate holds for it.
    pub has_local_rate: bool,
    /// The `fused` and `lazy` steps give the same point as its own.
    pub has_row_shortcut: bool,
    /// Its update has a `OneRow` step.
    pub has_own_row_step: bool,
    /// Nothing is known of it but the points that it shows, so they alone decide its verdict.
    pub is_unknown: bool,
    /// How `auto` goes on to change λ: after each step over all rows, or else when `end_pass` says.
    pub adaptation: Option<Adaptation>,
}

impl Abilities {
    pub const NONE: Self = Self {
        takes_relaxation: false,
        takes_eta: false,
        has_own_decay: false,
        needs_constant_step: false,
        has_no_step_size: false,
        needs_separable_penalty: false,
        needs_smooth_loss: false,
        backtracks: false,
        follows_gradient: false,
        reduces_variance: false,
        reflects: false,
        has_local_rate: false,
        has_row_shortcut: false,
        has_own_row_step: false,
        is_unknown: false,
        adaptation: None,
    };
}
