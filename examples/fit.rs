//! Builds a lasso from nalgebra types and finds its certified optimum.

use nalgebra::{DMatrix, DVector};
use odrs::{Problem, Status};

fn main() -> Result<(), odrs::Error> {
    let features = DMatrix::from_fn(100, 8, |row, column| ((row * (column + 2)) as f64).sin());
    let targets = &features * DVector::from_vec(vec![3.0, 0.0, 0.0, -2.0, 0.0, 0.0, 0.0, 0.0]);
    let problem = Problem::lasso(&features, &targets).mu_ratio(0.01).build()?;

    let fit = odrs::fit(&problem, 1e-8)?;
    assert_eq!(fit.status, Status::Optimal);
    println!(
        "objective {:.6}, within {:.0e} of the least possible",
        fit.objective, fit.gap
    );
    println!("coefficients, then the intercept: {:.3?}", fit.x.as_slice());
    Ok(())
}
