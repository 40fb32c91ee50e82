//! Turns any part of a data set into rows of its problem: the same features, classes, scaling and loss.

use super::layout::Layout;
use crate::data::{Dataset, REST, Target, sign_of};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{AnyLoss, Smooth};
use crate::text::clipped;
use std::sync::Arc;

#[derive(Clone)]
pub struct Encoder {
    pub layout: Layout,
    /// The negative and the positive class.
    pub labels: Option<[String; 2]>,
    pub loss: AnyLoss,
    /// Whether the targets are counts.
    pub takes_counts: bool,
    /// Whether sparse rows are made dense, so that they can be centred.
    pub makes_dense: bool,
    /// Of all the rows. Without it, a part is all of them.
    pub mean_weight: Option<f64>,
    /// What each feature's holes get, where that is not what the reader gave them.
    pub fills: Option<Vec<f64>>,
}

impl Encoder {
    pub fn encode(&self, part: Dataset) -> Result<Smooth> {
        Ok(self.scaled(self.unscaled(part)?))
    }

    /// The rows in the problem's order and the file's units.
    pub fn unscaled(&self, mut part: Dataset) -> Result<Smooth> {
        self.read_targets(&mut part.target)?;
        if let Some(fills) = &self.fills {
            part.holes.fill(&mut part.matrix, fills);
        }
        let exposures = self.layout.exposures_in(&part.matrix)?;
        let matrix = self.arranged(part.matrix);
        let targets = part.target.values.into();
        let rows = Smooth::new(matrix, targets, self.layout.intercept, self.loss.clone());
        let rows = rows.weighted(part.weights.as_deref(), self.mean_weight);
        Ok(rows.exposed(exposures))
    }

    /// The columns in the problem's order.
    pub fn arranged(&self, mut matrix: Matrix) -> Matrix {
        if let Matrix::Sparse(sparse) = &mut matrix {
            sparse.columns = sparse.columns.max(self.layout.features);
        }
        if self.makes_dense && matrix.is_sparse() {
            matrix = matrix.to_dense();
        }
        match &self.layout.feature_of {
            Some(order) => matrix.into_columns(order),
            None => matrix,
        }
    }

    /// Finishes what `unscaled` began.
    pub fn scaled(&self, mut rows: Smooth) -> Smooth {
        let scaling = &self.layout.scaling;
        if scaling.is_of_features() {
            scaling.apply(&mut rows.matrix);
        }
        if scaling.target_centre != 0.0 {
            scaling.apply_to_targets(Arc::make_mut(&mut rows.targets));
        }
        rows.with_loss(self.loss.clone())
    }

    /// Turns two classes into −1 and 1, and refuses targets of a kind that earlier rows did not have.
    pub fn read_targets(&self, target: &mut Target) -> Result<()> {
        let Some(classes) = &self.labels else {
            refuse_words(target)?;
            return match self.takes_counts {
                true => check_counts(&target.values),
                false => Ok(()),
            };
        };
        let stray = |found: &str| {
            let [negative, positive] = classes.each_ref().map(|class| clipped(class, 30));
            Error::Data(format!(
                "the classes were `{negative}` and `{positive}`, but later rows have {found} (see --positive, or --problem)"
            ))
        };
        if target.labels.is_empty() {
            if let Some(positive) = classes[1]
                .parse::<f64>()
                .ok()
                .filter(|_| classes[0] == REST)
            {
                for value in &mut target.values {
                    *value = if *value == positive { 1.0 } else { -1.0 };
                }
                return Ok(());
            }
            return Err(stray("many others"));
        }
        let mut positives = Vec::new();
        for label in &mut target.labels {
            let Some(sign) = sign_of(&label.text, classes) else {
                return Err(stray(&format!("`{}`", clipped(&label.text, 30))));
            };
            if sign > 0.0 {
                positives.push(label.value);
            }
            label.value = sign;
        }
        for value in &mut target.values {
            // A search that stopped at a match would be a branch that cannot be predicted.
            let matches = positives.iter().filter(|it| *it == value).count();
            *value = if matches > 0 { 1.0 } else { -1.0 };
        }
        Ok(())
    }
}

/// A file's reader has refused these by their lines already.
pub(super) fn check_counts(counts: &[f64]) -> Result<()> {
    match counts.iter().position(|count| *count < 0.0) {
        Some(t) => Err(Error::Data(format!(
            "the count {:?} in row {} is negative",
            counts[t],
            t + 1
        ))),
        None => Ok(()),
    }
}

fn refuse_words(target: &Target) -> Result<()> {
    let mut texts = target.labels.iter().map(|label| &label.text);
    match texts.find(|text| target.is_text && text.parse::<f64>().is_err()) {
        Some(word) => Err(Error::Data(format!(
            "the target was numbers, but later rows have `{}`",
            clipped(word, 30)
        ))),
        None => Ok(()),
    }
}
