//! Minimises a quadratic plus an ℓ₁ norm without forming its Hessian.
//!
//! The sweeps are bound by memory, so they read a copy of the columns in single precision. That
//! bends the Hessian in its eighth digit, which the next Newton step corrects: the slopes are exact.

use super::active_set::Quadratic;
use super::member_columns::MemberColumns;
use super::mixing::{Iterate, Mixer};
use crate::linalg::kernels::soft;
use crate::linalg::{Row, single};
use std::ops::Range;

/// One sweep in this many visits the zeros too.
const FULL_EVERY: usize = 5;

/// A working set's columns, scaled by the roots of the rows' curvatures.
#[derive(Default)]
pub struct CurvedColumns {
    /// Each is divided by its length, which keeps it within the range of an `f32`.
    values: Vec<f32>,
    spans: Vec<Range<usize>>,
    lengths: Vec<f64>,
}

/// The quadratic that some `CurvedColumns` make, about a point where it has these `slopes`.
pub struct Descent<'a> {
    pub columns: &'a MemberColumns,
    pub curved: &'a CurvedColumns,
    pub rows: usize,
    pub model: Quadratic,
    pub start: &'a [f64],
    pub slopes: &'a [f64],
}

impl CurvedColumns {
    pub fn set(&mut self, columns: &MemberColumns, curvatures: &[f64]) {
        let roots: Vec<f64> = curvatures.iter().map(|it| it.sqrt()).collect();
        self.values
            .resize(columns.iter().map(Row::stored).sum(), 0.0);
        self.spans.clear();
        self.lengths.clear();
        let mut gathered = Vec::new();
        for column in columns.iter() {
            let first = self.spans.last().map_or(0, |span| span.end);
            let span = first..first + column.stored();
            let (values, roots) = match column {
                Row::Dense(values) => (values, &roots),
                Row::Sparse(rows, values) => {
                    gathered.clear();
                    gathered.extend(rows.iter().map(|&t| roots[t as usize]));
                    (values, &gathered)
                }
            };
            let length = single::write_unit_product(&mut self.values[span.clone()], values, roots);
            self.spans.push(span);
            self.lengths.push(length);
        }
    }
}

impl Descent<'_> {
    /// The best point found in so many sweeps, and whether no slope there is out by more than
    /// `tolerance`.
    pub fn minimise(&self, tolerance: f64, most_sweeps: usize) -> (Vec<f64>, bool) {
        let mut at = Iterate {
            x: self.start.to_vec(),
            image: vec![0.0; self.rows],
        };
        let mut mixer = Mixer::new(&at);
        let mut is_full = true;
        for sweeps in 0..most_sweeps {
            let is_met = self.sweep(&mut at, is_full) <= tolerance;
            if is_met && is_full {
                return (at.x, true);
            }
            is_full = is_met || sweeps % FULL_EVERY == FULL_EVERY - 1;
            mixer.advance(&mut at, |from, to| self.rise(from, to));
        }
        // A mix has no exact zeros.
        self.sweep(&mut at, true);
        (at.x, false)
    }

    /// Visits the nonzeros, or if it `is_full` every coordinate. Returns the largest error that one
    /// had when its turn came.
    fn sweep(&self, at: &mut Iterate, is_full: bool) -> f64 {
        let mut largest = 0.0_f64;
        for (j, x) in at.x.iter_mut().enumerate() {
            let length = self.curved.lengths[j];
            let ridge = self.model.ridge_at(j);
            let curvature = length * length + ridge;
            if curvature == 0.0 || (!is_full && *x == 0.0) {
                continue;
            }
            let values = &self.curved.values[self.curved.spans[j].clone()];
            let column = single::Vector::shaped_as(self.columns.get(j), values);
            let moved = length * column.dot(&at.image) + ridge * (*x - self.start[j]);
            let slope = self.slopes[j] + moved;
            let best = soft(*x - slope / curvature, self.model.mu_at(j) / curvature);
            if best != *x {
                column.add_to(&mut at.image, length * (best - *x));
                largest = largest.max(curvature * (best - *x).abs());
                *x = best;
            }
        }
        largest
    }

    /// The objective's rise between two iterates.
    fn rise(&self, from: &Iterate, to: &Iterate) -> f64 {
        let rows = from.image.iter().zip(&to.image);
        let mut rise: f64 = rows.map(|(a, b)| 0.5 * (b - a) * (b + a)).sum();
        for (j, (from, to)) in from.x.iter().zip(&to.x).enumerate() {
            let offset = from.midpoint(*to) - self.start[j];
            rise += (to - from) * (self.slopes[j] + self.model.ridge_at(j) * offset);
            rise += self.model.mu_at(j) * (to.abs() - from.abs());
        }
        rise
    }
}
