//! Sweeps over the terms of a penalty that need no Hessian, with Anderson acceleration.
//!
//! On a large, well-conditioned set they are done before the Hessian could have been formed. So they
//! are tried first, for about as long as forming and factoring it would take.

use super::mixing::{Iterate, Mixer, sweeps_worth_a_hessian};
use super::term_descent::Piece;
use crate::linalg::kernels::{combine_two, weighted_squares};
use crate::linalg::{Gram, Matrix, Row};

/// ½δᵀ(AᵀCA + ridge)δ + slopesᵀδ plus the pieces at `start` + δ.
pub struct Sweeps<'a> {
    /// A's columns, one to a row. One past the last is the intercept's.
    pub transposed: &'a Matrix,
    /// Each coordinate's column.
    pub columns: &'a [usize],
    pub curvatures: &'a [f64],
    pub pieces: &'a [Piece],
    /// It is on all but the first `free` coordinates.
    pub ridge: f64,
    pub free: usize,
    pub start: &'a [f64],
    pub slopes: &'a [f64],
}

impl Sweeps<'_> {
    /// The best point found, and whether no term there is out by more than `tolerance`.
    pub fn minimise(&self, tolerance: f64) -> (Vec<f64>, bool) {
        let ones = vec![1.0; self.curvatures.len()];
        let column = |&j: &usize| self.transposed.row_or(j, &ones);
        let columns: Vec<Row> = self.columns.iter().map(column).collect();
        let mut room = vec![0.0; ones.len()];
        let own_hessian = |piece| self.own_hessian(piece, &columns, &mut room);
        let hessians: Vec<Gram> = self.pieces.iter().map(own_hessian).collect();
        // Its image is CAδ.
        let mut at = Iterate {
            x: self.start.to_vec(),
            image: vec![0.0; ones.len()],
        };
        let mut mixer = Mixer::new(&at);
        let stored = columns.iter().map(|column| column.stored()).sum();
        for _ in 0..sweeps_worth_a_hessian(columns.len(), ones.len(), stored) {
            if self.sweep(&mut at, &columns, &hessians) <= tolerance {
                return (at.x, true);
            }
            mixer.advance(&mut at, |from, to| self.rise(from, to));
        }
        // A mix has no exact zeros.
        self.sweep(&mut at, &columns, &hessians);
        (at.x, false)
    }

    fn ridge_at(&self, i: usize) -> f64 {
        if i < self.free { 0.0 } else { self.ridge }
    }

    /// y ← y + scale·C·column.
    fn add_curved(&self, y: &mut [f64], scale: f64, column: Row) {
        match column {
            Row::Dense(values) => {
                combine_two(y, values, self.curvatures, move |y, a, c| y + scale * a * c)
            }
            Row::Sparse(..) => column.for_each(|t, a| y[t] += scale * a * self.curvatures[t]),
        }
    }

    /// `room` is all zeros before and after.
    fn own_hessian(&self, piece: &Piece, columns: &[Row], room: &mut [f64]) -> Gram {
        if let [Row::Dense(column)] = columns[piece.places.clone()] {
            let curvature = weighted_squares(column, self.curvatures);
            return Gram::from_values(1, vec![curvature + self.ridge_at(piece.places.start)]);
        }
        let mut values = Vec::new();
        for i in piece.places.clone() {
            self.add_curved(room, 1.0, columns[i]);
            let entry = |j: usize| columns[j].dot(room) + f64::from(i == j) * self.ridge_at(i);
            values.extend(piece.places.clone().map(entry));
            match columns[i] {
                Row::Dense(_) => room.fill(0.0),
                sparse => sparse.for_each(|t, _| room[t] = 0.0),
            }
        }
        Gram::from_values(piece.places.len(), values)
    }

    /// Returns the largest error that a term had when its turn came.
    fn sweep(&self, at: &mut Iterate, columns: &[Row], hessians: &[Gram]) -> f64 {
        let mut largest = 0.0_f64;
        let mut slopes = Vec::new();
        let mut best = Vec::new();
        for (piece, hessian) in self.pieces.iter().zip(hessians) {
            let first = piece.places.start;
            slopes.clear();
            slopes.extend(piece.places.clone().map(|i| {
                let of_ridge = self.ridge_at(i) * (at.x[i] - self.start[i]);
                self.slopes[i] + columns[i].dot(&at.image) + of_ridge
            }));
            let error = piece.error(|i| at.x[i], |i| slopes[i - first]);
            if error == 0.0 {
                continue;
            }
            largest = largest.max(error);
            best.clear();
            best.extend(&at.x[piece.places.clone()]);
            piece.improve(hessian, &mut best, &mut slopes);
            for (i, value) in piece.places.clone().zip(&best) {
                if *value != at.x[i] {
                    self.add_curved(&mut at.image, value - at.x[i], columns[i]);
                    at.x[i] = *value;
                }
            }
        }
        largest
    }

    /// The objective's rise between two iterates. It is infinite if the second is out of bounds.
    fn rise(&self, from: &Iterate, to: &Iterate) -> f64 {
        let rows = from.image.iter().zip(&to.image).zip(self.curvatures);
        let curved = rows.filter(|(_, curvature)| **curvature > 0.0);
        let mut rise: f64 = curved.map(|((a, b), c)| 0.5 * (b - a) * (b + a) / c).sum();
        for piece in self.pieces {
            rise += piece.rise(|i| from.x[i], |i| to.x[i]);
            for i in piece.places.clone() {
                if piece.charge.nearest(to.x[i]) != to.x[i] {
                    return f64::INFINITY;
                }
                let offset = from.x[i].midpoint(to.x[i]) - self.start[i];
                rise += (to.x[i] - from.x[i]) * (self.slopes[i] + self.ridge_at(i) * offset);
            }
        }
        rise
    }
}
