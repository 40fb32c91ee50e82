//! Matrices, vector kernels and linear solvers. Knows nothing of statistics.

mod arnoldi;
pub mod band;
mod bisection;
mod cholesky;
mod column_products;
mod conjugate_gradient;
pub mod elementary;
mod exact_sum;
pub mod four_rows;
mod gram;
pub mod kernels;
mod matrix;
mod precision;
pub mod prefetch;
mod prefix_tree;
mod reshape;
mod rounded;
pub mod sigmoid;
pub mod single;
mod triangle;

pub use arnoldi::{Arnoldi, Operator, extend_basis, orthogonalise};
pub use bisection::bisect;
pub use cholesky::{Cholesky, square_root};
pub use column_products::MadeRows;
pub use conjugate_gradient::conjugate_gradient;
pub use exact_sum::ExactSum;
pub use gram::Gram;
pub use kernels::{axpy, dot, norm};
pub use matrix::{Matrix, Row, Sparse};
pub use prefix_tree::PrefixTree;
pub use reshape::{BAND, places, write_transposed};
pub use rounded::Rounded;
pub use triangle::Triangle;
