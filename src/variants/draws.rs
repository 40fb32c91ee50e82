//! Which rows a step uses.

use crate::problem::Smooth;
use std::collections::HashSet;

/// Up to this many rows, a search among them is quicker than a set of them.
const MOST_SEARCHED: usize = 64;
/// A row is fetched this many rows ahead of its turn. Its place in the matrix is fetched as many before that.
const LOOK_AHEAD: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    All,
    Cyclic,
    Random,
}

/// Rows as a function of how many were drawn before. Having no state, it lets a fork, a replay and a resumed
/// run see the same rows. Exports rely on this sequence, so it must never change.
#[derive(Clone, Copy)]
pub(super) struct Draws {
    pub order: Order,
    pub seed: u64,
    pub rows: usize,
    /// The number of rows that a stream has already let go of.
    pub first_row: u64,
}

impl Draws {
    /// SplitMix64's output number `index`, scaled to below `bound`.
    #[inline]
    fn random(self, index: u64, bound: usize) -> usize {
        let mut z = self
            .seed
            .wrapping_mul(0xd134_2543_de82_ef95)
            .wrapping_add((index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((u128::from(z ^ (z >> 31)) * bound as u128) >> 64) as usize
    }

    #[inline]
    pub fn one(self, drawn: u64) -> usize {
        match self.order {
            Order::Random => self.random(drawn, self.rows),
            _ => ((drawn - self.first_row) % self.rows as u64) as usize,
        }
    }

    /// For each of `count` random rows: the one that is drawn, and the one that stands in if that is taken.
    fn offers(self, drawn: u64, count: usize) -> impl Iterator<Item = (usize, usize)> {
        let lasts = (drawn..).zip(self.rows - count..self.rows);
        lasts.map(move |(index, last)| (self.random(index, last + 1), last))
    }

    /// Starts to fetch a row that soon follows so many `drawn`.
    #[inline(always)]
    pub fn prefetch_one(self, smooth: &Smooth, drawn: u64) {
        if self.order == Order::Random {
            smooth.prefetch_about(self.one(drawn + 2 * LOOK_AHEAD));
        }
        smooth.matrix.row(self.one(drawn + LOOK_AHEAD)).prefetch();
    }

    /// The same for a batch of `count` random rows.
    #[inline(always)]
    pub fn prefetch(self, smooth: &Smooth, drawn: u64, count: usize) {
        if self.order != Order::Random || count > MOST_SEARCHED.min(self.rows) {
            return;
        }
        let ahead = LOOK_AHEAD.next_multiple_of(count as u64);
        for (row, _) in self.offers(drawn + 2 * ahead, count) {
            smooth.prefetch_about(row);
        }
        for (row, _) in self.offers(drawn + ahead, count) {
            smooth.matrix.row(row).prefetch();
        }
    }

    /// `count` different rows. Random ones come from Floyd's algorithm.
    pub fn many(self, drawn: u64, count: usize, rows: &mut Vec<usize>) {
        let takes_all = count == self.rows && self.order != Order::Cyclic;
        // Some steps over all rows cost less than listing them.
        if takes_all && rows.len() == count && rows[0] == 0 {
            return;
        }
        rows.clear();
        if takes_all {
            rows.extend(0..count);
        } else if self.order == Order::Random && count > 1 {
            let mut taken = (count > MOST_SEARCHED).then(|| HashSet::with_capacity(count));
            for (offered, last) in self.offers(drawn, count) {
                let is_taken = taken
                    .as_ref()
                    .map_or_else(|| rows.contains(&offered), |it| it.contains(&offered));
                let row = if is_taken { last } else { offered };
                if let Some(taken) = &mut taken {
                    taken.insert(row);
                }
                rows.push(row);
            }
        } else {
            rows.extend((drawn..).take(count).map(|index| self.one(index)));
        }
    }
}
