//! A fitted model in its file's units: saving it, loading it, and predicting from it.

use crate::data::{Aligned, Column, ReadOptions, Schema, Source, read_like, read_text};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{AnyLoss, LossName, Response};
use crate::stored::{Format, model as stored};
use crate::text::clipped;
use clap::ValueEnum;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Debug)]
pub struct Model {
    /// "lasso".
    pub problem: String,
    /// The loss's name, unless `problem` implies it.
    pub loss: Option<String>,
    /// The loss's, by the names of their flags.
    pub parameters: BTreeMap<String, f64>,
    /// The feature whose log is added to each prediction.
    pub exposure: Option<usize>,
    pub mu: f64,
    pub l2: f64,
    /// The negative and the positive class.
    pub labels: Option<[String; 2]>,
    pub intercept: f64,
    /// Zeros are left out.
    pub coefficients: Vec<Coefficient>,
    pub schema: Schema,
    /// What `--missing` gave, which `predict` would otherwise take for values.
    pub missing: Option<Vec<String>>,
    pub not_missing: Option<Vec<String>>,
}

#[derive(Clone, Debug)]
pub struct Coefficient {
    /// The feature's place among those that the schema gives, from 0.
    pub feature: usize,
    pub name: String,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub struct Prediction {
    /// aᵀx + c, plus the log of the exposure.
    pub p: f64,
    /// What that predicts, in the target's units.
    pub value: f64,
    pub exposure: f64,
}

/// Each row's exposure, which is its value of this `feature`.
pub fn exposures(matrix: &Matrix, feature: usize) -> Result<Vec<f64>> {
    let rows = 0..matrix.rows();
    rows.map(|t| exposure_in(matrix, t, feature)).collect()
}

/// A file's reader has refused a bad one by its line already.
fn exposure_in(matrix: &Matrix, t: usize, feature: usize) -> Result<f64> {
    let exposure = matrix.row(t).get(feature);
    if exposure.is_normal() && exposure > 0.0 {
        return Ok(exposure);
    }
    Err(Error::Data(format!(
        "the exposure {exposure:?} in row {} is not a number above 0",
        t + 1
    )))
}

impl Model {
    pub fn is_finite(&self) -> bool {
        let mut values = self.coefficients.iter().map(|each| each.value);
        self.intercept.is_finite() && values.all(f64::is_finite)
    }

    /// `None` for a library user's loss, or for a problem that implies squared error.
    fn loss_name(&self) -> Option<LossName> {
        LossName::from_str(self.loss.as_ref().unwrap_or(&self.problem), false).ok()
    }

    /// Its loss, if that is built in and the model says enough to make it.
    pub fn own_loss(&self) -> Option<AnyLoss> {
        let options = serde_json::to_value(&self.parameters).and_then(serde_json::from_value);
        self.loss_name()?.without_targets(&options.ok()?)
    }

    pub fn response(&self) -> Response {
        match (&self.labels, self.loss_name()) {
            (Some(_), _) => Response::Classes,
            (None, name) => name.map_or(Response::Numbers, LossName::response),
        }
    }

    /// The rows of `source`, in this model's features.
    pub fn read(&self, source: &Source, mut options: ReadOptions) -> Result<Aligned> {
        if options.missing.is_none() {
            options.missing.clone_from(&self.missing);
        }
        if options.not_missing.is_none() {
            options.not_missing.clone_from(&self.not_missing);
        }
        let name = |feature: usize| self.schema.feature_names().swap_remove(feature);
        options.exposure_column = self.exposure.map(name);
        let mut rows = read_like(source, &self.schema, &options)?;
        if let Some(classes) = &self.labels {
            rows.drop_full_stops(classes);
        }
        Ok(rows)
    }

    /// A coefficient for every feature.
    pub fn all_coefficients(&self) -> Vec<f64> {
        let mut all = vec![0.0; self.schema.features()];
        for coefficient in &self.coefficients {
            all[coefficient.feature] = coefficient.value;
        }
        all
    }

    /// The prediction for each row of `matrix` that `is_complete`.
    pub fn predictions(
        &self,
        matrix: &Matrix,
        is_complete: impl Fn(usize) -> bool,
    ) -> Result<Vec<Option<Prediction>>> {
        let mut x = self.all_coefficients();
        x.resize(matrix.columns(), 0.0);
        let loss = self.own_loss();
        let predict = |t: usize| {
            let exposure = self
                .exposure
                .map(|it| exposure_in(matrix, t, it))
                .transpose()?;
            let p = matrix.row(t).dot(&x) + self.intercept + exposure.map_or(0.0, f64::ln);
            let value = loss.as_ref().map_or(p, |loss| loss.expected_target(p));
            if !(p.is_finite() && value.is_finite()) {
                let cause = format!("the prediction for row {} is too large to hold", t + 1);
                return Err(Error::Data(cause));
            }
            Ok(Prediction {
                p,
                value,
                exposure: exposure.unwrap_or(1.0),
            })
        };
        let rows = 0..matrix.rows();
        rows.map(|t| is_complete(t).then(|| predict(t)).transpose())
            .collect()
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, &self.clone().into_stored())?;
        writeln!(out)
    }

