//! Made-up data with a planted answer, as in the paper's experiment.
//!
//! Exports name a recipe and a seed in place of the data, so the order of the draws must never change.

use super::limits::reserved;
use super::{Column, Dataset, Label, Schema, Target};
use crate::error::{Error, Result};
use crate::linalg::kernels::combine;
use crate::linalg::{Matrix, dot};
use crate::text::Count;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

const MOST_CELLS: u64 = 1_000_000_000;
const MOST_FEATURES: u64 = 2_000_000;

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
    /// The coefficients behind the latest of the first `rows` rows. Only drifting data has more than one set.
    pub fn after(&self, rows: u64) -> &[f64] {
        &self.phases[(rows.saturating_sub(1) % self.rows / self.phase_rows) as usize]
    }
}

impl Recipe {
    pub const KEYS: [&str; 6] = [
        "rows",
        "features",
        "nonzeros",
        "snr",
        "correlation",
        "drift",
    ];

    pub fn check(&self) -> Result<()> {
        let (rows, features) = (self.rows.0, self.features.0);
        let faults = [
            (
                rows == 0 || features == 0,
                "rows and features must be at least 1".into(),
            ),
            (
                rows.saturating_mul(features) > MOST_CELLS,
                format!("{rows} × {features} is over the limit of 1e9 cells"),
            ),
            (
                features > MOST_FEATURES,
                format!("{features} features are over the limit of 2e6"),
            ),
            (
                self.nonzeros.0 > features,
                "there cannot be more nonzeros than features".into(),
            ),
            (
                self.snr.is_nan() || self.snr < 1e-12,
                "snr must be positive".into(),
            ),
            (
                self.correlation.is_nan() || self.correlation.abs() >= 1.0,
                "correlation must lie between −1 and 1".into(),
            ),
            (
                self.drift.is_some_and(|drift| drift.0 < 10),
                "drift must be at least 10 rows".into(),
            ),
        ];
        faults
            .into_iter()
            .find(|fault| fault.0)
            .map_or(Ok(()), |fault| Err(Error::Setting(fault.1)))
    }

    /// Gaussian columns of unit norm, and targets Ax₀/T plus noise: their signs, for `classes`.
    /// With `steps`, the nonzeros are the jumps of x₀.
    pub fn generate(&self, seed: u64, classes: bool, steps: bool) -> Result<(Dataset, Planted)> {
        self.check()?;
        let (rows, columns) = (self.rows.0 as usize, self.features.0 as usize);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let matrix = self.features(&mut random)?;
        let planted = self.plant(&mut random, steps);
        let signal: Vec<f64> = (0..rows)
            .map(|t| matrix.row(t).dot(planted.after(t as u64 + 1)))
            .collect();
        let power = Some(dot(&signal, &signal) / rows as f64)
            .filter(|power| *power > 0.0)
            .unwrap_or(1.0);
        let noise = (power / self.snr).sqrt();
        let noisy = signal
            .iter()
            .map(|signal| signal + noise * random.sample::<f64, _>(StandardNormal));
        let values: Vec<f64> = noisy
            .map(|value| if classes { value.signum() } else { value })
            .collect();
        let labels = [-1.0, 1.0]
            .into_iter()
            .filter(|label| classes && values.contains(label));
        let labels = labels
            .map(|value| Label {
                value,
                text: value.to_string(),
            })
            .collect();
        let named = (1..=columns).map(|position| Column {
            name: position.to_string(),
            position,
            levels: None,
        });
        let target = (columns + 1).to_string();
        let dataset = Dataset {
            matrix,
            target: Target {
                values,
                labels,
                is_text: false,
            },
            weights: None,
            weight_column: None,
            timeline: None,
            schema: Schema::Table {
                header: false,
                width: columns + 1,
                target,
                columns: named.collect(),
            },
            summary: format!(
                "generated with seed {seed}, signal-to-noise ratio {}",
                self.snr
            ),
            notices: Vec::new(),
        };
        Ok((dataset, planted))
    }

    fn features(&self, random: &mut ChaCha8Rng) -> Result<Matrix> {
        let (rows, columns) = (self.rows.0 as usize, self.features.0 as usize);
        let too_large = |_| {
            Error::Data(format!(
                "{rows} × {columns} generated values do not fit in memory"
            ))
        };
        let mut values: Vec<f64> = reserved(rows * columns).map_err(too_large)?;
        let (fresh, mut squares) = ((1.0 - self.correlation.powi(2)).sqrt(), vec![0.0; columns]);
        for _ in 0..rows {
            let mut value = 0.0;
            for (j, square) in squares.iter_mut().enumerate() {
                let draw: f64 = random.sample(StandardNormal);
                value = if j == 0 {
                    draw
                } else {
                    self.correlation * value + fresh * draw
                };
                *square += value * value;
                values.push(value);
            }
        }
        let factors: Vec<f64> = squares.iter().map(|square| square.sqrt().recip()).collect();
        values
            .chunks_exact_mut(columns)
            .for_each(|row| combine(row, &factors, |a, factor| a * factor));
        Ok(Matrix::Dense {
            rows,
            columns,
            values,
        })
    }

    fn plant(&self, random: &mut ChaCha8Rng, steps: bool) -> Planted {
        let (rows, features, nonzeros) = (
            self.rows.0,
            self.features.0 as usize,
            self.nonzeros.0 as usize,
        );
        let mut shuffled: Vec<usize> = (0..features).collect();
        let mut sparse = vec![0.0; features];
        let mut draw = |slot: usize, from: usize, sparse: &mut [f64]| {
            sparse[shuffled[slot]] = 0.0;
            shuffled.swap(
                slot,
                random.random_range(from.min(features - 1) as u64..features as u64) as usize,
            );
            sparse[shuffled[slot]] = random.sample::<f64, _>(StandardNormal) / rows as f64;
        };
        (0..nonzeros).for_each(|slot| draw(slot, slot, &mut sparse));
        let phase_rows = self.drift.map_or(rows, |drift| drift.0);
        let phases = (0..rows.div_ceil(phase_rows) as usize).map(|phase| {
            if phase > 0 && nonzeros > 0 {
                draw((phase - 1) % nonzeros, nonzeros, &mut sparse);
            }
            let mut x = sparse.clone();
            (1..if steps { features } else { 0 }).for_each(|j| x[j] += x[j - 1]);
            x
        });
        Planted {
            phases: phases.collect(),
            phase_rows,
            rows,
        }
    }
}
