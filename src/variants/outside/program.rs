//! A user's solver, from which each of its lanes starts a partner.

use super::data_files::Scratch;
use super::function::{Function, Thread};
use super::partner::Partner;
use super::process::Process;
use super::protocol::description;
use crate::problem::Problem;
use crate::text::{duration, printable};
use std::sync::Arc;
use std::time::Duration;

/// In seconds: long enough for Julia to compile, and short enough to wait for.
const USUAL_TIMEOUT: f64 = 20.0;

pub struct Program {
    body: Body,
    /// The longest that an answer may take.
    pub(super) timeout: Duration,
    /// The name of the problem's penalty.
    penalty: String,
}

pub enum Body {
    /// At least one word, and where its data is written.
    Command(Vec<String>, Arc<Scratch>),
    Function(Function),
}

impl Program {
    /// The `timeout` is in seconds.
    pub fn new(body: Body, timeout: Option<f64>, penalty: String) -> Self {
        Self {
            body,
            timeout: Duration::from_secs_f64(timeout.unwrap_or(USUAL_TIMEOUT)),
            penalty,
        }
    }

    /// As it would be typed, if it is a command.
    pub fn command(&self) -> Option<String> {
        match &self.body {
            Body::Command(words, _) => Some(shell_words::join(words)),
            Body::Function(_) => None,
        }
    }

    pub(super) fn start(&self, problem: &Problem) -> Result<Box<dyn Partner>, String> {
        let description = description(problem, &self.penalty);
        match &self.body {
            Body::Command(words, scratch) => {
                let name = printable(&words[0]);
                let unstarted = |cause| format!("could not be started: `{name}`: {cause}");
                let process = Process::start(words, scratch.clone(), problem, description);
                Ok(Box::new(process.map_err(unstarted)?))
            }
            Body::Function(function) => {
                let unstarted = |cause| format!("could not be started: {cause}");
                let thread = Thread::start(function.clone(), problem, description.to_string());
                Ok(Box::new(thread.map_err(unstarted)?))
            }
        }
    }

    /// What to say of one that has taken too long.
    pub(super) fn silence(&self) -> String {
        let advice = match self.body {
            Body::Command(..) => "it must flush each line, and --solver-timeout allows longer",
            Body::Function(_) => "the option solver-timeout allows longer",
        };
        let time = duration(self.timeout.as_secs_f64());
        format!("gave no answer in {time}: {advice}")
    }
}
