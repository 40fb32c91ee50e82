//! The key to try next.

use super::keys::Action;
use super::live::Order;
use super::views::Tab;
use crate::race::{Command, Request};

struct Tip {
    key: &'static str,
    text: &'static str,
    is_taken_by: fn(Action) -> bool,
}

const TIPS: [Tip; 7] = [
    Tip {
        key: "[",
        text: "three times: a shorter step λ lowers the noise floor.",
        is_taken_by: |action| {
            matches!(steering(action), Some(Request::ScaleLambda(..)))
                || matches!(action, Action::Order(Order::ScaleLambda(_)))
        },
    },
    Tip {
        key: "+",
        text: "for a heavier penalty μ: the optimum moves, and the lanes chase it.",
        is_taken_by: |action| matches!(steering(action), Some(Request::ScaleMu(_))),
    },
    Tip {
        key: "2",
        text: "to see which features a lane has found; ↑↓ choose the lane.",
        is_taken_by: |action| action == Action::Show(Tab::Sparsity),
    },
    Tip {
        key: "7",
        text: "to see the lanes' paths to the optimum.",
        is_taken_by: |action| action == Action::Show(Tab::Plane),
    },
    Tip {
        key: "8",
        text: "to see the λ that theory says is best.",
        is_taken_by: |action| action == Action::Show(Tab::Rate),
    },
    Tip {
        key: "v",
        text: "to switch the selected lane to another method, from where it stands.",
        is_taken_by: |action| matches!(action, Action::Order(Order::CycleVariant { .. })),
    },
    Tip {
        key: "p",
        text: "for a tour of six presets, each with one lesson.",
        is_taken_by: |action| action == Action::Presets,
    },
];

fn steering(action: Action) -> Option<Request> {
    match action {
        Action::Order(Order::Engine(Command::Steer(request))) => Some(request),
        _ => None,
    }
}

/// Suggests the first of a few keys that the user has not pressed yet.
#[derive(Default)]
pub struct Coach {
    taken: [bool; TIPS.len()],
}

impl Coach {
    pub fn watch(&mut self, action: Action) {
        for (tip, taken) in TIPS.iter().zip(&mut self.taken) {
            *taken |= (tip.is_taken_by)(action);
        }
    }

    /// A key, and the rest of a sentence that begins "Try" and that key.
    pub fn tip(&self) -> Option<(&'static str, &'static str)> {
        let (tip, _) = TIPS.iter().zip(self.taken).find(|(_, taken)| !taken)?;
        Some((tip.key, tip.text))
    }
}
