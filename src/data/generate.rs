//! Made-up data with a planted answer, as in the paper's experiment.
//!
//! Exports name a recipe and a seed in place of the data, so the order of the draws must never
//! change.

use super::limits::reserved;
use super::{Column, Dataset, Label, Schema, Target};
use crate::error::{Error, Result};
use crate::linalg::kernels::combine;
use crate::linalg::{Matrix, dot};
use crate::text::Count;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

// The messages in `Recipe::check` spell these limits out.
const MOST_CELLS: u64 = 1_000_000_000;
const MOST_FEATURES: u64 = 2_000_000;
const FEWEST_DRIFT_ROWS: u64 = 10;
/// The noise's variance is divided by the ratio, so one this small counts as 0.
const LEAST_SNR: f64 = 1e-12;
/// An outlier is moved by up to this many times the signal's size.
const OUTLIER_REACH: f64 = 20.0;

/// A preset's `[generate]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipe {
    pub rows: Count,
    pub features: Count,
    /// The planted nonzeros, or jumps.
    pub nonzeros: Count,
    /// The ratio of the signal's variance to the noise's.
    pub snr: f64,
    /// Between neighbouring features, which follow an AR(1) process.
    pub correlation: f64,
    /// Rows after which one planted nonzero moves to another feature.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift: Option<Count>,
    /// The share of the targets that are moved far up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outliers: Option<f64>,
    /// The planted nonzeros fill whole blocks of this many neighbours.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocks: Option<Count>,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            rows: Count(1000),
            features: Count(100),
            nonzeros: Count(10),
            snr: 10.0,
            correlation: 0.0,
            drift: None,
            outliers: None,
            blocks: None,
        }
    }
}

/// The coefficients behind generated data.
#[derive(Clone, Debug)]
pub struct Planted {
    phases: Vec<Vec<f64>>,
    phase_rows: u64,
    rows: u64,
}

impl Planted {
    /// The coefficients behind the latest of the first `rows` rows. Only drifting data has more
    /// than one set.
    pub fn after(&self, rows: u64) -> &[f64] {
        let row = rows.saturating_sub(1) % self.rows;
        &self.phases[(row / self.phase_rows) as usize]
    }
}

impl Recipe {
    pub const KEYS: [&str; 8] = [
        "rows",
        "features",
        "nonzeros",
        "snr",
        "correlation",
        "drift",
        "outliers",
        "blocks",
    ];

    pub fn check(&self) -> Result<()> {
        let Count(rows) = self.rows;
        let Count(features) = self.features;
        let Count(nonzeros) = self.nonzeros;
        let cause = if rows == 0 || features == 0 {
            "rows and features must be at least 1".into()
        } else if rows.saturating_mul(features) > MOST_CELLS {
            format!("{rows} × {features} is over the limit of 1e9 cells")
        } else if features > MOST_FEATURES {
            format!("{features} features are over the limit of 2e6")
        } else if nonzeros > features {
            "there cannot be more nonzeros than features".into()
        } else if self.snr.is_nan() || self.snr < LEAST_SNR {
            "snr must be positive".into()
        } else if self.correlation.is_nan() || self.correlation.abs() >= 1.0 {
            "correlation must lie between −1 and 1".into()
        } else if matches!(self.drift, Some(Count(..FEWEST_DRIFT_ROWS))) {
            format!("drift must be at least {FEWEST_DRIFT_ROWS} rows")
        } else if self.outliers.is_some_and(|it| !(0.0..=1.0).contains(&it)) {
            "outliers is a share of the rows, from 0 to 1".into()
        } else if let Some(Count(size)) = self.blocks
            && (size == 0 || features % size != 0 || nonzeros % size != 0 || self.drift.is_some())
        {
            "blocks must divide both features and nonzeros, and cannot go with drift".into()
        } else {
            return Ok(());
        };
        Err(Error::Setting(cause))
    }

    /// Gaussian columns of unit norm, and targets Ax₀/T plus noise: their signs, for `classes`.
    /// With `steps`, the nonzeros are the jumps of x₀.
    pub fn generate(&self, seed: u64, classes: bool, steps: bool) -> Result<(Dataset, Planted)> {
        self.check()?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let matrix = self.draw_matrix(&mut random)?;
        let planted = match self.blocks {
            Some(Count(size)) => self.plant_blocks(&mut random, size as usize),
            None => self.plant(&mut random, steps),
        };
        let values = self.draw_targets(&mut random, &matrix, &planted);
        let target = if classes {
            signs(&values)
        } else {
            Target {
                values,
                ..Target::default()
            }
        };
        let snr = self.snr;
        let dataset = Dataset {
            schema: numbered_schema(matrix.columns()),
            matrix,
            target,
            weights: None,
            weight_column: None,
            holes: Default::default(),
            timeline: None,
            gaps: None,
            picture: None,
            summary: format!("generated with seed {seed}, signal-to-noise ratio {snr}"),
            notices: Vec::new(),
        };
        Ok((dataset, planted))
    }

