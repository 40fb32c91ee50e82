//! Steps a variant by hand, and changes it without losing its place.

use nalgebra::{DMatrix, DVector};
use odrs::{Problem, Settings, Solver, Variant};

fn main() -> Result<(), odrs::Error> {
    let features = DMatrix::from_fn(200, 10, |row, column| ((row * (column + 2)) as f64).sin());
    let labels = DVector::from_fn(200, |row, _| {
        (features[(row, 0)] + (row as f64 * 0.7).cos()).signum()
    });
    let problem = Problem::logistic(&features, &labels).build()?;

    let mut solver = Solver::new(&problem, Variant::Sdrs, Settings::default().step_size(0.1)?);
    for round in 1..=8 {
        if round == 5 {
            solver.set_variant(Variant::Vrdrs);
        }
        solver.run(2000);
        println!(
            "{:>5} step {:>5}: gap {:.1e}",
            solver.variant(),
            solver.steps(),
            problem.gap(&solver.x())?
        );
    }
    Ok(())
}
