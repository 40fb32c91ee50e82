//! What the screen may ask of an engine, and what it hears back besides frames.

use super::{Record, Request};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Steer(Request),
    /// Pauses or resumes. A finished run goes on for as long again.
    TogglePause,
    /// Pauses, and takes every lane one step further.
    Step,
    Slower,
    Faster,
    Restart,
    /// Asks for an [`Event::Record`].
    Record,
    /// For the test of what a bug here does to the terminal. Release builds have no such command.
    #[cfg(debug_assertions)]
    Panic,
}

pub enum Event {
    /// What a request did.
    Done(String),
    /// Why a request did nothing.
    Refused(String),
    Record(Box<Record>),
}
