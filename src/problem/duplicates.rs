//! Rows that are alike as one weighted row. A few indicator columns have only so many patterns, however many rows.

use super::Smooth;
use crate::linalg::Row;

/// Rows to look at before judging whether there are enough duplicates to go on.
const TRIAL: usize = 2000;
/// If more of those than this are distinct, merging would not pay.
const MOST_DISTINCT: usize = 1800;
const SLOTS: usize = 1 << 15;

impl Smooth {
    /// The same loss on fewer sparse rows, if many are duplicates.
    pub fn without_duplicates(&self) -> Option<Self> {
        let content = |t: usize| match self.matrix.row(t) {
            Row::Sparse(indices, values) => (indices, values, self.targets[t]),
            Row::Dense(values) => (&[][..], values, self.targets[t]),
        };
        // A slot remembers the last row that hashed to it. A collision only leaves two like rows apart.
        let mut slots = vec![usize::MAX; SLOTS];
        let mut kept = Vec::new();
        let mut shares = Vec::new();
        for t in 0..self.rows() {
            if t == TRIAL && kept.len() > MOST_DISTINCT {
                return None;
            }

            let mut hash = self.targets[t].to_bits();
            self.matrix
                .row(t)
                .for_each(|j, a| hash = mix(hash, a.to_bits() ^ j as u64));
            let slot = &mut slots[(mix(hash, 0) >> (64 - SLOTS.ilog2())) as usize];
            if kept
                .get(*slot)
                .is_none_or(|&earlier| content(earlier) != content(t))
            {
                *slot = kept.len();
                kept.push(t);
                shares.push(0.0);
            }
            shares[*slot] += self.share(t);
        }
        Some(
            self.select_rows(&kept)
                .weighted(Some(&shares), Some(1.0 / kept.len() as f64)),
        )
    }
}

/// One round of a multiplicative hash, whose constant is 2⁶⁴ over the golden ratio.
#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
