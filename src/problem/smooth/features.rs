//! A problem's matrix. That of denoising is the identity, which a fit never needs to write out.

use crate::linalg::{Matrix, PrefixTree};
use std::sync::OnceLock;

/// It stands for its [`Matrix`], and answers for the shape without making one.
#[derive(Clone)]
pub enum Features {
    /// With a tree, once it has been allowed one and asked for it.
    Given(Matrix, Option<OnceLock<Option<PrefixTree>>>),
    Identity(usize, OnceLock<Matrix>),
}

impl Features {
    pub fn identity(size: usize) -> Self {
        Self::Identity(size, OnceLock::new())
    }

    pub fn into_matrix(self) -> Matrix {
        match self {
            Self::Given(matrix, _) => matrix,
            Self::Identity(size, _) => Matrix::identity(size),
        }
    }

    #[inline]
    pub fn columns(&self) -> usize {
        match self {
            Self::Given(matrix, _) => matrix.columns(),
            Self::Identity(size, _) => *size,
        }
    }

    #[inline]
    pub fn is_sparse(&self) -> bool {
        !matches!(self, Self::Given(Matrix::Dense { .. }, _))
    }

    /// Allows it a `prefix_tree`, which takes some seven products to repay.
    pub fn expect_many_products(&mut self) {
        if let Self::Given(_, tree) = self {
            tree.get_or_insert_default();
        }
    }

    /// A quicker way to products with all the rows, if they are indicators.
    pub fn prefix_tree(&self) -> Option<&PrefixTree> {
        let Self::Given(Matrix::Sparse(sparse), Some(tree)) = self else {
            return None;
        };
        tree.get_or_init(|| PrefixTree::of(sparse)).as_ref()
    }
}

impl From<Matrix> for Features {
    fn from(matrix: Matrix) -> Self {
        Self::Given(matrix, None)
    }
}

impl std::ops::Deref for Features {
    type Target = Matrix;

    #[inline(always)]
    fn deref(&self) -> &Matrix {
        match self {
            Self::Given(matrix, _) => matrix,
            Self::Identity(size, made) => made.get_or_init(|| Matrix::identity(*size)),
        }
    }
}

impl std::ops::DerefMut for Features {
    fn deref_mut(&mut self) -> &mut Matrix {
        match self {
            Self::Given(matrix, tree) => {
                tree.take();
                matrix
            }
            Self::Identity(size, _) => {
                *self = Matrix::identity(*size).into();
                self
            }
        }
    }
}
