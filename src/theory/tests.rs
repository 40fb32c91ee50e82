//! The prediction against the eigenvalues of M written out in full, and against real runs.

use super::*;
use crate::fit::{Status, fit};
use crate::linalg::kernels::distance;
use crate::linalg::{Matrix, axpy};
use crate::problem::tests::{Shape, gaussian, seeded, shapes};
use crate::problem::{Penalty, Regulariser};
use crate::variants::{Settings, Solver, Variant};
use faer::Mat;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

const PLAIN: Shape = Shape {
    seed: 5,
    rows: 30,
    features: 8,
    logistic: false,
    tv: false,
    sparse: false,
    intercept: true,
    weighted: false,
    kept: 0,
    l2: 0.0,
    ratio: 0.2,
};

fn optimum(problem: &Problem) -> Vec<f64> {
    fit(problem, 1e-13).unwrap().x.data.into()
}

fn settings(lambda: f64, relaxation: f64) -> Settings {
    let settings = Settings::default().step_size(lambda).unwrap();
    settings.relaxation(relaxation).unwrap()
}

/// M from its definition, with P from differences of the real prox about u*.
fn step_matrix(problem: &Problem, x: &[f64], lambda: f64, relaxation: f64) -> DMatrix<f64> {
    let smooth = &problem.smooth;
    let size = x.len();
    let here = smooth.evaluate(x);
    let mut hessian = DMatrix::zeros(size, size);
    for (t, curvature) in smooth.newton_curvatures(&here).into_iter().enumerate() {
        let mut row = DVector::zeros(size);
        smooth.add_row(t, row.as_mut_slice(), 1.0);
        hessian.ger(curvature, &row, &row, 1.0);
    }
    let moved_prox = |coordinate: usize, change: f64| {
        let mut u = x.to_vec();
        axpy(&mut u, -lambda, &here.gradient);
        u[coordinate] += change;
        problem.penalty.prox(&mut u, lambda);
        DVector::from_vec(u)
    };
    let nudge = 1e-7;
    let derivative = |j| (moved_prox(j, nudge) - moved_prox(j, -nudge)) / (2.0 * nudge);
    let p = DMatrix::from_columns(&(0..size).map(derivative).collect::<Vec<_>>());
    let identity = DMatrix::identity(size, size);
    let w = (&identity + lambda * hessian).try_inverse().unwrap();
    &identity + relaxation * (w * (2.0 * &p - &identity) - p)
}

/// The eigenvalue of largest modulus, but for those at 1.
fn leading_eigenvalue(matrix: &DMatrix<f64>) -> Complex<f64> {
    let size = matrix.nrows();
    let eigenvalues = Mat::from_fn(size, size, |i, j| matrix[(i, j)]).eigenvalues();
    let moving = eigenvalues.unwrap().into_iter();
    let moving = moving.filter(|value| (value - 1.0).norm() > 1e-7);
    moving.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap()
}

#[track_caller]
fn assert_matches_the_definition(problem: &Problem, x: &[f64], lambda: f64, relaxation: f64) {
    let predicted = LocalRate::new(problem, x).unwrap().at(lambda, relaxation);
    let expected = leading_eigenvalue(&step_matrix(problem, x, lambda, relaxation));
    let context = format!("λ {lambda}, r {relaxation}: {predicted:?} against {expected}");
    let error = (predicted.rate - expected.norm()).abs();
    assert!(error < 1e-4 * (1.0 - predicted.rate) + 1e-7, "{context}");
    // At relaxation 2, many eigenvalues can share the modulus 1.
    if expected.im.abs() > 1e-3 && relaxation < 2.0 {
        let error = (predicted.turn - expected.arg().abs()).abs();
        assert!(error < 1e-4, "{context}");
    }
}

/// Whether two rates take the same number of steps to a digit, within this share.
fn agree(rate: f64, other: f64, share: f64) -> bool {
    (rate.ln() / other.ln() - 1.0).abs() < share
}

/// The rate at which the steps of a run from zero shrink, from 1e-6 of the first one to 1e-12.
fn rate_from_zero(problem: &Problem, lambda: f64) -> f64 {
    let mut solver = Solver::new(problem, Variant::Drs, settings(lambda, 1.0));
    let mut step = || {
        let before = solver.present_u();
        solver.step();
        distance(&before, &solver.present_u())
    };
    let first = step();
    let lengths: Vec<f64> = std::iter::repeat_with(step)
        .take(100_000)
        .skip_while(|length| *length > 1e-6 * first)
        .take_while(|length| *length > 1e-12 * first)
        .collect();
    let steps = lengths.len() - 1;
    (lengths[steps] / lengths[0]).powf(1.0 / steps as f64)
}

