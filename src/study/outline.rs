//! What is known of all the rows of a data set, which may be seen a part at a time.

use crate::data::{Dataset, Schema, Target, is_label, sort_labels};
use crate::error::{Error, Result};
use crate::linalg::axpy;
use crate::linalg::kernels::sum_pairs;
use crate::problem::ColumnSummary;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Outline {
    pub schema: Schema,
    pub rows: u64,
    pub weight: f64,
    /// The target's distinct values, ascending. Empty once there are too many to be classes.
    pub labels: Vec<String>,
    pub is_text: bool,
    pub mean_target: f64,
    pub is_sparse: bool,
    /// The values that are stored.
    pub values: u64,
    /// The format and the target, as a phrase.
    pub summary: String,
    /// In the file's order, if they were asked for.
    pub columns: Option<ColumnSummary>,
    /// With them: the weight of the rows in which each was filled.
    pub missing_weights: Vec<f64>,
}

impl Outline {
    pub fn of(part: &Dataset) -> Self {
        Self::with_schema(part, part.schema.clone())
    }

    /// As `of`, taking the schema out of `whole`. A wide table's is dear to copy.
    pub fn taking_schema(whole: &mut Dataset) -> Self {
        let schema = std::mem::replace(&mut whole.schema, Schema::NONE);
        Self::with_schema(whole, schema)
    }

    fn with_schema(part: &Dataset, schema: Schema) -> Self {
        let target = &part.target;
        let rows = part.matrix.rows();
        let values = &target.values;
        // Summing about the first target makes the mean of a constant one exact.
        let first = values[0];
        let (weight, deviation) = match &part.weights {
            Some(weights) => {
                let weight: f64 = weights.iter().sum();
                (
                    weight,
                    sum_pairs(values, weights, |b, own| own / weight * (b - first)),
                )
            }
            None => {
                let share = 1.0 / rows as f64;
                (
                    rows as f64,
                    sum_pairs(values, values, |b, _| share * (b - first)),
                )
            }
        };
        let mut labels: Vec<String> = target.labels.iter().map(|it| it.text.clone()).collect();
        if labels.len() > Target::MOST_LABELS && !target.is_text {
            labels.clear();
        }
        Self {
            schema,
            rows: rows as u64,
            weight,
            labels,
            is_text: target.is_text,
            mean_target: first + deviation,
            is_sparse: part.matrix.is_sparse(),
            values: part.matrix.values().len() as u64,
            summary: part.summary.clone(),
            columns: None,
            missing_weights: Vec::new(),
        }
    }

    /// As `of`, with the columns' means and deviations.
    pub fn with_columns(part: &Dataset) -> Self {
        Self {
            columns: Some(ColumnSummary::of(&part.matrix, part.weights.as_deref())),
            missing_weights: part
                .holes
                .weights(part.matrix.columns(), part.weights.as_deref()),
            ..Self::of(part)
        }
    }

    /// Whether the rows would take less room and time if they were dense.
    pub fn is_mostly_filled(&self) -> bool {
        2 * self.values > self.rows * self.schema.features() as u64
    }

    /// Takes in another part. The two must agree on the features, but for later ones.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        if self.schema != other.schema {
            let both = [self.schema.clone(), other.schema];
            self.schema = Schema::merged(&both).map_err(Error::Data)?;
        }
        self.rows += other.rows;
        self.values += other.values;
        self.weight += other.weight;
        self.mean_target += other.weight / self.weight * (other.mean_target - self.mean_target);
        self.is_text |= other.is_text;
        self.absorb_labels(other.labels);
        if let (Some(columns), Some(more)) = (&mut self.columns, &other.columns) {
            columns.absorb(more);
            self.missing_weights.resize(columns.means.len(), 0.0);
            axpy(
                &mut self.missing_weights[..other.missing_weights.len()],
                1.0,
                &other.missing_weights,
            );
        }
        Ok(())
    }

    fn absorb_labels(&mut self, more: Vec<String>) {
        if self.labels.is_empty() || more.is_empty() {
            return self.labels.clear();
        }
        for label in more {
            if !self.labels.iter().any(|known| is_label(known, &label)) {
                self.labels.push(label);
                sort_labels(&mut self.labels);
            }
        }
        if self.labels.len() > Target::MOST_LABELS {
            self.labels.clear();
        }
    }
}
