//! Triangular factors of symmetric positive (semi)definite matrices.

use super::kernels::{combine, scale};
use super::{Gram, axpy, dot, norm};
use faer::{Mat, Side};

/// A pivot this far below its diagonal entry is rounding error: the column depends on the others.
const DEPENDENT: f64 = 1e-12;
/// What is added to a unit diagonal, in turn, until no pivot is that small.
const LIFTS: [f64; 5] = [0.0, 1e-11, 1e-9, 1e-6, 1e-3];
/// A square root stops at a pivot below this share of its diagonal entry.
const EXHAUSTED: f64 = 16.0 * f64::EPSILON;

/// L with LLᵀ = H, stored by rows so that it can gain and lose a column of H.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Factors the matrix with these entries. A singular one has its diagonal raised just enough,
    /// which leaves solves accurate outside its null space.
    pub fn of(size: usize, entry: &dyn Fn(usize, usize) -> f64) -> Self {
        if size == 0 {
            return Self::default();
        }
        let scale_of = |diagonal: f64| if diagonal > 0.0 { diagonal.sqrt() } else { 1.0 };
        let scales: Vec<f64> = (0..size).map(|i| scale_of(entry(i, i))).collect();
        let lower = |i: usize, j: usize| {
            if i >= j {
                entry(j, i) / (scales[i] * scales[j])
            } else {
                0.0
            }
        };
        let mut unit = Mat::from_fn(size, size, lower);
        for lift in LIFTS {
            crate::stop::check();
            for i in 0..size {
                unit[(i, i)] = 1.0 + lift;
            }
            let Ok(factor) = unit.llt(Side::Lower) else {
                continue;
            };
            let factor = factor.L();
            if (0..size).all(|i| factor[(i, i)].powi(2) > DEPENDENT) {
                return Self {
                    rows: (0..size)
                        .map(|i| (0..=i).map(|j| scales[i] * factor[(i, j)]).collect())
                        .collect(),
                };
            }
        }
        // Only entries that are not finite get here; they stay visible in every solve.
        Self {
            rows: (0..size).map(|i| vec![f64::NAN; i + 1]).collect(),
        }
    }

    /// The rows of Lᵀ, which is a square root of H.
    pub fn into_root(self) -> Vec<Vec<f64>> {
        let column = |j: usize| {
            self.rows
                .iter()
                .map(|row| row.get(j).copied().unwrap_or(0.0))
                .collect()
        };
        (0..self.rows.len()).map(column).collect()
    }

    /// b ← H⁻¹b.
    pub fn solve(&self, b: &mut [f64]) {
        self.forward(b);
        self.backward(b);
    }

    /// An estimate of ‖S·H⁻¹·S‖, where S has these `scales` on its diagonal. With the columns' norms
    /// for scales, it is the square of the most by which a mix of them is shorter than its terms.
    pub fn inverse_norm(&self, scales: &[f64]) -> f64 {
        /// Rounds of the power method. A start that holds a millionth of the leading direction then
        /// gives its eigenvalue to within a factor of 20.
        const ROUNDS: usize = 6;
        let mut v: Vec<f64> = (1..=scales.len()).map(|i| ((i * i) as f64).sin()).collect();
        let mut length = norm(&v);
        for _ in 0..ROUNDS {
            if length == 0.0 {
                break;
            }
            scale(&mut v, length.recip());
            combine(&mut v, scales, |v, scale| v * scale);
            self.solve(&mut v);
            combine(&mut v, scales, |v, scale| v * scale);
            length = norm(&v);
        }
        if length.is_nan() {
            f64::INFINITY
        } else {
            length
        }
    }

    /// The mix of the present columns that is nearest to another, given its `products` with them
    /// and its `diagonal` entry; and how much of that entry the mix leaves.
    pub fn regress(&self, products: &[f64], diagonal: f64) -> (Vec<f64>, f64) {
        let mut mix = products.to_vec();
        self.forward(&mut mix);
        let unexplained = diagonal - dot(&mix, &mix);
        self.backward(&mut mix);
        (mix, unexplained)
    }

    /// b ← L⁻¹b.
    fn forward(&self, b: &mut [f64]) {
        crate::stop::check();
        for (i, row) in self.rows.iter().enumerate() {
            b[i] = (b[i] - dot(&row[..i], b)) / row[i];
        }
    }

    /// b ← L⁻ᵀb.
    fn backward(&self, b: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate().rev() {
            b[i] /= row[i];
            let solved = b[i];
            axpy(&mut b[..i], -solved, row);
        }
    }

    /// Adds a column of H, given its `products` with the present ones and its `diagonal` entry.
    /// One that depends on them is not added; the error is the combination of them that gives it.
    pub fn push(&mut self, products: Vec<f64>, diagonal: f64) -> Result<(), Vec<f64>> {
        self.push_beyond(DEPENDENT * diagonal, products, diagonal)
    }

    /// As `push`, where a column depends on the others unless they leave more than `least` of its diagonal entry.
    pub fn push_beyond(
        &mut self,
        least: f64,
        mut products: Vec<f64>,
        diagonal: f64,
    ) -> Result<(), Vec<f64>> {
        self.forward(&mut products);
        let pivot = diagonal - dot(&products, &products);
        if pivot > least {
            products.push(pivot.sqrt());
            self.rows.push(products);
            Ok(())
        } else {
            self.backward(&mut products);
            Err(products)
        }
    }

    /// Removes a column of H, and rotates the rows below it back into a triangle.
    pub fn remove(&mut self, column: usize) {
        crate::stop::check();
        self.rows.remove(column);
        for j in column..self.rows.len() {
            let (row, below) = self.rows[j..].split_at_mut(1);
            let diagonal = row[0][j];
            let beyond = row[0].pop().unwrap_or_default();
            let length = diagonal.hypot(beyond);
            let cos = diagonal / length;
            let sin = beyond / length;
            row[0][j] = length;
            for pair in below.iter_mut().map(|row| &mut row[j..j + 2]) {
                (pair[0], pair[1]) = (cos * pair[0] + sin * pair[1], cos * pair[1] - sin * pair[0]);
            }
        }
    }
}

