//! Everything that a screen needs to draw a run. Each frame is complete, so any may be dropped.

use super::{
    Accuracy, Clock, Entrant, History, NoOptimum, Optimum, Row, StepParts, Trail, Verdict,
};
use crate::linalg::norm;
use crate::stored::checkpoint as stored;
use crate::study::LaneId;
use crate::variants::Settings;
use std::sync::Arc;

#[derive(Clone)]
pub struct Frame {
    pub mu: f64,
    pub target: Target,
    /// Never empty.
    pub lanes: Vec<LaneFrame>,
    pub phase: Phase,
    pub clock: Clock,
    /// `None` unless the rows are a stream.
    pub arrival: Option<Arrival>,
    /// The share of the run that is done.
    pub progress: f64,
    /// The clock's reading, in passes or steps.
    pub reading: f64,
    /// The reading at which the run stops, if that is known.
    pub end: Option<f64>,
    /// The multiple of the default pace, or `None` when unthrottled.
    pub speed: Option<f64>,
    /// Epochs or steps per second, as the clock has it; for a stream, rows.
    pub rate: f64,
    /// The latest changes and findings, oldest first.
    pub log: Arc<Vec<Note>>,
    pub last_change: Option<Arc<LastChange>>,
    /// How many commands the engine has dealt with.
    pub handled: u64,
}

/// How a stream stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    /// The rows that the lanes have had.
    pub rows: u64,
    /// The producer has nothing ready.
    pub waiting: bool,
}

/// What is known of f* at the present μ.
#[derive(Clone)]
pub enum Target {
    Solving,
    Certified(Arc<Optimum>),
    Unavailable(&'static str),
}

impl Target {
    pub(super) fn of(found: Result<Optimum, NoOptimum>) -> Self {
        match found {
            Ok(optimum) => Self::Certified(Arc::new(optimum)),
            Err(none) => Self::Unavailable(none.reason),
        }
    }

    pub fn optimum(&self) -> Option<&Optimum> {
        if let Self::Certified(optimum) = self {
            Some(optimum)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Running,
    Paused,
    Finished,
}

#[derive(Clone)]
pub struct LaneFrame {
    pub id: LaneId,
    /// "sDRs", with what sets it apart from the plain method: "sDRs √k".
    pub label: String,
    pub settings: Settings,
    /// The newest measurement, which is also the history's last.
    pub latest: Row,
    /// The point of that measurement, in the problem's coordinates.
    pub x: Arc<[f64]>,
    pub history: Arc<History>,
    /// It is empty unless the plan asks for trails.
    pub trail: Arc<Trail>,
    /// The last step, if it was taken by itself and nothing has happened since.
    pub step_parts: Option<Arc<StepParts>>,
    pub markers: Arc<Vec<Marker>>,
    pub verdict: Verdict,
}

impl LaneFrame {
    /// Its label, with its number if another of `lanes` has the same.
    pub fn name_among(&self, lanes: &[Self]) -> String {
        let labels = lanes.iter().map(|other| other.label.as_str());
        Entrant::name(&self.label, self.id, labels)
    }

    /// Whether it has reached f* at a point far from `optimum`, which is then one of many.
    pub fn has_found_another(&self, optimum: &Optimum) -> bool {
        /// At an error of 1e-8, a lone optimum is about 1e-4 of its own length away.
        const FAR: f64 = 0.02;
        let has_arrived = self
            .latest
            .relative()
            .is_some_and(|error| error <= Accuracy::FINISH.share);
        has_arrived && self.latest.distance > Some(FAR * norm(&optimum.x))
    }

    pub fn entrants(lanes: &[Self]) -> Vec<Entrant<'_>> {
        let mut entrants = Vec::new();
        for lane in lanes {
            entrants.push(Entrant {
                name: lane.name_among(lanes),
                history: &lane.history,
                trouble: lane.verdict.finding.trouble(),
            });
        }
        entrants
    }
}

/// The latest thing that was done to the run.
#[derive(Clone, Debug)]
pub struct LastChange {
    /// "λ 1→4".
    pub text: String,
    /// The lanes whose last marker is of this change.
    pub lanes: Vec<LaneId>,
    pub is_of_mu: bool,
    pub scales_every_lambda: bool,
    /// The optimum's nonzeros just before, if it was known.
    pub nonzeros_before: Option<usize>,
}

/// Where a lane was when something changed.
#[derive(Clone, Debug)]
pub struct Marker {
    pub row: Row,
    /// "λ 1→4".
    pub label: String,
}

#[derive(Clone, Debug)]
pub struct Note {
    /// The lane that it is about, and that lane's step; `None` for the whole run.
    pub lane: Option<(LaneId, u64)>,
    pub kind: NoteKind,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoteKind {
    /// Something that was done to the run.
    Change,
    /// Something that the run showed.
    Finding,
    /// A line of a solver's standard error.
    Output,
}

/// A line that a solver wrote to standard error, or why it was stopped.
pub struct Report {
    pub text: String,
    pub is_failure: bool,
}

impl Note {
    pub(super) fn stored(&self) -> stored::Note {
        stored::Note {
            lane: self.lane,
            is_finding: self.kind == NoteKind::Finding,
            is_output: self.kind == NoteKind::Output,
            text: self.text.clone(),
        }
    }

    pub(super) fn restored(saved: stored::Note) -> Self {
        let kind = if saved.is_output {
            NoteKind::Output
        } else if saved.is_finding {
            NoteKind::Finding
        } else {
            NoteKind::Change
        };
        Self {
            lane: saved.lane,
            kind,
            text: saved.text,
        }
    }
}
