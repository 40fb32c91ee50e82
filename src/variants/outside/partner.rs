//! Whatever takes a lane's steps for it: a process, or a function on a thread of its own.

use super::protocol::{Answer, Stretch};
use std::time::{Duration, Instant};

/// Errors are to follow the solver's name. Dropping it tells it to end.
pub trait Partner: Send + Sync {
    fn ask(&mut self, stretch: &Stretch);

    /// Waits this `long` for news of the request that was made at `asked_at`.
    fn listen(&mut self, long: Duration, asked_at: Instant) -> Result<Heard, String>;

    /// The lines for the Log that are new since the last call.
    fn take_remarks(&self) -> Vec<String>;

    /// Ends it, and returns its last lines.
    fn last_remarks(self: Box<Self>) -> Vec<String>;
}

pub enum Heard {
    Nothing,
    /// It has its data, so from now on a wait is its own.
    Greeted,
    /// With the time that the steps took.
    Answer(Answer, Duration),
}
