//! Data that is never whole in memory, being a stream or spread over machines: what is known of all of it,
//! and how each part is then turned into rows of one problem.

use super::layout::Names;
use super::prepare::{choose_kind, kept_features, scaling_choices};
use super::{Kind, Layout, Preset, Study};
use crate::data::{Dataset, Label, Schema, Target, is_label, sort_labels};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{ColumnSummary, Problem, Scaling, Smooth};
use crate::text::{clipped, printable};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Serialize, Deserialize)]
pub struct Outline {
    pub schema: Schema,
    pub rows: u64,
    pub weight: f64,
    /// Each label and the weight of its rows; `None` once there are too many to be classes.
    labels: Option<Vec<(String, f64)>>,
    is_text: bool,
    sparse: bool,
    /// Gathered only when the features are to be standardised.
    pub columns: Option<ColumnSummary>,
    summary: String,
}

impl Outline {
    pub fn of(part: &Dataset) -> Self {
        let (target, rows) = (&part.target, part.matrix.rows());
        let weight_of = |t: usize| part.weights.as_ref().map_or(1.0, |weights| weights[t]);
        let class_weight = |label: &Label| {
            (0..rows)
                .filter(|&t| target.values[t] == label.value)
                .map(weight_of)
                .sum()
        };
        let few = (1..=Target::MOST_LABELS).contains(&target.labels.len());
        Self {
            schema: part.schema.clone(),
            rows: rows as u64,
            weight: (0..rows).map(weight_of).sum(),
            labels: few.then(|| {
                target
                    .labels
                    .iter()
                    .map(|label| (label.text.clone(), class_weight(label)))
                    .collect()
            }),
            is_text: target.is_text,
            sparse: part.matrix.is_sparse(),
            columns: None,
            summary: part.summary.clone(),
        }
    }

    /// As `of`, with the columns' means and deviations.
    pub fn with_columns(part: &Dataset) -> Self {
        Self {
            columns: Some(ColumnSummary::of(&part.matrix, part.weights.as_deref())),
            ..Self::of(part)
        }
    }

    /// Takes in another part. Their column summaries must agree on the features, but for later ones.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        if self.schema != other.schema {
            self.schema =
                Schema::merged(&[self.schema.clone(), other.schema]).map_err(Error::Data)?;
        }
        (self.rows, self.weight, self.is_text) = (
            self.rows + other.rows,
            self.weight + other.weight,
            self.is_text || other.is_text,
        );
        self.labels = self
            .labels
            .take()
            .zip(other.labels)
            .and_then(|(mut labels, more)| {
                for (text, weight) in more {
                    match labels.iter_mut().find(|known| is_label(&known.0, &text)) {
                        Some(known) => known.1 += weight,
                        None => labels.push((text, weight)),
                    }
                }
                (labels.len() <= Target::MOST_LABELS).then_some(labels)
            });
        self.columns
            .iter_mut()
            .zip(&other.columns)
            .for_each(|(columns, more)| columns.absorb(more));
        Ok(())
    }

    fn sorted_labels(&self) -> Vec<String> {
        let mut labels: Vec<String> = self
            .labels
            .iter()
            .flatten()
            .map(|label| label.0.clone())
            .collect();
        sort_labels(&mut labels);
        labels
    }

    /// The problem that the data makes.
    pub fn kind(&self, preset: &Preset) -> Result<Kind> {
        if self.schema.features() == 0 {
            return Err(Error::Data(
                "denoising has an unknown for every row, so it needs the whole signal in one place"
                    .into(),
            ));
        }
        let labels = self
            .sorted_labels()
            .into_iter()
            .map(|text| Label { value: 0.0, text })
            .collect();
        choose_kind(
            preset.options.data.problem.problem,
            &Target {
                values: Vec::new(),
                labels,
                is_text: self.is_text,
            },
            false,
        )
    }

    /// Whether the study will need `columns`.
    pub fn needs_columns(preset: &Preset, schema: &Schema) -> bool {
        let options = &preset.options.data.problem;
        scaling_choices(
            options,
            options.problem.unwrap_or(Kind::Lasso),
            schema,
            false,
        )
        .is_ok_and(|choices| choices.1)
    }

    /// The log odds of the positive class, for two classes.
    pub fn log_odds(&self) -> f64 {
        let weight = |text: &String| {
            self.labels
                .iter()
                .flatten()
                .find(|label| label.0 == *text)
                .map_or(0.0, |label| label.1)
        };
        if let [negative, positive] = &self.sorted_labels()[..] {
            (weight(positive) / weight(negative)).ln()
        } else {
            0.0
        }
    }

    /// A study whose problem holds the rows of `part` alone, with μ yet to be chosen.
    /// Unless the outline is `complete`, a column that has been constant so far may yet vary, and is kept.
    pub fn study(&self, preset: Preset, part: Dataset, complete: bool) -> Result<Study> {
        let (options, features) = (&preset.options.data.problem, self.schema.features());
        let kind = self.kind(&preset)?;
        let (intercept, standardized) = scaling_choices(options, kind, &self.schema, false)?;
        let kept = kept_features(options, &self.schema)?;
        let order = || {
            (0..features)
                .filter(|j| kept.binary_search(j).is_err())
                .chain(kept.iter().copied())
                .collect()
        };
        let feature_of: Option<Arc<[usize]>> = (!kept.is_empty()).then(order);
        let mut scaling = Scaling::default();
        if let Some(columns) = self.columns.as_ref().filter(|_| standardized) {
            let columns = feature_of
                .as_deref()
                .map_or_else(|| columns.clone(), |order| columns.select(order));
            scaling = Scaling::standard(&columns, intercept, self.sparse);
            if !complete {
                scaling.spare_constants();
            }
        }
        let layout = Layout {
            features,
            feature_of,
            scaling: Arc::new(scaling),
            intercept,
            names: Names::of(&self.schema),
        };
        let labels = <[String; 2]>::try_from(self.sorted_labels())
            .ok()
            .filter(|_| kind == Kind::Logistic);
        let encoder = Encoder {
            kind,
            layout: layout.clone(),
            labels: labels.clone(),
            mean_weight: self.weight / self.rows as f64,
        };
        let weight_column = part.weight_column.clone();
        let problem = Problem::new(
            encoder.encode(part)?,
            kind.penalty(options, features - kept.len()),
        );
        let mut study = Study {
            rows: complete.then_some(self.rows),
            mu_max: 0.0,
            schema: self.schema.clone(),
            timeline: None,
            planted: None,
            copy: None,
            stream: None,
            held_out: None,
            notices: Vec::new(),
            preset,
            kind,
            problem,
            layout,
            labels,
            standardized,
        };
        study.notices.push(format!(
            "{}: {}; {}",
            printable(&study.preset.origin()),
            self.summary,
            study.account()
        ));
        study.read_test_file(weight_column.as_ref())?;
        Ok(study)
    }

    pub fn encoder(&self, study: &Study) -> Encoder {
        Encoder {
            kind: study.kind,
            layout: study.layout.clone(),
            labels: study.labels.clone(),
            mean_weight: self.weight / self.rows as f64,
        }
    }
}

