//! Douglas-Rachford splitting for lasso, sparse logistic regression and total variation.
//!
//! To do what the program does, start from [`Data`]: it reads a file or takes matrices, and prepares
//! a [`Study`], which can be fitted, cross-validated or raced.
//!
//! To work on the bare mathematics, describe a [`Problem`] with nalgebra's types. Then [`fit`] it,
//! which certifies the answer by a duality gap, or watch any [`Variant`] at work by stepping a
//! [`Solver`]. A [`Loss`], a [`Penalty`] or a [`Method`] of your own works either way.
//!
//! ```
//! use odrs::nalgebra::{DMatrix, DVector};
//! use odrs::{Problem, Settings, Solver, Status, Variant};
//!
//! let features = DMatrix::from_row_slice(4, 2, &[0.0, 1.0, 1.0, 0.0, 2.0, 1.0, 3.0, 0.0]);
//! let targets = DVector::from_vec(vec![1.0, 3.0, 5.0, 7.0]);
//! let problem = Problem::lasso(&features, &targets).mu(0.1).build()?;
//!
//! let fit = odrs::fit(&problem, 1e-8)?;
//! assert_eq!(fit.status, Status::Optimal);
//! assert_eq!(fit.x[1], 0.0);
//!
//! let mut solver = Solver::new(&problem, Variant::Drs, Settings::default());
//! solver.run(100);
//! assert!((solver.x() - fit.x).norm() < 1e-6);
//! # Ok::<(), odrs::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod cli;
mod data;
mod error;
mod export;
mod files;
mod fit;
mod linalg;
mod problem;
mod race;
mod stop;
mod stored;
mod study;
mod text;
mod theory;
mod tui;
mod variants;

pub use api::{
    Data, FeatureRows, FittedPath, Lane, Model, PathPoint, Race, SparseMatrix, Study, Terms, Trace,
    TraceRow,
};
#[doc(hidden)]
pub use cli::{main, main_with};
pub use error::Error;
pub use fit::{Fit, Status, fit};
/// The version of nalgebra whose types this library takes and gives.
pub use nalgebra;
pub use problem::{Loss, Penalty, Problem, ProblemBuilder};
pub use stop::Stop;
pub use variants::{Method, Request, Requests, Schedule, Settings, Solver, Step, Variant};
