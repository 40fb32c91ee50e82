//! A lane's side of the conversation: one request at a time, and what has become of it.

use super::partner::{Heard, Partner};
use super::program::Program;
use super::protocol::Stretch;
use crate::problem::Problem;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long one look for an answer waits.
const PATIENCE: Duration = Duration::from_millis(10);
/// No more than this counts between two looks, so that a pause or Ctrl-Z is not held against it.
const LONGEST_TICK: Duration = Duration::from_millis(500);

/// A clone has no partner, and starts one of its own when it is first asked for steps.
#[derive(Default)]
pub struct Link {
    partner: Option<Box<dyn Partner>>,
    pending: Option<Pending>,
    /// Whether the partner stands where the lane does.
    knows_x: bool,
    /// From the standard error of a process that has gone, or about an answer.
    last_remarks: Vec<String>,
    has_remarked_on_answer: bool,
}

impl Clone for Link {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// A request that has no answer yet.
struct Pending {
    steps: u64,
    asked_at: Instant,
    looked_at: Instant,
    /// `None` until the solver has been given its data.
    waited: Option<Duration>,
    /// Not if the lane has been changed since.
    is_wanted: bool,
}

/// Steps that the solver has taken.
pub struct Work {
    pub x: Vec<f64>,
    pub steps: u64,
    pub epochs: f64,
    pub time: Duration,
}

impl Link {
    /// Asks for `stretch`, unless an earlier one is still awaited, and waits a little for the answer.
    /// After an error, which is to follow the solver's name, the partner is gone.
    pub fn exchange(
        &mut self,
        program: &Arc<Program>,
        problem: &Problem,
        stretch: Stretch,
    ) -> Result<Option<Work>, String> {
        let asked = self.ask(program, problem, stretch);
        let outcome = asked.and_then(|()| self.look(program));
        if outcome.is_err() {
            let remarks = self.partner.take().map(Partner::last_remarks);
            *self = Self {
                last_remarks: remarks.unwrap_or_default(),
                ..Self::default()
            };
        }
        outcome
    }

    fn ask(
        &mut self,
        program: &Arc<Program>,
        problem: &Problem,
        mut stretch: Stretch,
    ) -> Result<(), String> {
        if self.pending.is_some() {
            return Ok(());
        }
        let now = Instant::now();
        let waited = self.partner.as_ref().map(|_| Duration::ZERO);
        let partner = match &mut self.partner {
            Some(partner) => partner,
            None => self.partner.insert(program.start(problem)?),
        };
        if std::mem::replace(&mut self.knows_x, true) {
            stretch.x = None;
        }
        partner.ask(&stretch);
        self.pending = Some(Pending {
            steps: stretch.steps,
            asked_at: now,
            looked_at: now,
            waited,
            is_wanted: true,
        });
        Ok(())
    }

    fn look(&mut self, program: &Program) -> Result<Option<Work>, String> {
        let (Some(partner), Some(pending)) = (&mut self.partner, &mut self.pending) else {
            return Ok(None);
        };
        let (answer, time) = match partner.listen(PATIENCE, pending.asked_at)? {
            Heard::Answer(answer, time) => (answer, time),
            Heard::Greeted => {
                pending.waited = Some(Duration::ZERO);
                return Ok(None);
            }
            Heard::Nothing => return pending.wait_on(program).map(|()| None),
        };
        if let Some(remark) = answer.remark.filter(|_| !self.has_remarked_on_answer) {
            self.last_remarks.push(remark);
            self.has_remarked_on_answer = true;
        }
        let work = pending.is_wanted.then(|| Work {
            x: answer.x,
            steps: pending.steps,
            epochs: answer.epochs.unwrap_or(pending.steps as f64),
            time,
        });
        self.pending = None;
        Ok(work)
    }

    /// How long the present request has gone unanswered, if there is one.
    pub fn waited(&self) -> Option<Duration> {
        Some(self.pending.as_ref()?.asked_at.elapsed())
    }

    /// The lane is about to change where it stands, so steps that are under way will not count.
    pub fn abandon_request(&mut self) {
        if let Some(pending) = &mut self.pending {
            pending.is_wanted = false;
            self.knows_x = false;
        }
    }

    /// The lane has been moved.
    pub fn forget_x(&mut self) {
        self.abandon_request();
        self.knows_x = false;
    }

    /// The lines of standard error that are new since the last call.
    pub fn take_remarks(&mut self) -> Vec<String> {
        let mut lines = std::mem::take(&mut self.last_remarks);
        lines.extend(self.partner.iter().flat_map(|it| it.take_remarks()));
        lines
    }
}

impl Pending {
    fn wait_on(&mut self, program: &Program) -> Result<(), String> {
        let last_look = std::mem::replace(&mut self.looked_at, Instant::now());
        let Some(waited) = &mut self.waited else {
            return Ok(());
        };
        *waited += last_look.elapsed().min(LONGEST_TICK);
        if *waited < program.timeout {
            return Ok(());
        }
        Err(program.silence())
    }
}
