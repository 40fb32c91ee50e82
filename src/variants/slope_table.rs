//! What the variance-reduced methods remember: each row's last slope sᵢ, and m = Σ sᵢaᵢ/T.

use super::step::Start;
use crate::problem::Smooth;
use crate::stored::checkpoint::Memory;

#[derive(Clone)]
pub struct SlopeTable {
    pub slopes: Vec<f64>,
    pub mean: Vec<f64>,
}

impl SlopeTable {
    /// A run starts with every slope zero. A lane that is under way takes the slopes at its x, which
    /// keeps it at the optimum if it is there.
    pub fn new(start: &Start) -> Self {
        let smooth = &start.problem.smooth;
        let mut slopes = vec![0.0; smooth.rows()];
        if start.is_under_way {
            for (t, slope) in slopes.iter_mut().enumerate() {
                *slope = smooth.row_slope(t, smooth.predict(t, start.x));
            }
        }
        Self {
            mean: smooth.mean_row(|t| slopes[t] / smooth.weight(t)),
            slopes,
        }
    }

    /// Gives row `t` a new `slope`, and returns by how much that changed it.
    pub fn replace(&mut self, smooth: &Smooth, t: usize, slope: f64) -> f64 {
        let change = slope - std::mem::replace(&mut self.slopes[t], slope);
        smooth.add_row(t, &mut self.mean, change / smooth.rows() as f64);
        change
    }

    pub fn saved_slopes(&self) -> (&'static str, Vec<f64>) {
        ("slopes", self.slopes.clone())
    }

    pub fn restore_slopes(&mut self, memory: &mut Memory) -> Option<()> {
        let rows = self.slopes.len();
        self.slopes = memory.remove("slopes").filter(|it| it.len() == rows)?;
        Some(())
    }
}