    pub fn load(path: &Path) -> Result<Self> {
        let file = path.display();
        let text = read_text(path)?;
        let damaged = |fault: serde_json::Error| {
            let message = fault.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(&*message, |(cause, _)| cause);
            let line = fault.line().max(1) as u64;
            Error::at_line(&file, line, format!("not a model: {}", clipped(cause, 200)))
        };
        let header: stored::Header = serde_json::from_str(&text).map_err(damaged)?;
        Format::Model.check(header.format, &file)?;
        let model = Self::from_stored(serde_json::from_str(&text).map_err(damaged)?);
        model
            .check()
            .map_err(|cause| Error::in_file(&file, cause))?;
        Ok(model)
    }

    fn check(&self) -> Result<(), &'static str> {
        let features = self.schema.features();
        if features == 0 {
            return Err("a denoised signal has no features to predict from");
        }
        if self
            .coefficients
            .iter()
            .any(|each| each.feature >= features)
        {
            return Err("not a model: a coefficient belongs to no feature");
        }
        if self.exposure.is_some_and(|feature| feature >= features) {
            return Err("not a model: its exposure belongs to no feature");
        }
        let response = self.loss_name().map(LossName::response);
        let is_custom = self.loss.is_some() && response.is_none();
        if !is_custom && self.labels.is_some() != (response == Some(Response::Classes)) {
            return Err(
                "not a model: it must have labels if its loss is for classes, and only then",
            );
        }
        Ok(())
    }

    fn into_stored(self) -> stored::Model {
        let coefficient = |each: Coefficient| stored::Coefficient {
            feature: each.feature,
            name: each.name,
            value: each.value,
        };
        stored::Model {
            format: match self.response() {
                Response::Counts => Format::Model.version().into(),
                _ => stored::FIRST_FORMAT,
            },
            parameters: self.parameters,
            exposure: self.exposure,
            problem: self.problem,
            loss: self.loss,
            mu: self.mu,
            l2: self.l2,
            labels: self.labels,
            intercept: self.intercept,
            coefficients: self.coefficients.into_iter().map(coefficient).collect(),
            schema: schema_into_stored(self.schema),
            missing: self.missing,
            not_missing: self.not_missing,
        }
    }

    fn from_stored(saved: stored::Model) -> Self {
        let coefficient = |each: stored::Coefficient| Coefficient {
            feature: each.feature,
            name: each.name,
            value: each.value,
        };
        Self {
            problem: saved.problem,
            loss: saved.loss,
            parameters: saved.parameters,
            exposure: saved.exposure,
            mu: saved.mu,
            l2: saved.l2,
            labels: saved.labels,
            intercept: saved.intercept,
            coefficients: saved.coefficients.into_iter().map(coefficient).collect(),
            schema: schema_from_stored(saved.schema),
            missing: saved.missing,
            not_missing: saved.not_missing,
        }
    }
}

fn schema_into_stored(schema: Schema) -> stored::Schema {
    let column = |each: Column| stored::Column {
        name: each.name,
        position: each.position,
        levels: each.levels,
        fill: each.fill,
    };
    match schema {
        Schema::Table {
            header,
            width,
            target,
            columns,
        } => stored::Schema::Table {
            header,
            width,
            target,
            columns: columns.into_iter().map(column).collect(),
        },
        Schema::Libsvm {
            index_base,
            features,
        } => stored::Schema::Libsvm {
            index_base,
            features,
        },
    }
}

fn schema_from_stored(schema: stored::Schema) -> Schema {
    let column = |each: stored::Column| Column {
        name: each.name,
        position: each.position,
        levels: each.levels,
        fill: each.fill,
    };
    match schema {
        stored::Schema::Table {
            header,
            width,
            target,
            columns,
        } => Schema::Table {
            header,
            width,
            target,
            columns: columns.into_iter().map(column).collect(),
        },
        stored::Schema::Libsvm {
            index_base,
            features,
        } => Schema::Libsvm {
            index_base,
            features,
        },
    }
}
