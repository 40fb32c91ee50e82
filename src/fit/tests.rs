use super::*;
use crate::linalg::Matrix;
use crate::problem::tests::{Shape, gaussian, seeded, shapes, subgradient_error};
use crate::problem::{AnyLoss, PenaltyName, Problem, Regulariser, Smooth};
use proptest::prelude::*;

/// The error in −∇g(x) ∈ ∂h(x), over μ_max.
fn optimality_error(problem: &Problem, x: &[f64]) -> f64 {
    let subgradient: Vec<f64> = problem
        .smooth
        .evaluate(x)
        .gradient
        .iter()
        .map(|slope| -slope)
        .collect();
    subgradient_error(&problem.penalty, x, &subgradient) / problem.mu_max().max(1e-3)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_fit_meets_the_optimality_conditions_cold_and_warm(shape in shapes()) {
        let problem = shape.problem();
        let mut fitter = Fitter::new(&problem, 1e-10);
        for factor in [1.0, 0.3, 2.5] {
            let found = fitter.solve(factor * problem.mu());
            prop_assert_eq!(found.status, Status::Optimal, "{} at {}", found.gap, factor);
            prop_assert!(optimality_error(&problem.at(factor * problem.mu()), found.x.as_slice()) < 1e-4);
        }
    }

    #[test]
    fn mu_max_is_where_the_model_stops_being_trivial(shape in shapes()) {
        let problem = shape.problem();
        prop_assume!(problem.mu_max() > 0.0);
        let penalised = |factor: f64| {
            let x = fit(&problem.at(factor * problem.mu_max()), 1e-13).unwrap().x;
            problem.penalty.norm.value(&x.as_slice()[..problem.penalty.len])
        };
        prop_assert!(optimality_error(&problem.at(problem.mu_max()), &problem.trivial().minimum.x) < 1e-9);
        prop_assert!(penalised(1.0) == 0.0 && penalised(0.99) > 0.0);
    }
}

#[test]
fn a_support_too_large_to_factor_is_still_certified() {
    let shape = Shape {
        seed: 5,
        rows: 60,
        features: 900,
        logistic: true,
        tv: false,
        sparse: true,
        intercept: true,
        weighted: false,
        kept: 1,
        l2: 0.1,
        ratio: 0.01,
    };
    let problem = shape.problem();
    let found = fit(&problem, 1e-9).unwrap();
    assert!(problem.nonzeros(found.x.as_slice()) > 400);
    assert_eq!(found.status, Status::Optimal);
    assert!(optimality_error(&problem, found.x.as_slice()) < 1e-4);
}

#[test]
fn tall_data_that_starts_from_a_sample_ends_at_the_optimum() {
    for (seed, logistic, sparse) in [
        (1, false, false),
        (2, true, false),
        (3, false, true),
        (4, true, true),
    ] {
        let problem = Shape {
            seed,
            rows: 4100,
            features: 40,
            logistic,
            tv: false,
            sparse,
            intercept: true,
            weighted: true,
            kept: 1,
            l2: 0.0,
            ratio: 0.02,
        }
        .problem();
        let found = fit(&problem, 1e-10).unwrap();
        assert!(
            found.status == Status::Optimal
                && optimality_error(&problem, found.x.as_slice()) < 1e-7
        );
    }
}

/// They are compacted, sampled and stepped roughly, which twins among the columns must not spoil.
#[test]
fn large_dense_lassos_end_at_the_optimum_of_their_own_rows() {
    use nalgebra::{DMatrix, DVector};
    for (rows, width, twin_distance) in [
        (7000, 40, 1.0),
        (7000, 40, 1e-9),
        (4000, 270, 1.0),
        (4000, 270, 0.0),
        (2800, 380, 1.0),
        (2800, 380, 1e-4),
        (2800, 380, 0.0),
    ] {
        let mut features = DMatrix::from_vec(rows, width, gaussian(0, rows * width));
        let twin = features.column(0) + twin_distance * features.column(1);
        features.set_column(1, &twin);
        let signal = &features * DVector::from_vec(gaussian(1, width));
        let targets = signal + DVector::from_vec(gaussian(2, rows));
        let builder = Problem::lasso(&features.add_scalar(3.0), &targets);
        let problem = builder.mu_ratio(0.002).build().unwrap();
        let found = fit(&problem, 1e-8).unwrap();
        assert_eq!(found.status, Status::Optimal, "{width}, {twin_distance}");
        assert!(optimality_error(&problem, found.x.as_slice()) < 1e-7);
        let objective = problem.objective(&found.x).unwrap();
        assert!((found.objective / objective - 1.0).abs() < 1e-10);
    }
}

#[test]
fn features_far_from_zero_give_the_same_objective_as_centred_ones() {
    let (values, targets) = (gaussian(1, 200), gaussian(2, 50));
    let objective = |offset: f64, mu: f64| {
        let matrix = Matrix::Dense {
            rows: 50,
            columns: 4,
            values: values.iter().map(|a| a + offset).collect(),
        };
        let penalty = Regulariser {
            norm: PenaltyName::L1.build(),
            mu,
            l2: 0.0,
            len: 4,
        };
        let found = fit(
            &Problem::new(
                Smooth::new(matrix, targets.clone().into(), true, AnyLoss::SQUARED),
                penalty,
            ),
            1e-8,
        )
        .unwrap();
        assert_eq!(found.status, Status::Optimal, "offset {offset}, μ {mu}");
        found.objective
    };
    for (offset, mu) in [(1e4, 0.01), (1e8, 0.01), (1e4, 0.0), (1e8, 0.0)] {
        assert!(
            (objective(offset, mu) / objective(0.0, mu) - 1.0).abs() < 1e-7,
            "offset {offset}, μ {mu}"
        );
    }
}

#[test]
fn a_wide_path_s_screened_gaps_hold_on_all_the_features() {
    use crate::problem::tests::gaussian;
    use nalgebra::{DMatrix, DVector};
    let features = DMatrix::from_vec(30, 900, gaussian(0, 30 * 900));
    let targets = DVector::from_vec(gaussian(1, 30));
    let labels = targets.map(f64::signum);
    for builder in [
        crate::Problem::lasso(&features, &targets),
        crate::Problem::logistic(&features, &labels),
    ] {
        let problem = builder.build().unwrap();
        for point in super::path(&problem, &super::mu_grid(&problem, None), 1e-8) {
            assert_eq!(point.status, super::Status::Optimal);
            let x = DVector::from_vec(point.x());
            assert!(problem.at(point.mu).gap(&x).unwrap() <= 1.1 * point.gap + 1e-12);
        }
    }
}
