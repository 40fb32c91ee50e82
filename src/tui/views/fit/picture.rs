//! How well a point fits the data, reduced to a size that can be drawn. It takes a pass over the rows.

use crate::study::{Kind, Study};
use crate::tui::draw::extent;

/// The most points of a scatter, or stretches of a profile.
const MOST_POINTS: usize = 2000;

/// (coordinate, value), with a long series cut down to the least and the greatest of each stretch.
pub type Profile = Vec<(f64, f64)>;

pub enum Picture {
    /// For total variation. `given` is the noisy signal, or else the planted coefficients.
    Profile {
        given: Profile,
        own: Profile,
        best: Profile,
    },
    /// (observed, predicted) for rows spread evenly through the data.
    Scatter(Vec<(f64, f64)>),
    /// Predictions for evenly spread rows of the negative and of the positive class.
    Classes([Vec<f64>; 2]),
}

/// Figures for the heading, over all rows and by their weights.
pub enum Score {
    Squares {
        error: f64,
        explained: f64,
    },
    /// For each class, its weight and the part of that which is predicted right.
    Classes([(f64, f64); 2]),
}

impl Score {
    fn of(study: &Study, predictions: &[f64]) -> Self {
        let smooth = &study.problem.smooth;
        let rows = || {
            predictions
                .iter()
                .zip(&*smooth.targets)
                .enumerate()
                .map(|(t, (p, b))| (smooth.weight(t), *p, *b))
        };
        if study.kind == Kind::Logistic {
            return Self::Classes([false, true].map(|class| {
                let members = rows().filter(|row| (row.2 > 0.0) == class);
                members.fold((0.0, 0.0), |(all, right), (w, p, _)| {
                    (all + w, right + if (p > 0.0) == class { w } else { 0.0 })
                })
            }));
        }
        let total: f64 = rows().map(|row| row.0).sum();
        let mean = rows().map(|(w, _, b)| w * b).sum::<f64>() / total;
        let spread: f64 = rows().map(|(w, _, b)| w * (b - mean).powi(2)).sum();
        let squares: f64 = rows().map(|(w, p, b)| w * (p - b).powi(2)).sum();
        Self::Squares {
            error: (squares / total).sqrt(),
            explained: 1.0 - squares / spread,
        }
    }
}

pub struct Assessment {
    pub picture: Picture,
    pub score: Score,
    pub best_score: Option<Score>,
}

impl Assessment {
    pub fn of(study: &Study, x: &[f64], best: Option<&[f64]>, rows_seen: u64) -> Self {
        let (smooth, features) = (&study.problem.smooth, study.problem.features());
        // A point may have more or fewer features than these rows.
        let fitted = |x: &[f64]| {
            let (coefficients, intercept) =
                x.split_at(x.len().saturating_sub(study.has_intercept().into()));
            let mut point: Vec<f64> = coefficients
                .iter()
                .copied()
                .chain(std::iter::repeat(0.0))
                .take(features)
                .collect();
            point.extend(
                study
                    .has_intercept()
                    .then(|| intercept.first().copied().unwrap_or_default()),
            );
            point
        };
        let (x, best) = (fitted(x), best.map(fitted));
        let predictions = smooth.predictions(&x);
        let rows = || {
            smooth
                .targets
                .iter()
                .copied()
                .zip(predictions.iter().copied())
        };
        let in_file_units = |x: &[f64]| profile(&study.layout.unscaled(x)[..features]);
        let picture = match study.kind {
            Kind::Lasso => Picture::Scatter(sample(rows())),
            Kind::Logistic => Picture::Classes([false, true].map(|class| {
                sample(
                    rows()
                        .filter(move |row| (row.0 > 0.0) == class)
                        .map(|row| row.1),
                )
            })),
            Kind::Tv => Picture::Profile {
                given: match &study.planted {
                    _ if study.problem.is_denoising() => profile(&smooth.targets),
                    planted => planted
                        .as_ref()
                        .map(|planted| profile(planted.after(rows_seen)))
                        .unwrap_or_default(),
                },
                own: in_file_units(&x),
                best: best.as_deref().map(in_file_units).unwrap_or_default(),
            },
        };
        let best_score = best.map(|best| Score::of(study, &smooth.predictions(&best)));
        Self {
            picture,
            score: Score::of(study, &predictions),
            best_score,
        }
    }
}

fn sample<T>(items: impl Iterator<Item = T> + Clone) -> Vec<T> {
    let stride = items.clone().count().div_ceil(MOST_POINTS).max(1);
    items.step_by(stride).collect()
}

fn profile(values: &[f64]) -> Profile {
    let stretch = values.len().div_ceil(MOST_POINTS).max(1);
    let ends = |(place, values): (usize, &[f64])| {
        let (at, (low, high)) = (
            (place * stretch) as f64,
            extent(values.iter().copied()).unwrap_or((f64::NAN, f64::NAN)),
        );
        [(at, low), (at, high)]
    };
    values.chunks(stretch).enumerate().flat_map(ends).collect()
}
