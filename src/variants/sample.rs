//! The mean loss gₜ of a step's rows.

use crate::problem::{BatchProx, FewRows, Image, Smooth};

/// The mean loss of some rows.
pub struct Sample<'a> {
    pub smooth: &'a Smooth,
    pub rows: &'a [usize],
    /// If these are all the rows: what the last prox over them left behind.
    pub whole: Option<&'a mut BatchProx>,
    pub few: &'a mut FewRows,
    /// If they are an image's pixels, the prox takes in the differences along its rows.
    pub image: Option<Image<'a>>,
    /// For a loss with a kink: each row's slope at the last prox of several, which z does not tell.
    pub duals: Vec<f64>,
}

impl Sample<'_> {
    /// `out` ← `out` + scale·∇gₜ(x).
    pub fn add_gradient(&self, x: &[f64], scale: f64, out: &mut [f64]) {
        let scale = scale / self.rows.len() as f64;
        for &t in self.rows {
            self.smooth.add_row(
                t,
                out,
                scale * self.smooth.row_slope(t, self.smooth.predict(t, x)),
            );
        }
    }

    /// v ← the prox of `step_size`·gₜ at v. For a single row, returns its slope there.
    pub fn prox(&mut self, v: &mut [f64], step_size: f64) -> Option<f64> {
        if let Some(image) = self.image {
            image.prox_of_first_term(v, step_size);
            return None;
        }
        match (self.rows, &mut self.whole) {
            (&[t], _) => {
                let slope = self
                    .smooth
                    .row_prox_slope(t, self.smooth.predict(t, v), step_size);
                self.smooth.add_row(t, v, -step_size * slope);
                return Some(slope);
            }
            (_, Some(whole)) => {
                whole.apply(self.smooth, v, step_size);
                let duals = whole.duals();
                self.duals = self
                    .rows
                    .iter()
                    .map_while(|&t| duals.get(t).copied())
                    .collect();
            }
            _ => {
                if self.few.apply(self.smooth, self.rows, v, step_size) {
                    return None;
                }
                let mut prox = BatchProx::default();
                prox.apply(&self.smooth.select_rows(self.rows), v, step_size);
                self.duals = prox.duals().to_vec();
            }
        }
        None
    }

    /// After a prox of several rows has given `z`: the slope there of the row in this `place`.
    pub fn slope_at_prox(&self, place: usize, z: &[f64]) -> f64 {
        let t = self.rows[place];
        match self.duals.get(place) {
            Some(dual) => self.smooth.weight(t) * dual,
            None => self.smooth.row_slope(t, self.smooth.predict(t, z)),
        }
    }
}
