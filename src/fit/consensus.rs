//! Consensus Douglas-Rachford, for a problem whose parts each live on a machine of their own.
//!
//! Part i, with share πᵢ of the weight and mean loss gᵢ, keeps its own uᵢ. All agree on x by one sum
//! a round:
//!
//! ```text
//! zᵢ = prox of λgᵢ at 2x − uᵢ;   uᵢ ← uᵢ + r(zᵢ − x);   x ← prox of λh at Σ πᵢuᵢ
//! ```

use super::outcome::{Candidate, Fit, Status};
use super::scattered::Scattered;
use crate::error::Result;
use crate::linalg::kernels::{combine, combine_two, distance};
use crate::linalg::{axpy, norm};
use crate::problem::{BatchProx, Regulariser, Rows, loss_and_gradient};
use crate::variants::{Adaptation, Balance, Movement, whole_step_size};

const RELAXATION: f64 = 1.6;
const MOST_ROUNDS: usize = 100_000;
/// Rounds after which a gap that has not halved is taken to have stalled.
const PATIENCE: usize = 10_000;
/// The most coordinates whose Hessian is then summed over the machines: 8 MB.
const MOST_FOR_NEWTON: usize = 1000;
/// A certificate is due after a tenth of the rounds so far, or after this many.
const MOST_ROUNDS_BETWEEN_GAPS: usize = 50;

/// How the solve stood when it was last certified.
pub struct Round<'a> {
    pub fit: &'a Fit,
    pub step_size: f64,
    pub residual: f64,
}

/// One machine's state. As in one machine's variants, uᵢ is kept as x + λdᵢ so that λ can change.
struct Consensus {
    x: Vec<f64>,
    d: Vec<f64>,
    /// Room for uᵢ.
    u: Vec<f64>,
    step_size: f64,
    prox: BatchProx,
    balance: Balance,
    /// How far x, and this machine's λdᵢ, moved in the last round.
    primal_move: f64,
    own_dual_move: f64,
}

impl Scattered<'_> {
    /// Every machine calls this with its one part. `report` sees each certificate; if it returns
    /// false anywhere, all stop.
    pub fn consensus(
        &mut self,
        mu: f64,
        tolerance: f64,
        report: &mut dyn FnMut(Round) -> bool,
    ) -> Result<Fit> {
        let penalty = self.penalty.at(mu);
        let goal = self.trivial.goal(tolerance);
        let step_size = self.first_step_size(mu)?;
        if let Some(fit) = self.direct_fit(mu, goal)? {
            report(self.round(&fit, &penalty, step_size)?);
            return Ok(fit);
        }
        let mut state = Consensus::new(self.trivial.minimum.x.clone(), step_size);
        let mut rounds = 0;
        let mut gap_to_halve = f64::INFINITY;
        let mut last_round = MOST_ROUNDS;
        loop {
            let certificate = self.certifier.certify(self.rows, &state.x, mu)?;
            if certificate.gap < 0.5 * gap_to_halve {
                gap_to_halve = certificate.gap;
                last_round = MOST_ROUNDS.min(rounds + PATIENCE);
            }
            let fit = Fit::new(Candidate::new(state.x.clone(), certificate, rounds), goal);
            let is_wanted = report(self.round(&fit, &penalty, state.step_size)?);
            if self.is_true_anywhere(fit.status == Status::Optimal || !is_wanted)? {
                return self.explained(fit);
            }
            if rounds >= last_round {
                if self.certifier.dimension() > MOST_FOR_NEWTON
                    || !Self::takes_newton(&*penalty.norm)
                {
                    return self.explained(fit);
                }
                // Splitting stalls on ill-conditioned columns, where Newton's method does not.
                let mut fit = self.newton(mu, tolerance)?;
                fit.iterations += rounds;
                report(self.round(&fit, &penalty, state.step_size)?);
                return Ok(fit);
            }
            for _ in 0..(1 + rounds / 10).min(MOST_ROUNDS_BETWEEN_GAPS) {
                state.step(self.rows, &penalty)?;
                rounds += 1;
            }
        }
    }

    fn first_step_size(&mut self, mu: f64) -> Result<f64> {
        let mut trace = [0.0];
        self.rows.total(&mut trace, &mut |block, sums| {
            let total: f64 = block.smooth.row_curvatures().sum();
            sums[0] += block.share * total / block.smooth.rows() as f64;
        })?;
        let ratio = mu / self.trivial.mu_max;
        Ok(whole_step_size(self.certifier.dimension(), trace[0], ratio))
    }

    fn round<'a>(
        &mut self,
        fit: &'a Fit,
        penalty: &Regulariser,
        step_size: f64,
    ) -> Result<Round<'a>> {
        let x = fit.x.as_slice();
        let (_, gradient) = loss_and_gradient(self.rows, x)?;
        Ok(Round {
            fit,
            step_size,
            residual: penalty.residual(x, &gradient, step_size),
        })
    }

    /// A vote, so that machines which round differently cannot part ways and wait for ever.
    fn is_true_anywhere(&mut self, is_true_here: bool) -> Result<bool> {
        let mut votes = [0.0];
        self.rows.total(&mut votes, &mut |_, votes| {
            votes[0] += f64::from(is_true_here)
        })?;
        Ok(votes[0] > 0.0)
    }
}

impl Consensus {
    fn new(x: Vec<f64>, step_size: f64) -> Self {
        Self {
            d: vec![0.0; x.len()],
            u: vec![0.0; x.len()],
            x,
            step_size,
            prox: BatchProx::default(),
            balance: Balance::default(),
            primal_move: 0.0,
            own_dual_move: 0.0,
        }
    }

    fn step(&mut self, rows: &mut dyn Rows, penalty: &Regulariser) -> Result<()> {
        let lambda = self.step_size;
        let size = self.x.len();
        // The last sum carries the round before's movement of the dᵢ, which saves a message.
        let mut sums = vec![0.0; size + 1];
        rows.total(&mut sums, &mut |block, sums| {
            let part = block.smooth;
            let weight = part.mean_given_weight();
            combine_two(&mut self.u, &self.x, &self.d, |_, x, d| x - lambda * d);
            self.prox.apply(part, &mut self.u, lambda / weight);
            combine_two(&mut self.u, &self.x, &self.d, |z, x, d| {
                x + lambda * d + RELAXATION * (z - x)
            });
            axpy(sums, block.share * weight, &self.u);
            sums[size] += block.share * weight * self.own_dual_move.powi(2);
        })?;
        let moved = Movement {
            primal: self.primal_move,
            dual: sums.pop().unwrap_or_default().sqrt(),
            size: norm(&self.x),
            anchor: None,
        };
        let mut x = sums;
        penalty.prox(&mut x, lambda);
        self.primal_move = distance(&x, &self.x);
        self.x = x;
        combine(&mut self.u, &self.x, |u, x| (u - x) / lambda);
        self.own_dual_move = lambda * distance(&self.u, &self.d);
        std::mem::swap(&mut self.u, &mut self.d);
        self.step_size = self.balance.adapt(Adaptation::STEADY, lambda, moved);
        Ok(())
    }
}
