mod pairs;
mod rivals;

use super::*;
use crate::fit::fit;
use crate::linalg::kernels::distance;
use crate::problem::tests::{Shape, seeded, shapes};
use crate::problem::{Norm, Penalty, Problem, custom_penalty};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use std::sync::Arc;

/// A built-in norm in disguise, for which the solver knows no shortcut.
struct Disguised(Arc<dyn Norm>);

impl Penalty for Disguised {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }
    fn prox(&self, x: &mut [f64], weight: f64) {
        self.0.prox(x, weight);
    }
    fn dual_norm(&self, v: &[f64]) -> f64 {
        self.0.dual_norm(v)
    }
}

fn at(step_size: f64) -> Settings {
    Settings::default().step_size(step_size).unwrap()
}

fn after(problem: &Problem, variant: Variant, settings: Settings, steps: u64) -> Solver {
    let mut solver = Solver::new(problem, variant, settings);
    solver.run(steps);
    solver
}

fn apart(a: &Solver, b: &Solver) -> f64 {
    distance(&a.point(), &b.point())
}

fn variants() -> impl Strategy<Value = Variant> {
    proptest::sample::select(Variant::ALL)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn fused_and_lazy_steps_match_the_plain_step(shape in shapes(), relaxed in 0..4, which in 0..3_usize, batch in 0..4_usize) {
        let fast = Shape { tv: false, kept: 0, ..shape }.problem();
        let mut plain = fast.clone();
        plain.penalty.norm = custom_penalty(Disguised(fast.penalty.norm.clone()));
        let variant = [Variant::Odrs, Variant::Sdrs, Variant::Opg][which];
        let settings = at(0.004).relaxation(if relaxed == 0 { 1.5 } else { 1.0 }).unwrap();
        let settings = settings.batch([1, 1, 2, 11][batch]).unwrap();
        let [fast, plain] = [fast, plain].map(|problem| {
            let mut solver = after(&problem, variant, settings, 100);
            solver.set_mu(0.0).unwrap();
            solver.run(20);
            solver.set_mu(2.0 * problem.mu()).unwrap();
            solver.set_step_size(0.002).unwrap();
            solver.run(100);
            solver
        });
        prop_assert!(apart(&fast, &plain) < 1e-12);
        prop_assert!((fast.cost() / plain.cost() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn no_change_moves_x(shape in shapes(), first in variants(), second in variants(), average in any::<bool>()) {
        let problem = shape.problem();
        let mut solver = after(&problem, first, Settings::default().average(average), 9);
        let x = solver.x();
        solver.set_step_size(0.37).unwrap();
        prop_assert_eq!(&solver.x(), &x);
        solver.set_mu(3.0 * problem.mu()).unwrap();
        prop_assert_eq!(&solver.x(), &x);
        solver.set_variant(second);
        prop_assert_eq!(&solver.x(), &x);
    }

    #[test]
    fn methods_that_should_coincide_do(shape in shapes()) {
        let (problem, settings) = (shape.problem(), at(0.3));
        let run = |variant, settings| after(&problem, variant, settings, 25);
        prop_assert!(apart(&run(Variant::Oadm, settings.eta(0.0).unwrap()), &run(Variant::Odrs, settings)) < 1e-11);
        for variant in [Variant::Odrs, Variant::Sdrs, Variant::Vrdrs] {
            prop_assert!(apart(&run(variant, settings.batch(shape.rows).unwrap()), &run(Variant::Drs, settings)) < 1e-8);
        }
    }

    #[test]
    fn the_convergent_variants_reach_the_optimum_and_stay_when_changed(shape in shapes(), batch in 1..4_usize) {
        let problem = Shape { features: shape.features.min(6), ratio: shape.ratio.max(0.05), ..shape }.problem();
        let best = fit(&problem, 1e-12).unwrap().objective;
        for (variant, steps) in [(Variant::Drs, 400), (Variant::Aadrs, 200), (Variant::Vrdrs, 8000 / batch as u64)] {
            let mut solver = after(&problem, variant, Settings::default().batch(batch).unwrap(), steps);
            prop_assert!(problem.value(&solver.point()) - best < 1e-10, "{variant}");
            let settled = solver.clone();
            solver.set_step_size(0.125 * solver.step_size()).unwrap();
            solver.run(2);
            solver.set_step_size(0.1).unwrap();
            solver.set_variant(Variant::Vrdrs);
            solver.run(2);
            prop_assert!(apart(&solver, &settled) < 1e-4, "{variant}");
        }
    }

    #[test]
    fn the_regret_s_two_sums_see_the_same_rows(shape in shapes(), variant in variants(), batch in 1..5_usize) {
        prop_assume!(variant.takes_step_size());
        // With a step too small to move x, the cost of the steps is the cost of their rows at the start.
        let problem = shape.problem();
        let solver = after(&problem, variant, at(1e-30).batch(batch).unwrap(), 57);
        let row_costs: Vec<f64> = (0..shape.rows).map(|t| problem.smooth.row_value(t, &problem.start())).collect();
        prop_assert!((solver.cost_of_rows(0, &row_costs) / solver.cost() - 1.0).abs() < 1e-11);
    }
}

#[test]
fn on_one_row_the_online_methods_are_the_batch_one() {
    let (a, b) = (
        DMatrix::from_row_slice(1, 3, &[1.0, -2.0, 0.5]),
        DVector::from_vec(vec![3.0]),
    );
    let problem = Problem::lasso(&a, &b)
        .intercept(false)
        .mu(0.4)
        .build()
        .unwrap();
    let batch = after(&problem, Variant::Drs, at(0.2), 12);
    assert!(batch.x()[1] < -0.5);
    for variant in [Variant::Odrs, Variant::Sdrs] {
        assert!(apart(&after(&problem, variant, at(0.2), 12), &batch) < 1e-13);
    }
}

#[test]
fn the_average_is_the_mean_of_the_iterates_and_the_schedule_is_lambda_over_root_k() {
    let problem = Problem::lasso(
        &DMatrix::from_row_slice(3, 2, &[1.0, 2.0, -1.0, 0.5, 0.3, 1.0]),
        &DVector::from_vec(vec![3.0, 1.0, -2.0]),
    )
    .build()
    .unwrap();
    let (mut by_hand, mut sum) = (
        Solver::new(&problem, Variant::Odrs, at(1.0)),
        DVector::zeros(3),
    );
    for k in 1..=10 {
        by_hand.set_step_size(0.5 / f64::from(k).sqrt()).unwrap();
        by_hand.step();
        sum += by_hand.x();
    }
    let decaying = at(0.5).schedule(Schedule::Sqrt);
    assert!(apart(&after(&problem, Variant::Odrs, decaying, 10), &by_hand) < 1e-13);
    assert!(
        (after(&problem, Variant::Odrs, decaying.average(true), 10).x() - sum / 10.0).norm()
            < 1e-13
    );
}

#[test]
fn a_sparse_batch_that_is_too_hard_for_the_shortcut_takes_the_plain_step() {
    let shape = Shape {
        seed: 3,
        rows: 30,
        features: 50,
        logistic: true,
        tv: false,
        sparse: true,
        intercept: true,
        weighted: true,
        kept: 0,
        l2: 0.0,
        ratio: 1e-9,
    };
    let fast = shape.problem();
    let mut plain = fast.clone();
    plain.penalty.norm = custom_penalty(Disguised(fast.penalty.norm.clone()));
    for step_size in [1.0, 100.0, 1e8] {
        let settings = at(step_size).batch(3).unwrap();
        let [fast, plain] = [&fast, &plain].map(|it| after(it, Variant::Sdrs, settings, 40));
        assert!(apart(&fast, &plain) < 1e-7 * fast.x().norm(), "{step_size}");
        assert!((fast.cost() / plain.cost() - 1.0).abs() < 1e-7);
    }
}
