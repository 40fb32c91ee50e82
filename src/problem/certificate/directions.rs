//! A well-conditioned basis for a span of columns, found from sums over the rows alone.
//!
//! Sums of products lose a column that the others nearly explain: twins that differ by 1e-8 have a
//! Gram matrix that is singular to rounding. So each such column is replaced by what the others
//! leave of it, worked out row by row, and the products are taken again. This is the Cholesky QR
//! method with repeated passes. It is as accurate as Householder's QR, and needs only sums.

use super::span::Span;
use super::survey::Survey;
use crate::error::Result;
use crate::linalg::kernels::{combine, largest_magnitude};
use crate::linalg::{Cholesky, Gram, Matrix, Sparse, axpy, dot};
use crate::problem::{Block, Rows, Smooth};
use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// Columns are well conditioned if no mix of them is shorter than its terms by more than this.
/// Their products then keep ten digits.
const WELL_CONDITIONED: f64 = 1e3;
/// A mix that is this much shorter than its terms may be their rounding error: the columns are then
/// dependent, as a total is on its parts. It is some hundreds of ε, because the data's own rounding
/// is of the values before they were centred. So such a mix is doubtful: it is left out, unless the
/// target turns out to depend on it.
const DOUBTFUL: f64 = 1e13;
/// One that is shorter by this much is lost in our own rounding.
const LOST: f64 = 1e17;
/// A column takes part in a mix if its term is at least this share of the largest.
const TAKES_PART: f64 = 1e-3;
/// A round shortens a mix by ten digits or more, so three reach rounding error.
const MOST_ROUNDS: usize = 6;

pub struct Directions {
    span: Span,
    /// What is taken from each of the span's columns, where the intercept can make up for it.
    centres: Option<Vec<f64>>,
    /// The size that each of its columns is rounded in proportion to.
    rounding_scales: Vec<f64>,
    /// The basis: first some of the span's columns as they are, then mixes of them all.
    plain: Vec<usize>,
    mixes: Vec<Vec<f64>>,
    /// The cancellation from which a mix is left out, and the doubtful ones that have been.
    cut: f64,
    doubtful: Vec<Vec<f64>>,
    /// Whether the target has been found to depend on one of those.
    is_incomplete: AtomicBool,
    /// The mean products of the basis's columns.
    pub gram: Gram,
    /// The most by which a mix of the basis's columns is shorter than its terms.
    pub conditioning: f64,
    resident: OnceLock<Smooth>,
}

impl Directions {
    pub fn new(rows: &mut dyn Rows, span: Span, survey: &Survey) -> Result<Self> {
        Self::with_cut(rows, span, survey, DOUBTFUL)
    }

    /// As `new`, with the doubtful mixes kept. No gap can rest on these.
    pub fn with_doubtful(rows: &mut dyn Rows, span: Span, survey: &Survey) -> Result<Self> {
        Self::with_cut(rows, span, survey, LOST)
    }

    fn with_cut(rows: &mut dyn Rows, span: Span, survey: &Survey, cut: f64) -> Result<Self> {
        let is_centred = span.has_intercept && span.len() > 1 && !survey.is_sparse;
        let centres = is_centred.then(|| centres_of(rows, &span)).transpose()?;
        let mut directions = Self {
            plain: (0..span.len()).collect(),
            span,
            centres,
            rounding_scales: Vec::new(),
            mixes: Vec::new(),
            cut,
            doubtful: Vec::new(),
            is_incomplete: AtomicBool::new(false),
            gram: Gram::default(),
            conditioning: 1.0,
            resident: OnceLock::new(),
        };
        if directions.len() == 0 {
            return Ok(directions);
        }
        if directions.len() == 1 && directions.span.has_intercept {
            directions.gram = Gram::from_values(1, vec![survey.weight]);
        } else {
            directions.measure(rows)?;
        }
        directions.rounding_scales = directions.sizes();
        if let Some((column, level)) = directions.span.level() {
            directions.rounding_scales[column] = survey.amplitude(&vec![1.0; level]);
        }
        for _ in 0..MOST_ROUNDS {
            directions.drop_dependent();
            if directions.conditioning <= WELL_CONDITIONED || !directions.replace_weak() {
                break;
            }
            directions.measure(rows)?;
        }
        Ok(directions)
    }

