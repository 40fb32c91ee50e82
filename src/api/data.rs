//! Rows and options, on their way to a study.

use super::sparse::SparseMatrix;
use super::study::Study;
use crate::data::{Column, Dataset, ReadOptions, Schema, Target};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{AnyLoss, Loss, Penalty, by_rows, check_shape, custom_penalty};
use crate::study::{Custom, DataOptions, Loaded, Options, Preset};
use clap::{Args, FromArgMatches};
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Rows, and the options that make a problem of them. [`prepare`](Self::prepare) checks them, and
/// guesses whatever is left open as the program does.
///
/// ```
/// let study = odrs::Data::read("diabetes").mu_ratio(0.1).prepare()?;
/// let fit = study.fit(1e-8)?;
/// let model = study.model(&fit)?;
/// assert!(model.coefficients().any(|(name, value)| name == "bmi" && value > 5.0));
/// # Ok::<(), odrs::Error>(())
/// ```
#[must_use]
pub struct Data {
    rows: Rows,
    names: Option<Vec<String>>,
    weights: Option<Vec<f64>>,
    /// As they would be on the command line.
    flags: Vec<String>,
    custom: Custom,
}

enum Rows {
    Source(PathBuf),
    Arrays { matrix: Matrix, targets: Vec<f64> },
}

impl Data {
    /// Whatever the program takes as its source: a data file, a `.toml` preset, or a built-in
    /// preset's name.
    pub fn read(source: impl AsRef<Path>) -> Self {
        Self::of(Rows::Source(source.as_ref().into()))
    }

    /// A row of `features` for each target. Like a table, they are standardised unless you say not.
    pub fn dense(features: &DMatrix<f64>, targets: &DVector<f64>) -> Self {
        Self::of(Rows::Arrays {
            matrix: by_rows(features),
            targets: targets.as_slice().to_vec(),
        })
    }

    /// A row of `features` for each target. Like a LIBSVM file, they are not standardised unless you
    /// say so.
    pub fn sparse(features: &SparseMatrix, targets: &DVector<f64>) -> Self {
        let data = Self::of(Rows::Arrays {
            matrix: features.0.clone(),
            targets: targets.as_slice().to_vec(),
        });
        data.standardize(false)
    }

    fn of(rows: Rows) -> Self {
        Self {
            rows,
            names: None,
            weights: None,
            flags: Vec::new(),
            custom: Custom::default(),
        }
    }

    /// Names a matrix's columns, which are otherwise numbered from 1.
    pub fn names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Gives each row of a matrix a positive weight. For a file, `option("weights", column)` does.
    pub fn weights(mut self, weights: &DVector<f64>) -> Self {
        self.weights = Some(weights.as_slice().to_vec());
        self
    }

    /// Sets any option of `odrs-tui fit` that describes the problem or the file, by its name:
    /// `option("loss", "logistic")`, `option("keep", "age,sex")`.
    pub fn option(mut self, name: &str, value: impl Display) -> Self {
        self.flags.push(format!("--{name}={value}"));
        self
    }

    /// Sets such an option that takes no value: `flag("no-header")`.
    pub fn flag(mut self, name: &str) -> Self {
        self.flags.push(format!("--{name}"));
        self
    }

    /// Names the column of a table that is to be predicted.
    pub fn target(self, column: &str) -> Self {
        self.option("target", column)
    }

    /// Sets the penalty's weight μ. scikit-learn's `Lasso(alpha)` is μ/2.
    pub fn mu(self, mu: f64) -> Self {
        self.without("--mu-ratio=").option("mu", format!("{mu:?}"))
    }

    /// Sets μ as a fraction of μ_max. The default is 0.05.
    pub fn mu_ratio(self, ratio: f64) -> Self {
        self.without("--mu=")
            .option("mu-ratio", format!("{ratio:?}"))
    }

    /// Adds (l2/2)‖x‖².
    pub fn l2(self, l2: f64) -> Self {
        self.option("l2", format!("{l2:?}"))
    }

    /// Whether each feature is scaled to unit variance. A model is in the data's own units either way.
    pub fn standardize(self, standardize: bool) -> Self {
        self.switch("standardize", standardize)
    }

    /// Whether there is an unpenalised intercept.
    pub fn intercept(self, intercept: bool) -> Self {
        self.switch("intercept", intercept)
    }

    /// Charges the rows with your own loss. A target of numbers reaches it as it is, and one of two
    /// words as −1 and 1.
    pub fn loss(mut self, loss: impl Loss + 'static) -> Self {
        self.custom.loss = Some(AnyLoss::custom(loss));
        self
    }

