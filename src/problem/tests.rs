//! Properties that every problem must have, on seeded random problems that other modules' tests share.

use super::*;
use crate::fit::{Status, fit};
use crate::linalg::kernels::{distance, largest_magnitude};
use crate::linalg::{Matrix, Sparse, axpy, dot, norm};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn gaussian(seed: u64, len: usize) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed)
        .sample_iter(StandardNormal)
        .take(len)
        .collect()
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub seed: u64,
    pub rows: usize,
    pub features: usize,
    pub logistic: bool,
    pub tv: bool,
    pub sparse: bool,
    pub intercept: bool,
    pub weighted: bool,
    pub kept: usize,
    pub l2: f64,
    pub ratio: f64,
}

pub fn shapes() -> impl Strategy<Value = Shape> {
    let sizes = (
        any::<u64>(),
        12..40_usize,
        prop_oneof![2..10_usize, 40..70_usize],
        any::<[bool; 5]>(),
    );
    let penalties = (
        prop_oneof![3 => Just(0), 1 => Just(1)],
        prop_oneof![3 => Just(0.0), 1 => 1e-3..1.0],
        -3.0..0.1,
    );
    (sizes, penalties).prop_map(
        |(
            (seed, rows, features, [logistic, tv, sparse, intercept, weighted]),
            (kept, l2, power),
        )| Shape {
            seed,
            rows,
            features,
            logistic,
            tv,
            sparse,
            intercept,
            weighted,
            kept,
            l2,
            ratio: 10_f64.powf(power),
        },
    )
}

impl Shape {
    pub fn problem(&self) -> Problem {
        let (rows, columns) = (self.rows, self.features);
        let mut values = gaussian(self.seed, rows * columns);
        let mut sparse = Sparse::with_columns(columns);
        for row in values.chunks_mut(columns) {
            for (j, a) in row.iter_mut().enumerate() {
                *a = if *a > 0.3 || !self.sparse {
                    *a + 0.5
                } else {
                    0.0
                };
                (*a != 0.0).then(|| sparse.push(j, *a));
            }
            sparse.end_row();
        }
        let noise = gaussian(!self.seed, rows);
        let target = |t: usize| match (self.logistic, values[t * columns] + noise[t]) {
            // Rows of both classes, whatever their features, keep the free directions from separating them.
            (true, _) if t < 8 => [1.0, -1.0][t % 2],
            (true, value) => (value - 0.3).signum(),
            (false, value) => value + 2.0,
        };
        let targets = (0..rows).map(target).collect();
        let matrix = if self.sparse {
            Matrix::Sparse(sparse)
        } else {
            Matrix::Dense {
                rows,
                columns,
                values,
            }
        };
        let weights: Option<Vec<f64>> = self
            .weighted
            .then(|| (0..rows).map(|t| 1.0 + (t % 3) as f64).collect());
        let loss = if self.logistic {
            AnyLoss::LOGISTIC
        } else {
            AnyLoss::SQUARED
        };
        let smooth =
            Smooth::new(matrix, targets, self.intercept, loss).weighted(weights.as_deref(), None);
        let norm = if self.tv {
            PenaltyName::Tv.build()
        } else {
            PenaltyName::L1.build()
        };
        let problem = Problem::new(
            smooth,
            Regulariser {
                norm,
                mu: 0.0,
                l2: self.l2,
                len: columns - self.kept,
            },
        );
        problem.at(self.ratio * problem.mu_max())
    }
}