/// Rows R, as few as the rank, with RᵀR = `gram` to rounding error. Pivoting keeps that true when it is singular.
pub fn square_root(gram: &Gram) -> Vec<Vec<f64>> {
    let size = gram.size();
    let diagonal = |i: usize| gram.row(i)[i];
    let mut unexplained: Vec<f64> = (0..size).map(diagonal).collect();
    let mut waiting: Vec<usize> = (0..size).filter(|&i| diagonal(i) > 0.0).collect();
    let mut columns = vec![Vec::new(); size];
    let mut rank = 0;
    loop {
        crate::stop::check();
        let share = |place: &usize| unexplained[waiting[*place]] / diagonal(waiting[*place]);
        let best = (0..waiting.len()).max_by(|a, b| share(a).total_cmp(&share(b)));
        let Some(place) = best.filter(|place| share(place) > EXHAUSTED) else {
            break;
        };
        let pivot = waiting.swap_remove(place);
        let root = unexplained[pivot].sqrt();
        for &i in &waiting {
            let entry = (gram.row(pivot)[i] - dot(&columns[i], &columns[pivot])) / root;
            unexplained[i] -= entry * entry;
            columns[i].push(entry);
        }
        columns[pivot].push(root);
        rank += 1;
    }
    (0..rank)
        .map(|k| {
            columns
                .iter()
                .map(|column| column.get(k).copied().unwrap_or(0.0))
                .collect()
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gram(rows: usize, size: usize) -> Gram {
        let column = |j: usize| {
            (0..rows)
                .map(|t| ((t * t + 1) as f64 * (j as f64 + 0.3)).sin())
                .collect::<Vec<_>>()
        };
        Gram::from_fn(size, |i, j| dot(&column(i), &column(j)))
    }

    #[test]
    fn a_factor_that_lost_a_column_still_solves() {
        let whole = gram(12, 6);
        let mut factor = Cholesky::default();
        (0..6).for_each(|i| {
            factor
                .push(whole.row(i)[..i].to_vec(), whole.row(i)[i])
                .unwrap()
        });
        factor.remove(1);
        let rest = whole.select(&[0, 2, 3, 4, 5]);
        for factor in [factor, Cholesky::of(5, &|i, j| rest.row(i)[j])] {
            let mut x = vec![1.0, 2.0, 3.0, 4.0, 5.0];
            factor.solve(&mut x);
            (0..5).for_each(|i| assert!((dot(rest.row(i), &x) - (i + 1) as f64).abs() < 1e-10));
        }
    }

    #[test]
    fn the_root_of_a_singular_matrix_has_its_rank_and_multiplies_back() {
        let gram = gram(3, 7);
        let root = square_root(&gram);
        assert_eq!(root.len(), 3);
        for (i, j) in (0..7).flat_map(|i| (0..7).map(move |j| (i, j))) {
            assert!(
                (root.iter().map(|row| row[i] * row[j]).sum::<f64>() - gram.row(i)[j]).abs()
                    < 1e-13
            );
        }
    }
}
