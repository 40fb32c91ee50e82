//! A stream's rows on their way to the lanes. A thread reads a little ahead and then waits, which holds back
//! a fast producer; the lanes share one stretch of rows, which is let go once all have used it.

use crate::error::{Error, Result};
use crate::problem::{Problem, Smooth};
use crate::study::{Flow, Study};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use std::sync::Arc;
use std::time::Duration;

enum Message {
    Rows(Smooth),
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
    pub failure: Option<Error>,
    /// Of the rows that were let go. Kept only for a run with checkpoints.
    checksum: Option<crc32fast::Hasher>,
}

impl Feed {
    pub fn start(study: &Study, flow: &Arc<Flow>, with_checksum: bool) -> Self {
        let (outbox, inbox) = bounded(2);
        let (flow, window, alarm) = (flow.clone(), study.problem.smooth.clone(), outbox.clone());
        let reader = move || {
            read(&flow, &window, &outbox)
                .unwrap_or_else(|fault| drop(outbox.send(Message::Failed(fault))))
        };
        if let Err(fault) = std::thread::Builder::new()
            .name("reader".into())
            .spawn(reader)
        {
            alarm
                .send(Message::Failed(Error::Data(format!(
                    "cannot start reading: {fault}"
                ))))
                .ok();
        }
        let (current, checksum) = (
            study.problem.clone(),
            with_checksum.then(crc32fast::Hasher::new),
        );
        Self {
            inbox,
            current,
            first_row: 0,
            pass_rows: None,
            ended: false,
            left_out: Vec::new(),
            failure: None,
            checksum,
        }
    }

    /// The rows that have arrived.
    pub fn available(&self) -> u64 {
        self.first_row + self.current.rows() as u64
    }

    /// Waits a while for more rows, letting go of those before row `keep`. True if some came.
    pub fn pull(&mut self, keep: u64, patience: Duration) -> bool {
        match self.inbox.recv_timeout(patience) {
            Ok(Message::Rows(rows)) => {
                self.replace(keep.clamp(self.first_row, self.available()), rows);
                return true;
            }
            Ok(Message::EndOfPass(left_out)) if self.pass_rows.is_none() => {
                (self.pass_rows, self.left_out) = (Some(self.available()), left_out)
            }
            Ok(Message::Failed(fault)) => (self.failure, self.ended) = (Some(fault), true),
            Ok(Message::EndOfPass(_)) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => self.ended = true,
        }
        false
    }

    fn replace(&mut self, keep: u64, mut rows: Smooth) {
        self.checksum = self.checksum_before(keep);
        let kept: Vec<usize> = ((keep - self.first_row) as usize..self.current.rows()).collect();
        rows.widen(self.current.features());
        if !kept.is_empty() {
            rows = self.current.smooth.select_rows(&kept).followed_by(rows);
        }
        let mut penalty = self.current.penalty.clone();
        penalty.len += rows.matrix.columns() - self.current.features();
        (self.current, self.first_row) = (Problem::new(rows, penalty), keep);
    }

    fn checksum_before(&self, row: u64) -> Option<crc32fast::Hasher> {
        let mut checksum = self.checksum.clone()?;
        (0..(row - self.first_row) as usize)
            .for_each(|t| self.current.smooth.add_to_checksum(t, &mut checksum));
        Some(checksum)
    }

    /// A checksum of all the rows before `row`, however they were cut into stretches.
    pub fn checksum(&self, row: u64) -> Option<u32> {
        self.checksum_before(row).map(crc32fast::Hasher::finalize)
    }

    /// Reads on until `row` rows have come, keeping those from `keep`, and says whether they did.
    /// The rows get at least `features` columns, which a run that had read further ahead may know of.
    pub fn skip_to(&mut self, keep: u64, row: u64, features: usize) -> Result<bool> {
        let mut none = self.current.smooth.select_rows(&[]);
        none.widen(features);
        self.replace(0, none);
        while self.available() < row && !self.ended {
            self.pull(keep, Duration::from_secs(1));
        }
        self.failure.take().map_or(Ok(self.available() >= row), Err)
    }
}

/// Sends everything after the first window, and for a file, pass after pass. Ends when no one is listening.
fn read(flow: &Flow, window: &Smooth, outbox: &Sender<Message>) -> Result<()> {
    loop {
        let (mut pass, mut row) = (flow.rest()?, window.rows() as u64);
        while let Some(rows) = flow.next_rows(&mut pass, row)? {
            row += rows.squared_norms().len() as u64;
            if outbox.send(Message::Rows(rows)).is_err() {
                return Ok(());
            }
        }
        let again = || Message::Rows(window.with_matrix(window.matrix.clone()));
        if outbox.send(Message::EndOfPass(pass.notices())).is_err()
            || flow.is_pipe
            || outbox.send(again()).is_err()
        {
            return Ok(());
        }
    }
}
