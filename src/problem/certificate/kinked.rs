//! The certificate of a loss with a kink, for rows in memory.
//!
//! At the optimum some rows lie on the kink, and x does not say what their slopes are. So the gap
//! rests on the slopes that a solver has found, and is loose without them. They are balanced by
//! moving them as little as will do, within the loss's own.

use super::directions::Directions;
use super::span::Span;
use super::{Certificate, Certifier, Minimum};
use crate::linalg::norm;
use crate::problem::kinked::Free;
use crate::problem::{Block, Evaluation, Regulariser, Smooth, in_memory};

/// Balancing has failed if it leaves more than this of the slopes, which are at most 1.
const BALANCED: f64 = 1e-11;

impl Certifier {
    /// The certificate of `x` at `mu`, where g is as `here` says, from these `duals`.
    pub fn certify_kinked(
        &self,
        smooth: &Smooth,
        x: &[f64],
        here: &Evaluation,
        mu: f64,
        duals: &[f64],
    ) -> Certificate {
        let penalty = self.penalty.at(mu);
        let mut loose = None;
        if penalty.has_uncharged_coordinates() {
            let gradient = smooth.mean_row(|t| duals[t]);
            let coordinates = self.loose_coordinates(&penalty, x, &gradient, 1.0);
            loose = in_memory(self.loosened(&mut Block::whole(smooth), coordinates));
        }
        let bound = KinkedBound {
            certifier: self,
            smooth,
            free: loose.as_ref().map_or(self.free(), |it| &it.directions),
            loose: loose.as_ref().map_or(&[], |it| &it.coordinates),
            penalty: &penalty,
        };
        bound.certify(x, here, duals)
    }

    pub fn trivial_point_kinked(&self, smooth: &Smooth) -> Minimum {
        let level_ridge = self.penalty.l2 * self.penalty.len as f64;
        minimum_along(&self.unseen, smooth, level_ridge)
    }

    /// The minimum of g alone, and its certificate.
    pub fn unpenalised_kinked(&self, smooth: &Smooth) -> (Minimum, Certificate) {
        let rows = &mut Block::whole(smooth);
        let everything = Span::new(&self.survey, (0..self.survey.features()).collect());
        let free = in_memory(Directions::new(rows, everything, &self.survey));
        let minimum = minimum_along(&free, smooth, 0.0);
        in_memory(free.test_doubtful(rows, &|_| minimum.duals.clone()));
        let bound = KinkedBound {
            certifier: self,
            smooth,
            free: &free,
            loose: &[],
            penalty: &self.no_penalty(),
        };
        let certificate = bound.certify(&minimum.x, &smooth.evaluate(&minimum.x), &minimum.duals);
        (minimum, certificate)
    }
}

/// Half of `level_ridge` times the square of a total-variation chain's level is added to g.
fn minimum_along(directions: &Directions, smooth: &Smooth, level_ridge: f64) -> Minimum {
    let levels = directions.levels().into_iter();
    let free = Free {
        columns: &directions.columns(Block::whole(smooth)),
        gram: &directions.gram,
        ridge: levels.map(|level| level * level_ridge.sqrt()).collect(),
    };
    let mut weights = directions.constant(smooth.best_constant());
    let (duals, steps) = free.minimise(&mut weights);
    Minimum {
        x: directions.point(&weights),
        steps,
        duals,
        ..Minimum::default()
    }
}

struct KinkedBound<'a> {
    certifier: &'a Certifier,
    smooth: &'a Smooth,
    /// The directions that the penalty does not charge for, and the loose coordinates among them.
    free: &'a Directions,
    loose: &'a [usize],
    penalty: &'a Regulariser,
}

impl KinkedBound<'_> {
    fn certify(&self, x: &[f64], here: &Evaluation, duals: &[f64]) -> Certificate {
        let survey = &self.certifier.survey;
        let objective = here.loss + self.penalty.value(x);
        if !objective.is_finite() {
            return Certificate {
                objective,
                gap: f64::INFINITY,
            };
        }
        let (slopes, imbalance) = self.balanced(duals);
        let mut gap = f64::INFINITY;
        if imbalance <= BALANCED && !self.free.is_incomplete() {
            gap = self.fenchel_gap(x, here, &slopes).max(0.0);
            // What is left of the imbalance counts once for each unit that the predictions may move.
            let reach = 2.0 * (survey.amplitude(x) + survey.target_size);
            gap += (imbalance + self.free.column_error()) * self.free.conditioning * reach;
            gap += survey.feasibility_error(self.penalty, objective, 1.0);
        }
        Certificate {
            objective,
            gap: gap.min(objective) + survey.evaluation_error(x, objective, 1.0),
        }
    }

    /// The slopes, and what is left of their mean product with free columns of size 1.
    fn balanced(&self, duals: &[f64]) -> (Vec<f64>, f64) {
        let columns = self.free.columns(Block::whole(self.smooth));
        let free = Free {
            columns: &columns,
            gram: &self.free.gram,
            ridge: vec![0.0; self.free.len()],
        };
        let slopes = free.balanced(duals.to_vec());
        let products = columns.mean_row(|t| slopes[t]).into_iter();
        let in_units = products.zip(self.free.sizes()).map(|(it, size)| it / size);
        let imbalance = norm(&in_units.collect::<Vec<_>>());
        (slopes, imbalance)
    }

    fn fenchel_gap(&self, x: &[f64], here: &Evaluation, slopes: &[f64]) -> f64 {
        let smooth = self.smooth;
        let mut gradient = smooth.mean_row(|t| slopes[t]);
        for &j in self.loose {
            gradient[j] = 0.0;
        }
        let loss = &*smooth.loss;
        let loss_gap = |shrink: f64| {
            smooth.mean(|t| {
                loss.fenchel_gap(here.predictions[t], smooth.targets[t], shrink * slopes[t])
            })
        };
        let choices = self.penalty.dual_choices(x, &gradient).into_iter();
        let gaps = choices.map(|choice| choice.penalty_gap + loss_gap(choice.shrink));
        gaps.fold(f64::INFINITY, f64::min)
    }
}
