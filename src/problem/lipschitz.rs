//! L, the Lipschitz constant of ∇g: the largest eigenvalue that g's Hessian can have.

use super::Smooth;
use crate::linalg::{Arnoldi, Operator};

/// The search looks at its estimate after each so many products, and makes at most so many.
const PRODUCTS_PER_LOOK: usize = 4;
const MOST_PRODUCTS: usize = 60;
/// It ends once the estimate, which rises towards L, gains less than this share between looks.
const SETTLED: f64 = 1e-4;
/// Its multiples have no pattern, so a start made of them has a part along every eigenvector.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// The Hessian at which every row has its largest curvature.
struct Bound<'a>(&'a Smooth);

impl Operator for Bound<'_> {
    fn multiply(&self, vector: &[f64]) -> Vec<f64> {
        let Self(smooth) = self;
        let curvature = smooth.curvature_bounds();
        smooth.mean_row(|t| curvature(t) * smooth.predict(t, vector))
    }

    fn confine(&self, _: &mut [f64]) {}
}

impl Smooth {
    /// L, by Lanczos's method.
    pub(super) fn lipschitz_constant(&self) -> f64 {
        let start = (1..=self.dimension()).map(|j| ((j * j) as f64 * GOLDEN_RATIO).fract() - 0.5);
        let bound = Bound(self);
        let mut search = Arnoldi::new(&bound, start.collect());
        let mut estimate = 0.0;
        for products in (PRODUCTS_PER_LOOK..=MOST_PRODUCTS).step_by(PRODUCTS_PER_LOOK) {
            search.grow_to(products);
            let eigenvalues = search.eigenvalues().into_iter();
            let largest = eigenvalues.map(|value| value.re).fold(0.0, f64::max);
            let gain = largest - std::mem::replace(&mut estimate, largest);
            if gain <= SETTLED * largest || search.is_complete() {
                break;
            }
        }
        estimate
    }
}
