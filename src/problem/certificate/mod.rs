//! The certificate: the trivial model, μ_max and the duality gap, for rows in memory, in a stream
//! or on many ranks. Everything here sees the rows through [`Rows`] alone.

mod descent;
mod directions;
mod gap;
mod kinked;
mod loose;
mod refine;
mod span;
mod survey;

use super::{AnyLoss, PenaltyName, Regulariser, Rows, Smooth};
use crate::error::Result;
use crate::linalg::axpy;
use descent::Descent;
use directions::Directions;
use gap::Duality;
use loose::Loosened;
use refine::Refinement;
use span::Span;
use std::sync::{Arc, Mutex};
use survey::Survey;

/// The most coordinates along which g alone is minimised and certified. The work grows as their
/// cube, and the memory as their square: 200 MB at this size.
pub const MOST_UNPENALISED: usize = 5001;
/// The most features whose products are taken just to improve a gap or explain it. With more, only
/// the nonzero ones are searched for collinearity.
const MOST_SEARCHED: usize = 1000;

/// What certifies the points of one data set, at any μ.
pub struct Certifier {
    survey: Survey,
    /// With μ at zero.
    penalty: Regulariser,
    /// The directions that the norm does not see: the intercept, the kept features, and the level of
    /// a total-variation chain.
    unseen: Directions,
    /// Those that the ridge does not see either, where they are fewer.
    uncharged: Option<Directions>,
    last_loosened: Mutex<Option<Arc<Loosened>>>,
}

/// f at a point, and a bound on how far that is above f*.
#[derive(Clone, Copy)]
pub struct Certificate {
    pub objective: f64,
    pub gap: f64,
}

/// The least of g along some directions.
#[derive(Clone, Default)]
pub struct Minimum {
    pub x: Vec<f64>,
    pub steps: usize,
    /// The classes can be told apart without error, so there is no minimum.
    pub is_separable: bool,
    /// Features that separate some of the rows, so that their coefficients have no finite value.
    pub unbounded: Vec<usize>,
    /// For a loss with a kink: the rows' slopes, which x does not tell.
    pub duals: Vec<f64>,
}

/// The best model that costs no penalty: the optimum for every μ from `mu_max` up.
#[derive(Clone)]
pub struct Trivial {
    pub minimum: Minimum,
    pub objective: f64,
    pub mu_max: f64,
    /// Whether it fits the targets to rounding error.
    pub is_exact: bool,
}

impl Certifier {
    /// `sample` is any block of the `rows`.
    pub fn new(rows: &mut dyn Rows, sample: &Smooth, penalty: &Regulariser) -> Result<Self> {
        let survey = Survey::of(rows, sample)?;
        let kept = Span::new(&survey, (penalty.len..survey.features()).collect());
        let has_level = penalty.ignores_level();
        let uncharged = (has_level && penalty.l2 > 0.0)
            .then(|| Directions::new(rows, kept.clone(), &survey))
            .transpose()?;
        let unseen = kept.with_level(if has_level { penalty.len } else { 0 });
        Ok(Self {
            unseen: Directions::new(rows, unseen, &survey)?,
            uncharged,
            last_loosened: Mutex::default(),
            penalty: penalty.at(0.0),
            survey,
        })
    }

    pub fn dimension(&self) -> usize {
        self.survey.dimension()
    }

    /// The trivial model's point.
    pub fn trivial_point(&self, rows: &mut dyn Rows) -> Result<Minimum> {
        let level_ridge = self.penalty.l2 * self.penalty.len as f64;
        Descent::from_zero(&self.unseen, &self.survey, level_ridge).minimum(rows)
    }

    /// The trivial model.
    pub fn trivial(&self, rows: &mut dyn Rows) -> Result<Trivial> {
        let minimum = self.trivial_point(rows)?;
        let (loss, gradient) = loss_and_gradient(rows, &minimum.x)?;
        let rounding = rounding_of_fit(&self.survey.loss, self.survey.target_size);
        Ok(Trivial::new(
            minimum,
            loss,
            &gradient,
            &self.penalty,
            rounding,
        ))
    }

    /// The directions that h does not charge for.
    fn free(&self) -> &Directions {
        self.uncharged.as_ref().unwrap_or(&self.unseen)
    }

