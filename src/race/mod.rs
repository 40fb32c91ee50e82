//! Lanes running side by side: commands in, frames and trace rows out. Knows no terminal.

mod checkpoint;
mod diagnosis;
mod engine;
mod feed;
mod frame;
mod history;
mod lane;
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
mod steer;
mod streaming;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;

pub use diagnosis::{Finding, Verdict};
pub use engine::{Command, Engine, Event};
pub use frame::{Frame, LaneFrame, Marker, Note, Phase, Target};
pub use history::{History, Raster};
pub use optimum::Optimum;
pub use optimum::Oracle;
pub use plan::{Clock, Plan};
pub use race::Race;
pub use record::Record;
pub use row::{LaneStatus, Row};
pub use steer::Request;
pub use streaming::Arrival;
pub use sweep::{Cell, Sweep, quantile};
use trace::Trace;
