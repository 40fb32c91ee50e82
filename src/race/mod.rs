//! Lanes running side by side: commands in, frames and trace rows out. Knows no terminal.

mod accounts;
mod checkpoint;
mod clock;
mod command;
mod diagnosis;
mod engine;
mod episode;
mod feed;
mod frame;
mod history;
mod lane;
mod milestones;
mod notes;
mod odd_rows;
mod optimum;
mod outside;
mod pace;
mod plan;
#[expect(
    clippy::module_inception,
    reason = "the folder is named after its main type"
)]
mod race;
mod recent;
mod record;
mod request;
mod resume;
mod row;
mod script;
mod sizes;
mod standings;
mod start;
mod steer;
mod step_parts;
mod streaming;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;
mod trail;
mod verdict;
mod work_words;
mod worker;

pub use clock::Clock;
pub use command::{Command, Event};
pub use engine::Engine;
pub use episode::Episode;
pub use frame::{Frame, LaneFrame, LastChange, Marker, Note, NoteKind, Phase, Report, Target};
pub use history::{History, Spread};
pub use milestones::{Accuracy, Cost, Milestones, Restart, Work};
pub use optimum::{NoOptimum, Optimum, Oracle};
pub use plan::Plan;
pub use race::Race;
pub use record::Record;
pub use request::Request;
pub use row::{LaneStatus, Row};
pub use sizes::{Sizes, greatest};
pub use standings::{Entrant, Headline};
pub use step_parts::{Parts, StepParts};
pub use work_words::passes;

pub use sweep::{Cell, Sweep, quantile};
use trace::Trace;
pub use trail::{Snapshot, Trail};
pub use verdict::{Advice, Finding, Tone, Verdict};
