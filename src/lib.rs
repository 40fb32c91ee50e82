//! Douglas-Rachford splitting for lasso, sparse logistic regression and total variation.

mod data;
mod error;
mod linalg;
mod text;

pub use error::Error;
