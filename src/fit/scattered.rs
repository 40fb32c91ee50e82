//! A problem whose rows are never together: its trivial model and its duality gap, from sums over its parts.
//!
//! The gap is the one in `problem::gap`, with the balancing step worked out from the sums.

use super::active_set::{ActiveSet, Quadratic};
use super::{Fit, Status};
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Gram, axpy, dot};
use crate::problem::{Loss, Problem, Regulariser, Smooth};
use nalgebra::DVector;

/// The most sums that balancing may need: free directions times coordinates.
const MOST_SUMS: usize = 26_000_000;
const MOST_STEPS: usize = 100;

/// The parts of one data set: the stretches of a file, or the shards of a cluster.
pub trait Parts {
    /// Calls `add` on every part, with the part's share of the rows, and leaves the totals in `sums`.
    fn total(
        &mut self,
        sums: &mut [f64],
        add: &mut dyn FnMut(&Smooth, f64, &mut [f64]),
    ) -> Result<()>;
}

pub struct Scattered<'a> {
    pub(super) parts: &'a mut dyn Parts,
    penalty: Regulariser,
    loss: Loss,
    pub(super) trivial: Vec<f64>,
    pub(super) trivial_objective: f64,
    pub mu_max: f64,
}

/// g at a point, with its gradient and what its Hessian does to some directions.
pub(super) struct Probe {
    pub loss: f64,
    pub gradient: Vec<f64>,
    images: Vec<Vec<f64>>,
    /// Whether every row is on the right side of a logistic model.
    pub separated: bool,
}

/// The sum of a run of unit vectors: one free coordinate, or the level of a total-variation chain.
type Direction = std::ops::Range<usize>;

impl<'a> Scattered<'a> {
    /// Finds the trivial model of the problem that `sample` is a part of, starting from this `intercept`.
    pub fn new(parts: &'a mut dyn Parts, sample: &Problem, intercept: f64) -> Result<Self> {
        let mut x = vec![0.0; sample.features()];
        x.extend(sample.smooth.intercept.then_some(intercept));
        let (penalty, loss) = (sample.at(0.0).penalty, sample.smooth.loss);
        let mut whole = Self {
            parts,
            penalty,
            loss,
            trivial: x.clone(),
            trivial_objective: f64::INFINITY,
            mu_max: 0.0,
        };
        let (directions, l2, len) = (
            whole.free_directions(true),
            whole.penalty.l2,
            whole.penalty.len,
        );
        for _ in 0..MOST_STEPS {
            let mut probe = whole.probe(&x, &directions)?;
            if probe.separated {
                return Err(Error::Data(
                    "the unpenalised features alone separate the classes, so no optimum exists"
                        .into(),
                ));
            }
            let objective = probe.loss + whole.penalty.value(&x);
            if objective > whole.trivial_objective * (1.0 + 1e-12) {
                x.iter_mut()
                    .zip(&whole.trivial)
                    .for_each(|(x, before)| *x = 0.5 * (*x + before));
                continue;
            }
            axpy(&mut probe.gradient[..len], l2, &x);
            if whole.penalty.ignores_level() {
                probe.images[0][..len]
                    .iter_mut()
                    .for_each(|entry| *entry += l2);
            }
            (whole.trivial_objective, whole.mu_max) = (
                objective,
                whole.penalty.norm.dual_norm(&probe.gradient[..len]),
            );
            whole.trivial.clone_from(&x);
            let step = probe.newton_step(&directions).0;
            if -dot(&step, &probe.gradient) <= 1e-22 * objective {
                break;
            }
            axpy(&mut x, 1.0, &step);
        }
        Ok(whole)
    }

    fn free_directions(&self, with_level: bool) -> Vec<Direction> {
        let level = (with_level && self.penalty.ignores_level()).then_some(0..self.penalty.len);
        level
            .into_iter()
            .chain((self.penalty.len..self.trivial.len()).map(|j| j..j + 1))
            .collect()
    }

    pub(super) fn penalty_at(&self, mu: f64) -> Regulariser {
        Regulariser {
            mu,
            ..self.penalty.clone()
        }
    }

