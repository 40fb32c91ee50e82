//! Matrices, vector kernels and linear solvers. Knows nothing of statistics.

mod arnoldi;
mod cholesky;
mod conjugate_gradient;
pub mod elementary;
mod gram;
pub mod kernels;
mod matrix;
mod reshape;

pub use arnoldi::{Arnoldi, Operator, extend_basis, orthogonalise};
pub use cholesky::{Cholesky, square_root};
pub use conjugate_gradient::conjugate_gradient;
pub use gram::Gram;
pub use kernels::{axpy, dot, norm};
pub use matrix::{Matrix, Row, Sparse};
