//! A study of rows that are all in memory.

use super::Study;
use super::draft::{Custom, Draft, Extent};
use super::held_out::split_off;
use super::load::{Loaded, fingerprint};
use super::outline::Outline;
use super::preset::Preset;
use crate::data::{PipeCopy, Source};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{Block, ColumnSummary, Features, Scaling};
use std::sync::Arc;

impl Preset {
    /// Reads the rows and makes the problem, noting what an export needs to find the same rows again.
    pub fn open(self) -> Result<Study> {
        if self.is_streamed() {
            return self.open_stream();
        }
        let copy = self.is_piped()?.then(PipeCopy::empty);
        let source = self.source()?.map(|source| match &copy {
            Some(copy) => Source::Copied(Box::new(source), copy.clone()),
            None => source,
        });
        let is_from_file = self.data.is_some();
        let loaded = self.load_from(source)?;
        let fingerprint = is_from_file.then(|| fingerprint(&loaded.dataset));
        let mut study = loaded.prepare()?;
        study.preset.fingerprint = fingerprint;
        study.copy = copy.filter(PipeCopy::is_whole);
        Ok(study)
    }
}

impl Loaded {
    pub fn prepare(self) -> Result<Study> {
        self.prepare_with(Custom::default())
    }

    pub fn prepare_with(self, custom: Custom) -> Result<Study> {
        let origin = self.preset.origin();
        self.preset
            .check_fingerprint(|| fingerprint(&self.dataset))?;
        self.into_study(custom).map_err(|fault| fault.about(origin))
    }

    fn into_study(self, custom: Custom) -> Result<Study> {
        let mut dataset = self.dataset;
        let outline = Outline::taking_schema(&mut dataset);
        let mut draft = Draft::new(self.preset, outline, &dataset, Extent::Whole)?;
        if custom.norm.is_some() {
            draft.preset.options.data.problem.design.check_use(None)?;
        }
        if dataset.picture.is_some() && (custom.norm.is_some() || custom.loss.is_some()) {
            let cause = "an image takes no loss or penalty of your own";
            return Err(Error::Setting(cause.into()));
        }
        draft.custom = custom;
        draft.note_left_out(&dataset.notices);
        let options = &draft.preset.options.data.problem;
        let mut set_aside = None;
        if let Some(fraction) = options.holdout {
            draft.encoder.read_targets(&mut dataset.target)?;
            let labels = draft.encoder.labels.as_ref();
            set_aside = Some(split_off(
                &mut dataset,
                &mut draft.outline.schema,
                fraction,
                options.seed(),
                labels,
            )?);
            draft.outline.rows = dataset.matrix.rows() as u64;
        }

        let is_signal = dataset.matrix.columns() == 0;
        if !is_signal {
            draft.leave_out_empty_features(&dataset.matrix);
        }
        let timeline = dataset.timeline.take();
        let gaps = dataset.gaps.take();
        if let Some(gaps) = &gaps {
            draft.outline.rows = gaps.points as u64;
        }
        let mut holes = std::mem::take(&mut dataset.holes);
        if let Some(order) = draft
            .encoder
            .layout
            .feature_of
            .as_ref()
            .filter(|_| !holes.is_empty())
        {
            holes = holes.in_order(order);
        }
        let weights = dataset.weights.clone();
        let mut rows = draft.encoder.unscaled(dataset)?;
        if is_signal {
            rows.matrix = Features::identity(rows.rows());
        } else if is_mostly_filled(&rows.matrix) {
            rows.matrix = rows.matrix.to_dense().into();
        }
        draft.choose_loss(&mut Block::whole(&rows))?;
        let is_sparse_table =
            !draft.outline.schema.text_columns().is_empty() && rows.matrix.is_sparse();
        if draft.standardized || (is_sparse_table && rows.intercept) {
            let summary = ColumnSummary::of(&rows.matrix, weights.as_deref());
            draft.choose_scaling(&summary, rows.matrix.is_sparse());
            if is_sparse_table && rows.intercept {
                let scaling = Arc::make_mut(&mut draft.encoder.layout.scaling);
                scaling.centre_also(&full_columns(&rows.matrix), &summary);
            }
        } else if rows.intercept {
            draft.encoder.layout.scaling = Arc::new(Scaling::clearing_constants(&rows.matrix));
        }

        let rows = draft.encoder.scaled(rows);
        let mut study = draft.finish(rows)?;
        study.timeline_with_gaps = gaps
            .as_ref()
            .map_or(timeline.clone(), |gaps| gaps.timeline.clone());
        study.timeline = timeline;
        if let Some(gaps) = gaps {
            study.layout.spread_over(gaps);
        }
        study.holes = Arc::new(holes);
        study.planted = self.planted;
        study.choose_mu_by_own_rows()?;
        if let Some(examples) = set_aside {
            study.hold_out_share(examples)?;
        }
        Ok(study)
    }
}

/// Whether it is sparse, and would take less room and time if it were not.
fn is_mostly_filled(matrix: &Matrix) -> bool {
    matrix.is_sparse() && 2 * matrix.values().len() > matrix.rows() * matrix.columns()
}

/// The columns that every row stores. Centring them costs a sparse matrix nothing.
fn full_columns(matrix: &Matrix) -> Vec<usize> {
    let mut counts = vec![0; matrix.columns()];
    for t in 0..matrix.rows() {
        matrix.row(t).for_each(|j, _| counts[j] += 1);
    }
    (0..counts.len())
        .filter(|&j| counts[j] == matrix.rows())
        .collect()
}
