//! The group lasso's norm, Σ √|G|·‖x_G‖₂, which sets whole groups of coefficients to zero.
//!
//! M. Yuan and Y. Lin, "Model selection and estimation in regression with grouped variables", 2006.

use super::{Design, Norm, Penalty};
use crate::linalg::kernels::soft;
use std::sync::Arc;

/// A coordinate that is in no group stands alone.
struct Groups {
    groups: Vec<Vec<usize>>,
    /// As far as the last one that is.
    is_grouped: Vec<bool>,
}

pub fn build(design: &Design) -> Arc<dyn Norm> {
    let members = || design.groups.iter().flatten().copied();
    let mut is_grouped = vec![false; members().max().map_or(0, |last| last + 1)];
    for j in members() {
        is_grouped[j] = true;
    }
    Arc::new(Groups {
        groups: design.groups.clone(),
        is_grouped,
    })
}

/// ‖x_G‖₂.
fn length(group: &[usize], x: &[f64]) -> f64 {
    group.iter().map(|&j| x[j] * x[j]).sum::<f64>().sqrt()
}

fn factor(group: &[usize]) -> f64 {
    (group.len() as f64).sqrt()
}

impl Groups {
    fn alone(&self, len: usize) -> impl Iterator<Item = usize> {
        (0..len).filter(|&j| self.is_grouped.get(j) != Some(&true))
    }
}

impl Penalty for Groups {
    fn value(&self, x: &[f64]) -> f64 {
        let of_groups = self.groups.iter().map(|it| factor(it) * length(it, x));
        of_groups
            .chain(self.alone(x.len()).map(|j| x[j].abs()))
            .sum()
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        for group in &self.groups {
            let before = length(group, x);
            let after = before - weight * factor(group);
            for &j in group {
                x[j] = if after <= 0.0 {
                    0.0
                } else {
                    x[j] * (after / before)
                };
            }
        }
        for j in self.alone(x.len()) {
            x[j] = soft(x[j], weight);
        }
    }

    fn dual_norm(&self, v: &[f64]) -> f64 {
        let of_groups = self.groups.iter().map(|it| length(it, v) / factor(it));
        let of_all = of_groups.chain(self.alone(v.len()).map(|j| v[j].abs()));
        of_all.fold(0.0, f64::max)
    }
}

impl Norm for Groups {
    fn is_sum_of_terms(&self) -> bool {
        true
    }

    fn groups(&self) -> &[Vec<usize>] {
        &self.groups
    }
}
