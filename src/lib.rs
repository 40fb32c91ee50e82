//! Douglas-Rachford splitting for lasso, sparse logistic regression and total variation.

mod cli;
mod data;
mod error;
mod export;
mod files;
mod fit;
mod linalg;
mod problem;
mod race;
mod study;
mod text;
mod tui;
mod variants;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use fit::{Fit, Status, fit};
pub use problem::{Penalty, Problem, ProblemBuilder};
pub use variants::{Schedule, Settings, Solver, Variant};
