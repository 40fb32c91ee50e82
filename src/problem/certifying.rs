//! A problem's gap, and the two models that bound it: the trivial one and the unpenalised one.

use super::certificate::rounding_of_fit;
use super::{
    Block, Certifier, Evaluation, MOST_UNPENALISED, Minimum, Problem, Ridge, Trivial, Unpenalised,
    in_memory, newton,
};

/// A loss below this share of the trivial model's needs no lower bound but zero.
const INTERPOLATED: f64 = 1e-16;

impl Problem {
    pub(crate) fn certifier(&self) -> &Certifier {
        self.derived.certifier.get_or_init(|| {
            let rows = &mut Block::whole(&self.smooth);
            in_memory(Certifier::new(rows, &self.smooth, &self.penalty))
        })
    }

    /// The duality gap at `x`, where g is as `here` says.
    pub(crate) fn gap_at(&self, x: &[f64], here: &Evaluation) -> f64 {
        self.gap_by(x, here, None)
    }

    /// As `gap_at`, with any `duals` that a solver has found: for a loss with a kink each row's slope,
    /// and for an image a subgradient of the columns' differences.
    pub(crate) fn gap_by(&self, x: &[f64], here: &Evaluation, duals: Option<&[f64]>) -> f64 {
        if let Some(image) = self.image() {
            let flows = match duals {
                Some(subgradient) => image.flows(subgradient),
                None => image.flows(&image.plain_subgradient(x)),
            };
            let objective = here.loss + self.penalty.value(x);
            return self.with_rounding(image.gap(x, &flows), x, objective);
        }
        if !self.penalty.vanishes() {
            let certifier = self.certifier();
            if self.smooth.loss.has_kink() {
                let duals = duals.unwrap_or(&here.slopes);
                return (certifier.certify_kinked(&self.smooth, x, here, self.mu(), duals)).gap;
            }
            let rows = &mut Block::whole(&self.smooth).evaluated(x, here);
            return in_memory(certifier.certify(rows, x, self.mu())).gap;
        }
        if !here.loss.is_finite() {
            return f64::INFINITY;
        }
        let excess = (here.loss - self.unpenalised().lower_bound).max(0.0);
        excess + self.certifier().evaluation_error(x, here.loss)
    }

    /// For an image: the true gap at `x`, from one in exact arithmetic and the `objective`.
    pub(crate) fn with_rounding(&self, gap: f64, x: &[f64], objective: f64) -> f64 {
        gap.min(objective) + self.certifier().evaluation_error(x, objective)
    }

    /// Features that are so nearly collinear as to spoil a certificate near `x`.
    pub(crate) fn collinear_features(&self, x: &[f64]) -> Vec<usize> {
        in_memory(
            self.certifier()
                .collinear_features(&mut Block::whole(&self.smooth), x),
        )
    }

    pub(crate) fn unpenalised(&self) -> &Unpenalised {
        self.derived.unpenalised.get_or_init(|| {
            if self.smooth.is_identity()
                && self.smooth.loss.depends_on_residual()
                && !self.smooth.loss.has_kink()
            {
                let x = self.smooth.targets.to_vec();
                return Unpenalised {
                    minimum: Minimum {
                        x,
                        ..Minimum::default()
                    },
                    lower_bound: 0.0,
                };
            }
            let dimension = self.smooth.dimension();
            let is_too_large = dimension > MOST_UNPENALISED;
            if self.smooth.loss.has_kink() {
                return self.unpenalised_kinked(is_too_large);
            }
            if is_too_large || dimension > self.rows() {
                // Wide data can most often be fitted exactly, which is cheaper than a certificate.
                let minimum = newton(&self.smooth, Ridge::default(), self.start());
                let loss = self.smooth.value(&minimum.x);
                let is_interpolated = loss <= INTERPOLATED * self.trivial().objective;
                if is_too_large || is_interpolated || minimum.is_separable {
                    return Unpenalised {
                        minimum,
                        lower_bound: 0.0,
                    };
                }
            }
            let rows = &mut Block::whole(&self.smooth);
            let (minimum, certificate) = in_memory(self.certifier().unpenalised(rows));
            Unpenalised {
                minimum,
                lower_bound: (certificate.objective - certificate.gap).max(0.0),
            }
        })
    }

    fn unpenalised_kinked(&self, is_too_large: bool) -> Unpenalised {
        if is_too_large {
            return Unpenalised {
                minimum: self.trivial().minimum.clone(),
                lower_bound: 0.0,
            };
        }
        let (minimum, certificate) = self.certifier().unpenalised_kinked(&self.smooth);
        Unpenalised {
            minimum,
            lower_bound: (certificate.objective - certificate.gap).max(0.0),
        }
    }

    pub(crate) fn trivial(&self) -> &Trivial {
        &self.evaluated_trivial().0
    }

    /// The trivial model, and g there.
    pub(crate) fn evaluated_trivial(&self) -> &(Trivial, Evaluation) {
        self.derived.trivial.get_or_init(|| {
            let smooth = &self.smooth;
            let minimum = match self.constant_model() {
                _ if smooth.loss.has_kink() => self.certifier().trivial_point_kinked(smooth),
                Some(x) => Minimum {
                    x,
                    ..Minimum::default()
                },
                None => in_memory(self.certifier().trivial_point(&mut Block::whole(smooth))),
            };
            let here = match minimum.x == smooth.start() {
                true => smooth.at_start().clone(),
                false => smooth.evaluate(&minimum.x),
            };
            let target_size = smooth.mean(|t| smooth.targets[t].powi(2)).sqrt();
            let penalty = &self.penalty;
            let gradient = if smooth.loss.has_kink() {
                smooth.mean_row(|t| minimum.duals[t])
            } else {
                smooth.balanced_gradient(&here)
            };
            let rounding = rounding_of_fit(&smooth.loss, target_size);
            let mut trivial = Trivial::new(minimum, here.loss, &gradient, penalty, rounding);
            // The two ways to it differ in the last digit.
            trivial.mu_max = self.flat().map_or(trivial.mu_max, |flat| flat.mu_max);
            (trivial, here)
        })
    }

    /// The trivial model, if all that it can do is to give every row the same prediction.
    fn constant_model(&self) -> Option<Vec<f64>> {
        if (self.is_denoising() || self.image().is_some()) && self.penalty.l2 == 0.0 {
            return Some(vec![self.smooth.best_constant(); self.features()]);
        }
        let penalises_all = self.penalty.len == self.features() && !self.penalty.ignores_level();
        penalises_all.then(|| self.start())
    }
}
