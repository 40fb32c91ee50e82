//! The rivals' fast steps against their formulas, written out plainly.

use crate::fit::fit;
use crate::linalg::kernels::{distance, soft};
use crate::problem::Problem;
use crate::problem::tests::{Shape, seeded, shapes};
use crate::variants::*;
use nalgebra::DMatrix;
use proptest::prelude::*;

/// With the ℓ₁ norm, and sometimes so tall that squared error is expanded.
fn separable_shapes() -> impl Strategy<Value = Shape> {
    (shapes(), any::<bool>()).prop_map(|(shape, is_tall)| Shape {
        tv: false,
        rows: if is_tall { 5 * shape.rows } else { shape.rows },
        ..shape
    })
}

/// The Hessian of g in which every row has its largest curvature.
fn hessian_bound(problem: &Problem) -> DMatrix<f64> {
    let smooth = &problem.smooth;
    let size = smooth.dimension();
    let mut sum = DMatrix::zeros(size, size);
    for t in 0..smooth.rows() {
        let mut row = DMatrix::zeros(size, 1);
        smooth.add_row(t, row.as_mut_slice(), 1.0);
        sum += smooth.share(t) * smooth.loss.largest_curvature() * &row * row.transpose();
    }
    sum
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn steps_on_one_row_match_the_plain_step_through_changes(
        shape in separable_shapes(),
        variant in proptest::sample::select(&[Variant::Saga, Variant::Ftrl][..]),
    ) {
        let problem = shape.problem();
        // A solver that keeps an average takes only plain steps.
        let [fast, plain] = [false, true].map(|average| {
            let mut solver = Solver::new(&problem, variant, Settings::default().average(average));
            solver.run(150);
            solver.set_mu(3.0 * problem.mu()).unwrap();
            solver.set_step_size(0.5 * solver.step_size()).unwrap();
            solver.run(150);
            solver.set_mu(0.0).unwrap();
            solver.run(20);
            solver
        });
        prop_assert!(distance(&fast.iterate(), &plain.iterate()) < 1e-11);
        prop_assert!((fast.cost() / plain.cost() - 1.0).abs() < 1e-11);
    }

    #[test]
    fn cd_takes_each_coordinate_s_step_in_turn(shape in separable_shapes()) {
        let problem = shape.problem();
        let bounds = hessian_bound(&problem).diagonal();
        let mut x = problem.start();
        let mut cost = 0.0;
        // A fall in μ wakes the zeros that are being passed over.
        let later = problem.at(0.2 * problem.mu());
        for sweep in 0..20 {
            let problem = if sweep < 15 { &problem } else { &later };
            cost += problem.value(&x);
            for j in (0..x.len()).filter(|&j| bounds[j] > 0.0) {
                let (mu, l2) = problem.penalty.weights_at(j);
                let slope = problem.smooth.evaluate(&x).gradient[j];
                x[j] = soft(bounds[j] * x[j] - slope, mu) / (bounds[j] + l2);
            }
        }
        let mut solver = Solver::new(&problem, Variant::Cd, Settings::default());
        solver.run(15);
        solver.set_mu(later.mu()).unwrap();
        solver.run(5);
        prop_assert!(distance(&solver.point(), &x) < 1e-11);
        prop_assert!((solver.cost() / cost - 1.0).abs() < 1e-11);
    }

    #[test]
    fn ftrl_follows_mcmahan_s_formula(shape in separable_shapes()) {
        let problem = shape.problem();
        let smooth = &problem.smooth;
        let lambda = 0.05;
        let mut x = problem.start();
        let mut z: Vec<f64> = x.iter().map(|x| -x / lambda).collect();
        let mut n = vec![0.0_f64; x.len()];
        for step in 0..100 {
            let t = step % smooth.rows();
            let k = step as f64 + 1.0;
            let mut q = vec![0.0; x.len()];
            smooth.add_row(t, &mut q, smooth.row_slope(t, smooth.predict(t, &x)));
            for j in 0..x.len() {
                let (mu, l2) = problem.penalty.weights_at(j);
                z[j] += q[j] - ((n[j] + q[j] * q[j]).sqrt() - n[j].sqrt()) * x[j] / lambda;
                n[j] += q[j] * q[j];
                x[j] = -soft(z[j], k * mu) / ((1.0 + n[j].sqrt()) / lambda + k * l2);
            }
        }
        let settings = Settings::default().step_size(lambda).unwrap();
        let mut solver = Solver::new(&problem, Variant::Ftrl, settings);
        solver.run(100);
        prop_assert!(distance(&solver.point(), &x) < 1e-11);
    }

    #[test]
    fn the_automatic_step_of_ista_is_one_over_the_largest_eigenvalue(shape in shapes()) {
        let problem = shape.problem();
        let largest = hessian_bound(&problem).symmetric_eigenvalues().max();
        let solver = Solver::new(&problem, Variant::Ista, Settings::default());
        prop_assert!((solver.step_size() * largest - 1.0).abs() < 1e-4);
    }

    #[test]
    fn the_convergent_rivals_reach_the_optimum_and_hand_it_over(
        shape in separable_shapes(),
        batch in 1..4_usize,
    ) {
        let features = shape.features.min(6);
        let problem = Shape { features, ratio: shape.ratio.max(0.05), ..shape }.problem();
        let best = fit(&problem, 1e-12).unwrap().objective;
        let runs = [
            (Variant::Ista, 5000),
            (Variant::Fista, 500),
            (Variant::Cd, 2000),
            (Variant::Saga, 60_000 / batch as u64),
        ];
        for (variant, steps) in runs {
            let settings = Settings::default().batch(batch).unwrap();
            let mut solver = Solver::new(&problem, variant, settings);
            solver.run(steps);
            prop_assert!(problem.value(&solver.point()) - best < 1e-10, "{variant}");
            // Only with the right subgradient does Douglas-Rachford stay there.
            let optimum = solver.point();
            solver.set_variant(Variant::Drs);
            solver.run(2);
            prop_assert!(distance(&solver.point(), &optimum) < 1e-4, "{variant}");
        }
    }
}
