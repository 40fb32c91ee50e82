//! Rows that are scored and not learnt: a file of their own (`--test`), or a share of the data (`--holdout`).

use super::Study;

use super::layout::Layout;
use super::options::ProblemOptions;
use crate::data::{Aligned, Column, Dataset, ReadOptions, Schema, Source, read_held_out, sign_of};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Row};
use crate::problem::Smooth;
use crate::text::{clipped, count, printable};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use std::path::Path;
use std::sync::Arc;

/// Keeps the split's random numbers apart from those of generated data and folds, which have the same seed.
/// Exports replay by the seed, so this must never change.
const SPLIT_STREAM: u64 = 0x686f_6c64;

/// Rows on which any point of a study's problem can be scored.
pub struct HeldOut {
    /// In the order of the problem's coordinates, but in the file's units, so that sparse rows stay sparse.
    rows: Smooth,
    layout: Layout,
}

impl HeldOut {
    /// The weighted mean loss, with no penalty, of the point `x` in the problem's own coordinates.
    ///
    /// A stream's `x` may have any number of features: those that it has yet to meet count as zero.
    pub fn loss(&self, x: &[f64]) -> f64 {
        let mut coefficients = self.layout.unscaled(x);
        let intercept = if self.layout.intercept {
            coefficients.pop().unwrap_or_default()
        } else {
            0.0
        };
        let predict = |t| dot_with_known(self.rows.matrix.row(t), &coefficients) + intercept;
        self.rows.mean_loss(predict)
    }

    /// How many rows are scored.
    pub fn rows(&self) -> usize {
        self.rows.rows()
    }

    /// Tells these rows from any others, for a checkpoint.
    pub fn checksum(&self) -> u32 {
        let mut checksum = crc32fast::Hasher::new();
        for t in 0..self.rows() {
            self.rows.add_to_checksum(t, &mut checksum);
        }
        checksum.finalize()
    }
}

/// The product of `row` with `coefficients`, which a sparse row may run past.
fn dot_with_known(row: Row, coefficients: &[f64]) -> f64 {
    let Row::Sparse(indices, values) = row else {
        return row.dot(coefficients);
    };
    let term = |(&j, value): (&u32, &f64)| Some(coefficients.get(j as usize)? * value);
    indices.iter().zip(values).filter_map(term).sum()
}

/// Rows in the file's features and units. Two classes are −1 and 1.
pub(super) struct Examples {
    matrix: Matrix,
    targets: Vec<f64>,
    weights: Option<Vec<f64>>,
}

impl ProblemOptions {
    /// Refuses held-out rows for denoising.
    pub(super) fn refuse_scoring_a_signal(&self) -> Result<()> {
        let flag = match (&self.test, self.holdout) {
            (Some(_), _) => "--test",
            (_, Some(_)) => "--holdout",
            (None, None) => return Ok(()),
        };
        Err(Error::Setting(format!(
            "{flag} cannot apply to denoising, which has no features to predict other rows from; \
             `path --cv K` scores a signal by its own points"
        )))
    }
}

/// Takes `fraction` of the rows out of `dataset`, at random. The rest keep their order, and they
/// alone give the means that fill holes, which go into its `schema`.
///
/// With `labels`, the target is −1 or 1, and each class gives that fraction of its own rows.
pub(super) fn split_off(
    dataset: &mut Dataset,
    schema: &mut Schema,
    fraction: f64,
    seed: u64,
    labels: Option<&[String; 2]>,
) -> Result<Examples> {
    let targets = &dataset.target.values;
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(SPLIT_STREAM);
    let mut is_held = vec![false; targets.len()];
    for mut stratum in Stratum::all(targets, labels) {
        let share = stratum.share(fraction)?;
        stratum.rows.shuffle(&mut random);
        for &t in &stratum.rows[..share] {
            is_held[t] = true;
        }
    }

    let (held, learnt): (Vec<usize>, Vec<usize>) = (0..targets.len()).partition(|&t| is_held[t]);
    let select = |chosen: &[usize]| {
        let pick = |values: &[f64]| chosen.iter().map(|&t| values[t]).collect();
        Examples {
            matrix: dataset.matrix.select_rows(chosen),
            targets: pick(targets),
            weights: dataset.weights.as_deref().map(pick),
        }
    };
    let held_holes = dataset.holes.in_rows(&held);
    let learnt_holes = dataset.holes.in_rows(&learnt);
    let mut held = select(&held);
    let learnt = select(&learnt);
    dataset.matrix = learnt.matrix;
    dataset.target.values = learnt.targets;
    dataset.weights = learnt.weights;
    dataset.holes = learnt_holes;
    if let Some(means) = dataset.fill_with_own_means(schema) {
        held_holes.fill(&mut held.matrix, &means);
    }
    Ok(held)
}

