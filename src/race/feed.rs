//! A stream's rows on their way to the lanes. A thread reads a little ahead and then waits, which
//! holds back a fast producer; the lanes share one stretch of rows, which is let go once all have
//! used it.

use super::odd_rows::OddRows;
use crate::error::{Error, Result};
use crate::problem::{Problem, Smooth};
use crate::study::{Flow, Study};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use std::sync::Arc;
use std::time::Duration;

/// The messages that the reader may get ahead by. Few, since each holds a stretch of rows.
const READ_AHEAD: usize = 2;
/// How long each wait for rows lasts while skipping. It is repeated until they come.
const SKIP_PATIENCE: Duration = Duration::from_secs(1);

enum Message {
    Rows(Box<Smooth>),
    /// With what the pass left out.
    EndOfPass(Vec<String>),
    Failed(Error),
}

pub(super) struct Feed {
    inbox: Receiver<Message>,
    /// The rows in hand, and how many came before them.
    pub current: Problem,
    pub first_row: u64,
    /// The rows in a pass, once one has ended.
    pub pass_rows: Option<u64>,
    /// No more rows will come.
    pub ended: bool,
    pub left_out: Vec<String>,
    pub odd_rows: OddRows,
    pub failure: Option<Error>,
    /// Of the rows that were let go. Kept only for a run with checkpoints.
    checksum: Option<crc32fast::Hasher>,
}

impl Feed {
    pub fn start(study: &Study, flow: &Arc<Flow>, with_checksum: bool) -> Self {
        Self {
            inbox: start_reader(flow.clone(), study.problem.smooth.clone()),
            current: study.problem.clone(),
            first_row: 0,
            pass_rows: None,
            ended: false,
            left_out: Vec::new(),
            odd_rows: OddRows::after(&study.problem.smooth),
            failure: None,
            checksum: with_checksum.then(crc32fast::Hasher::new),
        }
    }

    /// The rows that have arrived.
    pub fn available(&self) -> u64 {
        self.first_row + self.current.rows() as u64
    }

    /// Waits a while for more rows, letting go of those before row `keep`. True if some came.
    pub fn receive(&mut self, keep: u64, patience: Duration) -> bool {
        match self.inbox.recv_timeout(patience) {
            Ok(Message::Rows(rows)) => {
                if self.pass_rows.is_none() {
                    self.odd_rows.scan(&rows);
                }
                self.replace(keep.clamp(self.first_row, self.available()), *rows);
                return true;
            }
            Ok(Message::EndOfPass(left_out)) if self.pass_rows.is_none() => {
                self.pass_rows = Some(self.available());
                self.left_out = left_out;
            }
            Ok(Message::Failed(fault)) => {
                self.failure = Some(fault);
                self.ended = true;
            }
            Ok(Message::EndOfPass(_)) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => self.ended = true,
        }
        false
    }

    /// Lets go of the rows before row `keep`, and puts `rows` after the rest.
    fn replace(&mut self, keep: u64, mut rows: Smooth) {
        self.checksum = self.checksum_before(keep);
        let kept: Vec<usize> = ((keep - self.first_row) as usize..self.current.rows()).collect();
        rows.widen(self.current.features());
        if !kept.is_empty() {
            rows = self.current.smooth.select_rows(&kept).followed_by(rows);
        }
        let mut penalty = self.current.penalty.clone();
        penalty.len += rows.matrix.columns() - self.current.features();
        self.current = Problem::new(rows, penalty);
        self.first_row = keep;
    }

    fn checksum_before(&self, row: u64) -> Option<crc32fast::Hasher> {
        let mut checksum = self.checksum.clone()?;
        for t in 0..(row - self.first_row) as usize {
            self.current.smooth.add_to_checksum(t, &mut checksum);
        }
        Some(checksum)
    }

    /// A checksum of all the rows before `row`, however they were cut into stretches.
    pub fn checksum(&self, row: u64) -> Option<u32> {
        self.checksum_before(row).map(crc32fast::Hasher::finalize)
    }

    /// Reads on until `row` rows have come, keeping those from `keep`, and says whether they did.
    /// The rows get at least `features` columns, since a run that read further ahead may know more.
    pub fn skip_to(&mut self, keep: u64, row: u64, features: usize) -> Result<bool> {
        let mut none = self.current.smooth.select_rows(&[]);
        none.widen(features);
        self.replace(0, none);
        while self.available() < row && !self.ended {
            self.receive(keep, SKIP_PATIENCE);
        }
        match self.failure.take() {
            Some(fault) => Err(fault),
            None => Ok(self.available() >= row),
        }
    }
}

/// Starts a thread that reads on from the first `window`. A failure to start comes as a message.
fn start_reader(flow: Arc<Flow>, window: Arc<Smooth>) -> Receiver<Message> {
    let (outbox, inbox) = bounded(READ_AHEAD);
    let reader_outbox = outbox.clone();
    let reader = move || {
        if let Err(fault) = read(&flow, &window, &reader_outbox) {
            reader_outbox.send(Message::Failed(fault)).ok();
        }
    };
    let thread = std::thread::Builder::new().name("reader".into());
    if let Err(fault) = thread.spawn(reader) {
        let fault = Error::Data(format!("cannot start reading: {fault}"));
        outbox.send(Message::Failed(fault)).ok();
    }
    inbox
}

/// Sends everything after the first window, and for a file, pass after pass. Ends when no one is
/// listening.
fn read(flow: &Flow, window: &Smooth, outbox: &Sender<Message>) -> Result<()> {
    loop {
        let mut pass = flow.rest()?;
        let mut row = window.rows() as u64;
        while let Some(rows) = flow.next_rows(&mut pass, row)? {
            row += rows.squared_norms().len() as u64;
            if outbox.send(Message::Rows(Box::new(rows))).is_err() {
                return Ok(());
            }
        }
        if outbox.send(Message::EndOfPass(pass.notices())).is_err() || flow.is_pipe {
            return Ok(());
        }
        let first_window = window.with_matrix(window.matrix.clone());
        if outbox.send(Message::Rows(Box::new(first_window))).is_err() {
            return Ok(());
        }
    }
}
