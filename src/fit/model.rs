//! A fitted model in its file's units, as saved in JSON.

use crate::data::{Schema, read_text};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: u64 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    format: u64,
    pub problem: String,
    pub mu: f64,
    pub l2: f64,
    /// The negative and the positive class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub labels: Option<[String; 2]>,
    pub intercept: f64,
    /// Zeros are left out.
    pub coefficients: Vec<Coefficient>,
    pub schema: Schema,
    /// What `--missing` gave, which `predict` would otherwise take for values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub missing: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coefficient {
    /// The feature's place among those that the schema gives, from 0.
    pub feature: usize,
    pub name: String,
    pub value: f64,
}

impl Model {
    pub fn new(
        problem: String,
        schema: Schema,
        labels: Option<[String; 2]>,
        (mu, l2): (f64, f64),
        intercept: f64,
        coefficients: impl Iterator<Item = (usize, String, f64)>,
    ) -> Self {
        let coefficients = coefficients
            .map(|(feature, name, value)| Coefficient {
                feature,
                name,
                value,
            })
            .collect();
        Self {
            format: FORMAT,
            problem,
            mu,
            l2,
            labels,
            intercept,
            coefficients,
            schema,
            missing: None,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.intercept.is_finite()
            && self
                .coefficients
                .iter()
                .all(|coefficient| coefficient.value.is_finite())
    }

    pub fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let (file, text) = (path.display(), read_text(path)?);
        let damaged = |fault: serde_json::Error| {
            let cause = fault.to_string();
            let cause = cause
                .rsplit_once(" at line ")
                .map_or(cause.as_str(), |parts| parts.0);
            Error::at_line(
                &file,
                fault.line().max(1) as u64,
                format!("not a model: {}", crate::text::clipped(cause, 200)),
            )
        };
        if serde_json::from_str::<Version>(&text)
            .map_err(damaged)?
            .format
            > FORMAT
        {
            return Err(Error::in_file(
                &file,
                "its format is newer than this program reads: upgrade odrs-tui",
            ));
        }
        let model: Self = serde_json::from_str(&text).map_err(damaged)?;
        let features = model.schema.features();
        let fault = if features == 0 {
            "a denoised signal has no features to predict from"
        } else if model
            .coefficients
            .iter()
            .any(|coefficient| coefficient.feature >= features)
        {
            "not a model: a coefficient belongs to no feature"
        } else if model.labels.is_some() != (model.problem == "logistic") {
            "not a model: it must have labels if it is logistic, and only then"
        } else {
            return Ok(model);
        };
        Err(Error::in_file(&file, fault))
    }
}
