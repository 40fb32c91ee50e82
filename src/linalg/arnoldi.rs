//! Arnoldi's method: the outer eigenvalues of a matrix that is known only by its products.

use super::kernels::scale;
use super::{axpy, dot, norm};
use faer::Mat;
use nalgebra::Complex;

/// A vector that orthogonalising shrinks by this much lay in the basis already, but for rounding.
const SPANNED: f64 = 1e-12;

/// Takes from `vector` its part along each of the orthonormal `basis`, and returns those parts.
///
/// It goes round twice, which leaves `vector` orthogonal to rounding error however much of it cancels.
pub fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (unit, total) in basis.iter().zip(&mut parts) {
            let part = dot(unit, vector);
            axpy(vector, -part, unit);
            *total += part;
        }
    }
    parts
}

/// Adds to the orthonormal `basis` whatever of `vector` it does not span yet.
pub fn extend_basis(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) {
    let before = norm(&vector);
    orthogonalise(&mut vector, basis);
    let after = norm(&vector);
    if after > SPANNED * before {
        scale(&mut vector, after.recip());
        basis.push(vector);
    }
}

/// A square matrix, and a subspace that it maps into itself.
pub trait Operator {
    /// The product with `vector`, which lies in the subspace.
    fn multiply(&self, vector: &[f64]) -> Vec<f64>;

    /// Projects `vector` onto the subspace, from which rounding would otherwise lead away.
    fn confine(&self, vector: &mut [f64]);
}

/// An orthonormal basis of the span of v, Av, A²v, …, and the matrix A in that basis.
pub struct Arnoldi<'a> {
    operator: &'a dyn Operator,
    /// One vector more than there are columns, until the span stops growing.
    basis: Vec<Vec<f64>>,
    /// The columns of an upper Hessenberg matrix.
    columns: Vec<Vec<f64>>,
}

impl<'a> Arnoldi<'a> {
    /// Starts from `start`, which should be random so that it has a part along every eigenvector.
    pub fn new(operator: &'a dyn Operator, mut start: Vec<f64>) -> Self {
        let before = norm(&start);
        operator.confine(&mut start);
        let mut basis = Vec::new();
        if norm(&start) > SPANNED * before {
            extend_basis(&mut basis, start);
        }
        Self {
            operator,
            basis,
            columns: Vec::new(),
        }
    }

    /// Whether the span has stopped growing, so that `eigenvalues` gives every distinct one.
    pub fn is_complete(&self) -> bool {
        self.columns.len() == self.basis.len()
    }

    /// Grows the span to `size` dimensions, or until it is complete.
    pub fn grow_to(&mut self, size: usize) {
        while self.columns.len() < size && !self.is_complete() {
            let mut image = self.operator.multiply(&self.basis[self.columns.len()]);
            let before = norm(&image);
            let mut column = orthogonalise(&mut image, &self.basis);
            self.operator.confine(&mut image);
            let after = norm(&image);
            if after > SPANNED * before && self.basis.len() < image.len() {
                scale(&mut image, after.recip());
                self.basis.push(image);
                column.push(after);
            }
            self.columns.push(column);
        }
    }

    /// The eigenvalues of the matrix within the span, of which the outer ones are the first to be right.
    /// There are none if the products were not finite.
    pub fn eigenvalues(&self) -> Vec<Complex<f64>> {
        let size = self.columns.len();
        if size == 0 {
            return Vec::new();
        }
        let entry = |i: usize, j: usize| self.columns[j].get(i).copied().unwrap_or(0.0);
        Mat::from_fn(size, size, entry)
            .eigenvalues()
            .unwrap_or_default()
    }
}
