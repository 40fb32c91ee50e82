//! What must hold for every loss with every penalty.

use crate::fit::{Status, fit};
use crate::linalg::axpy;
use crate::linalg::kernels::distance;
use crate::problem::tests::{Shape, gaussian, seeded, shapes};
use crate::problem::*;
use crate::variants::{Settings, Solver, Variant};
use clap::ValueEnum;
use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Plain,
    Factors,
    Bounds,
    /// Bounds, and a factor of zero on some.
    BoundsAlone,
    Groups,
    Jumps,
}

const KINDS: [Kind; 6] = [
    Kind::Plain,
    Kind::Factors,
    Kind::Bounds,
    Kind::BoundsAlone,
    Kind::Groups,
    Kind::Jumps,
];

#[derive(Clone, Debug)]
struct Pair {
    shape: Shape,
    loss: LossName,
    kind: Kind,
}

fn pairs() -> impl Strategy<Value = Pair> {
    let losses = proptest::sample::select(LossName::value_variants());
    let kinds = proptest::sample::select(&KINDS[..]);
    (shapes(), losses, kinds).prop_map(|(shape, loss, kind)| Pair { shape, loss, kind })
}

impl Pair {
    fn small(mut self) -> Self {
        self.shape.features = self.shape.features.min(6);
        self.shape.ratio = self.shape.ratio.max(0.05);
        self
    }

    fn problem(&self) -> Problem {
        let response = self.loss.response();
        let base = Shape {
            logistic: response == Response::Classes,
            ..self.shape.clone()
        }
        .problem();
        let options = LossOptions {
            delta: Some(0.5),
            quantile: Some(0.3),
            ..LossOptions::default()
        };
        let loss = self.loss.without_targets(&options).unwrap();
        let mut smooth = Smooth::clone(&base.smooth).with_loss(loss);
        if response == Response::Counts {
            let counts = smooth.targets.iter().map(|b| b.max(0.0).round()).collect();
            let exposures = (0..smooth.rows()).map(|t| 0.5 + (t % 4) as f64);
            let exposures = self
                .shape
                .seed
                .is_multiple_of(2)
                .then(|| exposures.collect());
            smooth = (smooth.with_data(smooth.matrix.clone(), counts)).exposed(exposures);
        }
        let penalty = Regulariser {
            norm: self.norm(base.penalty.len),
            ..base.penalty.clone()
        };
        let problem = Problem::new(smooth, penalty);
        problem.at(self.shape.ratio * problem.mu_max().max(1e-3))
    }

    fn norm(&self, len: usize) -> std::sync::Arc<dyn Norm> {
        let infinity = f64::INFINITY;
        let charge = |j: usize| match self.kind {
            Kind::Factors => Charge {
                factor: [0.1, 1.0, 7.0][j % 3],
                ..Charge::default()
            },
            _ => Charge {
                factor: f64::from(j > 1 || matches!(self.kind, Kind::Bounds)),
                lower: [0.0, -0.1, -infinity][j % 3],
                upper: [0.3, infinity, 0.0, infinity][j % 4],
            },
        };
        let all: Vec<usize> = (0..len).collect();
        let groups = all.chunks(3).filter(|group| group.len() > 1);
        let design = Design {
            charges: (0..len).map(charge).collect(),
            groups: groups.map(<[usize]>::to_vec).collect(),
            ..Design::default()
        };
        match self.kind {
            Kind::Plain => PenaltyName::L1.build(),
            Kind::Jumps => PenaltyName::Tv.build(),
            Kind::Groups => PenaltyName::Group.build_for(&design),
            _ => PenaltyName::L1.build_for(&design),
        }
    }
}

/// Points about `x`, at distances from 1 down to 1e-6, along random directions and single axes.
fn neighbours(x: &[f64], seed: u64) -> impl Iterator<Item = Vec<f64>> {
    (0..28).map(move |i| {
        let mut direction = gaussian(seed ^ i, x.len());
        if i % 2 == 1 {
            let axis = (seed ^ i) as usize % x.len();
            direction = (0..x.len())
                .map(|j| f64::from(j == axis) * direction[j])
                .collect();
        }
        let mut point = x.to_vec();
        axpy(&mut point, 0.1_f64.powi(i as i32 / 4), &direction);
        point
    })
}

