//! The views. Each owns its state, changes it in `update` and `act`, and only reads it in `draw`.

mod fit;
mod image;
mod log;
mod path;
mod places;
mod plane;
mod race;
mod rate;
mod sparsity;
mod support;
mod sweep;
mod theory;

pub use path::charts::Charts as PathCharts;

use super::draw::{Pen, theme};
use super::exports::Exporter;
use super::job::Bell;
use crate::data::Picture;
use crate::error::Result;
use crate::export::Axis;
use crate::race::{Frame, LaneFrame, Optimum, Phase, Plan, Request, Target, passes};
use crate::study::{SolverOptions, Study, Subject, TOUR};
use crate::text::short;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use std::sync::Arc;

/// What a run was started from.
pub struct Setup {
    pub study: Arc<Study>,
    pub plan: Plan,
}

impl Setup {
    pub fn new(study: Study, solvers: &SolverOptions) -> Result<Self> {
        Ok(Self {
            plan: Plan::new(&study, Plan::LONG, solvers.methods(&study)?)?,
            study: Arc::new(study),
        })
    }

    /// The view that shows this run's lesson, if it is one of the tour's; or its image.
    pub fn opening_tab(&self) -> Option<Tab> {
        if self.study.picture.is_some() {
            return Some(Tab::Fit);
        }
        let stop = TOUR
            .iter()
            .find(|stop| stop.preset == self.study.preset.name)?;
        Some(match stop.subject {
            Subject::Error => Tab::Race,
            Subject::Support => Tab::Sparsity,
            Subject::Path => Tab::Plane,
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

    /// The axis that the lanes keep level by. A stream's passes are unknown until its first ends.
    fn natural_axis(&self) -> Axis {
        if self.is_stream() {
            Axis::Steps
        } else {
            self.frame.clock.into()
        }
    }

    /// Whether an axis is log unless the user says otherwise. In a stream, late rows matter as much
    /// as early.
    fn is_naturally_log(&self, axis: Axis) -> bool {
        axis.is_usually_log() && !(self.is_stream() && axis == Axis::Steps)
    }

    /// A warning, if the selected lane has reached an optimum other than x*.
    fn other_optimum(&self) -> Option<Line<'static>> {
        let text = "The optimum is not unique: this lane has reached another, as good as x*.";
        let optimum = self.frame.target.optimum()?;
        let has_found_another = self.lane().has_found_another(optimum);
        has_found_another.then(|| Line::styled(text, theme::WARNING))
    }

    /// The optimum once it is certified, in a form that background work can share.
    fn optimum(&self) -> Option<&Arc<Optimum>> {
        match &self.frame.target {
            Target::Certified(optimum) => Some(optimum),
            _ => None,
        }
    }

    fn is_stream(&self) -> bool {
        self.frame
            .lanes
            .iter()
            .any(|lane| lane.latest.recent_objective.is_some())
            || self.frame.arrival.is_some()
    }

    pub fn is_image(&self) -> bool {
        self.study().is_some_and(|study| study.picture.is_some())
    }

    fn is_over(&self) -> bool {
        self.frame.phase == Phase::Finished
    }

    fn study(&self) -> Option<&Arc<Study>> {
        self.setup.map(|setup| &setup.study)
    }
}

/// A key, or a move of the mouse, that is for the view on show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Down(isize),
    Right(isize),
    Leap(isize),
    /// Multiplies the range on show.
    Zoom(f64),
    /// The wheel, away from any chart.
    Scroll(isize),
    /// The mouse is this share of the way across a chart, or has left it.
    Point(Option<f64>),
    /// A click on a cell of a grid.
    Pick {
        row: usize,
        column: usize,
    },
    NextAxis,
    NextMetric,
    /// Between a linear scale and a log one.
    FlipScale,
    Focus,
    Guides,
    Panels,
    Times,
    Best,
    Choose,
    Reset,
}

/// What a view has to say under itself. Each takes one row, if there is one to spare.
#[derive(Default)]
pub struct Remarks {
    /// What the last change did, from the fullest wording to the briefest.
    pub story: Vec<Line<'static>>,
    /// How to read the view as it now is.
    pub mode: Option<Line<'static>>,
    /// About the selected lane, from the fullest wording to the briefest.
    pub explanation: Vec<String>,
}

pub trait View {
    /// Catches up with the scene and with its own background work. It is called only while the view
    /// is on show.
    fn update(&mut self, _scene: &Scene, _bell: &Bell) {}

