//! Rows and options, on their way to a study.

use super::arrays::{Annotations, Arrays, Shape};
use super::flags::Arguments;
use super::sparse::SparseMatrix;
use super::study::Study;
use crate::data::ReadOptions;
use crate::error::{Error, Result};
use crate::problem::{AnyLoss, Loss, Penalty, by_rows, custom_penalty};
use crate::study::{Custom, Loaded, Options, Preset};
use nalgebra::{DMatrix, DVector};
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
    annotations: Annotations,
    /// As they would be on the command line.
    flags: Arguments,
    custom: Custom,
}

enum Rows {
    Source(PathBuf),
    Arrays(Arrays),
}

impl Data {
    /// Whatever the program takes as its source: a data file, a `.toml` preset, or a built-in
    /// preset's name.
    pub fn read(source: impl AsRef<Path>) -> Self {
        Self::of(Rows::Source(source.as_ref().into()))
    }

    /// A row of `features` for each target. Like a table, they are standardised unless you say not.
    pub fn dense(features: &DMatrix<f64>, targets: &DVector<f64>) -> Self {
        let shape = Shape::Features(by_rows(features));
        Self::of_arrays(shape, targets.as_slice().to_vec())
    }

    /// As [`dense`](Self::dense), with no copy. The rows, of this many `columns`, lie end to end in
    /// `values`.
    pub fn from_rows(columns: usize, values: Vec<f64>, targets: Vec<f64>) -> Self {
        Self::of_arrays(Shape::Rows(columns, values), targets)
    }

    /// A row of `features` for each target. Like a LIBSVM file, they are not standardised unless you
    /// say so.
    pub fn sparse(features: &SparseMatrix, targets: &DVector<f64>) -> Self {
        Self::from_sparse(features.clone(), targets.as_slice().to_vec())
    }

    /// As [`sparse`](Self::sparse), with no copy.
    pub fn from_sparse(features: SparseMatrix, targets: Vec<f64>) -> Self {
        Self::of_arrays(Shape::Features(features.0), targets).standardize(false)
    }

    /// A signal, to be denoised by total variation.
    pub fn signal(values: Vec<f64>) -> Self {
        Self::of_arrays(Shape::Signal, values)
    }

    /// An image of this `width`, to be denoised likewise. Its `pixels` lie row after row, from 0 for
    /// black to 1 for white.
    pub fn image(width: usize, pixels: Vec<f64>) -> Self {
        Self::of_arrays(Shape::Image(width), pixels)
    }

    fn of_arrays(shape: Shape, targets: Vec<f64>) -> Self {
        Self::of(Rows::Arrays(Arrays { shape, targets }))
    }

    fn of(rows: Rows) -> Self {
        Self {
            rows,
            annotations: Annotations::default(),
            flags: Arguments::default(),
            custom: Custom::default(),
        }
    }

    /// Names a matrix's columns, which are otherwise numbered from 1.
    pub fn names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.annotations.names = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Names the classes that a matrix's targets stand for, each by its place among these from 0.
    pub fn classes(mut self, classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.annotations.classes = Some(classes.into_iter().map(Into::into).collect());
        self
    }

    /// Gives each row of a matrix a positive weight. For a file, `option("weights", column)` does.
    pub fn weights(mut self, weights: &DVector<f64>) -> Self {
        self.annotations.weights = Some(weights.as_slice().to_vec());
        self
    }

    /// Sets any option of `odrs-tui fit` that describes the problem or the file, by its name:
    /// `option("loss", "logistic")`, `option("keep", "age,sex")`.
    pub fn option(mut self, name: &str, value: impl Display) -> Self {
        self.flags.add_option(name, value);
        self
    }

    /// Sets such an option that takes no value: `flag("no-header")`.
    pub fn flag(mut self, name: &str) -> Self {
        self.flags.add_flag(name);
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
        self.flags.remove(prefix);
        self
    }

    /// Reads the rows, and makes the problem.
    pub fn prepare(self) -> Result<Study> {
        let options = Options {
            data: self.flags.parse()?,
            ..Options::default()
        };
        let mut loaded = match self.rows {
            Rows::Source(_) if self.annotations != Annotations::default() => {
                return Err(Error::Setting(
                    "a file has its own names and weights".into(),
                ));
            }
            Rows::Source(source) => Preset::find(&source)?.with_flags(&options)?.load()?,
            Rows::Arrays(_) if options.data.read != ReadOptions::default() => {
                return Err(Error::Setting(
                    "options for reading a file cannot apply to a matrix".into(),
                ));
            }
            Rows::Arrays(arrays) => {
                let preset = Preset {
                    name: "the data".into(),
                    ..Preset::default()
                };
                Loaded {
                    preset: preset.with_flags(&options)?,
                    dataset: arrays.into_dataset(self.annotations)?,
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
