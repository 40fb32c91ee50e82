//! A run under way: its engine, the latest frame, and the lane that keys refer to.

use super::views::{Scene, Setup, stepped};
use crate::race::{Command, Engine, Frame, Request};
use crate::study::Change;
use std::collections::VecDeque;

/// Beyond this, the repeats of a held key are dropped rather than played out long after its
/// release.
const MOST_WAITING: usize = 64;

/// What the user asks of the run. All but the last are about the selected lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// Moves the selection by this many lanes.
    Select(isize),
    /// Selects the lane in this place.
    SelectAt(usize),
    CycleVariant {
        forwards: bool,
    },
    ScaleLambda(f64),
    Reload,
    Change(Change),
    Engine(Command),
}

pub struct Live {
    pub setup: Setup,
    pub engine: Engine,
    frame: Option<Frame>,
    selected: usize,
    sent: u64,
    /// Whether the last command may add, drop or renumber lanes. Until it is done, "the selected
    /// lane" is not yet known, and orders wait; so `f }` changes the fork however fast it is typed.
    reshuffling: bool,
    waiting: VecDeque<Order>,
}

impl Live {
    pub fn start(setup: Setup) -> std::io::Result<Self> {
        let engine = Engine::start(setup.study.clone(), setup.plan.clone())?;
        Ok(Self {
            setup,
            engine,
            frame: None,
            selected: 0,
            sent: 0,
            reshuffling: false,
            waiting: VecDeque::new(),
        })
    }

    pub fn scene(&self) -> Option<Scene<'_>> {
        Some(Scene {
            frame: self.frame.as_ref()?,
            selected: self.selected,
            setup: Some(&self.setup),
        })
    }

    /// Whether the engine has yet to answer something.
    pub fn is_behind(&self) -> bool {
        !self.waiting.is_empty()
            || self
                .frame
                .as_ref()
                .is_some_and(|frame| frame.handled < self.sent)
    }

    pub fn order(&mut self, order: Order) {
        if self.waiting.len() < MOST_WAITING || order == Order::Engine(Command::Record) {
            self.waiting.push_back(order);
        }
        self.send_waiting();
    }

    pub fn show(&mut self, frame: Frame) {
        let last = frame.lanes.len() - 1;
        let newest = frame.lanes[last].id;
        let lacked_newest = |before: &Frame| before.lanes.iter().all(|lane| lane.id < newest);
        if self.reshuffling && self.frame.as_ref().is_some_and(lacked_newest) {
            self.selected = last;
        }
        self.reshuffling &= frame.handled < self.sent;
        self.selected = self.selected.min(last);
        self.frame = Some(frame);
        self.send_waiting();
    }

    fn send_waiting(&mut self) {
        let Some(Frame { lanes, .. }) = &self.frame else {
            return;
        };
        while let Some(order) = self.waiting.pop_front_if(|_| !self.reshuffling) {
            let lane = lanes[self.selected].id;
            let command = match order {
                Order::Select(by) => {
                    self.selected = stepped(self.selected, by, lanes.len());
                    continue;
                }
                Order::SelectAt(place) => {
                    self.selected = place.min(lanes.len() - 1);
                    continue;
                }
                Order::CycleVariant { forwards } => {
                    Command::Steer(Request::CycleVariant { lane, forwards })
                }
                Order::ScaleLambda(factor) => {
                    Command::Steer(Request::ScaleLambda(factor, Some(lane)))
                }
                Order::Reload => Command::Steer(Request::Reload(lane)),
                Order::Change(change) => Command::Steer(Request::Change(change, Some(lane))),
                Order::Engine(command) => command,
            };
            self.reshuffling = matches!(
                command,
                Command::Restart
                    | Command::Steer(
                        Request::AddAt(..)
                            | Request::Reload(_)
                            | Request::Change(Change::Fork | Change::Drop | Change::Add(_), _)
                    )
            );
            self.sent += 1;
            self.engine.send(command);
        }
    }
}
