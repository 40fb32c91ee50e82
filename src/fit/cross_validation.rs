//! K-fold cross-validation along a path.

use super::path;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Sparse};
use crate::problem::{ColumnSummary, Loss, Problem, Scaling, Smooth};
use crate::text::{clipped, count};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub struct CrossValidation {
    /// The held-out loss at each μ, and its standard error over the folds.
    pub means: Vec<f64>,
    pub errors: Vec<f64>,
    /// The place of the μ with the least loss, and of the largest μ within one standard error of that.
    pub best: usize,
    pub one_error: usize,
}

/// How to cross-validate.
pub struct Folds<'a> {
    pub count: usize,
    pub seed: u64,
    /// Whether each fold's training rows are standardised anew.
    pub standardize: bool,
    pub labels: Option<&'a [String; 2]>,
    pub tolerance: f64,
}

/// Runs the folds in parallel. `proceed` is called after each fit; if it returns false the result is `None`.
pub fn cross_validate(
    problem: &Problem,
    grid: &[f64],
    folds: &Folds,
    proceed: &(dyn Fn() -> bool + Sync),
) -> Result<Option<CrossValidation>> {
    let fold_of = folds.assign(problem)?;
    let score = |fold: usize| {
        let (held, rest): (Vec<usize>, Vec<usize>) =
            (0..problem.rows()).partition(|&t| fold_of[t] == fold);
        let (training, test) = folds.split(problem, &rest, &held);
        let weight: f64 = (0..test.rows()).map(|t| test.share(t)).sum();
        let scores = path(&training, grid, folds.tolerance)
            .map(|point| proceed().then(|| test.value(&point.x()) / weight));
        Some((
            weight * held.len() as f64,
            scores.collect::<Option<Vec<f64>>>()?,
        ))
    };
    let Some(scored) = (0..folds.count)
        .into_par_iter()
        .with_max_len(1)
        .map(score)
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let total: f64 = scored.iter().map(|fold| fold.0).sum();
    let average = |of: &dyn Fn(&[f64]) -> f64| {
        scored
            .iter()
            .map(|(weight, scores)| weight / total * of(scores))
            .sum::<f64>()
    };
    let means: Vec<f64> = (0..grid.len())
        .map(|i| average(&|scores| scores[i]))
        .collect();
    let variance =
        |i: usize| average(&|scores| (scores[i] - means[i]).powi(2)) / (folds.count - 1) as f64;
    let errors: Vec<f64> = (0..grid.len()).map(|i| variance(i).sqrt()).collect();
    let best = (0..grid.len())
        .min_by(|a, b| means[*a].total_cmp(&means[*b]))
        .unwrap_or_default();
    let one_error = means
        .iter()
        .position(|mean| *mean <= means[best] + errors[best])
        .unwrap_or(best);
    Ok(Some(CrossValidation {
        means,
        errors,
        best,
        one_error,
    }))
}

impl Folds<'_> {
    /// Each row's fold: at random, class by class; for a signal, every K-th point.
    pub fn assign(&self, problem: &Problem) -> Result<Vec<usize>> {
        let (smooth, rows) = (&problem.smooth, problem.rows());
        if !(2..=rows).contains(&self.count) {
            return Err(Error::Data(format!(
                "cross-validation needs from 2 folds to one for each row ({rows}), not {}",
                self.count
            )));
        }
        let mut order: Vec<usize> = (0..rows).collect();
        if !problem.is_denoising() {
            order.shuffle(&mut ChaCha8Rng::seed_from_u64(self.seed));
        }
        if smooth.loss == Loss::Logistic {
            order.sort_by_key(|&t| smooth.targets[t] > 0.0);
            let negatives = order.partition_point(|&t| smooth.targets[t] < 0.0);
            if negatives.min(rows - negatives) < self.count {
                let [no, yes] = [0, 1].map(|class| {
                    self.labels
                        .map_or(String::new(), |labels| clipped(&labels[class], 40))
                });
                let sizes = format!(
                    "`{no}` has {} and `{yes}` has {}",
                    count(negatives, "row"),
                    rows - negatives
                );
                return Err(Error::Data(format!(
                    "each of the {} folds needs both classes, but {sizes}",
                    self.count
                )));
            }
        }
        let mut fold_of = vec![0; rows];
        order
            .into_iter()
            .enumerate()
            .for_each(|(place, t)| fold_of[t] = place % self.count);
        Ok(fold_of)
    }

    /// The problem on the `rest`, and the loss of its points on the `held` rows.
    fn split(&self, problem: &Problem, rest: &[usize], held: &[usize]) -> (Problem, Smooth) {
        let (mut training, mut test) = (
            problem.smooth.select_rows(rest),
            problem.smooth.select_rows(held),
        );
        if problem.is_denoising() {
            // The points that remain are a shorter signal, and a held one is predicted by its neighbours' mean.
            let mut between = Sparse::with_columns(rest.len());
            for t in held {
                let next = rest.partition_point(|kept| kept < t);
                let neighbours = next.saturating_sub(1)..rest.len().min(next + 1);
                neighbours
                    .clone()
                    .for_each(|j| between.push(j, 1.0 / neighbours.len() as f64));
                between.end_row();
            }
            (training.matrix, test.matrix) =
                (Matrix::identity(rest.len()), Matrix::Sparse(between));
        } else if self.standardize {
            let summary = ColumnSummary::of(&training.matrix, training.weights.as_deref());
            let scaling =
                Scaling::standard(&summary, training.intercept, training.matrix.is_sparse());
            scaling.apply(&mut training.matrix);
            scaling.apply(&mut test.matrix);
        }
        let mut penalty = problem.penalty.clone();
        penalty.len = penalty.len.min(training.matrix.columns());
        let weights = training.weights.take();
        (
            Problem::new(training.weighted(weights.as_deref(), None), penalty),
            test,
        )
    }
}
