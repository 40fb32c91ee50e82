//! A solver's process. A thread tends each of its three pipes, so that none can block the lane.

use super::data_files::Scratch;
use super::guard::Guard;
use super::output::{News, Remarks, read_answers};
use super::partner::{Heard, Partner};
use super::protocol::{Answer, Stretch, greeting};
use crate::problem::Problem;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use serde_json::Value;
use std::io::{self, Write};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// An answer may take this many bytes for each coordinate, and this many besides.
const BYTES_PER_COORDINATE: u64 = 100;
const SPARE_BYTES: u64 = 1 << 20;
/// How long an idle solver has to exit once its input has ended.
const TIME_TO_EXIT: Duration = Duration::from_millis(500);
/// How long a solver that has failed has to finish dying, and its last lines to arrive.
const TIME_TO_DIE: Duration = Duration::from_millis(30);
const POLL: Duration = Duration::from_micros(200);
/// The bytes of standard error that are a flood, if they come with no answer.
const FLOOD: usize = 64 << 20;

/// Dropping it ends the process, and whatever that has started.
pub struct Process {
    child: Child,
    guard: Option<Guard>,
    requests: Option<Sender<Request>>,
    news: Receiver<News>,
    remarks: Arc<Remarks>,
    remark_reader: JoinHandle<()>,
    /// The last moment at which it had not yet read the latest request.
    unread_at: Arc<Mutex<Instant>>,
    /// Whether it is at work, and so is not given time to exit.
    is_busy: bool,
    /// The length of x.
    dimension: usize,
}

struct Request {
    line: Vec<u8>,
    has_x: bool,
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name("pipe".into()).spawn(work)
}

impl Process {
    pub fn start(
        words: &[String],
        scratch: Arc<Scratch>,
        problem: &Problem,
        description: Value,
    ) -> io::Result<Self> {
        let (errors, error_end) = io::pipe()?;
        let (output, output_end) = io::pipe()?;
        let (reporter, news) = bounded(1);
        let (requests, inbox) = unbounded();
        let remarks = Arc::new(Remarks::default());
        let shared_remarks = remarks.clone();
        let remark_reader = spawn(move || shared_remarks.read(errors))?;
        let longest = SPARE_BYTES + BYTES_PER_COORDINATE * problem.smooth.dimension() as u64;
        let answer_reporter = reporter.clone();
        spawn(move || read_answers(output, longest, &answer_reporter))?;

        let (mut child, guard) = Guard::spawn(
            Command::new(&words[0])
                .args(&words[1..])
                .stdin(Stdio::piped())
                .stdout(output_end)
                .stderr(error_end),
        )?;
        let input = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let process = Self {
            child,
            guard: Some(guard),
            requests: Some(requests),
            news,
            remarks,
            remark_reader,
            unread_at: Arc::new(Mutex::new(Instant::now())),
            is_busy: false,
            dimension: problem.smooth.dimension(),
        };
        let writer = Writer {
            input,
            unread_at: Arc::downgrade(&process.unread_at),
        };
        let problem = problem.clone();
        spawn(move || writer.run(scratch, &problem, description, &inbox, &reporter))?;
        Ok(process)
    }

    /// The time from its reading the latest request to the first byte of its answer.
    fn time_until(&self, answer_began: Instant) -> Duration {
        let read_at = self
            .unread_at
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        answer_began.saturating_duration_since(*read_at)
    }

    fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// As `status`, for one that has closed its output and so is likely to be on its way out.
    fn last_status(&mut self) -> Option<ExitStatus> {
        wait_until(TIME_TO_DIE, || self.status().is_some());
        self.status()
    }

