//! The one preparation. A draft takes the decisions that make rows into a problem, in this order:
//! its form and its columns, then its loss, then its scaling. Memory, streams and MPI ranks differ
//! only in where they get the facts for each.

use super::Study;
use super::design::{by_coordinates, settle_kept};
use super::encoder::Encoder;
use super::form::{Form, one_against_rest};
use super::layout::{Layout, Names};
use super::options::ProblemOptions;
use super::outline::Outline;
use super::preset::Preset;
use crate::data::{Column, Dataset, Picture, Schema};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{
    AnyLoss, ColumnSummary, Design, Grid, Norm, Problem, Regulariser, Rows, Scaling, Smooth,
    TargetsOf,
};
use crate::text::printable;
use std::sync::Arc;

/// How much of the data the outline tells of, and where that is.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// All of it, in memory.
    Whole,
    /// The first rows of a stream.
    Window,
    /// All of it, in parts that are never together.
    Scattered,
}

/// What a library user puts in place of the built-in loss or penalty.
#[derive(Clone, Default)]
pub struct Custom {
    pub loss: Option<AnyLoss>,
    pub norm: Option<Arc<dyn Norm>>,
}

pub struct Draft {
    pub preset: Preset,
    pub outline: Outline,
    pub form: Form,
    pub encoder: Encoder,
    pub custom: Custom,
    extent: Extent,
    pub standardized: bool,
    /// The features that are not penalised, ascending.
    kept: Vec<usize>,
    /// The penalty's, by the file's features.
    design: Design,
    picture: Option<Picture>,
    weight_column: Option<Column>,
    /// What is said after the line that says what the data is.
    pub notices: Vec<String>,
}

impl Draft {
    /// `sample` is any part of the data.
    pub fn new(preset: Preset, outline: Outline, sample: &Dataset, extent: Extent) -> Result<Self> {
        let options = &preset.options.data.problem;
        let schema = &outline.schema;
        let is_signal = schema.features() == 0;
        if is_signal && extent != Extent::Whole {
            return Err(Error::Data(
                "denoising has an unknown for every row, so it needs the whole signal in one place"
                    .into(),
            ));
        }
        if sample.picture.is_some() {
            options.refuse_for_an_image()?;
        }
        let labels = match &options.positive {
            Some(level) => one_against_rest(level, &outline.labels, extent != Extent::Window)?,
            None => outline.labels.clone(),
        };
        let form = Form::choose(options, &labels, outline.is_text, is_signal)?;
        let mut layout = Layout {
            features: schema.features(),
            feature_of: None,
            has_gaps: false,
            scaling: Arc::default(),
            intercept: options.wants_intercept().unwrap_or(!is_signal),
            names: Names::of(schema),
            exposure: options.exposure_feature(schema)?,
            charges: Arc::default(),
        };
        if is_signal {
            options.refuse_for_a_signal()?;
            layout.features = outline.rows as usize;
            layout.names = Names::NumberedFrom(1);
        }
        if form.has_counts() && outline.mean_target == 0.0 && extent != Extent::Window {
            let cause =
                "every count is 0, so the best prediction is 0, which no finite model gives";
            return Err(Error::Data(cause.into()));
        }
        let mut kept = options.kept_features(schema)?;
        let mut design = options.design.design(schema, &kept)?;
        design.grid = (sample.picture).map(|Picture { width, height, .. }| Grid { width, height });
        let has_ridge = options.l2.is_some_and(|l2| l2 > 0.0);
        let may_grow = extent == Extent::Window && matches!(schema, Schema::Libsvm { .. });
        settle_kept(&mut design, &mut kept, &layout, has_ridge, !may_grow)?;
        kept.retain(|feature| Some(*feature) != layout.exposure);
        let labels = <[String; 2]>::try_from(labels).ok();
        let mut draft = Self {
            encoder: Encoder {
                layout,
                labels: labels.filter(|_| form.has_classes()),
                // It stands in until `choose_loss` has seen the targets.
                loss: AnyLoss::SQUARED,
                takes_counts: form.has_counts(),
                fills: None,
                makes_dense: extent == Extent::Scattered
                    && outline.is_mostly_filled()
                    && outline.columns.is_some(),
                mean_weight: (extent != Extent::Whole)
                    .then(|| outline.weight / outline.rows as f64),
            },
            standardized: options.standardizes(schema),
            kept,
            design,
            picture: sample.picture,
            weight_column: sample.weight_column.clone(),
            custom: Custom::default(),
            notices: Vec::new(),
            form,
            extent,
            outline,
            preset,
        };
        let has_negative_target = || sample.target.values.iter().any(|target| *target < 0.0);
        if draft.preset.generate.is_some() && draft.encoder.takes_counts && has_negative_target() {
            let cause = "this loss takes counts, and [generate] makes none: give a file as `data`";
            return Err(Error::Setting(cause.into()));
        }
        if !draft.kept.is_empty() || draft.encoder.layout.exposure.is_some() {
            draft.arrange(|_| true);
        }
        Ok(draft)
    }