    /// One pass.
    fn probe(&mut self, x: &[f64], directions: &[Direction]) -> Result<Probe> {
        let size = x.len();
        if directions.len() * size > MOST_SUMS {
            return Err(Error::Data(
                "too many features are unpenalised to certify a fit in parts: give --mu or --l2 a value".into(),
            ));
        }
        let mut sums = vec![0.0; 2 + size * (1 + directions.len())];
        self.parts.total(&mut sums, &mut |part, share, sums| {
            let curvatures = Probe::add_part(part, share, x, sums);
            for (direction, image) in directions
                .iter()
                .zip(sums[2 + size..].chunks_exact_mut(size))
            {
                let along: Vec<f64> = (0..size)
                    .map(|j| f64::from(direction.contains(&j)))
                    .collect();
                curvatures.iter().enumerate().for_each(|(t, curvature)| {
                    part.add_row(t, image, curvature * part.predict(t, &along))
                });
            }
        })?;
        Ok(Probe::from_sums(&sums, size, self.loss))
    }

    /// f(x), its duality gap, and ∇g(x), in two passes.
    pub(super) fn certify(&mut self, x: &[f64], mu: f64) -> Result<(f64, f64, Probe)> {
        let penalty = self.penalty_at(mu);
        let unpenalised = mu == 0.0 && penalty.l2 == 0.0;
        let directions = if unpenalised {
            (0..x.len()).map(|j| j..j + 1).collect()
        } else {
            self.free_directions(penalty.l2 == 0.0)
        };
        let probe = self.probe(x, &directions)?;
        let (step, pull) = probe.newton_step(&directions);
        let choices = if unpenalised {
            vec![(1.0, 0.0)]
        } else {
            penalty.dual_choices(x, &pull)
        };
        // The first sum counts the rows whose slope the step takes out of the loss's range.
        let mut sums = vec![0.0; 1 + choices.len()];
        self.parts.total(&mut sums, &mut |part, share, sums| {
            for (t, &b) in part.targets.iter().enumerate() {
                let (p, change) = (part.predict(t, x), part.predict(t, &step));
                let slope = part.loss.slope(p, b);
                let slope = slope + part.loss.curvature(slope) * change;
                sums[0] +=
                    f64::from(part.loss == Loss::Logistic && !(0.0..=1.0).contains(&(-b * slope)));
                let mismatches = choices
                    .iter()
                    .map(|(shrink, _)| part.loss.mismatch(p, b, shrink * slope));
                sums[1..]
                    .iter_mut()
                    .zip(mismatches)
                    .for_each(|(sum, mismatch)| *sum += share * part.share(t) * mismatch);
            }
        })?;
        let objective = probe.loss + penalty.value(x);
        let is_balanced = |(direction, image): (&Direction, &Vec<f64>)| {
            let [left, size] =
                [&pull, image].map(|vector| vector[direction.clone()].iter().sum::<f64>());
            left * left <= 1e-22 * size * objective
        };
        let valid = sums[0] == 0.0 && directions.iter().zip(&probe.images).all(is_balanced);
        let gaps = choices
            .iter()
            .zip(&sums[1..])
            .map(|(choice, mismatch)| choice.1 + mismatch)
            .filter(|gap| valid && !gap.is_nan());
        Ok((
            objective,
            gaps.map(|gap| gap.max(0.0) + 4.0 * f64::EPSILON * objective)
                .fold(objective, f64::min),
            probe,
        ))
    }

    /// The trivial model, if that is the optimum at `mu`.
    pub(super) fn trivial_fit(&self, mu: f64) -> Option<Fit> {
        let objective = self.trivial_objective;
        let x = || DVector::from_vec(self.trivial.clone());
        (mu >= self.mu_max).then(|| Fit {
            status: Status::Optimal,
            x: x(),
            objective,
            gap: 4.0 * f64::EPSILON * objective,
            iterations: 0,
        })
    }

