//! A solver that is a library user's function, on a thread of its own.

use super::output::Remarks;
use super::partner::{Heard, Partner};
use super::protocol::{Answer, Stretch};
use crate::problem::Problem;
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub type Function = Arc<dyn Fn(Requests) + Send + Sync>;

/// What a lane asks of a [solver](crate::Race::solver) of your own, and the way to answer it.
pub struct Requests {
    problem: Problem,
    description: String,
    inbox: Receiver<Request>,
    replies: Sender<Reply>,
    remarks: Arc<Remarks>,
}

/// A lane's request for some steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// How many to take.
    pub steps: u64,
    /// λ: the user's, or else 1/L, the textbook step along the gradient.
    pub step_size: f64,
    /// The penalty's weight, which may differ from the last request's.
    pub mu: f64,
    /// Where to start, in the first request and whenever the lane has been moved.
    pub x: Option<Vec<f64>>,
}

type Reply = Result<(Answer, Duration), String>;

impl Requests {
    /// The problem, at the μ that the lane began with.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The JSON object with which a program's conversation begins, less the paths of its data.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Waits for the next request. There is none once the lane has gone.
    pub fn wait(&self) -> Option<Request> {
        self.inbox.recv().ok()
    }

    /// Gives the point after the steps, the passes over the data that they made, and their time.
    pub fn answer(&self, x: Vec<f64>, passes: f64, time: Duration) {
        let answer = Answer::checked(x, passes, self.problem.smooth.dimension());
        self.replies.send(answer.map(|it| (it, time))).ok();
    }

    /// Stops the lane. The `cause` follows "it": "ran out of memory".
    pub fn fail(&self, cause: &str) {
        self.replies.send(Err(crate::text::printable(cause))).ok();
    }

    /// Adds lines to the dashboard's Log.
    pub fn remark(&self, text: &str) {
        self.remarks.read(text.as_bytes());
    }
}

pub struct Thread {
    requests: Sender<Request>,
    replies: Receiver<Reply>,
    remarks: Arc<Remarks>,
    is_greeted: bool,
}

impl Thread {
    pub fn start(function: Function, problem: &Problem, description: String) -> io::Result<Self> {
        let (requests, inbox) = unbounded();
        let (outbox, replies) = unbounded();
        let remarks = Arc::new(Remarks::default());
        let other_end = Requests {
            problem: problem.clone(),
            description,
            inbox,
            replies: outbox,
            remarks: remarks.clone(),
        };
        let builder = std::thread::Builder::new().name("own solver".into());
        builder.spawn(move || function(other_end))?;
        Ok(Self {
            requests,
            replies,
            remarks,
            is_greeted: false,
        })
    }
}

impl Partner for Thread {
    fn ask(&mut self, stretch: &Stretch) {
        let request = Request {
            steps: stretch.steps,
            step_size: stretch.lambda,
            mu: stretch.mu,
            x: stretch.x.map(<[f64]>::to_vec),
        };
        self.requests.send(request).ok();
    }

    fn listen(&mut self, long: Duration, _: Instant) -> Result<Heard, String> {
        if !std::mem::replace(&mut self.is_greeted, true) {
            return Ok(Heard::Greeted);
        }
        match self.replies.recv_timeout(long) {
            Ok(reply) => reply.map(|(answer, time)| Heard::Answer(answer, time)),
            Err(RecvTimeoutError::Timeout) => Ok(Heard::Nothing),
            Err(RecvTimeoutError::Disconnected) => Err("ended without an answer".into()),
        }
    }

    fn take_remarks(&self) -> Vec<String> {
        self.remarks.take()
    }

    fn last_remarks(self: Box<Self>) -> Vec<String> {
        self.remarks.take_last()
    }
}