/// Gives every part the same features, scaling and classes.
#[derive(Clone)]
pub struct Encoder {
    kind: Kind,
    layout: Layout,
    labels: Option<[String; 2]>,
    mean_weight: f64,
}

impl Encoder {
    pub fn features(&self) -> usize {
        self.layout.features
    }

    pub fn encode(&self, part: Dataset) -> Result<Smooth> {
        let Dataset {
            mut matrix,
            mut target,
            weights,
            ..
        } = part;
        if let Matrix::Sparse(sparse) = &mut matrix {
            sparse.columns = sparse.columns.max(self.layout.features);
        }
        if let Some(order) = &self.layout.feature_of {
            matrix = matrix.select_columns(order);
        }
        self.layout.scaling.apply(&mut matrix);
        if let Some(classes) = &self.labels {
            let is_class =
                |label: &&Label| classes.iter().any(|class| is_label(&label.text, class));
            let stray = target.labels.iter().find(|label| !is_class(label));
            if stray.is_some() || target.labels.is_empty() {
                let [no, yes] = classes.each_ref().map(|class| clipped(class, 30));
                let stray = stray.map_or("many others".into(), |label| {
                    format!("`{}`", clipped(&label.text, 30))
                });
                return Err(Error::Data(format!(
                    "the classes were `{no}` and `{yes}`, but later rows have {stray} (see --problem)"
                )));
            }
            let positive: Vec<f64> = target
                .labels
                .iter()
                .filter(|label| is_label(&label.text, &classes[1]))
                .map(|label| label.value)
                .collect();
            target
                .values
                .iter_mut()
                .for_each(|value| *value = if positive.contains(value) { 1.0 } else { -1.0 });
        } else if let Some(word) = target
            .labels
            .iter()
            .find(|label| target.is_text && label.text.parse::<f64>().is_err())
        {
            return Err(Error::Data(format!(
                "the target was numbers, but later rows have `{}`",
                clipped(&word.text, 30)
            )));
        }
        let smooth = Smooth::new(
            matrix,
            target.values.into(),
            self.layout.intercept,
            self.kind.loss(),
        );
        Ok(smooth.weighted(weights.as_deref(), Some(self.mean_weight)))
    }
}