    pub fn len(&self) -> usize {
        self.plain.len() + self.mixes.len()
    }

    /// The root mean square of each of the basis's columns.
    pub fn sizes(&self) -> Vec<f64> {
        self.gram.diagonal().map(f64::sqrt).collect()
    }

    /// The basis's columns on the rows of `block`, as features with no intercept.
    pub fn columns(&self, block: Block) -> Cow<'_, Smooth> {
        let build = || block.smooth.with_features_alone(self.matrix(block.smooth));
        if block.is_resident {
            Cow::Borrowed(self.resident.get_or_init(build))
        } else {
            Cow::Owned(build())
        }
    }

    /// The x whose predictions are these `weights` of the basis's columns.
    pub fn point(&self, weights: &[f64]) -> Vec<f64> {
        let mut on_span = self.on_span(weights);
        if let Some(centres) = &self.centres {
            on_span[0] -= dot(centres, &on_span);
        }
        self.span.point(&on_span)
    }

    /// The weights that give every row the same `prediction`, or zeros if there is no intercept.
    pub fn constant(&self, prediction: f64) -> Vec<f64> {
        let mut weights = vec![0.0; self.len()];
        if self.span.has_intercept {
            weights[0] = prediction;
        }
        weights
    }

    /// The product of each direction with `slopes`, which has one for each feature.
    pub fn along_each(&self, slopes: &[f64]) -> Vec<f64> {
        let slope_of = |column: usize| self.span.feature(column).map_or(0.0, |j| slopes[j]);
        let on_span: Vec<f64> = (0..self.span.len()).map(slope_of).collect();
        let of_plain = self.plain.iter().map(|&column| on_span[column]);
        of_plain
            .chain(self.mixes.iter().map(|mix| dot(mix, &on_span)))
            .collect()
    }

    /// How much of a total-variation chain's level each direction holds.
    pub fn levels(&self) -> Vec<f64> {
        let level = self.span.level();
        let of = |i: usize| level.map_or(0.0, |(column, _)| self.direction(i)[column]);
        (0..self.len()).map(of).collect()
    }

    /// The largest share by which rounding may have bent one of the basis's columns.
    pub fn column_error(&self) -> f64 {
        let cancellations = (0..self.len()).map(|i| self.cancellation(i));
        f64::EPSILON * cancellations.fold(1.0, f64::max)
    }

    /// Whether a direction that matters is missing from the basis.
    pub fn is_incomplete(&self) -> bool {
        self.is_incomplete.load(Ordering::Relaxed)
    }

    /// Finds out whether the `slopes` at a minimum follow a doubtful mix by more than chance.
    pub fn test_doubtful(
        &self,
        rows: &mut dyn Rows,
        slopes: &dyn Fn(Block) -> Vec<f64>,
    ) -> Result<()> {
        /// By chance, the rows times the squared cosine is χ² with one degree of freedom, and is
        /// over this once in a million.
        const BEYOND_CHANCE: f64 = 24.0;
        /// With too few rows for that, this squared cosine decides.
        const MOSTLY: f64 = 0.75;
        if self.doubtful.is_empty() {
            return Ok(());
        }
        let mut sums = vec![0.0; 2 + 2 * self.doubtful.len()];
        rows.total(&mut sums, &mut |block, sums| {
            let columns = self.span_matrix(block.smooth);
            let (scalars, of_mixes) = sums.split_at_mut(2);
            for (t, slope) in slopes(block).into_iter().enumerate() {
                let share = block.row_share(t);
                axpy(scalars, 1.0, &[1.0, share * slope * slope]);
                for (sums, mix) in of_mixes.chunks_exact_mut(2).zip(&self.doubtful) {
                    let value = columns.row(t).dot(mix);
                    axpy(sums, share * value, &[slope, value]);
                }
            }
        })?;
        let least = (BEYOND_CHANCE / sums[0]).min(MOSTLY) * sums[1];
        let is_followed = |sums: &[f64]| sums[0] * sums[0] > least * sums[1];
        let is_any_followed = sums[2..].chunks_exact(2).any(is_followed);
        self.is_incomplete
            .fetch_or(is_any_followed, Ordering::Relaxed);
        Ok(())
    }

    /// The features in mixes that nearly cancel.
    pub fn collinear_features(&self) -> Vec<usize> {
        let mixes = self.mixes.iter().chain(&self.doubtful);
        let mut features: Vec<usize> = mixes
            .flat_map(|mix| self.features_on_span(mix, TAKES_PART))
            .collect();
        features.sort_unstable();
        features.dedup();
        features
    }

    /// The features whose terms, under these `weights` of the basis, are a `share` of the largest.
    pub fn features_in(&self, weights: &[f64], share: f64) -> Vec<usize> {
        self.features_on_span(&self.on_span(weights), share)
    }

    fn features_on_span(&self, weights: &[f64], share: f64) -> Vec<usize> {
        let mut terms = weights.to_vec();
        combine(&mut terms, &self.rounding_scales, |weight, scale| {
            weight * scale
        });
        let least = share * largest_magnitude(&terms);
        let columns = (0..terms.len()).filter(|&column| terms[column].abs() >= least);
        columns
            .filter_map(|column| self.span.feature(column))
            .collect()
    }

    /// The weights of the span's columns that make the same mix as these of the basis's.
    fn on_span(&self, weights: &[f64]) -> Vec<f64> {
        let (of_plain, of_mixes) = weights.split_at(self.plain.len());
        let mut on_span = vec![0.0; self.span.len()];
        for (&column, weight) in self.plain.iter().zip(of_plain) {
            on_span[column] = *weight;
        }
        for (mix, weight) in self.mixes.iter().zip(of_mixes) {
            axpy(&mut on_span, *weight, mix);
        }
        on_span
    }

    /// One of the basis's directions, as weights of the span's columns.
    fn direction(&self, i: usize) -> Vec<f64> {
        let Some(&column) = self.plain.get(i) else {
            return self.mixes[i - self.plain.len()].clone();
        };
        let mut weights = vec![0.0; self.span.len()];
        weights[column] = 1.0;
        weights
    }

    /// By how much one of the basis's columns is shorter than the terms that it is summed from.
    fn cancellation(&self, i: usize) -> f64 {
        let terms = self.direction(i).into_iter().zip(&self.rounding_scales);
        let amplitude: f64 = terms.map(|(weight, scale)| weight.abs() * scale).sum();
        amplitude / self.gram.row(i)[i].sqrt()
    }

    fn span_matrix(&self, smooth: &Smooth) -> Matrix {
        let mut whole = self.span.columns(smooth, self.centres.is_some());
        if let (Some(centres), Matrix::Dense { values, .. }) = (&self.centres, &mut whole) {
            for row in values.chunks_exact_mut(centres.len()) {
                axpy(row, -1.0, centres);
            }
        }
        whole
    }

    fn matrix(&self, smooth: &Smooth) -> Matrix {
        let whole = self.span_matrix(smooth);
        if self.plain.len() == self.span.len() {
            return whole;
        }
        let plain = whole.select_columns(&self.plain);
        let mixed = |t: usize| {
            let row = whole.row(t);
            self.mixes.iter().map(move |mix| row.dot(mix))
        };
        if !plain.is_sparse() {
            return Matrix::from_rows(smooth.rows(), self.len(), |t, row| {
                let (of_plain, of_mixes) = row.split_at_mut(self.plain.len());
                plain.row(t).add_to(of_plain, 1.0);
                for (entry, value) in of_mixes.iter_mut().zip(mixed(t)) {
                    *entry = value;
                }
            });
        }
        let mut sparse = Sparse::with_columns(self.len());
        for t in 0..smooth.rows() {
            plain
                .row(t)
                .for_each(|column, value| sparse.push(column, value));
            for (column, value) in (self.plain.len()..).zip(mixed(t)) {
                sparse.push(column, value);
            }
            sparse.end_row();
        }
        Matrix::Sparse(sparse)
    }

    /// Takes the products of the basis's columns.
    fn measure(&mut self, rows: &mut dyn Rows) -> Result<()> {
        self.resident.take();
        let size = self.len();
        let mut sums = vec![0.0; size * size];
        rows.total(&mut sums, &mut |block, sums| {
            let products = Gram::of(&self.columns(block).matrix, size, |t| block.row_share(t));
            axpy(sums, 1.0, products.values());
        })?;
        self.gram = Gram::from_values(size, sums);
        Ok(())
    }

    /// Leaves out the directions that hold only rounding error, and judges the rest.
    fn drop_dependent(&mut self) {
        let is_independent = |i: &usize| self.cancellation(*i) < self.cut;
        let independent: Vec<usize> = (0..self.len()).filter(is_independent).collect();
        if independent.len() < self.len() {
            let is_doubtful = |i: &usize| (self.cut..LOST).contains(&self.cancellation(*i));
            let doubtful: Vec<_> = (0..self.len())
                .filter(is_doubtful)
                .map(|i| self.direction(i))
                .collect();
            self.doubtful.extend(doubtful);
            self.gram = self.gram.select(&independent);
            self.keep(&independent);
        }
        let factor = Cholesky::of(self.len(), &|i, j| self.gram.row(i)[j]);
        self.conditioning = factor.inverse_norm(&self.sizes()).sqrt().max(1.0);
    }

    /// Keeps these directions alone, which are in ascending order.
    fn keep(&mut self, chosen: &[usize]) {
        let (plain, mixes) = chosen.split_at(chosen.partition_point(|&i| i < self.plain.len()));
        self.mixes = mixes.iter().map(|&i| self.direction(i)).collect();
        self.plain = plain.iter().map(|&i| self.plain[i]).collect();
        self.resident.take();
    }

    /// Replaces each column that those before it nearly explain by what they leave of it. Returns
    /// whether there was any.
    fn replace_weak(&mut self) -> bool {
        let sizes = self.sizes();
        let mut factor = Cholesky::default();
        let mut strong: Vec<usize> = Vec::new();
        let mut remainders = Vec::new();
        for i in 0..self.len() {
            let products: Vec<f64> = strong.iter().map(|&j| self.gram.row(i)[j]).collect();
            let (fit, unexplained) = factor.regress(&products, sizes[i] * sizes[i]);
            let terms = fit
                .iter()
                .zip(&strong)
                .map(|(weight, &j)| weight * sizes[j]);
            let squared_terms: f64 = terms.chain([sizes[i]]).map(|term| term * term).sum();
            let is_strong = unexplained * WELL_CONDITIONED.powi(2) > squared_terms;
            if is_strong && factor.push(products, sizes[i] * sizes[i]).is_ok() {
                strong.push(i);
                continue;
            }
            let mut weights = vec![0.0; self.len()];
            weights[i] = 1.0;
            for (weight, &j) in fit.iter().zip(&strong) {
                weights[j] = -weight;
            }
            remainders.push(self.on_span(&weights));
        }
        if remainders.is_empty() {
            return false;
        }
        self.keep(&strong);
        self.mixes.extend(remainders);
        true
    }
}

/// The mean of each column that lies far from zero, but the intercept's. Any other has a centre of
/// zero: its mean may be that of one row far out, which would drown the rest.
fn centres_of(rows: &mut dyn Rows, span: &Span) -> Result<Vec<f64>> {
    /// The share of a column's mean square that its mean must account for.
    const OFFSET: f64 = 0.9;
    let mut sums = vec![0.0; 2 * span.len()];
    rows.total(&mut sums, &mut |block, sums| {
        let (means, squares) = sums.split_at_mut(span.len());
        let columns = span.columns(block.smooth, true);
        for (t, row) in columns.values().chunks_exact(span.len()).enumerate() {
            let share = block.row_share(t);
            axpy(means, share, row);
            combine(squares, row, |sum, value| sum + share * value * value);
        }
    })?;
    let squares = sums.split_off(span.len());
    let mut centres = sums;
    combine(&mut centres, &squares, |mean, square| {
        if mean * mean > OFFSET * square {
            mean
        } else {
            0.0
        }
    });
    centres[0] = 0.0;
    Ok(centres)
}