/// Rows that are split by themselves: one class, or all of a regression's.
struct Stratum<'a> {
    label: Option<&'a str>,
    rows: Vec<usize>,
}

impl<'a> Stratum<'a> {
    fn all(targets: &[f64], labels: Option<&'a [String; 2]>) -> Vec<Self> {
        let rows = 0..targets.len();
        let Some([negative, positive]) = labels else {
            return vec![Self {
                label: None,
                rows: rows.collect(),
            }];
        };
        let class = |label: &'a str, sign: f64| Self {
            label: Some(label),
            rows: rows.clone().filter(|&t| targets[t] == sign).collect(),
        };
        vec![class(negative, -1.0), class(positive, 1.0)]
    }

    /// How many of the rows are held out. Each side must get one.
    fn share(&self, fraction: f64) -> Result<usize> {
        let share = (fraction * self.rows.len() as f64).round() as usize;
        if (1..self.rows.len()).contains(&share) {
            return Ok(share);
        }
        let rows = count(self.rows.len(), "row");
        let class = self
            .label
            .map(|label| format!(" of class `{}`", clipped(label, 40)))
            .unwrap_or_default();
        let purpose = if share == 0 { "score" } else { "learn from" };
        Err(Error::Data(format!(
            "--holdout {fraction:?} of the {rows}{class} leaves none to {purpose}"
        )))
    }
}

impl Study {
    /// Holds out the rows that `split_off` took.
    pub(super) fn hold_out_share(&mut self, examples: Examples) -> Result<()> {
        let rows = count(examples.targets.len(), "other row");
        let seed = self.preset.options.data.problem.seed();
        self.notices
            .push(format!("{rows} held out to score, chosen with seed {seed}"));
        self.hold_out(examples)
    }

    fn hold_out(&mut self, examples: Examples) -> Result<()> {
        let exposures = self.layout.exposures_in(&examples.matrix)?;
        let matrix = match &self.layout.feature_of {
            Some(order) => examples.matrix.select_columns(order),
            None => examples.matrix,
        };
        let loss = self.problem.smooth.loss.clone();
        let rows = Smooth::new(matrix, examples.targets.into(), false, loss);
        self.held_out = Some(Arc::new(HeldOut {
            rows: rows
                .weighted(examples.weights.as_deref(), None)
                .exposed(exposures),
            layout: self.layout.clone(),
        }));
        Ok(())
    }

    /// Holds out the rows of the `--test` file, if there is one. `weight_column` is the training data's.
    pub(super) fn read_test_file(&mut self, weight_column: Option<&Column>) -> Result<()> {
        let options = &self.preset.options.data;
        let Some(path) = &options.problem.test else {
            return Ok(());
        };
        let source = test_source(path)?;
        let read = ReadOptions {
            exposure_column: self.layout.exposure.map(|it| self.layout.name(it)),
            ..options.read.clone()
        };
        let mut aligned = read_held_out(&source, &self.test_schema(), weight_column, &read)?;
        if let Some(classes) = &self.labels {
            aligned.drop_full_stops(classes);
        }
        let mut remarks = std::mem::take(&mut aligned.notices);
        self.check_targets(&aligned, &source)?;
        let examples = self
            .usable_rows(aligned, &mut remarks)
            .map_err(|fault| fault.about(&source))?;
        let scored = format!("{} to score", count(examples.targets.len(), "test row"));
        remarks.insert(0, scored);
        let file = printable(&source.to_string());
        self.notices.push(format!("{file}: {}", remarks.join("; ")));
        self.hold_out(examples)
    }

    /// The features that a test file is read in. Rows still to come may bring any LIBSVM index.
    fn test_schema(&self) -> Schema {
        if self.rows.is_none() {
            self.schema.with_room_to_grow()
        } else {
            self.schema.clone()
        }
    }

