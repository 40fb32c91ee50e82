//! Consensus Douglas-Rachford, for a problem whose parts each live on a machine of their own.
//!
//! Part i, with share πᵢ of the weight and mean loss gᵢ, keeps its own uᵢ. All agree on x by one sum a round:
//!
//! ```text
//! zᵢ = prox of λgᵢ at 2x − uᵢ;   uᵢ ← uᵢ + r(zᵢ − x);   x ← prox of λh at Σ πᵢuᵢ
//! ```

use super::{Fit, Scattered, Status};
use crate::error::Result;
use crate::linalg::kernels::{combine, combine_two, distance};
use crate::linalg::{axpy, norm};
use crate::problem::BatchProx;
use crate::variants::{Balance, Movement, Variant, whole_step_size};
use nalgebra::DVector;

const RELAXATION: f64 = 1.6;
const MOST_ROUNDS: usize = 100_000;
/// Rounds after which a gap that has not halved is taken to have stalled.
const PATIENCE: usize = 10_000;

/// How the solve stood when it was last certified.
pub struct Round<'a> {
    pub fit: &'a Fit,
    pub step_size: f64,
    pub residual: f64,
}

impl Scattered<'_> {
    /// Every machine calls this with its one part. `report` sees each certificate; if it returns false anywhere, all stop.
    pub fn consensus(
        &mut self,
        mu: f64,
        tolerance: f64,
        report: &mut dyn FnMut(Round) -> bool,
    ) -> Result<Fit> {
        let (penalty, size, goal) = (
            self.penalty_at(mu),
            self.trivial.len(),
            tolerance * self.trivial_objective,
        );
        let mut curvature = [0.0];
        self.parts.total(&mut curvature, &mut |part, share, sums| {
            sums[0] += share * part.row_curvatures().sum::<f64>() / part.rows() as f64
        })?;
        let mut step_size = whole_step_size(size, curvature[0], mu / self.mu_max);
        if let Some(fit) = self.trivial_fit(mu) {
            report(Round {
                fit: &fit,
                step_size,
                residual: 0.0,
            });
            return Ok(fit);
        }
        // As in one machine's variants, uᵢ is kept as x + λdᵢ so that λ can change.
        let (mut x, mut d, mut u) = (self.trivial.clone(), vec![0.0; size], vec![0.0; size]);
        let (mut prox, mut balance) = (BatchProx::default(), Balance::default());
        let (mut primal_move, mut own_dual_move, mut next_check, mut mark) =
            (0.0, 0.0_f64, 0, (0, f64::INFINITY));
        for iterations in 0.. {
            if iterations == next_check {
                next_check += (1 + iterations / 10).min(50);
                let (objective, gap, probe) = self.certify(&x, mu)?;
                mark = if gap < 0.5 * mark.1 {
                    (iterations, gap)
                } else {
                    mark
                };
                let status = match () {
                    () if probe.separated && mu == 0.0 && penalty.l2 == 0.0 => Status::Separable,
                    () if gap <= goal => Status::Optimal,
                    () => Status::Inaccurate,
                };
                let fit = Fit {
                    status,
                    x: DVector::from_vec(x.clone()),
                    objective,
                    gap,
                    iterations,
                };
                let wanted = report(Round {
                    fit: &fit,
                    step_size,
                    residual: penalty.residual(&x, &probe.gradient, step_size),
                });
                let stops = status != Status::Inaccurate
                    || !wanted
                    || iterations >= MOST_ROUNDS.min(mark.0 + PATIENCE);
                // A vote, so that machines which round differently cannot part ways and wait for ever.
                let mut votes = [0.0];
                self.parts
                    .total(&mut votes, &mut |_, _, votes| votes[0] += f64::from(stops))?;
                if votes[0] > 0.0 {
                    return Ok(fit);
                }
            }
            // The last sum carries the round before's movement of the dᵢ, which saves a message.
            let mut sums = vec![0.0; size + 1];
            self.parts.total(&mut sums, &mut |part, share, sums| {
                let weight: f64 = (0..part.rows()).map(|t| part.share(t)).sum();
                combine_two(&mut u, &x, &d, |_, x, d| x - step_size * d);
                prox.apply(part, &mut u, step_size / weight);
                combine_two(&mut u, &x, &d, |z, x, d| {
                    x + step_size * d + RELAXATION * (z - x)
                });
                axpy(sums, share * weight, &u);
                sums[size] += share * weight * own_dual_move.powi(2);
            })?;
            let moved = Movement {
                primal: primal_move,
                dual: sums.pop().unwrap_or_default().sqrt(),
                size: norm(&x),
                anchor: None,
            };
            penalty.prox(&mut sums, step_size);
            primal_move = distance(&sums, &x);
            x = sums;
            combine(&mut u, &x, |u, x| (u - x) / step_size);
            own_dual_move = step_size * distance(&u, &d);
            std::mem::swap(&mut u, &mut d);
            step_size = balance.adapt(Variant::Drs, step_size, moved);
        }
        unreachable!("the last round returns")
    }
}
