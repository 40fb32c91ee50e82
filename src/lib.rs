//! Douglas-Rachford splitting for lasso, sparse logistic regression and total variation.

mod data;
mod error;
mod fit;
mod linalg;
mod problem;
mod text;
mod variants;

pub use error::Error;
pub use fit::{Fit, Status, fit};
pub use problem::{Penalty, Problem, ProblemBuilder};
pub use variants::{Schedule, Settings, Solver, Variant};
