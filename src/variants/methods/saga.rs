//! SAGA (Defazio, Bach and Lacoste-Julien, 2014).
//!
//! It remembers each row's last slope sᵢ, and their mean row m = Σ sᵢaᵢ/T.
//!
//! ```text
//! s = the slope of a random row i at x
//! x ← prox of λh at x − λ((s − sᵢ)aᵢ + m)
//! sᵢ ← s, and m with it
//! ```
//!
//! A feature that no row touches keeps its mⱼ, so on sparse rows its steps wait until it is needed.

use super::{
    Abilities, Cost, Definition, Family, Inputs, Memory, OneRow, Order, Position, Scales,
    SlopeTable, Update,
};
use crate::linalg::Row;
use crate::linalg::kernels::{combine_two, soft, vectorised};
use crate::problem::{Problem, Regulariser};

/// The paper's step is 1/(3L), with L the most that one step's rows can curve.
const STEP_SHARE: f64 = 1.0 / 3.0;

pub const SAGA: Definition = Definition {
    name: "saga",
    label: "SAGA",
    about: "a random row's gradient, with variance reduction",
    family: Family::RowRival,
    order: Order::Random,
    start: |start| {
        Box::new(Saga {
            table: SlopeTable::new(&start),
            now: 0.0,
            last_seen: vec![0.0; start.x.len()],
        })
    },
    first_step_size: |scales: &Scales| STEP_SHARE / scales.batch_curvature(),
    abilities: Abilities {
        follows_gradient: true,
        needs_smooth_loss: true,
        reduces_variance: true,
        needs_constant_step: true,
        has_own_row_step: true,
        ..Abilities::NONE
    },
};

#[derive(Clone)]
struct Saga {
    table: SlopeTable,
    /// The sparse steps since x was last whole, and how many of them each feature has had.
    now: f64,
    last_seen: Vec<f64>,
}

impl Update for Saga {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        let lambda = inputs.lambda;
        let smooth = inputs.loss.smooth;
        let rows = inputs.loss.rows;
        let moved = inputs.work;
        combine_two(moved, &at.x, &self.table.mean, move |_, x, m| {
            x - lambda * m
        });
        for &t in rows {
            let slope = smooth.row_slope(t, smooth.predict(t, &at.x));
            let change = self.table.replace(smooth, t, slope);
            smooth.add_row(t, moved, -lambda * change / rows.len() as f64);
        }
        at.settle(moved, inputs.penalty, lambda);
    }

    fn one_row(&mut self) -> Option<&mut dyn OneRow> {
        Some(self)
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![
            ("mean", &mut self.table.mean),
            ("last_seen", &mut self.last_seen),
        ]
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![self.table.saved_slopes(), ("now", vec![self.now])]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.now = *memory.get("now")?.first()?;
        self.table.restore_slopes(memory)
    }
}

impl OneRow for Saga {
    fn step(&mut self, at: &mut Position, problem: &Problem, t: usize, lambda: f64) -> Cost {
        let smooth = &*problem.smooth;
        let penalty = &problem.penalty;
        let row = smooth.matrix.row(t);
        let owed = match row {
            Row::Dense(_) => penalty.value(&at.x),
            Row::Sparse(features, _) => {
                let features = features.iter().map(|&j| j as usize);
                vectorised!(self.bring_forward(&mut at.x, features, penalty, lambda))
            }
        };
        let (loss, slope) = smooth.row_value_and_slope(t, smooth.predict(t, &at.x));
        let change = slope - std::mem::replace(&mut self.table.slopes[t], slope);
        let share = change / smooth.rows() as f64;

        let mean = &mut self.table.mean[..];
        let update = |x: &mut f64, m: &mut f64, a: f64, prox: Prox| {
            *x = prox.of(*x - lambda * (change * a + *m));
            *m += share * a;
        };
        let penalised = Prox::new(penalty.mu, penalty.l2, lambda);
        let free = Prox::new(0.0, 0.0, lambda);
        match row {
            Row::Dense(row) => {
                let first = at.x.iter_mut().zip(&mut *mean).zip(&row[..penalty.len]);
                vectorised!(first.for_each(|((x, m), a)| update(x, m, *a, penalised)));
                for j in penalty.len..row.len() {
                    update(&mut at.x[j], &mut mean[j], row[j], free);
                }
            }
            Row::Sparse(..) => {
                self.now += 1.0;
                row.for_each(|j, a| {
                    let prox = if j < penalty.len { penalised } else { free };
                    update(&mut at.x[j], &mut mean[j], a, prox);
                });
            }
        }
        if smooth.intercept {
            let last = problem.features();
            update(&mut at.x[last], &mut mean[last], 1.0, free);
        }
        Cost {
            loss,
            penalty: owed,
        }
    }

