//! The certified optimum of a file that is larger than memory.
//!
//! Squared error needs one pass, because the rows' moments stand for them. Any other loss needs a
//! pass for each Newton step.

use super::Study;
use super::draft::{Draft, Extent};
use super::outline::Outline;
use super::pass::{Opened, Pass};
use super::passes::{Gatherer, Passes};
use super::preset::Preset;
use crate::data::Dataset;
use crate::error::{Error, Result};
use crate::fit::{Fit, Scattered};
use crate::problem::{AnyLoss, ColumnSummary, LossName, Moments, Redundancy, Smooth};
use crate::text::count;

/// Memory and each pass's time grow as the square of this.
const MOST_FEATURES: usize = 5000;
/// Wider sparse rows are seldom well conditioned, and a QR factorisation of them costs more than
/// several passes.
const MOST_SPARSE_MOMENTS: usize = 1000;

/// What the first pass finds.
struct FirstPass {
    window: Dataset,
    outline: Outline,
    /// Unless the loss was sure to need more passes.
    moments: Option<Moments>,
    /// Beside the moments, if there is no penalty.
    redundancy: Option<Redundancy>,
    left_out: Vec<String>,
}

impl Preset {
    /// Fits by passes over the source. `begin_pass` is called before each.
    pub fn fit_streamed(self, tolerance: f64, begin_pass: &dyn Fn()) -> Result<(Study, Fit)> {
        self.options.data.problem.refuse_kink("--stream")?;
        let origin = self.origin();
        let fitted = self.fit_out_of_core(tolerance, begin_pass);
        fitted.map_err(|fault| fault.about(origin))
    }

    fn fit_out_of_core(self, tolerance: f64, begin_pass: &dyn Fn()) -> Result<(Study, Fit)> {
        begin_pass();
        let first = self.first_pass()?;
        let mut draft = Draft::new(self, first.outline, &first.window, Extent::Scattered)?;
        draft.note_left_out(&first.left_out);
        match first.moments {
            Some(moments) if is_squared_error(draft.form.loss) => {
                if draft.outline.schema.fills().is_some() {
                    let rows = count(first.window.matrix.rows(), "row");
                    draft
                        .notices
                        .push(format!("a pipe's holes get the means of its first {rows}"));
                }
                let study = study_of_moments(draft, moments, first.redundancy)?;
                let fit = study.fit(tolerance)?;
                Ok((study, fit))
            }
            _ => fit_by_passes(draft, first.window, tolerance, begin_pass),
        }
    }

    fn first_pass(&self) -> Result<FirstPass> {
        let Opened {
            window, mut rest, ..
        } = Pass::open(self)?;
        let asked = self.options.data.problem.asked_loss();
        let has_positive = self.options.data.problem.positive.is_some();
        let may_be_classes =
            asked.is_none() && (has_positive || matches!(window.target.labels.len(), 1 | 2));
        // Two labels may yet be the first of many numbers, and holes want the means of all the
        // rows. But a pipe gives no second chance.
        let is_pipe = self.is_piped()?;
        let takes_moments = asked.is_none_or(is_squared_error)
            && !window.target.is_text
            && (is_pipe || !(may_be_classes || window.schema.fills().is_some()));
        // While there are moments, those tell the columns' means and deviations.
        let needs_columns = self.scales_by_columns(&window);
        let describe = |part: &Dataset, has_moments: bool| match needs_columns && !has_moments {
            true => Outline::with_columns(part),
            false => Outline::of(part),
        };
        let mut outline = describe(&window, takes_moments);
        let mut moments = takes_moments.then(Moments::default);
        let mut redundancy = self.has_no_penalty().then(Redundancy::default);
        let mut gatherer = Gatherer::default();
        let mut next = Some(window.clone());
        while let Some(part) = next {
            let features = part.matrix.columns();
            if features > MOST_FEATURES {
                return Err(Error::Data(format!(
                    "an exact fit of a stream takes at most {MOST_FEATURES} features; \
                     `run --stream` learns from any number"
                )));
            }
            let is_too_wide = part.matrix.is_sparse() && features > MOST_SPARSE_MOMENTS && !is_pipe;
            if let Some(moments) = moments.take_if(|_| is_too_wide) {
                let gathered = std::mem::take(&mut gatherer).finish();
                outline.columns = Some(columns_so_far(&moments, gathered, &part));
            }
            if let Some(moments) = &mut moments
                && let Some(enough) = gatherer.add(as_read(part)?)
            {
                absorb(&enough, moments, redundancy.as_mut());
            }
            next = rest.next_part()?;
            if let Some(part) = &next {
                outline.absorb(describe(part, moments.is_some()))?;
            }
        }
        if let Some((moments, last)) = moments.as_mut().zip(gatherer.finish()) {
            absorb(&last, moments, redundancy.as_mut());
        }
        Ok(FirstPass {
            left_out: [window.notices.clone(), rest.notices()].concat(),
            window,
            outline,
            moments,
            redundancy,
        })
    }

