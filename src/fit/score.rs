//! How well a model's predictions match the targets that a file has.

use super::model::Model;
use crate::data::sign_of;
use crate::text::{clipped, count, number};

/// A prediction and its target. Two classes are −1 and 1.
struct Scored {
    p: f64,
    b: f64,
}

impl Model {
    /// The scores, and what could not be scored: a line each.
    pub fn score(&self, predictions: &[Option<f64>], targets: &[Option<String>]) -> Vec<String> {
        let mut scored = Vec::new();
        let mut unknown = Vec::new();
        for (prediction, target) in predictions.iter().zip(targets) {
            let (Some(p), Some(text)) = (*prediction, target) else {
                continue;
            };
            match self.target_value(text) {
                Some(b) => scored.push(Scored { p, b }),
                None => unknown.push(text),
            }
        }
        let mut lines = Vec::new();
        if !scored.is_empty() {
            let scores = if self.labels.is_some() {
                self.class_scores(&scored)
            } else {
                number_scores(&scored)
            };
            lines.push(format!("{scores} on {}", count(scored.len(), "row")));
        }
        if let Some(first) = unknown.first() {
            lines.push(format!(
                "{} not scored: the model knows no target like `{}`",
                count(unknown.len(), "row"),
                clipped(first, 40)
            ));
        }
        lines
    }

    fn target_value(&self, text: &str) -> Option<f64> {
        match &self.labels {
            Some(classes) => sign_of(text, classes),
            None => text.parse().ok().filter(|value: &f64| value.is_finite()),
        }
    }

    fn class_scores(&self, rows: &[Scored]) -> String {
        let accuracy = mean(rows, |row| f64::from((row.p > 0.0) == (row.b > 0.0)));
        let mut scores = format!("accuracy {:.2}%", 100.0 * accuracy);
        // A loss that gives probabilities is minus their logarithm.
        if let Some(loss) = self
            .class_loss()
            .filter(|loss| loss.probability(0.0).is_some())
        {
            let log_loss = mean(rows, |row| loss.value(row.p, row.b));
            scores += &format!(", log loss {}", number(log_loss, 4));
        }
        scores
    }
}

fn number_scores(rows: &[Scored]) -> String {
    let squared_error = mean(rows, |row| (row.p - row.b).powi(2));
    let absolute_error = mean(rows, |row| (row.p - row.b).abs());
    let centre = mean(rows, |row| row.b);
    let explained = 1.0 - squared_error / mean(rows, |row| (row.b - centre).powi(2));
    let mut scores = format!(
        "RMSE {}, MAE {}",
        number(squared_error.sqrt(), 5),
        number(absolute_error, 5)
    );
    if explained.is_finite() {
        scores += &format!(", R² {explained:.4}");
    }
    scores
}

fn mean(rows: &[Scored], of_row: impl Fn(&Scored) -> f64) -> f64 {
    rows.iter().map(of_row).sum::<f64>() / rows.len() as f64
}