    /// What a target that is spelt `text` is to the loss.
    fn target_value(&self, text: &str) -> Option<f64> {
        match &self.labels {
            Some(classes) => sign_of(text, classes),
            None => text
                .parse()
                .ok()
                .filter(|it| self.form.loss.response().allows(*it)),
        }
    }

    /// Refuses a test file with a target that the training data could not have had.
    fn check_targets(&self, aligned: &Aligned, source: &Source) -> Result<()> {
        let mut spellings = aligned.target_spellings.iter();
        let Some(stray) = spellings.find(|word| self.target_value(&word.text).is_none()) else {
            return Ok(());
        };
        let text = clipped(&stray.text, 40);
        let cause = match &self.labels {
            Some(labels) => {
                let [negative, positive] = labels.each_ref().map(|label| clipped(label, 40));
                format!(
                    "the label `{text}` is neither of the training classes, `{negative}` and `{positive}`"
                )
            }
            None if self.form.has_counts() => {
                format!("the count `{text}` is not a number from 0 up")
            }
            None => format!("the target `{text}` is not a finite number"),
        };
        Err(Error::at_line(source, stray.line, cause))
    }

    /// The rows that have all their values and some weight. The others are counted in `remarks`.
    fn usable_rows(&self, aligned: Aligned, remarks: &mut Vec<String>) -> Result<Examples> {
        let Some(texts) = &aligned.target else {
            return Err(self.no_target());
        };
        let mut usable = Vec::new();
        let mut targets = Vec::new();
        let mut weights = Vec::new();
        let mut incomplete = 0;
        let mut weightless = 0;
        for (t, text) in texts.iter().enumerate() {
            let target = text.as_deref().and_then(|text| self.target_value(text));
            let weight = aligned.weights.as_ref().map_or(Some(1.0), |all| all[t]);
            match target.zip(weight).filter(|_| aligned.complete[t]) {
                None => incomplete += 1,
                Some((_, 0.0)) => weightless += 1,
                Some((target, weight)) => {
                    usable.push(t);
                    targets.push(target);
                    weights.push(weight);
                }
            }
        }

        let reasons = [
            (incomplete, "with a missing value"),
            (weightless, "of weight 0"),
        ];
        let left_out: Vec<String> = reasons
            .into_iter()
            .filter(|(rows, _)| *rows > 0)
            .map(|(rows, why)| format!("{} {why} left out", count(rows, "row")))
            .collect();
        if usable.is_empty() {
            let why = left_out.join("; ");
            return Err(Error::Data(format!("no row can be scored: {why}")));
        }
        remarks.extend(left_out);
        let matrix = if usable.len() == texts.len() {
            aligned.matrix
        } else {
            aligned.matrix.select_rows(&usable)
        };
        Ok(Examples {
            matrix,
            targets,
            weights: aligned.weights.is_some().then_some(weights),
        })
    }

    fn no_target(&self) -> Error {
        let lack = match &self.schema {
            Schema::Table { target, .. } => {
                format!(
                    "the target, column `{}`, was not found",
                    clipped(target, 60)
                )
            }
            Schema::Libsvm { .. } => "no row has a label".into(),
        };
        Error::Data(format!("{lack}, so --test has nothing to score against"))
    }
}

/// An export names the test file and keeps no copy, so a pipe will not do.
fn test_source(path: &Path) -> Result<Source> {
    let source = Source::File(path.into());
    if path == Path::new("-") || (source.is_pipe() && !path.is_dir()) {
        return Err(Error::Setting(
            "--test needs a file, and not a pipe, which a replay could not read again".into(),
        ));
    }
    Ok(source)
}

#[cfg(test)]
mod tests {
    use crate::study::Preset;

    #[test]
    fn a_stream_s_point_is_scored_on_the_features_that_it_has_so_far() {
        let folder = tempfile::tempdir().unwrap();
        let write =
            |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        write("train", "1 1:1\n2 1:2\n4 1:3\n5 3:1\n");
        write("test", "10 1:1 3:2 7:1\n");
        write(
            "run.toml",
            "data = 'train'\ntest = 'test'\nstream = true\nwindow = 3",
        );
        let preset = Preset::find(&folder.path().join("run.toml")).unwrap();
        let held_out = preset.open().unwrap().held_out.unwrap();
        // The intercept, 1, comes last.
        assert_eq!(held_out.loss(&[2.0, 1.0]), 49.0);
        assert_eq!(held_out.loss(&[2.0, 0.0, 3.0, 1.0]), 1.0);
    }
}