    /// Puts the penalised features that are `wanted` first, and the kept ones after them.
    fn arrange(&mut self, is_wanted: impl Fn(usize) -> bool) {
        let layout = &mut self.encoder.layout;
        let is_penalised = |j: &usize| {
            is_wanted(*j) && self.kept.binary_search(j).is_err() && Some(*j) != layout.exposure
        };
        let mut order: Vec<usize> = (0..layout.features).filter(is_penalised).collect();
        let is_unchanged = order.len() == layout.features;
        order.extend(&self.kept);
        layout.feature_of = (!is_unchanged).then(|| order.into());
    }

    /// Leaves out the features that no row of the whole `matrix` has, whose coefficients stay zero.
    pub fn leave_out_empty_features(&mut self, matrix: &Matrix) {
        let Matrix::Sparse(sparse) = matrix else {
            return;
        };
        // In a chain of jumps even an empty feature links its neighbours, and nothing is known of a
        // user's norm.
        let is_separable = self.norm().thresholds_coordinates();
        if !is_separable || sparse.values.is_empty() {
            return;
        }
        let mut is_used = vec![false; sparse.columns];
        for &j in &sparse.indices {
            is_used[j as usize] = true;
        }
        self.arrange(|j| is_used[j]);
    }

    fn norm(&self) -> Arc<dyn Norm> {
        let custom = self.custom.norm.clone();
        custom.unwrap_or_else(|| self.form.penalty.build())
    }

    /// Fills holes with the means of all the rows, in place of the first window's.
    pub fn fill_by_outline(&mut self) {
        let outline = &mut self.outline;
        let (Some(columns), Some(mut fills)) = (&mut outline.columns, outline.schema.fills())
        else {
            return;
        };
        for (j, fill) in fills.iter_mut().enumerate() {
            let missing = outline.missing_weights.get(j).copied().unwrap_or(0.0);
            *fill = columns.refill(j, *fill, missing);
        }
        outline.schema.set_fills(&fills);
        self.encoder.fills = Some(fills);
    }

    /// Makes the loss, which may look at the targets of all the `rows`.
    pub fn choose_loss(&mut self, rows: &mut dyn Rows) -> Result<()> {
        let options = &self.preset.options.data.problem.loss;
        self.encoder.loss = match &self.custom.loss {
            Some(loss) => loss.clone(),
            None => (self.form.loss).build(options, &mut TargetsOf(rows), &mut self.notices)?,
        };
        Ok(())
    }

    /// Chooses the scaling for columns, in the problem's order, that have this `summary`.
    pub fn choose_scaling(&mut self, summary: &ColumnSummary, is_sparse: bool) {
        let intercept = self.encoder.layout.intercept;
        // No lane runs on scattered rows, so they are centred wherever that only moves the intercept.
        let is_centred = self.extent == Extent::Scattered && intercept;
        let mut scaling = if self.standardized {
            Scaling::standard(summary, intercept, is_sparse)
        } else if is_centred && !is_sparse {
            Scaling::centring(summary.means.clone())
        } else {
            Scaling::default()
        };
        if self.extent == Extent::Window {
            scaling.spare_constants();
        }
        if is_centred && self.encoder.loss.depends_on_residual() {
            scaling.target_centre = self.outline.mean_target;
        }
        self.encoder.layout.scaling = Arc::new(scaling);
    }

    /// As `choose_scaling`, from the outline's columns.
    pub fn choose_scaling_by_outline(&mut self) {
        let mut columns = self.outline.columns.clone().unwrap_or_default();
        let layout = &self.encoder.layout;
        columns.widen(layout.features);
        if let Some(order) = &layout.feature_of {
            columns = columns.select(order);
        }
        self.choose_scaling(
            &columns,
            self.outline.is_sparse && !self.encoder.makes_dense,
        );
    }

