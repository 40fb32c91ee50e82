//! The certified optimum, the regularisation path, cross-validation and the saved model.

mod active_set;
mod arrow;
mod column_newton;
#[cfg(feature = "mpi")]
mod consensus;
mod coordinate_descent;
mod cross_validation;
mod differences;
mod fitter;
mod image;
mod kinked;
mod member_columns;
mod member_hessian;
mod mixing;
mod model;
mod outcome;
mod path;
mod recruiting;
mod scattered;
mod score;
mod screen;
mod squares;
mod taut_string;
mod term_descent;
mod term_newton;
mod term_sweeps;
mod terms;
#[cfg(test)]
mod tests;
mod twins;
mod working_set;

#[cfg(feature = "mpi")]
pub use consensus::Round;
pub use cross_validation::{CrossValidation, Folds, cross_validate};
pub use fitter::{Fitter, checked_tolerance, fit, fit_within};
pub use model::{Coefficient, Model, Prediction, exposures};
pub use outcome::{Fit, Status};
pub use path::{PathPoint, check_last_ratio, mu_grid, path};
pub use scattered::Scattered;
