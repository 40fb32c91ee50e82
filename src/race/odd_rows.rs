//! The rows of a stream that are far beyond those before them.

use crate::problem::Smooth;
use std::collections::VecDeque;

/// A row is odd if its target, or the length of its features, is this many times any so far.
const TARGET_JUMP: f64 = 1e4;
const LENGTH_JUMP: f64 = 1e2;
/// The odd rows that are named.
const MOST_NAMED: usize = 5;

pub(super) struct OddRows {
    largest_target: f64,
    largest_squared_norm: f64,
    rows_seen: u64,
    follows_odd_row: bool,
    found: usize,
    /// Counted from 1.
    unreported: VecDeque<u64>,
}

impl OddRows {
    pub fn after(window: &Smooth) -> Self {
        let largest = crate::linalg::kernels::largest_magnitude;
        Self {
            largest_target: largest(&window.targets),
            largest_squared_norm: largest(window.squared_norms()),
            rows_seen: window.rows() as u64,
            follows_odd_row: false,
            found: 0,
            unreported: VecDeque::new(),
        }
    }

    /// Looks at the next `rows`. One odd row leaves the scale as it is; a second in a row sets a new one.
    pub fn scan(&mut self, rows: &Smooth) {
        for (target, &squared_norm) in rows.targets.iter().zip(rows.squared_norms()) {
            self.rows_seen += 1;
            let is_odd = target.abs() > TARGET_JUMP * self.largest_target
                || squared_norm > LENGTH_JUMP.powi(2) * self.largest_squared_norm;
            let is_new = is_odd && !self.follows_odd_row;
            self.follows_odd_row = is_odd;
            if !is_new {
                self.largest_target = self.largest_target.max(target.abs());
                self.largest_squared_norm = self.largest_squared_norm.max(squared_norm);
            } else if self.found < MOST_NAMED {
                self.found += 1;
                self.unreported.push_back(self.rows_seen);
            }
        }
    }

    /// The next odd row among the first `rows`.
    pub fn take(&mut self, rows: u64) -> Option<u64> {
        self.unreported.pop_front_if(|row| *row <= rows)
    }
}
