//! FTRL-Proximal (McMahan and others, 2013), in which each coordinate has a step of its own.
//!
//! ```text
//! q = ∇gₜ(x);   z ← z + q − (√(n + q²) − √n)x/λ;   n ← n + q²
//! x ← −soft(z, kμ)/(σ + k·l2),   with σ = (1 + √n)/λ, at step k
//! ```
//!
//! The last line says that −z = σx + kd, so z is not stored. A new λ or μ then goes on from the
//! same x, with what n has learnt. A feature that no row touches keeps its z and its n, so on sparse
//! rows its steps wait until it is needed.

use super::{
    Abilities, Cost, Definition, Family, Inputs, Memory, OneRow, Order, Position, Scales, Update,
};
use crate::linalg::Row;
use crate::linalg::kernels::{soft, vectorised};
use crate::problem::{Charge, Problem, Regulariser};
use crate::variants::lazy::decaying_sum;

/// Once n is large, λ is in the units of x, and theory sets it to the distance to be gone. This
/// share of the move that would fit a typical row stands in. Tuned with `benches/ranking.py`.
const DISTANCE_SHARE: f64 = 1.0;

pub const FTRL: Definition = Definition {
    name: "ftrl",
    label: "FTRL",
    about: "online and sparse, with a step for each feature",
    family: Family::RowRival,
    order: Order::Cyclic,
    start: |start| {
        Box::new(Ftrl {
            k: 0.0,
            roots: vec![0.0; start.x.len()],
            last_seen: vec![0.0; start.x.len()],
        })
    },
    first_step_size: |scales: &Scales| {
        scales.steady_gradient_step() + DISTANCE_SHARE * scales.distance_to_fit_a_row()
    },
    abilities: Abilities {
        follows_gradient: true,
        has_own_decay: true,
        needs_separable_penalty: true,
        has_own_row_step: true,
        ..Abilities::NONE
    },
};

#[derive(Clone)]
struct Ftrl {
    /// The steps taken.
    k: f64,
    /// √n.
    roots: Vec<f64>,
    /// On sparse rows, the step as of which each feature's x and d are.
    last_seen: Vec<f64>,
}

/// What step k + 1 does to a coordinate with these weights in the penalty.
#[derive(Clone, Copy)]
struct Rule {
    k: f64,
    inverse_lambda: f64,
    mu: f64,
    l2: f64,
}

impl Rule {
    #[inline(always)]
    fn new(k: f64, lambda: f64, (mu, l2): (f64, f64)) -> Self {
        Self {
            k,
            inverse_lambda: lambda.recip(),
            mu,
            l2,
        }
    }

    #[inline(always)]
    fn sigma(self, root: f64) -> f64 {
        (1.0 + root) * self.inverse_lambda
    }

    /// x and d after step `k`, given −z and σ.
    #[inline(always)]
    fn solve(self, minus_z: f64, sigma: f64, k: f64) -> (f64, f64) {
        let excess = soft(minus_z, k * self.mu);
        let x = excess / (sigma + k * self.l2);
        (x, (minus_z - excess) * k.recip() + self.l2 * x)
    }

    #[inline(always)]
    fn step(self, x: &mut f64, d: &mut f64, root: &mut f64, q: f64) {
        *root = (*root * *root + q * q).sqrt();
        let sigma = self.sigma(*root);
        (*x, *d) = self.solve(sigma * *x + self.k * *d - q, sigma, self.k + 1.0);
    }

    /// As `step`, for coordinate `j` with a factor and bounds of its own.
    fn step_within(mut self, charge: Charge, at: &mut Position, j: usize, root: &mut f64, q: f64) {
        self.mu *= charge.factor;
        self.step(&mut at.x[j], &mut at.d[j], root, q);
        let within = charge.nearest(at.x[j]);
        // This keeps −z = σx + kd.
        at.d[j] += self.sigma(*root) * (at.x[j] - within) / (self.k + 1.0);
        at.x[j] = within;
    }

    #[inline(always)]
    fn penalty(self, x: f64) -> f64 {
        x.abs() * (self.mu + 0.5 * self.l2 * x.abs())
    }

    /// Takes x and d from step `since` to step k with no gradient. Returns the sum of h(x) before
    /// each of those steps.
    #[inline(always)]
    fn wait(self, x: &mut f64, d: &mut f64, root: f64, since: f64) -> f64 {
        if since >= self.k {
            return 0.0;
        }
        let sigma = self.sigma(root);
        let minus_z = sigma * *x + since * *d;
        let mut total = self.penalty(*x);
        if *x != 0.0 && self.l2 == 0.0 {
            let excess = soft(minus_z, since * self.mu);
            let inverse = self.mu.recip().min(f64::MAX);
            total += self.mu / sigma * decaying_sum(excess, self.k - since - 1.0, self.mu, inverse);
        } else if *x != 0.0 {
            let later = (since as u64 + 1..self.k as u64).map(|k| k as f64);
            let values = later.map(|k| self.penalty(self.solve(minus_z, sigma, k).0));
            total += values.take_while(|value| *value > 0.0).sum::<f64>();
        }
        (*x, *d) = self.solve(minus_z, sigma, self.k);
        total
    }
}