    fn catch_up(&mut self, at: &mut Position, problem: &Problem, lambda: f64) -> f64 {
        let mut owed = 0.0;
        for j in 0..problem.features() {
            let (mu, l2) = problem.penalty.weights_at(j);
            let m = self.table.mean[j];
            let idle = self.now - std::mem::take(&mut self.last_seen[j]);
            let x = &mut at.x[j];
            owed += Prox::new(mu, l2, lambda).drift(x, lambda * m, idle) / lambda;
            at.d[j] = problem.penalty.subgradient_near(j, *x, -m);
        }
        self.now = 0.0;
        owed
    }
}

impl Saga {
    /// Gives these `features` the steps that they have missed, ahead of one that touches them.
    /// Returns the penalty that they ran up, that step's included.
    #[inline(always)]
    fn bring_forward(
        &mut self,
        x: &mut [f64],
        features: impl Iterator<Item = usize>,
        penalty: &Regulariser,
        lambda: f64,
    ) -> f64 {
        let penalised = Prox::new(penalty.mu, penalty.l2, lambda);
        let free = Prox::new(0.0, 0.0, lambda);
        let mut owed = 0.0;
        for j in features {
            let prox = if j < penalty.len { penalised } else { free };
            let idle = self.now - std::mem::replace(&mut self.last_seen[j], self.now + 1.0);
            owed += prox.drift(&mut x[j], lambda * self.table.mean[j], idle);
            owed += prox.penalty(x[j]);
        }
        owed / lambda
    }
}

/// The prox of λh on one coordinate.
#[derive(Clone, Copy)]
struct Prox {
    threshold: f64,
    ridge: f64,
    shrink: f64,
}

impl Prox {
    #[inline(always)]
    fn new(mu: f64, l2: f64, lambda: f64) -> Self {
        Self {
            threshold: lambda * mu,
            ridge: lambda * l2,
            shrink: 1.0 / (1.0 + lambda * l2),
        }
    }

    #[inline(always)]
    fn of(self, u: f64) -> f64 {
        soft(u, self.threshold) * self.shrink
    }

    /// λh(x).
    #[inline(always)]
    fn penalty(self, x: f64) -> f64 {
        x.abs() * (self.threshold + 0.5 * self.ridge * x.abs())
    }

    /// Takes x ← prox(x − `shift`) so many `steps`, and returns the sum of λh(x) before each.
    #[inline(always)]
    fn drift(self, x: &mut f64, shift: f64, steps: f64) -> f64 {
        // With no ridge, |x| falls or rises by equal amounts until it gets to zero. The usual case
        // takes no branch, since a mispredicted one costs more than all of this.
        let size = x.abs();
        let sign = 1.0_f64.copysign(if size == 0.0 { -shift } else { *x });
        let fall = self.threshold + sign * shift;
        let left = size - fall * steps;
        let crosses_zero = (left < 0.0) & (shift.abs() > self.threshold);
        if crosses_zero | (self.ridge > 0.0) {
            return self.drift_in_stages(x, shift, steps);
        }
        let until_zero = (size / fall.max(0.0)).ceil().min(steps);
        *x = sign * left.max(0.0) + 0.0;
        self.threshold * until_zero * (size - 0.5 * fall * (until_zero - 1.0))
    }

    /// As `drift`, with a ridge or through zero.
    fn drift_in_stages(self, x: &mut f64, shift: f64, mut steps: f64) -> f64 {
        let mut total = 0.0;
        let is_at_rest = |x: f64| x == 0.0 && shift.abs() <= self.threshold;
        while steps > 0.0 && !is_at_rest(*x) && x.is_finite() {
            let sign = if *x == 0.0 { -shift } else { *x }.signum();
            let fall = self.threshold + sign * shift;
            let until_zero = if fall * steps <= x.abs() {
                steps
            } else {
                (x.abs() / fall).floor()
            };
            if self.ridge == 0.0 && until_zero >= 1.0 {
                total += self.threshold * until_zero * (x.abs() - 0.5 * fall * (until_zero - 1.0));
                *x -= sign * until_zero * fall;
                steps -= until_zero;
            } else {
                total += self.penalty(*x);
                *x = self.of(*x - shift);
                steps -= 1.0;
            }
        }
        total
    }
}
