//! Matrices, vector kernels and linear solvers. Knows nothing of statistics.

mod matrix;

pub use matrix::{Matrix, Row, Sparse};