    fn draw_targets(
        &self,
        random: &mut ChaCha8Rng,
        matrix: &Matrix,
        planted: &Planted,
    ) -> Vec<f64> {
        let rows = matrix.rows();
        let mut values: Vec<f64> = (0..rows)
            .map(|t| matrix.row(t).dot(planted.after(t as u64 + 1)))
            .collect();
        let mean_square = dot(&values, &values) / rows as f64;
        let power = if mean_square > 0.0 { mean_square } else { 1.0 };
        let noise = (power / self.snr).sqrt();
        for value in &mut values {
            *value += noise * random.sample::<f64, _>(StandardNormal);
        }
        if let Some(share) = self.outliers {
            for value in &mut values {
                if random.random_bool(share) {
                    *value += OUTLIER_REACH * power.sqrt() * random.random::<f64>();
                }
            }
        }
        values
    }

    fn draw_matrix(&self, random: &mut ChaCha8Rng) -> Result<Matrix> {
        let rows = self.rows.0 as usize;
        let columns = self.features.0 as usize;
        let too_large = |_| {
            Error::Data(format!(
                "{rows} × {columns} generated values do not fit in memory"
            ))
        };
        let mut values: Vec<f64> = reserved(rows * columns).map_err(too_large)?;
        let innovation = (1.0 - self.correlation.powi(2)).sqrt();
        let mut squares = vec![0.0; columns];
        for _ in 0..rows {
            let mut value = 0.0;
            for (j, square) in squares.iter_mut().enumerate() {
                let draw: f64 = random.sample(StandardNormal);
                value = if j == 0 {
                    draw
                } else {
                    self.correlation * value + innovation * draw
                };
                *square += value * value;
                values.push(value);
            }
        }
        let factors: Vec<f64> = squares.iter().map(|square| square.sqrt().recip()).collect();
        for row in values.chunks_exact_mut(columns) {
            combine(row, &factors, |a, factor| a * factor);
        }
        Ok(Matrix::Dense {
            rows,
            columns,
            values,
        })
    }

    fn plant_blocks(&self, random: &mut ChaCha8Rng, size: usize) -> Planted {
        let Count(rows) = self.rows;
        let mut x = vec![0.0; self.features.0 as usize];
        let mut blocks: Vec<&mut [f64]> = x.chunks_mut(size).collect();
        blocks.shuffle(random);
        for value in blocks.into_iter().flatten().take(self.nonzeros.0 as usize) {
            *value = random.sample::<f64, _>(StandardNormal) / rows as f64;
        }
        Planted {
            phases: vec![x],
            phase_rows: rows,
            rows,
        }
    }

    fn plant(&self, random: &mut ChaCha8Rng, steps: bool) -> Planted {
        let Count(rows) = self.rows;
        let features = self.features.0 as usize;
        let nonzeros = self.nonzeros.0 as usize;
        // The first `nonzeros` of these are the features that are nonzero.
        let mut shuffled: Vec<usize> = (0..features).collect();
        let mut sparse = vec![0.0; features];
        // Gives the nonzero in `slot` a new value, at one of the features in `shuffled[from..]`.
        let mut draw = |slot: usize, from: usize, sparse: &mut [f64]| {
            sparse[shuffled[slot]] = 0.0;
            let chosen = random.random_range(from.min(features - 1) as u64..features as u64);
            shuffled.swap(slot, chosen as usize);
            sparse[shuffled[slot]] = random.sample::<f64, _>(StandardNormal) / rows as f64;
        };
        for slot in 0..nonzeros {
            draw(slot, slot, &mut sparse);
        }

        let Count(phase_rows) = self.drift.unwrap_or(self.rows);
        let mut phases = Vec::new();
        for phase in 0..rows.div_ceil(phase_rows) as usize {
            if phase > 0 && nonzeros > 0 {
                draw((phase - 1) % nonzeros, nonzeros, &mut sparse);
            }
            let mut x = sparse.clone();
            if steps {
                for j in 1..features {
                    x[j] += x[j - 1];
                }
            }
            phases.push(x);
        }
        Planted {
            phases,
            phase_rows,
            rows,
        }
    }
}

/// The signs of `values`, as two classes.
fn signs(values: &[f64]) -> Target {
    let values: Vec<f64> = values.iter().map(|value| value.signum()).collect();
    let label = |value: f64| Label {
        value,
        text: value.to_string(),
    };
    let labels = [-1.0, 1.0]
        .into_iter()
        .filter(|sign| values.contains(sign))
        .map(label)
        .collect();
    Target {
        values,
        labels,
        is_text: false,
    }
}

/// The schema of a table with no header, whose target follows its `features`.
fn numbered_schema(features: usize) -> Schema {
    let column = |position: usize| Column {
        name: position.to_string(),
        position,
        levels: None,
        fill: None,
    };
    let width = features + 1;
    Schema::Table {
        header: false,
        width,
        target: width.to_string(),
        columns: (1..=features).map(column).collect(),
    }
}