impl Ftrl {
    /// One step on every coordinate that `row` has, whose gradient is `scale` times that.
    #[inline(always)]
    fn step_all(&mut self, at: &mut Position, row: &[f64], scale: f64, rules: &Rules) {
        let coordinates = at.x.iter_mut().zip(&mut at.d).zip(&mut self.roots);
        let penalised = rules.penalised;
        vectorised!(
            for (((x, d), root), a) in coordinates.zip(&row[..rules.len]) {
                penalised.step(x, d, root, scale * a);
            }
        );
        for (j, a) in row.iter().enumerate().skip(rules.len) {
            self.step_one(at, j, scale * a, rules);
        }
    }

    #[inline(always)]
    fn step_one(&mut self, at: &mut Position, j: usize, q: f64, rules: &Rules) {
        let rule = rules.at(j);
        rule.step(&mut at.x[j], &mut at.d[j], &mut self.roots[j], q);
    }

    #[inline(always)]
    fn wait(&mut self, at: &mut Position, j: usize, rules: &Rules) -> f64 {
        let since = std::mem::replace(&mut self.last_seen[j], self.k);
        let rule = rules.at(j);
        rule.wait(&mut at.x[j], &mut at.d[j], self.roots[j], since)
    }
}

/// The rule for the first `len` coordinates, and that for the rest.
struct Rules {
    len: usize,
    penalised: Rule,
    free: Rule,
}

impl Rules {
    #[inline(always)]
    fn new(k: f64, lambda: f64, penalty: &Regulariser) -> Self {
        Self {
            len: penalty.len,
            penalised: Rule::new(k, lambda, (penalty.mu, penalty.l2)),
            free: Rule::new(k, lambda, (0.0, 0.0)),
        }
    }

    #[inline(always)]
    fn at(&self, j: usize) -> &Rule {
        if j < self.len {
            &self.penalised
        } else {
            &self.free
        }
    }
}

impl Update for Ftrl {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        let gradient = inputs.work;
        gradient.fill(0.0);
        inputs.loss.add_gradient(&at.x, 1.0, gradient);
        let rules = Rules::new(self.k, inputs.lambda, inputs.penalty);
        if inputs.penalty.norm.thresholds_coordinates() {
            self.step_all(at, gradient, 1.0, &rules);
        } else {
            for (j, q) in gradient.iter().enumerate() {
                let charge = inputs.penalty.charge(j);
                rules
                    .at(j)
                    .step_within(charge, at, j, &mut self.roots[j], *q);
            }
        }
        self.k += 1.0;
        self.last_seen.fill(self.k);
    }

    fn one_row(&mut self) -> Option<&mut dyn OneRow> {
        Some(self)
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![
            ("roots", &mut self.roots),
            ("last_seen", &mut self.last_seen),
        ]
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![("steps", vec![self.k])]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.k = *memory.get("steps")?.first()?;
        Some(())
    }
}

impl OneRow for Ftrl {
    fn step(&mut self, at: &mut Position, problem: &Problem, t: usize, lambda: f64) -> Cost {
        let smooth = &*problem.smooth;
        let rules = Rules::new(self.k, lambda, &problem.penalty);
        let row = smooth.matrix.row(t);
        let mut penalty = 0.0;
        match row {
            Row::Dense(_) => penalty = problem.penalty.value(&at.x),
            Row::Sparse(..) => row.for_each(|j, _| {
                penalty += self.wait(at, j, &rules);
                penalty += rules.at(j).penalty(at.x[j]);
            }),
        }
        let (loss, slope) = smooth.row_value_and_slope(t, smooth.predict(t, &at.x));
        match row {
            Row::Dense(row) => self.step_all(at, row, slope, &rules),
            Row::Sparse(..) => row.for_each(|j, a| {
                self.step_one(at, j, slope * a, &rules);
                self.last_seen[j] += 1.0;
            }),
        }
        if smooth.intercept {
            self.step_one(at, problem.features(), slope, &rules);
        }
        self.k += 1.0;
        Cost { loss, penalty }
    }

    fn catch_up(&mut self, at: &mut Position, problem: &Problem, lambda: f64) -> f64 {
        if !problem.smooth.matrix.is_sparse() {
            return 0.0;
        }
        let rules = Rules::new(self.k, lambda, &problem.penalty);
        let features = 0..problem.features();
        features.map(|j| self.wait(at, j, &rules)).sum()
    }
}
