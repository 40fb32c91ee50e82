//! A problem's matrix. That of denoising is the identity, which a fit never needs to write out.

use crate::linalg::Matrix;
use std::sync::OnceLock;

/// It stands for its [`Matrix`], and answers for the shape without making one.
#[derive(Clone)]
pub enum Features {
    Given(Matrix),
    Identity(usize, OnceLock<Matrix>),
}

impl Features {
    pub fn identity(size: usize) -> Self {
        Self::Identity(size, OnceLock::new())
    }

    pub fn into_matrix(self) -> Matrix {
        match self {
            Self::Given(matrix) => matrix,
            Self::Identity(size, _) => Matrix::identity(size),
        }
    }

    #[inline]
    pub fn columns(&self) -> usize {
        match self {
            Self::Given(matrix) => matrix.columns(),
            Self::Identity(size, _) => *size,
        }
    }

    #[inline]
    pub fn is_sparse(&self) -> bool {
        !matches!(self, Self::Given(Matrix::Dense { .. }))
    }
}

impl From<Matrix> for Features {
    fn from(matrix: Matrix) -> Self {
        Self::Given(matrix)
    }
}

impl std::ops::Deref for Features {
    type Target = Matrix;

    #[inline(always)]
    fn deref(&self) -> &Matrix {
        match self {
            Self::Given(matrix) => matrix,
            Self::Identity(size, made) => made.get_or_init(|| Matrix::identity(*size)),
        }
    }
}

impl std::ops::DerefMut for Features {
    fn deref_mut(&mut self) -> &mut Matrix {
        match self {
            Self::Given(matrix) => matrix,
            Self::Identity(size, _) => {
                *self = Self::Given(Matrix::identity(*size));
                self
            }
        }
    }
}