/// How far `d` is from being a subgradient of h at `x`, worked out from the definitions.
pub fn subgradient_error(penalty: &Regulariser, x: &[f64], d: &[f64]) -> f64 {
    let (mu, len) = (penalty.mu, penalty.len);
    let off = |value: f64, multiplier: f64| {
        if value == 0.0 {
            multiplier.abs() - mu
        } else {
            (multiplier - mu * value.signum()).abs()
        }
    };
    let (mut worst, mut sum) = (largest_magnitude(&d[len..]), 0.0);
    for j in 0..len {
        let own = d[j] - penalty.l2 * x[j];
        sum += own;
        worst = worst.max(if !penalty.norm.charges_for_jumps() {
            off(x[j], own)
        } else if j + 1 == len {
            f64::abs(sum)
        } else {
            off(x[j + 1] - x[j], -sum)
        });
    }
    worst
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_gap_bounds_the_suboptimality_at_any_point(shape in shapes(), power in -7.0..1.5, unpenalised in 0..8) {
        let problem = shape.problem();
        let problem = if unpenalised == 0 { problem.at(0.0) } else { problem };
        let best = fit(&problem, 1e-10).unwrap();
        let mut x = best.x.as_slice().to_vec();
        let shove = gaussian(shape.seed ^ 7, x.len());
        axpy(&mut x, 10_f64.powf(power), &shove);
        let gap = problem.gap_at(&x, &problem.smooth.evaluate(&x));
        prop_assert!(gap >= problem.value(&x) - best.objective - 1e-12, "gap {gap}");
        prop_assert!(best.status != Status::Inaccurate, "{best:?}");
    }

    #[test]
    fn the_penalty_s_prox_meets_its_optimality_condition(shape in shapes(), power in -2.0..3.0, ties in any::<bool>()) {
        let (penalty, step_size) = (shape.problem().penalty, 10_f64.powf(power));
        let u: Vec<f64> = gaussian(shape.seed, shape.features).iter().map(|u| if ties { u.round() } else { *u }).collect();
        let mut x = u.clone();
        penalty.prox(&mut x, step_size);
        let d: Vec<f64> = u.iter().zip(&x).map(|(u, x)| (u - x) / step_size).collect();
        prop_assert!(subgradient_error(&penalty, &x, &d) < 1e-11);
    }

    #[test]
    fn the_loss_s_proxes_meet_their_optimality_conditions(shape in shapes(), power in -2.0..4.0) {
        let (smooth, step_size) = (shape.problem().smooth, 10_f64.powf(power));
        let mut whole = BatchProx::default();
        for call in 0..3 {
            let v = gaussian(shape.seed ^ call, smooth.dimension());
            let mut z = v.clone();
            whole.apply(&smooth, &mut z, step_size);
            let mut error = smooth.evaluate(&z).gradient;
            (0..z.len()).for_each(|j| error[j] += (z[j] - v[j]) / step_size);
            prop_assert!(largest_magnitude(&error) < 1e-7, "all rows: {}", largest_magnitude(&error));

            let (t, mut z) = (call as usize, v.clone());
            let slope = smooth.row_prox_slope(t, smooth.predict(t, &v), step_size);
            smooth.add_row(t, &mut z, -step_size * slope);
            prop_assert!((smooth.row_slope(t, smooth.predict(t, &z)) - slope).abs() < 1e-11);
        }
    }

    #[test]
    fn the_prox_stays_exact_along_a_converging_run_and_across_a_checkpoint(shape in shapes(), power in -1.0..3.0) {
        let smooth = Shape { logistic: true, tv: false, ..shape.clone() }.problem().smooth;
        let step_size = 10_f64.powf(power);
        let limit = gaussian(shape.seed ^ 1, smooth.dimension());
        let mut offset = gaussian(shape.seed ^ 2, smooth.dimension());
        let mut unbroken = BatchProx::default();
        let mut last = limit.clone();
        for call in 0..80 {
            offset.rotate_left(1);
            let mut v = limit.clone();
            axpy(&mut v, 0.6_f64.powi(call), &offset);
            let mut resumed = BatchProx::restored(unbroken.stored());
            let mut z = v.clone();
            unbroken.apply(&smooth, &mut z, step_size);
            if call % 8 == 0 {
                let mut again = v.clone();
                resumed.apply(&smooth, &mut again, step_size);
                prop_assert_eq!(&again, &z);
            }

            let error_at = |point: &[f64]| {
                let mut error = smooth.evaluate(point).gradient;
                (0..v.len()).for_each(|j| error[j] += (point[j] - v[j]) / step_size);
                norm(&error)
            };
            let rounding = 1e-14 * (1.0 + norm(&z) * (1.0 + step_size.recip()));
            let before = error_at(if call == 0 { &v } else { &last });
            prop_assert!(error_at(&z) <= 1e-10 * before + rounding, "call {call}: {} from {before}", error_at(&z));
            last = z;
        }
    }

    #[test]
    fn the_batch_loss_and_gradient_match_the_plain_ones(shape in shapes(), power in -3.0..3.0) {
        let smooth = shape.problem().smooth;
        let mut batch = BatchLoss::default();
        for spacing in [9, 1, 9, 7, 100] {
            let mut x = vec![0.0; smooth.dimension()];
            axpy(&mut x, 10_f64.powf(power), &gaussian(shape.seed ^ 5, smooth.dimension()));
            (0..shape.features).filter(|j| j % spacing != spacing - 1).for_each(|j| x[j] = 0.0);
            let plain = smooth.evaluate(&x);
            prop_assert!((batch.value(&smooth, &x) / plain.loss - 1.0).abs() < 1e-13);
            prop_assert!(distance(&smooth.gradient(&x), &plain.gradient) < 1e-12 * norm(&plain.gradient));
        }
    }

    #[test]
    fn the_compact_form_has_the_same_loss_and_gradient(shape in shapes()) {
        let smooth = Shape { logistic: false, ..shape.clone() }.problem().smooth;
        let x = gaussian(shape.seed ^ 3, smooth.dimension());
        let mut moments = Moments::default();
        for part in [0..1, 1..7, 7..shape.rows] {
            moments.absorb(&smooth.select_rows(&part.collect::<Vec<_>>()));
        }
        let compact = moments.compress().into_smooth(smooth.intercept, false).evaluate(&x);
        let rows = smooth.evaluate(&x);
        prop_assert!((rows.loss / compact.loss - 1.0).abs() < 1e-11);
        prop_assert!(distance(&rows.gradient, &compact.gradient) < 1e-10);
    }
}

#[test]
fn conjugate_gradients_give_the_prox_where_both_sides_are_too_large_to_factor() {
    let size = 2600;
    let (mut sparse, values) = (Sparse::with_columns(size), gaussian(1, 2 * size));
    for t in 0..size {
        sparse.push(t / 2, values[t]);
        sparse.push(size / 2 + t * 7 % (size / 2), values[size + t]);
        sparse.end_row();
    }
    let (matrix, labels) = (
        Matrix::Sparse(sparse),
        gaussian(2, size)
            .iter()
            .map(|b| b.signum())
            .collect::<Arc<[f64]>>(),
    );
    for loss in [AnyLoss::SQUARED, AnyLoss::LOGISTIC] {
        let (smooth, v) = (
            Smooth::new(matrix.clone(), labels.clone(), true, loss),
            gaussian(3, size + 1),
        );
        let mut z = v.clone();
        BatchProx::default().apply(&smooth, &mut z, 5000.0);
        let mut error = smooth.evaluate(&z).gradient;
        (0..z.len()).for_each(|j| error[j] += (z[j] - v[j]) / 5000.0);
        assert!(
            dot(&error, &error).sqrt() < 1e-9,
            "{:?}",
            smooth.loss.name()
        );
    }
}
