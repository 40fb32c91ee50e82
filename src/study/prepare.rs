//! From rows to a problem: which problem it is, its labels, its scaling and its μ.

use super::held_out::split_off;
use super::layout::Names;
use super::{Kind, Layout, Preset, ProblemOptions, Study};
use crate::data::{Dataset, PipeCopy, Planted, ReadOptions, Schema, Source, Target, read};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{ColumnSummary, Loss, Norm, Problem, Regulariser, Scaling, Smooth};
use crate::text::{clipped, count, printable};
use std::sync::Arc;

/// A preset's rows, as read or generated.
pub struct Loaded {
    pub preset: Preset,
    pub dataset: Dataset,
    pub planted: Option<Planted>,
    /// The rows that the data set stands for.
    pub rows: u64,
}

impl Preset {
    /// What to call the data in a message.
    pub(super) fn origin(&self) -> String {
        self.source()
            .ok()
            .flatten()
            .map_or(self.name.clone(), |source| source.to_string())
    }

    /// Refuses data that is not what a recorded run had.
    pub(super) fn check_fingerprint(&self, found: impl FnOnce() -> String) -> Result<()> {
        if self
            .fingerprint
            .as_ref()
            .is_some_and(|recorded| *recorded != found())
        {
            let remedy = format!(
                "to run on it anyway, delete the `fingerprint` line of {}",
                self.name
            );
            return Err(Error::in_file(
                self.origin(),
                format!("the data has changed since this run was recorded; {remedy}"),
            ));
        }
        Ok(())
    }

    pub fn load(self) -> Result<Loaded> {
        let source = self.source()?;
        self.load_from(source)
    }

    fn load_from(self, source: Option<Source>) -> Result<Loaded> {
        let (options, read_options) = (&self.options.data.problem, &self.options.data.read);
        let Some(source) = source else {
            if *read_options != ReadOptions::default() {
                return Err(Error::Setting(format!(
                    "{} is generated, so options for reading a file cannot apply",
                    self.name
                )));
            }
            let (classes, steps) = (
                options.problem == Some(Kind::Logistic),
                options.problem == Some(Kind::Tv),
            );
            let (dataset, planted) = self.generate.clone().unwrap_or_default().generate(
                options.seed(),
                classes,
                steps,
            )?;
            return Ok(Loaded {
                preset: self,
                rows: dataset.matrix.rows() as u64,
                dataset,
                planted: Some(planted),
            });
        };
        let dataset = read(&source, read_options)?;
        Ok(Loaded {
            rows: dataset.matrix.rows() as u64,
            dataset,
            preset: self,
            planted: None,
        })
    }

    /// Reads the rows and makes the problem, noting what an export needs to find the same rows again.
    pub fn open(self) -> Result<Study> {
        if self.is_streamed() {
            return self.open_stream();
        }
        let (source, copy) = match self.source()? {
            Some(source) if self.is_piped()? => {
                let copy = PipeCopy::empty();
                (
                    Some(Source::Copied(Box::new(source), copy.clone())),
                    Some(copy),
                )
            }
            source => (source, None),
        };
        let loaded = self.load_from(source)?;
        let fingerprint = loaded
            .preset
            .data
            .as_ref()
            .map(|_| fingerprint(&loaded.dataset));
        let mut study = loaded.prepare()?;
        (study.preset.fingerprint, study.copy) = (fingerprint, copy.filter(PipeCopy::is_whole));
        Ok(study)
    }
}

/// A checksum of the values as read, so that saving a file another way does not count as changing it.
pub(super) fn fingerprint(dataset: &Dataset) -> String {
    let mut hasher = crc32fast::Hasher::new();
    for values in [
        dataset.matrix.values(),
        &dataset.target.values,
        dataset.weights.as_deref().unwrap_or_default(),
    ] {
        hasher.update(pulp::bytemuck::cast_slice(values));
    }
    if let Matrix::Sparse(sparse) = &dataset.matrix {
        hasher.update(pulp::bytemuck::cast_slice(&sparse.indices));
        sparse
            .starts
            .iter()
            .for_each(|start| hasher.update(&(*start as u64).to_le_bytes()));
    }
    format!(
        "{}x{}-{:08x}",
        dataset.matrix.rows(),
        dataset.matrix.columns(),
        hasher.finalize()
    )
}

impl Loaded {
    pub fn prepare(self) -> Result<Study> {
        let origin = self.preset.origin();
        self.preset
            .check_fingerprint(|| fingerprint(&self.dataset))?;
        self.make(&printable(&origin))
            .map_err(|fault| fault.about(origin))
    }