    /// Penalises with your own norm.
    pub fn penalty(mut self, penalty: impl Penalty + 'static) -> Self {
        self.custom.norm = Some(custom_penalty(penalty));
        self
    }

    fn switch(self, name: &str, is_on: bool) -> Self {
        let off = format!("no-{name}");
        let (chosen, other) = if is_on { (name, &*off) } else { (&*off, name) };
        self.without(&format!("--{other}")).flag(chosen)
    }

    fn without(mut self, prefix: &str) -> Self {
        self.flags.retain(|flag| !flag.starts_with(prefix));
        self
    }

    /// Reads the rows, and makes the problem.
    pub fn prepare(self) -> Result<Study> {
        let options = Options {
            data: parse(&self.flags)?,
            ..Options::default()
        };
        let mut loaded = match self.rows {
            Rows::Source(_) if self.names.is_some() || self.weights.is_some() => {
                return Err(Error::Setting(
                    "a file has its own names and weights".into(),
                ));
            }
            Rows::Source(source) => Preset::find(&source)?.with_flags(&options)?.load()?,
            Rows::Arrays { .. } if options.data.read != ReadOptions::default() => {
                return Err(Error::Setting(
                    "options for reading a file cannot apply to a matrix".into(),
                ));
            }
            Rows::Arrays { matrix, targets } => {
                let preset = Preset {
                    name: "the data".into(),
                    ..Preset::default()
                };
                Loaded {
                    preset: preset.with_flags(&options)?,
                    dataset: dataset(matrix, targets, self.names, self.weights)?,
                    planted: None,
                }
            }
        };
        let problem = &mut loaded.preset.options.data.problem;
        if problem.stream.is_some() {
            return Err(Error::Setting(
                "the library holds its rows in memory, so it takes no stream".into(),
            ));
        }
        if self.custom.loss.is_some()
            && problem.asked_loss().is_none()
            && !loaded.dataset.target.is_text
        {
            // Two numbers would be guessed to be classes.
            loaded.dataset.target.labels.clear();
        }
        Ok(Study::new(loaded.prepare_with(self.custom)?))
    }
}

fn parse(flags: &[String]) -> Result<DataOptions> {
    let command = clap::Command::new("odrs")
        .no_binary_name(true)
        .args_override_self(true);
    let matches =
        DataOptions::augment_args(command.disable_help_flag(true)).try_get_matches_from(flags);
    let parsed = matches.and_then(|matches| DataOptions::from_arg_matches(&matches));
    parsed.map_err(|fault| {
        let message = fault.to_string();
        let cause = message.split("\n\nUsage").next().unwrap_or_default();
        let words: Vec<&str> = cause
            .trim_start_matches("error: ")
            .split_whitespace()
            .collect();
        Error::Setting(words.join(" "))
    })
}

fn dataset(
    matrix: Matrix,
    targets: Vec<f64>,
    names: Option<Vec<String>>,
    weights: Option<Vec<f64>>,
) -> Result<Dataset> {
    check_shape(&matrix, &targets, weights.as_deref())
        .map_err(|cause| Error::Data(cause.into()))?;
    Ok(Dataset {
        schema: schema(&matrix, names)?,
        summary: format!(
            "a {} matrix",
            if matrix.is_sparse() {
                "sparse"
            } else {
                "dense"
            }
        ),
        matrix,
        target: Target::of_numbers(targets),
        weights,
        weight_column: None,
        holes: Default::default(),
        timeline: None,
        gaps: None,
        picture: None,
        notices: Vec::new(),
    })
}

/// That of a file which holds the matrix, and then the target.
fn schema(matrix: &Matrix, names: Option<Vec<String>>) -> Result<Schema> {
    let features = matrix.columns();
    let header = names.is_some();
    if matrix.is_sparse() && !header {
        return Ok(Schema::Libsvm {
            index_base: 1,
            features,
        });
    }
    let names = names.unwrap_or_else(|| (1..=features).map(|j| j.to_string()).collect());
    if names.len() != features || names.iter().collect::<BTreeSet<_>>().len() != features {
        return Err(Error::Data(format!(
            "each of the {features} columns needs a name of its own"
        )));
    }
    let mut target = if header {
        "target".into()
    } else {
        (features + 1).to_string()
    };
    while names.contains(&target) {
        target.push('_');
    }
    let column = |(position, name)| Column {
        name,
        position,
        levels: None,
        fill: None,
    };
    Ok(Schema::Table {
        header,
        width: features + 1,
        target,
        columns: (1..).zip(names).map(column).collect(),
    })
}
