//! Supplies a penalty of one's own: the group lasso, which keeps or drops features in pairs.

use nalgebra::{DMatrix, DVector};
use odrs::{Penalty, Problem};

struct Pairs;

fn length(group: &[f64]) -> f64 {
    group.iter().map(|x| x * x).sum::<f64>().sqrt()
}

impl Penalty for Pairs {
    fn value(&self, x: &[f64]) -> f64 {
        x.chunks(2).map(length).sum()
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        for group in x.chunks_mut(2) {
            let kept = (1.0 - weight / length(group)).max(0.0);
            group.iter_mut().for_each(|x| *x *= kept);
        }
    }

    fn dual_norm(&self, v: &[f64]) -> f64 {
        v.chunks(2).map(length).fold(0.0, f64::max)
    }
}

fn main() -> Result<(), odrs::Error> {
    let features = DMatrix::from_fn(100, 6, |row, column| ((row * (column + 2)) as f64).sin());
    let targets = &features * DVector::from_vec(vec![0.0, 0.0, 2.0, 0.05, 0.1, 0.0]);
    let problem = Problem::lasso(&features, &targets)
        .intercept(false)
        .penalty(Pairs)
        .mu_ratio(0.1)
        .build()?;

    let fit = odrs::fit(&problem, 1e-8)?;
    println!("{}: {:.3?}", fit.status, fit.x.as_slice());
    Ok(())
}

#[test]
fn a_small_coefficient_survives_only_beside_a_large_one() {
    // With orthonormal features the optimum is the prox of the targets: here, lengths 5 and 0.5 shrunk by 1.
    let targets = DVector::from_vec(vec![3.0, 4.0, 0.3, 0.4]);
    let problem = Problem::lasso(&DMatrix::identity(4, 4), &targets)
        .intercept(false)
        .penalty(Pairs)
        .mu(0.5);
    let fit = odrs::fit(&problem.build().unwrap(), 1e-12).unwrap();
    assert_eq!(fit.status, odrs::Status::Optimal);
    assert!((fit.x - DVector::from_vec(vec![2.4, 3.2, 0.0, 0.0])).norm() < 1e-5);
}
