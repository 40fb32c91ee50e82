//! A pipe read on its own thread, so that the reader can ask whether more has come without waiting
//! for it.

use super::decode::{Block, Blocks};
use crate::data::fault::Outcome;
use crossbeam_channel::{Receiver, Select, bounded};
use std::time::{Duration, Instant};

/// Fewer rows than this say too little about the columns, however long they took to come.
const FEWEST_ROWS: usize = 20;
/// Blocks that may wait to be parsed. A full channel holds the producer back.
const QUEUED_BLOCKS: usize = 8;

pub struct Pipe {
    blocks: Receiver<Outcome<Block>>,
    window_rows: usize,
    patience: Option<Duration>,
    first_arrival: Option<Instant>,
}

impl Pipe {
    pub fn new(
        mut blocks: Blocks,
        window_rows: usize,
        patience: Option<Duration>,
    ) -> Outcome<Self> {
        blocks.is_prompt = true;
        let (sender, receiver) = bounded(QUEUED_BLOCKS);
        std::thread::Builder::new()
            .name("pipe".into())
            .spawn(move || {
                while let Some(block) = blocks.next().transpose() {
                    let is_last = block.is_err();
                    if sender.send(block).is_err() || is_last {
                        break;
                    }
                }
            })?;
        Ok(Self {
            blocks: receiver,
            window_rows,
            patience,
            first_arrival: None,
        })
    }

    pub fn next(&mut self) -> Outcome<Option<Block>> {
        let block = self.blocks.recv().ok().transpose();
        self.first_arrival.get_or_insert_with(Instant::now);
        block
    }

    /// Whether `next` would return without waiting past `deadline`.
    pub fn is_ready_by(&self, deadline: Instant) -> bool {
        let mut select = Select::new();
        select.recv(&self.blocks);
        select.ready_deadline(deadline).is_ok()
    }

    /// Waits for more, unless a window that has `rows` should now make do with them.
    pub fn is_worth_waiting(&self, rows: usize) -> bool {
        let deadline = || self.first_arrival?.checked_add(self.patience?);
        // Two rows at the least, as the first may be a header.
        if rows >= self.window_rows.max(2) {
            self.is_ready_by(Instant::now())
        } else {
            rows < FEWEST_ROWS || deadline().is_none_or(|deadline| self.is_ready_by(deadline))
        }
    }
}
