//! How a problem's coordinates stand to the file's features.
//!
//! The penalised features come first and the kept ones after them. Features that no row has are
//! left out, since their coefficients stay zero.

use crate::data::{Gaps, Schema};
use crate::error::Result;
use crate::fit::exposures;
use crate::linalg::Matrix;
use crate::problem::{Charge, Scaling};
use std::sync::Arc;

#[derive(Clone)]
pub struct Layout {
    pub(super) features: usize,
    /// Each coordinate's feature, unless that is the coordinate's own number.
    pub(super) feature_of: Option<Arc<[usize]>>,
    /// Whether a feature that is no coordinate is a gap in a signal, and takes a neighbour's level.
    pub(super) has_gaps: bool,
    pub(super) scaling: Arc<Scaling>,
    pub(super) intercept: bool,
    pub(super) names: Names,
    /// The feature that holds the exposures, and so is no coordinate.
    pub exposure: Option<usize>,
    /// Each penalised coordinate's bounds in the file's units, if there are any.
    pub(super) charges: Arc<[Charge]>,
}

#[derive(Clone)]
pub(super) enum Names {
    NumberedFrom(usize),
    Given(Arc<[String]>),
}

impl Names {
    pub fn of(schema: &Schema) -> Self {
        match schema {
            Schema::Libsvm { index_base, .. } => Self::NumberedFrom(*index_base),
            Schema::Table { .. } => Self::Given(schema.feature_names().into()),
        }
    }
}

impl Layout {
    /// Makes the coordinates stand for the points of a signal that are not among its `gaps`.
    pub(super) fn spread_over(&mut self, gaps: Gaps) {
        self.features = gaps.points;
        self.feature_of = Some(gaps.observed.into());
        self.has_gaps = true;
    }

    /// The features in the file.
    pub fn features(&self) -> usize {
        self.features
    }

    /// Those that can have a coefficient.
    pub fn predictors(&self) -> usize {
        self.features - usize::from(self.exposure.is_some())
    }

    /// Each row's exposure, from rows in the file's order.
    pub(super) fn exposures_in(&self, matrix: &Matrix) -> Result<Option<Vec<f64>>> {
        let of_feature = |feature| exposures(matrix, feature);
        self.exposure.map(of_feature).transpose()
    }

    pub fn feature_of(&self, coordinate: usize) -> usize {
        self.feature_of
            .as_ref()
            .map_or(coordinate, |features| features[coordinate])
    }

    /// The file's own text: make it printable before showing it.
    pub fn name(&self, feature: usize) -> String {
        match &self.names {
            Names::NumberedFrom(first) => (first + feature).to_string(),
            Names::Given(names) => names[feature].clone(),
        }
    }

    /// The point `x` in the units of the file, coordinate by coordinate.
    pub fn unscaled(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        self.scaling.undo(&mut x, self.intercept);
        // Scaling a bound and back rounds it twice.
        for (x, charge) in x.iter_mut().zip(&*self.charges) {
            let bound = charge.bound_towards(*x);
            if (*x - bound).abs() <= 2.0 * f64::EPSILON * x.abs() {
                *x = bound;
            }
        }
        x
    }

    /// (feature, coefficient) in the file's order and units, and the intercept.
    pub fn in_file_units(&self, x: &[f64]) -> (Vec<(usize, f64)>, f64) {
        let mut x = self.unscaled(x);
        let intercept = if self.intercept {
            x.pop().unwrap_or_default()
        } else {
            0.0
        };
        let mut coefficients: Vec<_> = x
            .into_iter()
            .enumerate()
            .map(|(j, value)| (self.feature_of(j), value))
            .collect();
        coefficients.sort_by_key(|(feature, _)| *feature);
        if self.has_gaps {
            let level = |point: usize| {
                let earlier = coefficients.partition_point(|(observed, _)| *observed <= point);
                let (_, level) = coefficients[earlier.saturating_sub(1)];
                (point, level)
            };
            coefficients = (0..self.features).map(level).collect();
        }
        (coefficients, intercept)
    }
}