    /// Proximal Newton under the ℓ₁ norm, with the whole Hessian from each pass.
    pub fn newton(&mut self, mu: f64, tolerance: f64) -> Result<Fit> {
        if let Some(fit) = self.trivial_fit(mu) {
            return Ok(fit);
        }
        let (penalty, size, goal) = (
            self.penalty_at(mu),
            self.trivial.len(),
            tolerance * self.trivial_objective,
        );
        let unpenalised = mu == 0.0 && penalty.l2 == 0.0;
        let model = Quadratic {
            free: if unpenalised {
                size
            } else {
                size - penalty.len
            },
            mu,
            ridge: penalty.l2,
        };
        let order: Vec<usize> = (penalty.len..size).chain(0..penalty.len).collect();
        let (mut x, mut before, mut last_objective, mut checks) =
            (self.trivial.clone(), self.trivial.clone(), f64::INFINITY, 0);
        for iterations in 1.. {
            let mut sums = vec![0.0; 2 + size * (1 + size)];
            self.parts.total(&mut sums, &mut |part, share, sums| {
                let (curvatures, mut gram) =
                    (Probe::add_part(part, share, &x, sums), Gram::default());
                gram.extend(&part.matrix, &order, |t| curvatures[t]);
                sums[2 + size..]
                    .chunks_exact_mut(size)
                    .enumerate()
                    .for_each(|(i, row)| axpy(row, 1.0, gram.row(i)));
            })?;
            let probe = Probe::from_sums(&sums[..2 + size], size, self.loss);
            let (objective, last) = (probe.loss + penalty.value(&x), iterations >= MOST_STEPS);
            if unpenalised && probe.separated {
                return Ok(Fit {
                    status: Status::Separable,
                    x: DVector::from_vec(x),
                    objective,
                    gap: objective,
                    iterations,
                });
            }
            if objective > last_objective * (1.0 + 1e-12) && !last {
                x.iter_mut()
                    .zip(&before)
                    .for_each(|(x, before)| *x = 0.5 * (*x + before));
                continue;
            }
            let [mut target, mut slopes] = [&x, &probe.gradient]
                .map(|vector| order.iter().map(|&j| vector[j]).collect::<Vec<_>>());
            axpy(
                &mut slopes[model.free..],
                model.ridge,
                &target[model.free..],
            );
            let hessian = Gram::from_fn(size, |i, j| sums[2 + size * (1 + i) + j]);
            ActiveSet::default().minimise(&hessian, model, &mut target, &mut slopes);
            (before, last_objective) = (x.clone(), objective);
            order
                .iter()
                .zip(target)
                .for_each(|(&j, value)| x[j] = value);
            let promised = dot(&probe.gradient, &before) - dot(&probe.gradient, &x)
                + penalty.value(&before)
                - penalty.value(&x);
            // The error after a Newton step is about the square of that before it, and the gap is about its root.
            if promised <= goal.max(1e-14 * objective) || last {
                let (objective, gap, _) = self.certify(&x, mu)?;
                checks += 1;
                if gap <= goal || checks > 3 || last {
                    let status = if gap <= goal {
                        Status::Optimal
                    } else {
                        Status::Inaccurate
                    };
                    return Ok(Fit {
                        status,
                        x: DVector::from_vec(x),
                        objective,
                        gap,
                        iterations,
                    });
                }
            }
        }
        unreachable!("the last step returns")
    }
}

impl Probe {
    /// Adds a part's loss, its count of wrong rows and its gradient to `sums`. Returns its rows' weights in the Hessian.
    fn add_part(part: &Smooth, share: f64, x: &[f64], sums: &mut [f64]) -> Vec<f64> {
        let here = part.evaluate(x);
        sums[0] += share * here.loss;
        sums[1] += here
            .predictions
            .iter()
            .zip(&*part.targets)
            .filter(|(p, b)| *p * *b <= 0.0)
            .count() as f64;
        axpy(&mut sums[2..], share, &here.gradient);
        part.curvatures(&here.slopes)
            .iter()
            .map(|curvature| share * curvature)
            .collect()
    }

    fn from_sums(sums: &[f64], size: usize, loss: Loss) -> Self {
        let mut vectors = sums[2..].chunks_exact(size).map(<[f64]>::to_vec);
        let separated = loss == Loss::Logistic && sums[1] == 0.0;
        Self {
            loss: sums[0],
            gradient: vectors.next().unwrap_or_default(),
            images: vectors.collect(),
            separated,
        }
    }

    /// The Newton step within `directions`, and the gradient that the quadratic model has after it.
    fn newton_step(&self, directions: &[Direction]) -> (Vec<f64>, Vec<f64>) {
        let along = |vector: &[f64], i: usize| vector[directions[i].clone()].iter().sum::<f64>();
        let factor = Cholesky::of(directions.len(), &|i, j| along(&self.images[i], j));
        let (mut step, mut gradient) = (vec![0.0; self.gradient.len()], self.gradient.clone());
        // Repeating it takes out what a singular system's raised diagonal left.
        for _ in 0..3 {
            let mut lengths: Vec<f64> = (0..directions.len())
                .map(|i| -along(&gradient, i))
                .collect();
            factor.solve(&mut lengths);
            for ((direction, image), length) in directions.iter().zip(&self.images).zip(lengths) {
                step[direction.clone()]
                    .iter_mut()
                    .for_each(|step| *step += length);
                axpy(&mut gradient, length, image);
            }
        }
        (step, gradient)
    }
}