/// `problem` with its first feature twice over.
fn with_a_twin(problem: &Problem) -> Problem {
    let smooth = &problem.smooth;
    let matrix = Matrix::from_rows(smooth.rows(), problem.features() + 1, |t, row| {
        smooth.matrix.row(t).add_to(&mut row[1..], 1.0);
        row[0] = row[1];
    });
    let penalty = Regulariser {
        len: problem.penalty.len + 1,
        ..problem.penalty.clone()
    };
    Problem::new(smooth.with_matrix(matrix), penalty)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_rate_is_the_spectral_radius_of_the_step(
        shape in shapes(),
        power in -1.5..2.0,
        relaxation in prop_oneof![Just(1.0), Just(2.0), 0.2..2.0],
        unpenalised in 0..6,
    ) {
        let problem = shape.problem();
        let problem = if unpenalised == 0 { problem.at(0.0) } else { problem };
        let best = fit(&problem, 1e-12).unwrap();
        prop_assume!(best.status == Status::Optimal);
        assert_matches_the_definition(&problem, best.x.as_slice(), 10_f64.powf(power), relaxation);
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn no_lambda_beats_the_best(shape in shapes(), relaxation in prop_oneof![Just(1.0), 0.5..1.9]) {
        let problem = Shape { features: shape.features.min(20), ..shape }.problem();
        let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
        prop_assume!(theory.falls_for_ever(relaxation).is_none());
        let (lambda, best) = theory.best(relaxation);
        let far = (-60..=60).map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0));
        for other in far.chain([0.999 * lambda, 1.001 * lambda]) {
            let rate = theory.at(other, relaxation).rate;
            prop_assert!(rate > best.rate - 1e-9, "{other} beats {lambda}");
        }
    }

    #[test]
    fn the_solver_converges_at_the_predicted_rate(
        shape in shapes(),
        power in -0.5..0.5,
        relaxation in 0.7..1.6,
    ) {
        let problem = Shape { ratio: shape.ratio.max(0.05), ..shape }.problem();
        let x = optimum(&problem);
        let theory = LocalRate::new(&problem, &x).unwrap();
        let (best_lambda, _) = theory.best(relaxation);
        let lambda = best_lambda * 10_f64.powf(power);
        let predicted = theory.at(lambda, relaxation).rate;
        let measured = measured_rate(&problem, &x, settings(lambda, relaxation)).unwrap();
        prop_assert!(agree(measured, predicted, 0.02), "{measured} against {predicted}");
    }
}

#[test]
fn large_problems_match_the_definition_with_a_partial_span() {
    let sizes = [(300, 130), (40, 130), (100, 130)];
    for (case, (rows, features)) in sizes.into_iter().cycle().take(6).enumerate() {
        let shape = Shape {
            seed: case as u64,
            rows,
            features,
            logistic: case == 3,
            tv: case == 5,
            l2: if case == 4 { 0.1 } else { 0.0 },
            ratio: 0.02,
            ..PLAIN
        };
        let problem = shape.problem();
        let x = optimum(&problem);
        for (lambda, relaxation) in [(0.1, 1.0), (1.0, 1.0), (3.0, 1.8), (30.0, 1.0)] {
            assert_matches_the_definition(&problem, &x, lambda, relaxation);
        }
    }
}

#[test]
fn a_run_from_zero_ends_at_the_predicted_rate() {
    for (logistic, tv) in [(false, false), (true, false), (false, true)] {
        let problem = Shape {
            logistic,
            tv,
            ..PLAIN
        }
        .problem();
        let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
        for lambda in [0.1, 1.0, 30.0] {
            let predicted = theory.at(lambda, 1.0).rate;
            let seen = rate_from_zero(&problem, lambda);
            assert!(agree(seen, predicted, 0.05), "{seen} against {predicted}");
        }
    }
}