    fn make(self, origin: &str) -> Result<Study> {
        let Self {
            preset,
            mut dataset,
            planted,
            mut rows,
        } = self;
        let options = &preset.options.data.problem;
        let denoising = dataset.matrix.columns() == 0;
        let kind = choose_kind(options.problem, &dataset.target, denoising)?;
        let labels = (kind == Kind::Logistic).then(|| as_signs(&mut dataset.target));
        if denoising {
            options.refuse_scoring_a_signal()?;
        }
        let mut set_aside = None;
        if let Some(fraction) = options.holdout {
            let seed = options.seed();
            set_aside = Some(split_off(&mut dataset, fraction, seed, labels.as_ref())?);
            rows = dataset.matrix.rows() as u64;
        }
        let Dataset {
            matrix,
            target,
            weights,
            weight_column,
            schema,
            timeline,
            summary,
            notices: left_out,
        } = dataset;
        let (intercept, standardized) = scaling_choices(options, kind, &schema, denoising)?;
        let names = if denoising {
            Names::NumberedFrom(1)
        } else {
            Names::of(&schema)
        };
        let mut matrix = if denoising {
            Matrix::identity(matrix.rows())
        } else {
            matrix
        };
        let features = matrix.columns();
        let (feature_of, penalised) = arrange(&mut matrix, &kept_features(options, &schema)?, kind);
        if matrix.is_sparse()
            && !denoising
            && 2 * matrix.values().len() > matrix.rows() * matrix.columns()
        {
            matrix = matrix.to_dense();
        }
        let scaling = match (standardized, intercept) {
            (true, _) => Scaling::standard(
                &ColumnSummary::of(&matrix, weights.as_deref()),
                intercept,
                matrix.is_sparse(),
            ),
            (false, true) => Scaling::clearing_constants(&matrix),
            (false, false) => Scaling::default(),
        };
        scaling.apply(&mut matrix);
        let smooth = Smooth::new(matrix, target.values.into(), intercept, kind.loss())
            .weighted(weights.as_deref(), None);
        smooth.check_range(!standardized)?;
        let problem = Problem::new(smooth, kind.penalty(options, penalised)).checked()?;
        let layout = Layout {
            features,
            feature_of,
            scaling: Arc::new(scaling),
            intercept,
            names,
        };
        let mut study = Study {
            rows: Some(rows),
            mu_max: problem.mu_max(),
            stream: None,
            held_out: None,
            preset,
            kind,
            problem,
            layout,
            schema,
            timeline,
            labels,
            standardized,
            planted,
            copy: None,
            notices: Vec::new(),
        };
        study.choose_mu(study.mu_max)?;
        study
            .notices
            .push(format!("{origin}: {summary}; {}", study.account()));
        study
            .notices
            .extend((!left_out.is_empty()).then(|| left_out.join("; ")));
        match set_aside {
            Some(examples) => study.hold_out_share(examples),
            None => study.read_test_file(weight_column.as_ref())?,
        }
        Ok(study)
    }
}

impl Study {
    /// Sets μ as the options ask, now that the whole data's `mu_max` is known.
    pub(super) fn choose_mu(&mut self, mu_max: f64) -> Result<()> {
        let options = &self.preset.options.data.problem;
        let mu = options
            .mu
            .unwrap_or(options.mu_ratio.unwrap_or(Problem::DEFAULT_MU_RATIO) * mu_max);
        (self.problem, self.mu_max) = (self.problem.with_mu(mu)?, mu_max);
        Ok(())
    }

    /// What was made of the data: "logistic (positive class `M`) on 569 rows and 30 features, standardised".
    pub(super) fn account(&self) -> String {
        if self.problem.is_denoising() {
            return format!("tv denoising of {}", count(self.problem.rows(), "point"));
        }
        let positive = self
            .labels
            .as_ref()
            .map(|labels| format!(" (positive class `{}`)", clipped(&labels[1], 40)));
        let rows = self
            .rows
            .map(|rows| format!("{} and ", count(rows as usize, "row")))
            .unwrap_or_default();
        let (features, scaled) = (
            count(self.layout.features(), "feature"),
            if self.standardized {
                ", standardised"
            } else {
                ""
            },
        );
        format!(
            "{}{} on {rows}{features}{scaled}",
            self.kind,
            positive.unwrap_or_default()
        )
    }
}

