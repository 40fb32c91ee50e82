//! The views. Each owns its state, changes it in `update` and `act`, and only reads it in `draw`.

mod fit;
mod log;
mod path;
mod race;
mod sparsity;
mod support;
mod sweep;

use super::draw::{Pen, short, theme};
use super::job::Bell;
use crate::error::Result;
use crate::race::{Frame, LaneFrame, Plan, Request};
use crate::study::Study;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use std::sync::Arc;

/// What a run was started from.
pub struct Setup {
    pub study: Arc<Study>,
    pub plan: Plan,
}

impl Setup {
    pub fn new(study: Study) -> Result<Self> {
        Ok(Self {
            plan: Plan::new(&study, Plan::LONG)?,
            study: Arc::new(study),
        })
    }
}

/// What there is to look at.
pub struct Scene<'a> {
    pub frame: &'a Frame,
    /// A place in the frame's lanes.
    pub selected: usize,
    /// Saved traces have none.
    pub setup: Option<&'a Setup>,
}

impl Scene<'_> {
    pub fn lane(&self) -> &LaneFrame {
        &self.frame.lanes[self.selected]
    }

    fn study(&self) -> Option<&Arc<Study>> {
        self.setup.map(|setup| &setup.study)
    }
}

/// A key that is for the view on show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Down(isize),
    Right(isize),
    Leap(isize),
    Zoom(f64),
    NextAxis,
    NextMetric,
    Focus,
    Guides,
    Best,
    Choose,
    Reset,
}

pub trait View {
    /// Catches up with the scene and with its own background work. It is called only while the view is on show.
    fn update(&mut self, _scene: &Scene, _bell: &Bell) {}

    /// Stops its background work.
    fn hide(&mut self) {}

    fn act(&mut self, _step: Move, _scene: &Scene) -> Option<Request> {
        None
    }

    fn draw(&self, pen: &mut Pen, area: Rect, scene: &Scene);
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    Race,
    Sparsity,
    Fit,
    Path,
    Sweep,
    Log,
}

impl Tab {
    pub const ALL: [Self; 6] = [
        Self::Race,
        Self::Sparsity,
        Self::Fit,
        Self::Path,
        Self::Sweep,
        Self::Log,
    ];

    pub fn cycled(self, by: isize) -> Self {
        Self::ALL[(self as isize + by).rem_euclid(Self::ALL.len() as isize) as usize]
    }

    fn view(self) -> Box<dyn View> {
        match self {
            Self::Race => Box::<race::RaceView>::default(),
            Self::Sparsity => Box::<sparsity::SparsityView>::default(),
            Self::Fit => Box::<fit::FitView>::default(),
            Self::Path => Box::<path::PathView>::default(),
            Self::Sweep => Box::<sweep::SweepView>::default(),
            Self::Log => Box::<log::LogView>::default(),
        }
    }
}

pub struct Views {
    pub tab: Tab,
    all: [Box<dyn View>; Tab::ALL.len()],
}

impl Views {
    pub fn starting_at(tab: Tab) -> Self {
        Self {
            tab,
            all: Tab::ALL.map(Tab::view),
        }
    }

    pub fn shown(&self) -> &dyn View {
        &*self.all[self.tab as usize]
    }

    pub fn shown_mut(&mut self) -> &mut dyn View {
        &mut *self.all[self.tab as usize]
    }

    pub fn switch_to(&mut self, tab: Tab) {
        if tab != self.tab {
            self.shown_mut().hide();
            self.tab = tab;
        }
    }
}

/// `place` moved `by`, within a list of `len`.
pub fn stepped(place: usize, by: isize, len: usize) -> usize {
    place.saturating_add_signed(by).min(len.saturating_sub(1))
}

/// The start of a line about a lane.
fn heading(lane: &LaneFrame) -> Line<'static> {
    let name = Span::styled(
        format!("{} {}", lane.id, lane.label),
        theme::lane(lane.id).bold().reversed(),
    );
    vec![
        name,
        format!(" at step {}: ", short(lane.latest.iteration as f64)).into(),
    ]
    .into()
}

/// A stream's rows are gone, so the views that need rows have only its first window.
fn window_note(study: &Study) -> Option<Span<'static>> {
    study
        .stream
        .as_ref()
        .map(|_| Span::styled(" on the first window", theme::FAINT))
}

fn rows_seen(study: &Study, lane: &LaneFrame) -> u64 {
    if study.stream.is_some() {
        return lane
            .latest
            .iteration
            .saturating_mul(lane.settings.batch as u64);
    }
    (lane.latest.epoch.unwrap_or_default() * study.problem.rows() as f64).round() as u64
}