#[test]
fn twin_features_share_the_weight_and_converge_to_the_set_of_optima() {
    let single = PLAIN.problem();
    let problem = with_a_twin(&single);
    let mut corner = optimum(&single);
    assert!(corner[0] != 0.0);
    corner.insert(0, 0.0);
    let theory = LocalRate::new(&problem, &corner).unwrap();
    assert!(theory.caveat().unwrap().contains("not unique"));
    for lambda in [0.1, 1.0, 30.0] {
        let predicted = theory.at(lambda, 1.0).rate;
        let measured = measured_rate(&problem, &corner, settings(lambda, 1.0)).unwrap();
        assert!(agree(rate_from_zero(&problem, lambda), predicted, 0.05));
        assert!(agree(measured, predicted, 0.01));
    }
}

#[test]
fn denoising_has_the_rate_of_its_closed_form() {
    // H = (2/T)·I, so the error shrinks by 1/(1 + λH) within the flat stretches' levels, and by
    // λH/(1 + λH) about them.
    let points = 20_000;
    let signal = DVector::from_vec(gaussian(1, points));
    let problem = Problem::denoising(&signal).mu_ratio(0.01).build().unwrap();
    let x = optimum(&problem);
    assert!(problem.nonzeros(&x) > curvature::LARGEST_GRAM);
    let theory = LocalRate::new(&problem, &x).unwrap();
    let balanced = points as f64 / 2.0;
    assert!((theory.at(balanced / 4.0, 1.0).rate - 0.8).abs() < 1e-9);
    assert!((theory.at(balanced * 9.0, 1.0).rate - 0.9).abs() < 1e-9);
    let (lambda, best) = theory.best(1.0);
    assert!((lambda / balanced - 1.0).abs() < 1e-3 && (best.rate - 0.5).abs() < 1e-4);
}

#[test]
fn weighted_denoising_matches_the_definition() {
    let signal = DVector::from_vec(gaussian(2, 90));
    let weights = DVector::from_vec(gaussian(3, 90)).map(f64::exp);
    let builder = Problem::denoising(&signal).weights(&weights);
    let problem = builder.l2(0.01).mu_ratio(0.2).build().unwrap();
    for lambda in [3.0, 40.0, 500.0] {
        assert_matches_the_definition(&problem, &optimum(&problem), lambda, 1.0);
    }
}

#[test]
fn the_best_is_at_an_end_when_all_or_nothing_is_free() {
    let problem = Shape {
        intercept: false,
        ..PLAIN
    }
    .problem();
    for (ratio, end) in [(0.0, Towards::Infinity), (2.0, Towards::Zero)] {
        let problem = problem.at(ratio * problem.mu_max());
        let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
        assert_eq!(theory.falls_for_ever(1.0), Some(end));
        let (low, high) = theory.span();
        let (lambda, best) = theory.best(1.0);
        assert_eq!(lambda, if end == Towards::Zero { low } else { high });
        assert!(best.rate < 0.05);

        let (lambda, best) = theory.best(1.5);
        for factor in [0.99, 1.01] {
            assert!(theory.at(factor * lambda, 1.5).rate > best.rate);
        }
    }
}

#[test]
fn the_extremes_of_lambda_give_a_rate_of_one() {
    let problem = PLAIN.problem();
    let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
    for lambda in [1e-150, 1e-30, 1e30, 1e150] {
        assert!((theory.at(lambda, 1.0).rate - 1.0).abs() < 1e-12);
    }
}

#[test]
fn mu_max_itself_is_a_kink() {
    let problem = Shape {
        ratio: 1.0,
        ..PLAIN
    }
    .problem();
    let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
    assert!(theory.caveat().unwrap().contains("about to change"));
    let problem = PLAIN.problem();
    let theory = LocalRate::new(&problem, &optimum(&problem)).unwrap();
    assert_eq!(theory.caveat(), None);
}

#[test]
fn a_custom_penalty_is_refused_with_the_reason() {
    struct Euclidean;
    impl Penalty for Euclidean {
        fn value(&self, x: &[f64]) -> f64 {
            crate::linalg::norm(x)
        }
        fn prox(&self, x: &mut [f64], weight: f64) {
            let shrink = (1.0 - weight / self.value(x)).max(0.0);
            for x in x {
                *x *= shrink;
            }
        }
        fn dual_norm(&self, v: &[f64]) -> f64 {
            self.value(v)
        }
    }
    let mut problem = PLAIN.problem();
    problem.penalty.norm = crate::problem::custom_penalty(Euclidean);
    let refusal = LocalRate::new(&problem, &problem.start()).err().unwrap();
    assert!(refusal.contains("custom penalty"));
}