    fn kill(&mut self) {
        self.guard = None;
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

impl Partner for Process {
    fn ask(&mut self, stretch: &Stretch) {
        let request = Request {
            line: as_line(stretch),
            has_x: stretch.x.is_some(),
        };
        self.remarks.restart_count();
        self.is_busy = true;
        if let Some(requests) = &self.requests {
            requests.send(request).ok();
        }
    }

    fn listen(&mut self, long: Duration, asked_at: Instant) -> Result<Heard, String> {
        // Whatever it wrote before it exited has time to arrive.
        let status = self.status();
        let (text, began) = match self.news.recv_timeout(long) {
            Ok(News::Line { text, began }) => (text, began),
            Ok(News::Greeted) => return Ok(Heard::Greeted),
            Ok(News::Closed) => return Err(describe_end(self.last_status())),
            Ok(News::Fault(fault)) => return Err(fault),
            Err(_) if status.is_some() => return Err(describe_end(status)),
            Err(_) if self.remarks.bytes() > FLOOD => {
                return Err("flooded its standard error, and gave no answer".into());
            }
            Err(_) => return Ok(Heard::Nothing),
        };
        let answer = Answer::parse(&text, self.dimension)?;
        if began < asked_at {
            return Err("answered without being asked: each request gets one line".into());
        }
        self.is_busy = false;
        let time = answer.seconds.map(Duration::from_secs_f64);
        let time = time.unwrap_or_else(|| self.time_until(began));
        Ok(Heard::Answer(answer, time))
    }

    fn take_remarks(&self) -> Vec<String> {
        self.remarks.take()
    }

    fn last_remarks(mut self: Box<Self>) -> Vec<String> {
        self.kill();
        wait_until(TIME_TO_DIE, || self.remark_reader.is_finished());
        self.remarks.take_last()
    }
}

fn describe_end(status: Option<ExitStatus>) -> String {
    match status.map(|status| (status, status.code())) {
        Some((_, Some(code))) => format!("exited with status {code}"),
        Some((status, None)) => format!("was killed ({status})"),
        None => "closed its standard output".into(),
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.requests = None;
        if !self.is_busy {
            wait_until(TIME_TO_EXIT, || self.status().is_some());
        }
        self.kill();
    }
}

fn wait_until(longest: Duration, mut is_done: impl FnMut() -> bool) {
    let deadline = Instant::now() + longest;
    while !is_done() && Instant::now() < deadline {
        std::thread::sleep(POLL);
    }
}

fn as_line(message: &impl serde::Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).unwrap_or_default();
    line.push(b'\n');
    line
}

struct Writer {
    input: ChildStdin,
    /// It is gone once the process has been dropped.
    unread_at: Weak<Mutex<Instant>>,
}

impl Writer {
    /// Sends the greeting and then each request. A solver that stops reading is found out by its
    /// silence, so a failure to write needs no report.
    fn run(
        mut self,
        scratch: Arc<Scratch>,
        problem: &Problem,
        description: Value,
        requests: &Receiver<Request>,
        news: &Sender<News>,
    ) {
        let files = scratch.files_of(&problem.smooth);
        let greeting = files.map(|files| greeting(description, &files));
        // The scratch folder must not wait for this thread to end.
        drop(scratch);
        let greeting = match greeting {
            Ok(greeting) => greeting,
            Err(cause) => {
                let folder = std::env::temp_dir();
                let fault = format!(
                    "could not be given its data in {}: {cause}",
                    folder.display()
                );
                news.send(News::Fault(fault)).ok();
                return;
            }
        };
        news.send(News::Greeted).ok();
        self.send(&as_line(&greeting), true);
        for request in requests {
            self.send(&request.line, request.has_x);
        }
    }

    /// A `slow` line may lie unread while the solver starts or loads its data, or be long. Watching
    /// it go keeps that time out of the solver's seconds.
    fn send(&mut self, line: &[u8], is_slow: bool) {
        self.note_unread();
        self.input.write_all(line).ok();
        while is_slow && self.has_unread() && self.note_unread() {
            std::thread::sleep(POLL);
        }
    }

    /// Returns whether anyone still cares.
    fn note_unread(&self) -> bool {
        let Some(unread_at) = self.unread_at.upgrade() else {
            return false;
        };
        *unread_at.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        true
    }

    #[cfg(unix)]
    fn has_unread(&self) -> bool {
        rustix::io::ioctl_fionread(&self.input).is_ok_and(|bytes| bytes > 0)
    }

    #[cfg(not(unix))]
    fn has_unread(&self) -> bool {
        false
    }
}