    fn no_penalty(&self) -> Regulariser {
        Regulariser {
            norm: PenaltyName::L1.build(),
            mu: 0.0,
            l2: 0.0,
            len: 0,
        }
    }

    /// The certificate of `x` at `mu`, for a smooth loss. The penalty must not vanish there.
    pub fn certify(&self, rows: &mut dyn Rows, x: &[f64], mu: f64) -> Result<Certificate> {
        let penalty = self.penalty.at(mu);
        let mut loose = None;
        if penalty.has_uncharged_coordinates() {
            let (loss, gradient) = loss_and_gradient(rows, x)?;
            let slope_size = self.survey.slope_bound(loss);
            let coordinates = self.loose_coordinates(&penalty, x, &gradient, slope_size);
            loose = self.loosened(rows, coordinates)?;
        }
        let free = loose.as_ref().map_or(self.free(), |it| &it.directions);
        let duality = Duality {
            survey: &self.survey,
            free,
            loose: loose.as_ref().map_or(&[], |it| &it.coordinates),
            balanced: free,
            penalty_slopes: None,
            penalty: &penalty,
        };
        duality.certify(rows, x)
    }

    /// A second, dearer gap for `x`, where the norm and the size of its support allow one.
    ///
    /// At a small μ, the rounding of large coefficients is enough to take their slopes well outside
    /// the dual ball. So the slopes are balanced on the support too.
    pub fn gap_on_support(&self, rows: &mut dyn Rows, x: &[f64], mu: f64) -> Result<Option<f64>> {
        let penalty = self.penalty.at(mu);
        let mut features: Vec<usize> = (0..self.survey.features()).collect();
        features.retain(|&j| x[j] != 0.0 || j >= penalty.len);
        if mu == 0.0 || !penalty.norm.thresholds_coordinates() || features.len() > MOST_SEARCHED {
            return Ok(None);
        }
        let support = Directions::new(rows, Span::new(&self.survey, features), &self.survey)?;
        let mut slopes = vec![0.0; x.len()];
        for (slope, x) in slopes.iter_mut().zip(&x[..penalty.len]) {
            *slope = mu * x.signum() + penalty.l2 * x;
        }
        let duality = Duality {
            survey: &self.survey,
            free: &self.unseen,
            loose: &[],
            balanced: &support,
            penalty_slopes: Some(support.along_each(&slopes)),
            penalty: &penalty,
        };
        Ok(Some(duality.certify(rows, x)?.gap))
    }

    /// A better point than `x`, if nearly collinear columns may be hiding one and the norm allows.
    pub fn refined(&self, rows: &mut dyn Rows, x: &[f64], mu: f64) -> Result<Option<Vec<f64>>> {
        let penalty = self.penalty.at(mu);
        let is_ridge = mu == 0.0 && !penalty.norm.has_bounds();
        let applies = (penalty.norm.thresholds_coordinates() || is_ridge) && !penalty.vanishes();
        if !applies || x.len() > MOST_SEARCHED || self.collinear_features(rows, x)?.is_empty() {
            return Ok(None);
        }
        Refinement::new(&self.survey, &penalty, x)
            .run(rows)
            .map(Some)
    }

    /// The minimum of g alone, and its certificate. There must be at most [`MOST_UNPENALISED`]
    /// coordinates.
    pub fn unpenalised(&self, rows: &mut dyn Rows) -> Result<(Minimum, Certificate)> {
        let everything = Span::new(&self.survey, (0..self.survey.features()).collect());
        let free = Directions::new(rows, everything.clone(), &self.survey)?;
        let mut minimum = Descent::from_zero(&free, &self.survey, 0.0).minimum(rows)?;
        if free.is_incomplete() {
            let all = Directions::with_doubtful(rows, everything, &self.survey)?;
            let other = Descent::from_zero(&all, &self.survey, 0.0).minimum(rows)?;
            if loss_and_gradient(rows, &other.x)?.0 < loss_and_gradient(rows, &minimum.x)?.0 {
                minimum = other;
            }
        }
        let duality = Duality {
            survey: &self.survey,
            free: &free,
            loose: &[],
            balanced: &free,
            penalty_slopes: None,
            penalty: &self.no_penalty(),
        };
        let mut certificate = duality.certify(rows, &minimum.x)?;
        if minimum.is_separable {
            certificate.gap = certificate.gap.max(certificate.objective);
        }
        Ok((minimum, certificate))
    }

