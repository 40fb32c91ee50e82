//! Reading a solver's two outputs, in bounded memory whatever it writes.

use crate::text::printable;
use crossbeam_channel::Sender;
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// The lines of standard error that are passed on as they come. Of the rest, the last are kept.
const MOST_PASSED_ON: usize = 200;
const MOST_KEPT: usize = 12;
/// A longer line is cut.
const LONGEST_REMARK: u64 = 1000;

/// What has happened to a process.
pub enum News {
    /// Its data has been written, so from now on a wait is its own.
    Greeted,
    Line {
        text: String,
        began: Instant,
    },
    Closed,
    /// What went wrong, to follow the solver's name.
    Fault(String),
}

/// Reports each line of standard output, of at most `longest` bytes.
pub fn read_answers(output: impl Read, longest: u64, news: &Sender<News>) {
    let mut output = BufReader::new(output);
    while output.fill_buf().is_ok_and(|bytes| !bytes.is_empty()) {
        let began = Instant::now();
        let mut line = Vec::new();
        (&mut output)
            .take(longest)
            .read_until(b'\n', &mut line)
            .ok();
        if line.len() as u64 == longest {
            let fault = "flooded its output with a line far longer than any answer";
            news.send(News::Fault(fault.into())).ok();
            return;
        }
        let text = String::from_utf8_lossy(line.trim_ascii()).into_owned();
        if !text.is_empty() && news.send(News::Line { text, began }).is_err() {
            return;
        }
    }
    news.send(News::Closed).ok();
}

/// What a solver has written to standard error.
#[derive(Default)]
pub struct Remarks(Mutex<Lines>);

#[derive(Default)]
struct Lines {
    unseen: Vec<String>,
    count: usize,
    /// The last of those that were not passed on.
    held_back: VecDeque<String>,
    /// Since they were last counted.
    bytes: usize,
}

impl Remarks {
    fn lines(&self) -> std::sync::MutexGuard<'_, Lines> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns when `errors` ends.
    pub fn read(&self, errors: impl Read) {
        let mut errors = BufReader::new(errors);
        let mut is_line_start = true;
        let mut piece = Vec::new();
        loop {
            piece.clear();
            let mut limited = (&mut errors).take(LONGEST_REMARK);
            if !matches!(limited.read_until(b'\n', &mut piece), Ok(1..)) {
                return;
            }
            let mut lines = self.lines();
            lines.bytes += piece.len();
            if is_line_start && !piece.trim_ascii().is_empty() {
                lines.push(&String::from_utf8_lossy(piece.trim_ascii_end()));
            }
            is_line_start = piece.ends_with(b"\n");
        }
    }

    /// The bytes written since `restart_count`.
    pub fn bytes(&self) -> usize {
        self.lines().bytes
    }

    pub fn restart_count(&self) {
        self.lines().bytes = 0;
    }

    /// The lines that are new since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.lines().unseen)
    }

    /// As `take`, with the last lines too if those were held back.
    pub fn take_last(&self) -> Vec<String> {
        let mut lines = self.take();
        lines.extend(self.lines().held_back.iter().map(|line| as_text(line)));
        lines
    }
}

impl Lines {
    fn push(&mut self, line: &str) {
        self.count += 1;
        if self.count <= MOST_PASSED_ON {
            return self.unseen.push(as_text(line));
        }
        if self.count == MOST_PASSED_ON + 1 {
            let remark = "(more lines are left out; the last are shown if it fails)";
            self.unseen.push(remark.into());
        }
        if self.held_back.len() == MOST_KEPT {
            self.held_back.pop_front();
        }
        self.held_back.push_back(line.into());
    }
}

fn as_text(line: &str) -> String {
    printable(&line.replace('\t', "    "))
}
