//! How well a point fits the data, at a size that can be drawn. It takes a pass over the rows.

use super::score::{Score, scored};
use crate::problem::{Corridor, Scored, mean_score};
use crate::study::Study;
use crate::tui::draw::extent;

/// The most points of a scatter, or stretches of a profile.
const MOST_POINTS: usize = 2000;

/// Neighbouring values of a series. A short series has a stretch for each value.
pub struct Stretch {
    /// The coordinate of the first.
    pub start: f64,
    pub low: f64,
    pub high: f64,
}

/// The series that are drawn for total variation. One that is unknown is empty.
pub struct Profiles {
    /// The noisy signal, or else the planted coefficients.
    pub given: Vec<Stretch>,
    pub own: Vec<Stretch>,
    pub best: Vec<Stretch>,
}

/// A row's target, and what the point predicts for it.
pub struct Fitted {
    pub observed: f64,
    pub predicted: f64,
}

impl Fitted {
    pub fn is_outside(&self, corridor: &Corridor) -> bool {
        !(corridor.predictions)(self.observed).contains(&self.predicted)
    }
}

pub enum Picture {
    Profiles(Profiles),
    /// Rows spread evenly through the data.
    Scatter(Vec<Fitted>),
    /// Predictions for evenly spread rows of the negative and of the positive class.
    Classes([Vec<f64>; 2]),
}

pub struct Assessment {
    pub picture: Picture,
    pub score: Score,
    pub best_score: Option<Score>,
    /// The loss's corridor, if it has one, and the share of the rows that lie outside it.
    pub corridor: Option<(Corridor, f64)>,
}

impl Assessment {
    pub fn of(study: &Study, x: &[f64], best: Option<&[f64]>, rows_seen: u64) -> Self {
        let smooth = &study.problem.smooth;
        let x = resized(study, x);
        let best = best.map(|best| resized(study, best));
        let all = scored(study, &smooth.predictions(&x));
        let fitted = |row: &Scored| Fitted {
            observed: row.b,
            predicted: smooth.loss.expected_target(row.p),
        };
        let rows = all.iter().map(fitted);
        let with_share = |corridor: Corridor| {
            let share = mean_score(&all, |row| fitted(row).is_outside(&corridor).into());
            (corridor, share)
        };
        let picture = if study.labels.is_some() {
            Picture::Classes(predictions_by_class(rows))
        } else if study.problem.counts_jumps() {
            Picture::Profiles(Profiles::of(study, &x, best.as_deref(), rows_seen))
        } else {
            Picture::Scatter(sample(rows))
        };
        let best_score =
            best.map(|best| Score::of(study, &scored(study, &smooth.predictions(&best))));
        Self {
            picture,
            score: Score::of(study, &all),
            corridor: smooth.loss.corridor().map(with_share),
            best_score,
        }
    }
}

impl Profiles {
    fn of(study: &Study, x: &[f64], best: Option<&[f64]>, rows_seen: u64) -> Self {
        let given = if study.problem.is_denoising() {
            profile(&study.problem.smooth.targets)
        } else if let Some(planted) = &study.planted {
            profile(planted.after(rows_seen))
        } else {
            Vec::new()
        };
        let features = study.problem.features();
        let in_file_units = |x: &[f64]| {
            let mut values = study.layout.unscaled(x);
            if study.problem.is_denoising() {
                let loss = &study.problem.smooth.loss;
                values = values.iter().map(|p| loss.expected_target(*p)).collect();
            }
            profile(&values[..features])
        };
        Self {
            given,
            own: in_file_units(x),
            best: best.map(in_file_units).unwrap_or_default(),
        }
    }
}

/// `x`, cut or padded with zeros: a point may have more or fewer features than the study's rows.
fn resized(study: &Study, x: &[f64]) -> Vec<f64> {
    let has_intercept = study.has_intercept();
    let (coefficients, intercept) = x.split_at(x.len().saturating_sub(has_intercept.into()));
    let mut point = coefficients.to_vec();
    point.resize(study.problem.features(), 0.0);
    if has_intercept {
        point.push(intercept.first().copied().unwrap_or_default());
    }
    point
}

fn predictions_by_class(rows: impl Iterator<Item = Fitted> + Clone) -> [Vec<f64>; 2] {
    [false, true].map(|is_positive| {
        let is_member = |row: &Fitted| (row.observed > 0.0) == is_positive;
        sample(rows.clone().filter(is_member).map(|row| row.predicted))
    })
}

fn sample<T>(items: impl Iterator<Item = T> + Clone) -> Vec<T> {
    let stride = items.clone().count().div_ceil(MOST_POINTS).max(1);
    items.step_by(stride).collect()
}

fn profile(values: &[f64]) -> Vec<Stretch> {
    let length = values.len().div_ceil(MOST_POINTS).max(1);
    let stretch = |(place, values): (usize, &[f64])| {
        let (low, high) = extent(values.iter().copied()).unwrap_or((f64::NAN, f64::NAN));
        Stretch {
            start: (place * length) as f64,
            low,
            high,
        }
    };
    values.chunks(length).enumerate().map(stretch).collect()
}
