//! How well a point fits the data, in figures: over all rows, and by their weights.

use crate::problem::Scored;
use crate::study::Study;
use crate::text::number;

pub enum Score {
    Squares {
        /// The root of the mean squared error.
        error: f64,
        /// R².
        explained: f64,
    },
    /// A loss's own, in words.
    Own(String),
    /// For the negative class, and for the positive one.
    Classes([Tally; 2]),
}

/// The weight of some rows, and the part of that which is predicted right.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    all: f64,
    right: f64,
}

impl Tally {
    pub fn percent_right(self) -> String {
        let percent = 100.0 * self.right / self.all.max(f64::MIN_POSITIVE);
        format!("{percent:.1}%")
    }
}

/// The rows with these `predictions`, with counts as the file has them.
pub fn scored(study: &Study, predictions: &[f64]) -> Vec<Scored> {
    let smooth = &study.problem.smooth;
    let row = |(t, p): (usize, &f64)| Scored {
        p: p + smooth.exposure(t).ln(),
        b: smooth.targets[t] * smooth.exposure(t),
        weight: smooth.given_weight(t),
        exposure: smooth.exposure(t),
    };
    predictions.iter().enumerate().map(row).collect()
}

impl Score {
    pub fn of(study: &Study, rows: &[Scored]) -> Self {
        if study.labels.is_some() {
            return Self::of_classes(rows.iter());
        }
        let own = study.problem.smooth.loss.scores(rows);
        let is_finite = rows.iter().all(|row| row.p.is_finite());
        own.filter(|_| is_finite)
            .map_or_else(|| Self::of_squares(rows.iter()), Self::Own)
    }

    fn of_classes<'a>(rows: impl Iterator<Item = &'a Scored>) -> Self {
        let mut tallies = [Tally::default(); 2];
        for row in rows {
            let is_positive = row.b > 0.0;
            let tally = &mut tallies[usize::from(is_positive)];
            tally.all += row.weight;
            if (row.p > 0.0) == is_positive {
                tally.right += row.weight;
            }
        }
        Self::Classes(tallies)
    }

    fn of_squares<'a>(rows: impl Iterator<Item = &'a Scored> + Clone) -> Self {
        let weighted_sum = |term: &dyn Fn(&Scored) -> f64| -> f64 {
            rows.clone().map(|row| row.weight * term(row)).sum()
        };
        let total = weighted_sum(&|_| 1.0);
        let mean = weighted_sum(&|row| row.b) / total;
        let spread = weighted_sum(&|row| (row.b - mean).powi(2));
        let squares = weighted_sum(&|row| (row.p - row.b).powi(2));
        Self::Squares {
            error: (squares / total).sqrt(),
            explained: 1.0 - squares / spread,
        }
    }

    pub fn describe(&self) -> String {
        match *self {
            Self::Own(ref scores) => scores.clone(),
            Self::Squares { error, .. } if !error.is_finite() => "no finite predictions".into(),
            Self::Squares { error, explained } if explained.is_finite() => {
                format!("RMSE {}, R² {}", number(error, 3), number(explained, 3))
            }
            Self::Squares { error, .. } => format!("RMSE {}", number(error, 3)),
            Self::Classes([negative, positive]) => {
                let both = Tally {
                    all: negative.all + positive.all,
                    right: negative.right + positive.right,
                };
                format!("accuracy {}", both.percent_right())
            }
        }
    }
}