    fn has_no_penalty(&self) -> bool {
        let options = &self.options.data.problem;
        let has_bounds = options.design.lower.is_some() || options.design.upper.is_some();
        options.mu.or(options.mu_ratio) == Some(0.0)
            && options.l2.unwrap_or_default() == 0.0
            && !has_bounds
    }

    /// Whether scattered rows like these may be centred or standardised.
    pub(super) fn scales_by_columns(&self, part: &Dataset) -> bool {
        let is_narrow = part.matrix.columns() <= MOST_FEATURES;
        is_narrow
            || !part.matrix.is_sparse()
            || self.options.data.problem.standardizes(&part.schema)
    }
}

fn absorb(rows: &Smooth, moments: &mut Moments, redundancy: Option<&mut Redundancy>) {
    moments.absorb(rows);
    if let Some(redundancy) = redundancy {
        redundancy.absorb(rows);
    }
}

/// Those of the rows in the `moments`, any that were `gathered` for them, and the `latest`.
fn columns_so_far(moments: &Moments, gathered: Option<Smooth>, latest: &Dataset) -> ColumnSummary {
    let mut columns = ColumnSummary::of(&latest.matrix, latest.weights.as_deref());
    columns.absorb(&moments.columns());
    if let Some(rows) = gathered {
        columns.absorb(&ColumnSummary::of(&rows.matrix, rows.weights.as_deref()));
    }
    columns
}

fn is_squared_error(loss: LossName) -> bool {
    loss.with_defaults()
        .is_some_and(|loss| loss.is_squared_error())
}

/// The rows in the file's own order, units and weights.
fn as_read(part: Dataset) -> Result<Smooth> {
    let rows = Smooth::new(
        part.matrix,
        part.target.values.into(),
        false,
        AnyLoss::SQUARED,
    );
    rows.check_targets()?;
    Ok(rows.weighted(part.weights.as_deref(), Some(1.0)))
}

/// The study of a few rows that have the same squared error as all of them.
fn study_of_moments(
    mut draft: Draft,
    moments: Moments,
    redundancy: Option<Redundancy>,
) -> Result<Study> {
    if !moments.is_in_range() {
        return Err(Error::Data(
            "the values are too large or too small for their squares to be summed: rescale them"
                .into(),
        ));
    }
    draft.outline.columns = Some(moments.columns());
    let mut compressed = moments.compress();
    draft.outline.mean_target = compressed.mean_target();
    draft.outline.is_sparse = false;
    draft.choose_scaling_by_outline();
    // With an intercept the scaling centres the rows, and these are centred already.
    let encoder = &draft.encoder;
    let intercept = encoder.layout.intercept;
    for feature in redundancy
        .iter()
        .flat_map(|it| it.redundant_features(intercept))
    {
        compressed.leave_out(feature);
    }
    let mut rows = compressed.into_smooth(intercept, intercept);
    rows.matrix = encoder.arranged(rows.matrix.into_matrix()).into();
    encoder
        .layout
        .scaling
        .without_centres()
        .apply(&mut rows.matrix);
    let mut study = draft.finish(rows)?;
    study.choose_mu_by_own_rows()?;
    Ok(study)
}

fn fit_by_passes(
    mut draft: Draft,
    window: Dataset,
    tolerance: f64,
    begin_pass: &dyn Fn(),
) -> Result<(Study, Fit)> {
    if draft.preset.is_piped()? {
        return Err(Error::Data(format!(
            "an exact {} fit needs several passes, which a pipe cannot give: name a file",
            draft.form.loss
        )));
    }
    if !Scattered::takes_newton(&*draft.form.penalty.build()) {
        return Err(Error::Setting(format!(
            "the {} penalty cannot go with the {} loss in an exact fit of a stream",
            draft.form.penalty, draft.form.loss
        )));
    }
    draft.fill_by_outline();
    let mut passes = Passes {
        preset: draft.preset.clone(),
        encoder: draft.encoder.clone(),
        rows: draft.outline.rows,
        begin_pass,
    };
    draft.choose_loss(&mut passes)?;
    draft.choose_scaling_by_outline();
    passes.encoder = draft.encoder.clone();
    let mut study = draft.finish(passes.encoder.encode(window)?)?;
    let mut whole = Scattered::new(&mut passes, &study.problem)?;
    study.choose_mu(whole.trivial.mu_max)?;
    let fit = study.in_file_units(whole.newton(study.problem.mu(), tolerance)?);
    Ok((study, fit))
}