    /// Stops its background work.
    fn hide(&mut self) {}

    fn act(&mut self, _step: Move, _scene: &Scene) -> Option<Request> {
        None
    }

    fn draw(&self, pen: &mut Pen, area: Rect, scene: &Scene);

    /// Whether it has nothing to show for this data, so that its own keys do nothing.
    fn is_absent(&self, _scene: &Scene) -> bool {
        false
    }

    fn remarks(&self, _scene: &Scene) -> Remarks {
        Remarks::default()
    }

    /// What `e` exports here in place of the run, or why it cannot yet.
    fn export(&self, _scene: &Scene) -> Option<Result<Exporter, String>> {
        None
    }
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
    Plane,
    Rate,
}

impl Tab {
    pub const ALL: [Self; 8] = [
        Self::Race,
        Self::Sparsity,
        Self::Fit,
        Self::Path,
        Self::Sweep,
        Self::Log,
        Self::Plane,
        Self::Rate,
    ];

    pub fn cycled(self, by: isize) -> Self {
        Self::ALL[(self as isize + by).rem_euclid(Self::ALL.len() as isize) as usize]
    }

    fn view_of_image(self, picture: Picture) -> Box<dyn View> {
        let reason = match self {
            Self::Fit => return Box::new(image::ImageView::new(picture)),
            Self::Sparsity => "An image has no features to list: its jumps are its edges.",
            Self::Path => "An image's path would be 100 pictures: - and + move along it.",
            Self::Plane => "Two pixels would say little of a whole image.",
            _ => return self.view(),
        };
        Box::new(image::Absent(reason))
    }

    fn view(self) -> Box<dyn View> {
        match self {
            Self::Race => Box::<race::RaceView>::default(),
            Self::Sparsity => Box::<sparsity::SparsityView>::default(),
            Self::Fit => Box::<fit::FitView>::default(),
            Self::Path => Box::<path::PathView>::default(),
            Self::Sweep => Box::<sweep::SweepView>::default(),
            Self::Log => Box::<log::LogView>::default(),
            Self::Plane => Box::<plane::PlaneView>::default(),
            Self::Rate => Box::<rate::RateView>::default(),
        }
    }
}

pub struct Views {
    pub tab: Tab,
    all: [Box<dyn View>; Tab::ALL.len()],
}

impl Views {
    /// Saved traces have no `setup`.
    pub fn starting_at(tab: Tab, setup: Option<&Setup>) -> Self {
        let picture = setup.and_then(|setup| setup.study.picture);
        let view = |tab: Tab| picture.map_or_else(|| tab.view(), |it| tab.view_of_image(it));
        Self {
            tab,
            all: Tab::ALL.map(view),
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

/// The start of a line about the selected lane.
fn heading(scene: &Scene) -> Line<'static> {
    heading_of(scene.lane(), scene.natural_axis())
}

fn heading_of(lane: &LaneFrame, axis: Axis) -> Line<'static> {
    let name = format!("{} {}", lane.id, lane.label);
    let step = short(lane.latest.iteration as f64);
    let when = match lane.latest.epoch.filter(|_| axis == Axis::Epochs) {
        Some(epoch) if epoch != lane.latest.iteration as f64 => format!("pass {}", passes(epoch)),
        _ => format!("step {step}"),
    };
    Line::from(vec![
        Span::styled(name, theme::lane(lane.id).bold().reversed()),
        format!(" at {when}: ").into(),
    ])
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
