//! The key to try next.

use super::keys::Action;
use super::live::Order;
use super::views::{Scene, Tab};
use crate::race::{Command, Finding, Request};

/// What must be on the screen for a key's effect to show.
enum Needs {
    Nothing,
    TheRace,
    AFloor,
    AProgram,
    Features,
    /// A loss and a penalty for which theory has a rate.
    ARate,
}

struct Tip {
    key: &'static str,
    text: &'static str,
    needs: Needs,
    is_taken_by: fn(Action) -> bool,
}

const TIPS: [Tip; 8] = [
    Tip {
        key: "R",
        needs: Needs::AProgram,
        text: "after editing your solver: its lane starts again on the new code.",
        is_taken_by: |action| action == Action::Order(Order::Reload),
    },
    Tip {
        key: "[",
        needs: Needs::AFloor,
        text: "three times: a shorter step λ lowers the noise floor.",
        is_taken_by: |action| {
            matches!(steering(action), Some(Request::ScaleLambda(..)))
                || matches!(action, Action::Order(Order::ScaleLambda(_)))
        },
    },
    Tip {
        key: "+",
        needs: Needs::TheRace,
        text: "for a heavier penalty μ: the optimum moves, and the lanes chase it.",
        is_taken_by: |action| matches!(steering(action), Some(Request::ScaleMu(_))),
    },
    Tip {
        key: "2",
        needs: Needs::Features,
        text: "to see which features a lane has found; ↑↓ choose the lane.",
        is_taken_by: |action| action == Action::Show(Tab::Sparsity),
    },
    Tip {
        key: "7",
        needs: Needs::Features,
        text: "to see the lanes' paths to the optimum.",
        is_taken_by: |action| action == Action::Show(Tab::Plane),
    },
    Tip {
        key: "8",
        needs: Needs::ARate,
        text: "to see the λ that theory says is best.",
        is_taken_by: |action| action == Action::Show(Tab::Rate),
    },
    Tip {
        key: "a",
        needs: Needs::TheRace,
        text: "to switch a lane to another method, or to bring in a rival.",
        is_taken_by: |action| action == Action::Variants,
    },
    Tip {
        key: "p",
        needs: Needs::Nothing,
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
    pub fn tip(&self, tab: Tab, scene: &Scene) -> Option<(&'static str, &'static str)> {
        let own = &scene.setup?.plan.own;
        let problem = &scene.setup?.study.problem;
        let has_floor = scene
            .frame
            .lanes
            .iter()
            .any(|lane| lane.verdict.finding == Finding::NoiseFloor);
        let suits = |tip: &Tip| match tip.needs {
            Needs::Nothing => true,
            Needs::Features => !scene.is_image(),
            Needs::ARate => {
                problem.penalty.norm.has_active_set() && !problem.smooth.loss.has_kink()
            }
            Needs::TheRace => tab == Tab::Race,
            Needs::AFloor => tab == Tab::Race && has_floor,
            Needs::AProgram => own.has_programs(),
        };
        let (tip, _) = (TIPS.iter().zip(self.taken)).find(|(tip, taken)| !taken && suits(tip))?;
        Some((tip.key, tip.text))
    }
}