    /// The study whose problem holds these encoded `rows`, with μ yet to be chosen.
    pub fn finish(mut self, mut rows: Smooth) -> Result<Study> {
        rows.check_targets()?;
        // Standardised features are in range, which saves a look at them.
        if self.standardized && self.extent == Extent::Whole {
            if rows.intercept && !rows.matrix.is_sparse() && self.encoder.layout.exposure.is_none()
            {
                rows.know_standardised();
            }
        } else {
            if self.extent == Extent::Whole && !rows.matrix.is_sparse() {
                // μ_max needs this pass, and the check then needs none.
                rows.at_start();
            }
            rows.check_features()?;
        }
        let len = rows.matrix.columns() - self.kept.len();
        let layout = &mut self.encoder.layout;
        let design = by_coordinates(&self.design, layout, len);
        let norm = (self.custom.norm).unwrap_or_else(|| self.form.penalty.build_for(&design));
        layout.charges = design.charges.into();
        let penalty = Regulariser {
            norm: norm.in_units(&|j| layout.scaling.factor(j)).unwrap_or(norm),
            mu: 0.0,
            l2: self.preset.options.data.problem.l2.unwrap_or_default(),
            len,
        };
        let mut study = Study {
            form: self.form,
            problem: Problem::new(rows, penalty),
            rows: (self.extent != Extent::Window).then_some(self.outline.rows),
            mu_max: 0.0,
            stream: None,
            held_out: None,
            layout: self.encoder.layout,
            schema: self.outline.schema,
            picture: self.picture,
            timeline: None,
            timeline_with_gaps: None,
            holes: Arc::default(),
            labels: self.encoder.labels,
            standardized: self.standardized,
            planted: None,
            copy: None,
            notices: self.notices,
            preset: self.preset,
        };
        let origin = printable(&study.preset.origin());
        let account = format!("{origin}: {}; {}", self.outline.summary, study.account());
        study.notices.insert(0, account);
        study.read_test_file(self.weight_column.as_ref())?;
        Ok(study)
    }

    /// Says what was left out of the data, if anything was.
    pub fn note_left_out(&mut self, phrases: &[String]) {
        if !phrases.is_empty() {
            self.notices.push(phrases.join("; "));
        }
    }
}

impl ProblemOptions {
    pub(super) fn standardizes(&self, schema: &Schema) -> bool {
        // Scaling would change what a jump between neighbours means.
        let penalty = self.asked_penalty().map(|name| name.build());
        let counts_jumps = penalty.is_some_and(|norm| norm.charges_for_jumps());
        let is_table = matches!(schema, Schema::Table { .. }) && schema.features() > 0;
        self.wants_standardizing()
            .unwrap_or(is_table && !counts_jumps)
    }

    fn exposure_feature(&self, schema: &Schema) -> Result<Option<usize>> {
        let Some(column) = &self.loss.exposure else {
            return Ok(None);
        };
        let refuse = |cause: &str| Error::Data(format!("--exposure: {cause}"));
        if matches!(schema, Schema::Libsvm { .. }) {
            return Err(refuse(
                "it names a column of a table, and these rows have none",
            ));
        }
        let features = schema.features_of(column).map_err(|cause| refuse(&cause))?;
        if schema.features() == 1 {
            return Err(refuse("no column is left to be a feature"));
        }
        Ok(Some(features.start))
    }

    fn kept_features(&self, schema: &Schema) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        for column in self.keep.iter().flatten() {
            let features = schema.features_of(column);
            kept.extend(features.map_err(|cause| Error::Data(format!("--keep: {cause}")))?);
        }
        kept.sort_unstable();
        kept.dedup();
        Ok(kept)
    }

    fn refuse_for_a_signal(&self) -> Result<()> {
        self.refuse_scoring_a_signal()?;
        let flag = if self.wants_intercept() == Some(true) {
            "--intercept"
        } else if self.wants_standardizing() == Some(true) {
            "--standardize"
        } else if self.keep.is_some() {
            "--keep"
        } else {
            return Ok(());
        };
        Err(Error::Setting(format!(
            "{flag} cannot apply to denoising, which has no features"
        )))
    }
}
