//! A fitted model, as the library's users see it.

use super::sparse::SparseMatrix;
use crate::data::{ReadOptions, Source};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::by_rows;
use nalgebra::{DMatrix, DVector};
use std::path::Path;

/// Coefficients in the data's own units. Its file is the one that `--model` writes and `predict` reads.
///
/// A prediction is aᵀx + c. For two classes it is positive for the second of the
/// [`labels`](Self::labels). For counts it is the exponential of that, times any exposure.
#[derive(Clone, Debug)]
pub struct Model(pub(super) crate::fit::Model);

impl Model {
    /// Reads a saved model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        crate::fit::Model::load(path.as_ref()).map(Self)
    }

    /// Writes it as JSON. Any file at `path` is replaced whole, or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let json = self.to_json()?;
        super::save(path.as_ref(), |out| out.write_all(json.as_bytes()))
    }

    /// What [`save`](Self::save) writes.
    pub fn to_json(&self) -> Result<String> {
        let mut bytes = Vec::new();
        if !self.0.is_finite() || self.0.write(&mut bytes).is_err() {
            return Err(Error::Data("the coefficients are not finite".into()));
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The name and the value of each coefficient that is not zero.
    pub fn coefficients(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0
            .coefficients
            .iter()
            .map(|each| (each.name.as_str(), each.value))
    }

    /// The intercept c.
    pub fn intercept(&self) -> f64 {
        self.0.intercept
    }

    /// The μ that it was fitted at.
    pub fn mu(&self) -> f64 {
        self.0.mu
    }

    /// The negative and the positive class, for a model of two classes.
    pub fn labels(&self) -> Option<&[String; 2]> {
        self.0.labels.as_ref()
    }

    /// The probability of the positive class at a `prediction`, for a loss that gives one.
    pub fn probability(&self, prediction: f64) -> Option<f64> {
        self.0.own_loss()?.probability(prediction)
    }

    /// The prediction for each row of `features`, which has a column for each of the model's.
    pub fn predict(&self, features: &DMatrix<f64>) -> Result<DVector<f64>> {
        self.predict_rows(&by_rows(features))
    }

    /// As [`predict`](Self::predict).
    pub fn predict_sparse(&self, features: &SparseMatrix) -> Result<DVector<f64>> {
        self.predict_rows(&features.0)
    }

    /// The prediction for each row of a data file, whose columns are matched by name. A row with a
    /// missing value has none.
    pub fn predict_file(&self, path: impl AsRef<Path>) -> Result<Vec<Option<f64>>> {
        let source = Source::File(path.as_ref().into());
        let rows = self.0.read(&source, ReadOptions::default())?;
        let predictions = self.0.predictions(&rows.matrix, |t| rows.complete[t]);
        let predictions = predictions.map_err(|fault| fault.about(&source))?;
        Ok(predictions.into_iter().map(|it| Some(it?.value)).collect())
    }

    fn predict_rows(&self, matrix: &Matrix) -> Result<DVector<f64>> {
        let features = self.0.schema.features();
        if matrix.columns() != features {
            return Err(Error::Data(format!(
                "the rows have {} columns, but the model has {features} features",
                matrix.columns()
            )));
        }
        let predictions = self.0.predictions(matrix, |_| true)?;
        let values = predictions.into_iter().flatten().map(|it| it.value);
        Ok(DVector::from_vec(values.collect()))
    }
}
