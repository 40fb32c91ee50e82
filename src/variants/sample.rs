//! Which rows a step uses, and their mean loss gₜ.

use crate::problem::{BatchProx, FewRows, Image, Smooth};
use std::collections::HashSet;

/// Up to this many rows, a search among them is quicker than a set of them.
const MOST_SEARCHED: usize = 64;
/// Rows are brought into cache this many rows ahead, and where they lie twice as many.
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
            for (drawn, last) in self.offers(drawn, count) {
                let is_taken = taken
                    .as_ref()
                    .map_or_else(|| rows.contains(&drawn), |it| it.contains(&drawn));
                let row = if is_taken { last } else { drawn };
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

/// The mean loss of some rows.
pub struct Sample<'a> {
    pub smooth: &'a Smooth,
    pub rows: &'a [usize],
    /// If these are all the rows: what the last prox over them left behind.
    pub whole: Option<&'a mut BatchProx>,
    pub few: &'a mut FewRows,
    /// If they are an image's pixels, the prox takes in the differences along its rows.
    pub image: Option<Image<'a>>,
    /// For a loss with a kink: each row's slope at the last prox of several, which z does not tell.
    pub duals: Vec<f64>,
}

impl Sample<'_> {
    /// `out` ← `out` + scale·∇gₜ(x).
    pub fn add_gradient(&self, x: &[f64], scale: f64, out: &mut [f64]) {
        let scale = scale / self.rows.len() as f64;
        for &t in self.rows {
            self.smooth.add_row(
                t,
                out,
                scale * self.smooth.row_slope(t, self.smooth.predict(t, x)),
            );
        }
    }

    /// v ← the prox of `step_size`·gₜ at v. For a single row, returns its slope there.
    pub fn prox(&mut self, v: &mut [f64], step_size: f64) -> Option<f64> {
        if let Some(image) = self.image {
            image.prox_of_first_term(v, step_size);
            return None;
        }
        match (self.rows, &mut self.whole) {
            (&[t], _) => {
                let slope = self
                    .smooth
                    .row_prox_slope(t, self.smooth.predict(t, v), step_size);
                self.smooth.add_row(t, v, -step_size * slope);
                return Some(slope);
            }
            (_, Some(whole)) => {
                whole.apply(self.smooth, v, step_size);
                let duals = whole.duals();
                self.duals = self
                    .rows
                    .iter()
                    .map_while(|&t| duals.get(t).copied())
                    .collect();
            }
            _ => {
                if self.few.apply(self.smooth, self.rows, v, step_size) {
                    return None;
                }
                let mut prox = BatchProx::default();
                prox.apply(&self.smooth.select_rows(self.rows), v, step_size);
                self.duals = prox.duals().to_vec();
            }
        }
        None
    }

    /// After a prox of several rows has given `z`: the slope there of the row in this `place`.
    pub fn slope_at_prox(&self, place: usize, z: &[f64]) -> f64 {
        let t = self.rows[place];
        match self.duals.get(place) {
            Some(dual) => self.smooth.weight(t) * dual,
            None => self.smooth.row_slope(t, self.smooth.predict(t, z)),
        }
    }
}
