//! The one way in which the rows of a problem are visited: a block at a time, for sums.
//!
//! Memory is one block. A stream is many, read anew for each sum. An MPI rank has one block, and
//! adds its sums to the other ranks'.

use super::loss::Targets;
use super::{Evaluation, Smooth};
use crate::error::Result;
use std::borrow::Cow;

pub trait Rows {
    /// Calls `add` on every block, and leaves the totals over all blocks in `sums`.
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(Block, &mut [f64])) -> Result<()>;
}

/// Some of the rows.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub smooth: &'a Smooth,
    /// g is the sum over the blocks of this times the block's own mean loss.
    pub share: f64,
    /// Whether every call sees this block alone, so that what follows from it may be kept.
    pub is_resident: bool,
    /// A point at which the block has been evaluated already.
    known: Option<(&'a [f64], &'a Evaluation)>,
}

impl<'a> Block<'a> {
    /// One of many that pass by.
    pub fn passing(smooth: &'a Smooth, share: f64) -> Self {
        Self {
            smooth,
            share,
            is_resident: false,
            known: None,
        }
    }

    pub fn resident(smooth: &'a Smooth, share: f64) -> Self {
        Self {
            is_resident: true,
            ..Self::passing(smooth, share)
        }
    }

    /// All the rows of a problem in memory.
    pub fn whole(smooth: &'a Smooth) -> Self {
        Self::resident(smooth, 1.0)
    }

    /// The same block, which is known to be as `here` says at `x`.
    pub fn evaluated(self, x: &'a [f64], here: &'a Evaluation) -> Self {
        Self {
            known: Some((x, here)),
            ..self
        }
    }

    /// Its evaluation at `x`, if that is in hand.
    pub fn known_at(self, x: &[f64]) -> Option<&'a Evaluation> {
        let (point, here) = self.known?;
        std::ptr::eq(point, x).then_some(here)
    }

    pub fn predictions(self, x: &[f64]) -> Cow<'a, [f64]> {
        match self.known_at(x) {
            Some(here) => Cow::Borrowed(&here.predictions),
            None => Cow::Owned(self.smooth.predictions(x)),
        }
    }

    /// Row `t`'s part in g.
    #[inline]
    pub fn row_share(self, t: usize) -> f64 {
        self.share * self.smooth.share(t)
    }
}

impl Rows for Block<'_> {
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(Block, &mut [f64])) -> Result<()> {
        add(*self, sums);
        Ok(())
    }
}

/// The targets of some rows.
pub struct TargetsOf<'a>(pub &'a mut dyn Rows);

impl Targets for TargetsOf<'_> {
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(f64, f64, &mut [f64])) -> Result<()> {
        self.0.total(sums, &mut |block, sums| {
            for (t, target) in block.smooth.targets.iter().enumerate() {
                add(*target, block.smooth.weight(t), sums);
            }
        })
    }
}

/// The outcome of work on rows in memory, where nothing has to be read.
pub fn in_memory<T>(outcome: Result<T>) -> T {
    outcome.expect("only reading can fail")
}
