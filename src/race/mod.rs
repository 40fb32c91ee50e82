//! Lanes running side by side: commands in, frames and trace rows out. Knows no terminal.

mod checkpoint;
mod diagnosis;
mod engine;
mod episode;
mod feed;
mod frame;
mod history;
mod lane;
mod milestones;
mod optimum;
mod pace;
mod plan;
#[expect(
    clippy::module_inception,
    reason = "the folder is named after its main type"
)]
mod race;
mod record;
mod row;
mod sizes;
mod standings;
mod steer;
mod step_parts;
mod streaming;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;
mod trail;
mod verdict;

pub use engine::{Command, Engine, Event};
pub use episode::Episode;
pub use frame::{Frame, LaneFrame, LastChange, Marker, Note, Phase, Target};
pub use history::{History, Spread};
pub use milestones::{Accuracy, Cost, Milestones, Restart, Work};
pub use optimum::Optimum;
pub use optimum::Oracle;
pub use plan::{Clock, Plan};
pub use race::Race;
pub use record::Record;
pub use row::{LaneStatus, Row};
pub use sizes::{Sizes, greatest};
pub use standings::{Entrant, Headline, passes};
pub use steer::Request;
pub use step_parts::{Parts, StepParts};
pub use streaming::Arrival;
pub use sweep::{Cell, Sweep, quantile};
use trace::Trace;
pub use trail::{Snapshot, Trail};
pub use verdict::{Advice, Finding, Tone, Verdict};
