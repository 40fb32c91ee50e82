//! How well a point fits the data, in figures: over all rows, and by their weights.

use crate::study::Study;
use crate::text::number;

pub enum Score {
    Squares {
        /// The root of the mean squared error.
        error: f64,
        /// R².
        explained: f64,
    },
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

struct Row {
    weight: f64,
    prediction: f64,
    target: f64,
}

impl Score {
    pub fn of(study: &Study, predictions: &[f64]) -> Self {
        let smooth = &study.problem.smooth;
        let pairs = predictions.iter().zip(&*smooth.targets);
        let rows = pairs.enumerate().map(|(t, (&prediction, &target))| Row {
            weight: smooth.weight(t),
            prediction,
            target,
        });
        if study.labels.is_some() {
            return Self::of_classes(rows);
        }
        Self::of_squares(rows)
    }

    fn of_classes(rows: impl Iterator<Item = Row>) -> Self {
        let mut tallies = [Tally::default(); 2];
        for row in rows {
            let is_positive = row.target > 0.0;
            let tally = &mut tallies[usize::from(is_positive)];
            tally.all += row.weight;
            if (row.prediction > 0.0) == is_positive {
                tally.right += row.weight;
            }
        }
        Self::Classes(tallies)
    }

    fn of_squares(rows: impl Iterator<Item = Row> + Clone) -> Self {
        let weighted_sum = |term: &dyn Fn(&Row) -> f64| -> f64 {
            rows.clone().map(|row| row.weight * term(&row)).sum()
        };
        let total = weighted_sum(&|_| 1.0);
        let mean = weighted_sum(&|row| row.target) / total;
        let spread = weighted_sum(&|row| (row.target - mean).powi(2));
        let squares = weighted_sum(&|row| (row.prediction - row.target).powi(2));
        Self::Squares {
            error: (squares / total).sqrt(),
            explained: 1.0 - squares / spread,
        }
    }

    pub fn describe(&self) -> String {
        match *self {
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
