//! K-fold cross-validation along a path.

use super::path::path;
use crate::data::Holes;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Sparse};
use crate::problem::{ColumnSummary, Features, Problem, Scaling, Smooth};
use crate::stop::Stop;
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
    /// With two classes, each fold gets its share of both.
    pub labels: Option<&'a [String; 2]>,
    /// Each fold fills these with its own training rows' means.
    pub holes: &'a Holes,
    pub tolerance: f64,
}

/// One fold's held-out loss at each μ.
struct Scores {
    /// Of its held rows.
    weight: f64,
    losses: Vec<f64>,
}

/// Runs the folds in parallel. `proceed` is called after each fit; if it returns false the result
/// is `None`.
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
        let mean_weight = test.mean_given_weight();
        let mut losses = Vec::new();
        for point in path(&training, grid, folds.tolerance) {
            if !proceed() {
                return None;
            }
            losses.push(test.value(&point.x()) / mean_weight);
        }
        Some(Scores {
            weight: mean_weight * held.len() as f64,
            losses,
        })
    };
    let each_fold = (0..folds.count).into_par_iter().with_max_len(1);
    let stop = Stop::present();
    let stoppable = |fold| stop.obey_during(|| score(fold));
    let scores: Option<Vec<Scores>> = each_fold.map(stoppable).collect();
    Ok(scores.map(|scores| CrossValidation::of(&scores, grid.len())))
}

impl CrossValidation {
    fn of(folds: &[Scores], points: usize) -> Self {
        let total: f64 = folds.iter().map(|fold| fold.weight).sum();
        let mut means = Vec::new();
        let mut errors = Vec::new();
        for i in 0..points {
            let average = |of_loss: &dyn Fn(f64) -> f64| -> f64 {
                let term = |fold: &Scores| fold.weight / total * of_loss(fold.losses[i]);
                folds.iter().map(term).sum()
            };
            let mean = average(&|loss| loss);
            let variance = average(&|loss| (loss - mean).powi(2));
            means.push(mean);
            errors.push((variance / (folds.len() - 1) as f64).sqrt());
        }
        let best = (0..points).min_by(|a, b| means[*a].total_cmp(&means[*b]));
        let best = best.unwrap_or_default();
        let is_within_error = |mean: &f64| *mean <= means[best] + errors[best];
        Self {
            best,
            one_error: means.iter().position(is_within_error).unwrap_or(best),
            means,
            errors,
        }
    }
}

impl Folds<'_> {
    /// Each row's fold: at random, class by class; for a signal, every K-th point.
    pub fn assign(&self, problem: &Problem) -> Result<Vec<usize>> {
        let rows = problem.rows();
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
        if let Some(labels) = self.labels {
            let targets = &problem.smooth.targets;
            self.check_classes(targets, labels)?;
            order.sort_by_key(|&t| targets[t] > 0.0);
        }
        let mut fold_of = vec![0; rows];
        for (place, t) in order.into_iter().enumerate() {
            fold_of[t] = place % self.count;
        }
        Ok(fold_of)
    }

    fn check_classes(&self, targets: &[f64], labels: &[String; 2]) -> Result<()> {
        let positives = targets.iter().filter(|target| **target > 0.0).count();
        let negatives = targets.len() - positives;
        if negatives.min(positives) >= self.count {
            return Ok(());
        }
        let [negative, positive] = labels.each_ref().map(|label| clipped(label, 40));
        Err(Error::Data(format!(
            "each of the {} folds needs both classes, but `{negative}` has {} and `{positive}` has {positives}",
            self.count,
            count(negatives, "row"),
        )))
    }

    /// The problem on the `rest`, and the loss of its points on the `held` rows.
    fn split(&self, problem: &Problem, rest: &[usize], held: &[usize]) -> (Problem, Smooth) {
        let mut training = problem.smooth.select_rows(rest);
        let mut test = problem.smooth.select_rows(held);
        let weights = training.given_weights();
        let mut penalty = problem.penalty.clone();
        if !self.holes.is_empty() {
            let holes = self.holes.in_rows(rest);
            let means = holes.means(&training.matrix, weights.as_deref());
            holes.fill(&mut training.matrix, &means);
            self.holes.in_rows(held).fill(&mut test.matrix, &means);
        }
        if problem.is_denoising() {
            training.matrix = Features::identity(rest.len());
            test.matrix = between_neighbours(rest, held).into();
        } else if self.standardize {
            let summary = ColumnSummary::of(&training.matrix, weights.as_deref());
            let is_sparse = training.matrix.is_sparse();
            let scaling = Scaling::standard(&summary, training.intercept, is_sparse);
            scaling.apply(&mut training.matrix);
            scaling.apply(&mut test.matrix);
            if let Some(norm) = penalty.norm.in_units(&|j| scaling.factor(j)) {
                penalty.norm = norm;
            }
        }
        penalty.len = penalty.len.min(training.matrix.columns());
        (Problem::new(training.reweighted(), penalty), test)
    }
}

/// The points of a signal that `rest` are a shorter signal. These rows predict each `held` point
/// from it, as the mean of its neighbours.
fn between_neighbours(rest: &[usize], held: &[usize]) -> Matrix {
    let mut rows = Sparse::with_columns(rest.len());
    for t in held {
        let next = rest.partition_point(|kept| kept < t);
        let neighbours = next.saturating_sub(1)..rest.len().min(next + 1);
        let share = 1.0 / neighbours.len() as f64;
        for j in neighbours {
            rows.push(j, share);
        }
        rows.end_row();
    }
    Matrix::Sparse(rows)
}