/// By how much the `function` falls below its tangent at `x`, whose slope is (v − x)/λ if x is its
/// prox at `v`.
fn prox_error(
    function: impl Fn(&[f64]) -> f64,
    v: &[f64],
    x: &[f64],
    lambda: f64,
    seed: u64,
) -> f64 {
    let shortfall = |y: Vec<f64>| {
        let rise: f64 = (0..x.len()).map(|j| (v[j] - x[j]) * (y[j] - x[j])).sum();
        function(x) + rise / lambda - function(&y)
    };
    neighbours(x, seed).map(shortfall).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn each_prox_meets_its_optimality_condition(pair in pairs(), power in -2.0..3.0) {
        let Problem { smooth, penalty, .. } = pair.problem();
        let lambda = 10_f64.powf(power);
        let seed = pair.shape.seed;
        let mut whole = BatchProx::default();
        for call in 0..3 {
            let v = gaussian(seed ^ call, smooth.dimension());
            let mut x = v.clone();
            penalty.prox(&mut x, lambda);
            let error = prox_error(|x| penalty.value(x), &v, &x, lambda, seed);
            prop_assert!(penalty.value(&x).is_finite() && error < 1e-11, "penalty: {error}");

            let t = call as usize;
            let mut z = v.clone();
            let slope = smooth.row_prox_slope(t, smooth.predict(t, &v), lambda);
            smooth.add_row(t, &mut z, -lambda * slope);
            let error = prox_error(|z| smooth.row_value(t, z), &v, &z, lambda, seed);
            prop_assert!(error < 1e-10, "one row: {error}");

            let mut z = v.clone();
            whole.apply(&smooth, &mut z, lambda);
            let error = prox_error(|z| smooth.value(z), &v, &z, lambda, seed);
            prop_assert!(error < 1e-8, "all rows: {error}");
        }
    }

    #[test]
    fn a_fit_is_certified_and_the_gap_bounds_the_suboptimality(pair in pairs(), unpenalised in 0..6) {
        let problem = pair.problem();
        // With no penalty, classes and zero counts may have no optimum.
        let may_vanish = pair.loss.response() == Response::Numbers;
        let problem = if unpenalised == 0 && may_vanish { problem.at(0.0) } else { problem };
        let best = fit(&problem, 1e-9).unwrap();
        prop_assert_eq!(best.status, Status::Optimal, "{:?}", best);
        for mut x in neighbours(best.x.as_slice(), pair.shape.seed).step_by(3) {
            problem.penalty.confine(&mut x);
            let excess = problem.value(&x) - best.objective;
            prop_assert!(excess >= -best.gap, "a point is lower by {excess}");
            let gap = problem.gap(&x.into()).unwrap();
            prop_assert!(gap >= excess, "gap {gap} under {excess}");
        }
    }

    #[test]
    fn no_change_moves_x(pair in pairs(), first in super::variants(), second in super::variants()) {
        let problem = pair.problem();
        let mut solver = super::after(&problem, first, Settings::default(), 9);
        let x = solver.x();
        prop_assert!(problem.objective(&x).unwrap().is_finite());
        solver.set_step_size(0.37).unwrap();
        prop_assert_eq!(&solver.x(), &x);
        solver.set_mu(3.0 * problem.mu()).unwrap();
        prop_assert_eq!(&solver.x(), &x);
        solver.set_variant(second);
        prop_assert_eq!(&solver.x(), &x);
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_convergent_variant_that_takes_a_pair_agrees_with_its_fit(pair in pairs()) {
        let problem = pair.small().problem();
        let best = fit(&problem, 1e-10).unwrap();
        let runs = [
            (Variant::Drs, 3000),
            (Variant::Vrdrs, 60_000),
            (Variant::Ista, 10_000),
            (Variant::Fista, 1000),
            (Variant::Cd, 3000),
        ];
        // Splitting is slow on the last digits of a kink.
        let tolerance = if problem.smooth.loss.has_kink() { 1e-4 } else { 1e-7 };
        for (variant, steps) in runs.into_iter().filter(|(it, _)| it.check(&problem).is_ok()) {
            let x = super::after(&problem, variant, Settings::default(), steps).point();
            let excess = problem.value(&x) - best.objective;
            prop_assert!((-best.gap..tolerance).contains(&excess), "{variant}: {excess}");
        }
    }

    #[test]
    fn a_resumed_prox_of_a_kink_gives_the_same_digits(shape in shapes()) {
        let pair = Pair { shape, loss: LossName::Quantile, kind: Kind::Plain };
        let smooth = pair.problem().smooth;
        let mut unbroken = BatchProx::default();
        for call in 0..3 {
            let mut resumed = BatchProx::restored(unbroken.stored());
            let mut z = gaussian(call, smooth.dimension());
            let mut again = z.clone();
            unbroken.apply(&smooth, &mut z, 2.0);
            resumed.apply(&smooth, &mut again, 2.0);
            prop_assert_eq!(distance(&z, &again), 0.0);
        }
    }
}

#[test]
fn a_variant_that_needs_a_gradient_refuses_a_kink_and_stays_put() {
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let shape = shapes().new_tree(&mut runner).unwrap();
    let pair = Pair {
        shape: proptest::strategy::ValueTree::current(&shape),
        loss: LossName::Hinge,
        kind: Kind::Plain,
    };
    let problem = pair.problem();
    for variant in [Variant::Ista, Variant::Fista, Variant::Cd, Variant::Saga] {
        let refusal = variant.check(&problem).unwrap_err().to_string();
        assert!(refusal.contains("kink"), "{refusal}");
        let mut solver = Solver::new(&problem, variant, Settings::default());
        solver.run(5);
        assert_eq!(solver.point(), problem.start());
    }
}