impl Kind {
    pub(super) fn loss(self) -> Loss {
        if self == Self::Logistic {
            Loss::Logistic
        } else {
            Loss::Squares
        }
    }

    /// The penalty on the first `len` coordinates, with μ yet to be chosen.
    pub(super) fn penalty(self, options: &ProblemOptions, len: usize) -> Regulariser {
        let norm = if self == Self::Tv {
            Norm::TotalVariation
        } else {
            Norm::L1
        };
        Regulariser {
            norm,
            mu: 0.0,
            l2: options.l2.unwrap_or_default(),
            len,
        }
    }
}

pub(super) fn choose_kind(asked: Option<Kind>, target: &Target, denoising: bool) -> Result<Kind> {
    let labels = &target.labels;
    let guess = if labels.len() == 2 || target.is_text {
        Kind::Logistic
    } else {
        Kind::Lasso
    };
    let kind = asked.unwrap_or(if denoising { Kind::Tv } else { guess });
    let shown: Vec<String> = labels
        .iter()
        .take(8)
        .map(|label| format!("`{}`", clipped(&label.text, 30)))
        .collect();
    let found = match labels.len() {
        0 => format!("more than {} values", Target::MOST_LABELS),
        n => format!(
            "{}: {}{}",
            count(n, "label"),
            shown.join(", "),
            if n > shown.len() { ", …" } else { "" }
        ),
    };
    let fault = if denoising && kind != Kind::Tv {
        format!("{kind} needs at least one feature, and there is only the target")
    } else if kind == Kind::Logistic && labels.len() != 2 {
        format!(
            "logistic regression needs two classes, but the target has {found} (--target chooses another column)"
        )
    } else if kind != Kind::Logistic && target.is_text {
        format!("{kind} needs a target of numbers, but it has {found}")
    } else {
        return Ok(kind);
    };
    Err(Error::Data(fault))
}

/// Turns a two-valued target into ±1, and returns the labels.
fn as_signs(target: &mut Target) -> [String; 2] {
    let positive = target.labels[1].value;
    target
        .values
        .iter_mut()
        .for_each(|value| *value = if *value == positive { 1.0 } else { -1.0 });
    [0, 1].map(|class| target.labels[class].text.clone())
}

/// Whether there is an intercept, and whether the features are standardised.
pub(super) fn scaling_choices(
    options: &ProblemOptions,
    kind: Kind,
    schema: &Schema,
    denoising: bool,
) -> Result<(bool, bool)> {
    let (intercept, standardize) = (options.wants_intercept(), options.wants_standardizing());
    let asked = [
        ("--intercept", intercept == Some(true)),
        ("--standardize", standardize == Some(true)),
        ("--keep", options.keep.is_some()),
    ];
    if let Some((flag, _)) = asked.into_iter().find(|asked| asked.1 && denoising) {
        return Err(Error::Setting(format!(
            "{flag} cannot apply to denoising, which has no features"
        )));
    }
    Ok((
        intercept.unwrap_or(!denoising),
        standardize.unwrap_or(kind != Kind::Tv && matches!(schema, Schema::Table { .. })),
    ))
}

pub(super) fn kept_features(options: &ProblemOptions, schema: &Schema) -> Result<Vec<usize>> {
    let mut kept = Vec::new();
    for column in options.keep.iter().flatten() {
        kept.extend(
            schema
                .features_of(column)
                .map_err(|cause| Error::Data(format!("--keep: {cause}")))?,
        );
    }
    kept.sort_unstable();
    kept.dedup();
    Ok(kept)
}

/// Moves the `kept` columns to the end and drops the empty ones. Returns each column's feature, and how many are penalised.
fn arrange(matrix: &mut Matrix, kept: &[usize], kind: Kind) -> (Option<Arc<[usize]>>, usize) {
    let features = matrix.columns();
    let mut penalised = vec![true; features];
    // In a total-variation chain even an empty feature links its neighbours.
    if let (Matrix::Sparse(sparse), false) =
        (&*matrix, kind == Kind::Tv || matrix.values().is_empty())
    {
        penalised.fill(false);
        sparse
            .indices
            .iter()
            .for_each(|&j| penalised[j as usize] = true);
    }
    kept.iter().for_each(|&j| penalised[j] = false);
    let order: Vec<usize> = (0..features)
        .filter(|&j| penalised[j])
        .chain(kept.iter().copied())
        .collect();
    let count = order.len() - kept.len();
    if count == features {
        return (None, count);
    }
    *matrix = matrix.select_columns(&order);
    (Some(order.into()), count)
}
