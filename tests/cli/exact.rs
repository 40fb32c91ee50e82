//! Least squares and the lasso in rational arithmetic, which has no rounding error.

use num_rational::BigRational as Exact;
use num_traits::{Signed, ToPrimitive, Zero};

pub fn exact(value: f64) -> Exact {
    Exact::from_float(value).unwrap()
}

pub fn rounded(value: &Exact) -> f64 {
    value.to_f64().unwrap()
}

pub fn dot(a: &[Exact], b: &[Exact]) -> Exact {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The mean of (aᵀx + c − b)², plus μ‖x‖₁. A point has its intercept last.
pub struct Lasso {
    /// Each ends with the intercept's 1.
    pub rows: Vec<Vec<Exact>>,
    targets: Vec<Exact>,
    mu: Exact,
    /// A feature that is not penalised.
    pub kept: Option<usize>,
}

impl Lasso {
    /// Each row of `table` ends with its target.
    pub fn new(table: &[Vec<f64>], mu: f64) -> Self {
        let mut rows = Vec::new();
        let mut targets = Vec::new();
        for row in table {
            let (target, features) = row.split_last().unwrap();
            rows.push(features.iter().copied().chain([1.0]).map(exact).collect());
            targets.push(exact(*target));
        }
        Self {
            rows,
            targets,
            mu: exact(mu),
            kept: None,
        }
    }

    pub fn objective(&self, x: &[Exact]) -> Exact {
        let residuals = self
            .rows
            .iter()
            .zip(&self.targets)
            .map(|(row, b)| dot(row, x) - b);
        let squares: Exact = residuals.map(|residual| &residual * &residual).sum();
        let penalised = (0..x.len() - 1).filter(|j| Some(*j) != self.kept);
        let norm: Exact = penalised.map(|j| x[j].abs()).sum();
        squares / exact(self.rows.len() as f64) + &self.mu * norm
    }

    /// f*. The optimum solves a linear system for its own signs, so it is the best of those for all signs.
    pub fn least(&self) -> Exact {
        let features = self.rows[0].len() - 1;
        let column = |j: usize| self.rows.iter().map(|row| row[j].clone()).collect();
        let mut columns: Vec<Vec<Exact>> = (0..=features).map(column).collect();
        columns.push(self.targets.clone());
        let products_with =
            |own: &Vec<Exact>| columns.iter().map(|other| dot(own, other)).collect();
        let products: Vec<Vec<Exact>> = columns.iter().map(products_with).collect();
        let choices: &[f64] = if self.mu.is_zero() {
            &[1.0, 0.0]
        } else {
            &[1.0, 0.0, -1.0]
        };
        let patterns = (0..choices.len().pow(features as u32)).map(|number| {
            let sign = |j: usize| choices[number / choices.len().pow(j as u32) % choices.len()];
            (0..features).map(sign).collect::<Vec<_>>()
        });
        let points = patterns.filter_map(|signs| self.stationary_point(&products, &signs));
        points.map(|x| self.objective(&x)).min().unwrap()
    }

    /// Where the objective is flat if the coefficients have these `signs`, unless that is not one point.
    fn stationary_point(&self, products: &[Vec<Exact>], signs: &[f64]) -> Option<Vec<Exact>> {
        let intercept = signs.len();
        let unknowns: Vec<usize> = (0..=intercept)
            .filter(|&j| signs.get(j) != Some(&0.0))
            .collect();
        let half_rows = exact(0.5 * self.rows.len() as f64);
        let equation = |&i: &usize| {
            let sign = signs.get(i).filter(|_| Some(i) != self.kept);
            let shrinkage = &half_rows * &self.mu * exact(sign.copied().unwrap_or(0.0));
            let left = unknowns.iter().map(|&j| products[i][j].clone());
            left.chain([&products[i][intercept + 1] - shrinkage])
                .collect()
        };
        let mut x = vec![Exact::zero(); intercept + 1];
        for (&j, value) in unknowns
            .iter()
            .zip(solve(unknowns.iter().map(equation).collect())?)
        {
            x[j] = value;
        }
        Some(x)
    }
}

/// Gauss-Jordan elimination on a positive semidefinite system. Each equation ends with its right side.
fn solve(mut equations: Vec<Vec<Exact>>) -> Option<Vec<Exact>> {
    let size = equations.len();
    for i in 0..size {
        let pivot = equations[i][i].clone();
        if pivot.is_zero() {
            return None;
        }
        let unit: Vec<Exact> = equations[i].iter().map(|value| value / &pivot).collect();
        for equation in &mut equations {
            let factor = equation[i].clone();
            for (value, unit) in equation.iter_mut().zip(&unit) {
                *value -= &factor * unit;
            }
        }
        equations[i] = unit;
    }
    Some(
        equations
            .iter()
            .map(|equation| equation[size].clone())
            .collect(),
    )
}