    /// How far rounding may have put a computed g(x) of `loss` from the true one.
    pub fn evaluation_error(&self, x: &[f64], loss: f64) -> f64 {
        self.survey.rounding_of_loss(x, loss)
    }

    /// The certificate of an exact `trivial` model: no objective is below zero.
    pub fn certify_exact(&self, trivial: &Trivial) -> Certificate {
        let objective = trivial.objective;
        let gap = objective + self.evaluation_error(&trivial.minimum.x, objective);
        Certificate { objective, gap }
    }

    /// Features that are so nearly collinear as to spoil a certificate near `x`.
    pub fn collinear_features(&self, rows: &mut dyn Rows, x: &[f64]) -> Result<Vec<usize>> {
        let mut features: Vec<usize> = (0..self.survey.features()).collect();
        if features.len() > MOST_SEARCHED.min(self.survey.rows as usize) {
            features.retain(|&j| x[j] != 0.0);
        }
        if features.len() > MOST_UNPENALISED {
            return Ok(Vec::new());
        }
        let span = Span::new(&self.survey, features);
        Ok(Directions::new(rows, span, &self.survey)?.collinear_features())
    }
}

impl Trivial {
    /// `loss` and `gradient` are g's at the `minimum`, and a loss under `rounding` is no loss.
    pub fn new(
        minimum: Minimum,
        loss: f64,
        gradient: &[f64],
        penalty: &Regulariser,
        rounding: f64,
    ) -> Self {
        let mut gradient = gradient[..penalty.len].to_vec();
        axpy(&mut gradient, penalty.l2, &minimum.x);
        // A target that the free directions explain leaves only rounding error to fit.
        let is_exact = loss <= rounding;
        Self {
            objective: loss + penalty.at(0.0).value(&minimum.x),
            mu_max: if is_exact {
                0.0
            } else {
                penalty.norm.dual_norm(&gradient)
            },
            is_exact,
            minimum,
        }
    }

    /// Whether it is the optimum under this `penalty`.
    pub fn is_optimal(&self, penalty: &Regulariser) -> bool {
        self.is_exact || (penalty.mu >= self.mu_max && !penalty.norm.vanishes_on_some())
    }

    /// The gap that a fit must reach, for a `tolerance` that is a share of this model's objective.
    /// If that is rounding error, no gap could be a share of it, and this model is the answer.
    pub fn goal(&self, tolerance: f64) -> f64 {
        if self.is_exact {
            f64::INFINITY
        } else {
            tolerance * self.objective
        }
    }

    /// Refuses data that has no optimum at any μ.
    pub fn check(&self) -> Result<()> {
        if self.minimum.is_separable {
            return Err(crate::error::Error::Data(
                "the unpenalised features alone separate the classes, so no optimum exists".into(),
            ));
        }
        Ok(())
    }
}

/// The `loss` of predictions that are right but for rounding, for targets of this root mean square.
pub fn rounding_of_fit(loss: &AnyLoss, target_size: f64) -> f64 {
    let error = 8.0 * f64::EPSILON * target_size;
    if loss.has_kink() {
        error
    } else {
        error * error
    }
}

/// The error of an objective over so many `rows`, as a share of it.
pub fn rounding_of_mean(rows: f64) -> f64 {
    /// That of a loss and its penalty, before the rows are summed.
    const VALUE_ERROR: f64 = 4.0 * f64::EPSILON;
    // The errors of a long sum mostly cancel, and grow as the root of its length.
    VALUE_ERROR + f64::EPSILON * rows.sqrt()
}

/// g(x) and ∇g(x).
pub fn loss_and_gradient(rows: &mut dyn Rows, x: &[f64]) -> Result<(f64, Vec<f64>)> {
    let mut sums = vec![0.0; x.len() + 1];
    rows.total(&mut sums, &mut |block, sums| {
        let here = block.smooth.evaluate(x);
        axpy(&mut sums[..x.len()], block.share, &here.gradient);
        sums[x.len()] += block.share * here.loss;
    })?;
    let loss = sums.pop().unwrap_or_default();
    Ok((loss, sums))
}
