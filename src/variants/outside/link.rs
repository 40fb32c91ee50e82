//! A lane's side of the conversation: one request at a time, and what has become of it.

use super::output::News;
use super::process::{Process, Program};
use super::protocol::{Answer, Stretch};
use crate::problem::Problem;
use crate::text::{duration, printable};
use std::process::ExitStatus;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long one look for an answer waits.
const PATIENCE: Duration = Duration::from_millis(10);
/// No more than this counts between two looks, so that a pause or Ctrl-Z is not held against it.
const LONGEST_TICK: Duration = Duration::from_millis(500);
/// The bytes of standard error that are a flood, if they come with no answer.
const FLOOD: usize = 64 << 20;

/// A clone has no process, and starts one of its own when it is first asked for steps.
#[derive(Default)]
pub struct Link {
    process: Option<Process>,
    pending: Option<Pending>,
    /// Whether the process stands where the lane does.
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
    /// After an error, which is to follow the solver's name, the process is gone.
    pub fn exchange(
        &mut self,
        program: &Arc<Program>,
        problem: &Problem,
        stretch: Stretch,
    ) -> Result<Option<Work>, String> {
        let asked = self.ask(program, problem, stretch);
        let outcome = asked.and_then(|()| self.look(program.timeout, problem.smooth.dimension()));
        if outcome.is_err() {
            let remarks = self.process.take().map(Process::last_remarks);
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
        let waited = self.process.as_ref().map(|_| Duration::ZERO);
        let process = match &mut self.process {
            Some(process) => process,
            None => {
                let name = printable(&program.words[0]);
                let unstarted = |cause| format!("could not be started: `{name}`: {cause}");
                let process = Process::start(program, problem).map_err(unstarted)?;
                self.process.insert(process)
            }
        };
        if std::mem::replace(&mut self.knows_x, true) {
            stretch.x = None;
        }
        process.ask(&stretch);
        self.pending = Some(Pending {
            steps: stretch.steps,
            asked_at: now,
            looked_at: now,
            waited,
            is_wanted: true,
        });
        Ok(())
    }

    fn look(&mut self, timeout: Duration, dimension: usize) -> Result<Option<Work>, String> {
        let (Some(process), Some(pending)) = (&mut self.process, &mut self.pending) else {
            return Ok(None);
        };
        // Whatever it wrote before it exited has time to arrive.
        let status = process.status();
        let (text, began) = match process.news.recv_timeout(PATIENCE) {
            Ok(News::Line { text, began }) => (text, began),
            Ok(News::Greeted) => {
                pending.waited = Some(Duration::ZERO);
                return Ok(None);
            }
            Ok(News::Closed) => return Err(describe_end(process.last_status())),
            Ok(News::Fault(fault)) => return Err(fault),
            Err(_) if status.is_some() => return Err(describe_end(status)),
            Err(_) if process.remarks.bytes() > FLOOD => {
                return Err("flooded its standard error, and gave no answer".into());
            }
            Err(_) => return pending.wait_on(timeout).map(|()| None),
        };
        let answer = Answer::parse(&text, dimension)?;
        if began < pending.asked_at {
            return Err("answered without being asked: each request gets one line".into());
        }
        if let Some(remark) = answer.remark.filter(|_| !self.has_remarked_on_answer) {
            self.last_remarks.push(remark);
            self.has_remarked_on_answer = true;
        }
        process.is_busy = false;
        let time = answer.seconds.map(Duration::from_secs_f64);
        let work = pending.is_wanted.then(|| Work {
            x: answer.x,
            steps: pending.steps,
            epochs: answer.epochs.unwrap_or(pending.steps as f64),
            time: time.unwrap_or_else(|| process.time_until(began)),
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
        lines.extend(self.process.iter().flat_map(|it| it.remarks.take()));
        lines
    }
}

impl Pending {
    fn wait_on(&mut self, timeout: Duration) -> Result<(), String> {
        let last_look = std::mem::replace(&mut self.looked_at, Instant::now());
        let Some(waited) = &mut self.waited else {
            return Ok(());
        };
        *waited += last_look.elapsed().min(LONGEST_TICK);
        if *waited < timeout {
            return Ok(());
        }
        Err(format!(
            "gave no answer in {}: it must flush each line, and --solver-timeout allows longer",
            duration(timeout.as_secs_f64())
        ))
    }
}

fn describe_end(status: Option<ExitStatus>) -> String {
    match status.map(|status| (status, status.code())) {
        Some((_, Some(code))) => format!("exited with status {code}"),
        Some((status, None)) => format!("was killed ({status})"),
        None => "closed its standard output".into(),
    }
}
