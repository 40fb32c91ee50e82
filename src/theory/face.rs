//! The face of the penalty on which the optimum lies: the directions in which x is free to move
//! near it.

use crate::linalg::{Matrix, Sparse};
use crate::problem::{Problem, Regulariser, Smooth};
use std::ops::Range;

/// A multiplier within this share of μ is at μ. A certified optimum has its multipliers to about
/// 1e-9.
const TIED: f64 = 1e-7;

/// One term |value| of the norm: a coefficient, or for total variation the jump from the
/// coefficient before.
#[derive(Clone, Copy)]
pub struct Term {
    pub coordinate: usize,
    pub value: f64,
    /// The term's share of −∇g. It is μ·sign(value) on the support, and within ±μ off it.
    pub multiplier: f64,
}

impl Term {
    /// The norm's terms at the optimum `x`, where the loss has this `gradient`.
    pub fn all(penalty: &Regulariser, x: &[f64], gradient: &[f64]) -> Vec<Self> {
        let smooth_slope = |j: usize| gradient[j] + penalty.l2 * x[j];
        let mut partial_sum = 0.0;
        let jump = |coordinate: usize| {
            partial_sum += smooth_slope(coordinate - 1);
            Self {
                coordinate,
                value: x[coordinate] - x[coordinate - 1],
                multiplier: partial_sum,
            }
        };
        let coefficient = |coordinate: usize| Self {
            coordinate,
            value: x[coordinate],
            multiplier: -smooth_slope(coordinate),
        };
        if penalty.ignores_level() {
            (1..penalty.len).map(jump).collect()
        } else {
            (0..penalty.len).map(coefficient).collect()
        }
    }

    /// Whether the prox lets the term move. With μ = 0 it holds nothing.
    pub fn is_free(&self, mu: f64) -> bool {
        self.value != 0.0 || mu == 0.0
    }

    /// Whether the term is zero, but the least push would free it.
    pub fn is_tied(&self, mu: f64) -> bool {
        !self.is_free(mu) && self.multiplier.abs() >= (1.0 - TIED) * mu
    }

    /// How much the term changes along `direction`.
    pub fn change_along(&self, penalty: &Regulariser, direction: &[f64]) -> f64 {
        if penalty.ignores_level() {
            direction[self.coordinate] - direction[self.coordinate - 1]
        } else {
            direction[self.coordinate]
        }
    }
}

/// Blocks of coordinates, each of which moves as one: single coefficients, or flat stretches.
///
/// The face's own coordinates, one for each block, are along the blocks' indicators scaled to unit
/// length.
pub struct Face {
    /// In order, so the penalised ones come first and the intercept last.
    blocks: Vec<Range<usize>>,
    /// How many blocks are penalised.
    pub penalised: usize,
    /// The length of x.
    pub dimension: usize,
}

impl Face {
    /// The face on which only the `free` terms move.
    pub fn new<'a>(problem: &Problem, free: impl Iterator<Item = &'a Term>) -> Self {
        let penalty = &problem.penalty;
        let dimension = problem.smooth.dimension();
        let single = |coordinate: usize| coordinate..coordinate + 1;
        let coordinates = free.map(|term| term.coordinate);
        let mut blocks: Vec<Range<usize>> = if penalty.ignores_level() {
            let mut edges = vec![0];
            edges.extend(coordinates);
            edges.push(penalty.len);
            edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
        } else {
            coordinates.map(single).collect()
        };
        let penalised = blocks.len();
        blocks.extend((penalty.len..dimension).map(single));
        Self {
            blocks,
            penalised,
            dimension,
        }
    }

    /// The face's coordinates of the projection of `x`.
    pub fn restrict(&self, x: &[f64]) -> Vec<f64> {
        let along = |block: &Range<usize>| x[block.clone()].iter().sum::<f64>() * height(block);
        self.blocks.iter().map(along).collect()
    }

    /// x ← x + scale × the vector that has these `coordinates` on the face.
    pub fn add_to(&self, x: &mut [f64], scale: f64, coordinates: &[f64]) {
        for (block, coordinate) in self.blocks.iter().zip(coordinates) {
            let change = scale * coordinate * height(block);
            for x in &mut x[block.clone()] {
                *x += change;
            }
        }
    }

    /// The vector that has these `coordinates` on the face.
    pub fn spread(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.dimension];
        self.add_to(&mut x, 1.0, coordinates);
        x
    }

    /// Takes from `x` its projection on the face.
    pub fn remove_from(&self, x: &mut [f64]) {
        let along = self.restrict(x);
        self.add_to(x, -1.0, &along);
    }

    /// The loss as a function of the face's coordinates.
    pub fn restrict_loss(&self, smooth: &Smooth) -> Smooth {
        let columns = self.blocks.len() - usize::from(smooth.intercept);
        let mut block_of = vec![None; smooth.matrix.columns()];
        for (place, block) in self.blocks[..columns].iter().enumerate() {
            block_of[block.clone()].fill(Some(place));
        }
        let heights: Vec<f64> = self.blocks.iter().map(height).collect();
        if !smooth.matrix.is_sparse() {
            let fill = |t: usize, row: &mut [f64]| {
                smooth.matrix.row(t).for_each(|j, a| {
                    if let Some(place) = block_of[j] {
                        row[place] += a * heights[place];
                    }
                });
            };
            return smooth.with_matrix(Matrix::from_rows(smooth.rows(), columns, fill));
        }
        let mut sparse = Sparse::with_columns(columns);
        let mut entries = Vec::new();
        for t in 0..smooth.rows() {
            entries.clear();
            let row = smooth.matrix.row(t);
            row.for_each(|j, a| entries.extend(block_of[j].map(|place| (place, a))));
            for run in entries.chunk_by(|(left, _), (right, _)| left == right) {
                let (place, _) = run[0];
                let sum: f64 = run.iter().map(|(_, a)| a).sum();
                sparse.push(place, sum * heights[place]);
            }
            sparse.end_row();
        }
        smooth.with_matrix(Matrix::Sparse(sparse))
    }
}

/// The entries of a block's indicator, scaled to unit length.
fn height(block: &Range<usize>) -> f64 {
    (block.len() as f64).sqrt().recip()
}
