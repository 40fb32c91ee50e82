//! How well a model's predictions match the targets that a file has.

use super::model::{Model, Prediction};
use crate::data::sign_of;
use crate::problem::{Response, Scored, mean_score as mean};
use crate::text::{clipped, count, number};

impl Model {
    /// The scores, and what could not be scored: a line each.
    pub fn score(
        &self,
        predictions: &[Option<Prediction>],
        targets: &[Option<String>],
    ) -> Vec<String> {
        let mut scored = Vec::new();
        let mut unknown = Vec::new();
        for (prediction, target) in predictions.iter().zip(targets) {
            let (Some(Prediction { p, exposure, .. }), Some(text)) = (*prediction, target) else {
                continue;
            };
            match self.target_value(text) {
                Some(b) => scored.push(Scored {
                    p,
                    b,
                    weight: 1.0,
                    exposure,
                }),
                None => unknown.push(text),
            }
        }
        let mut lines = Vec::new();
        if !scored.is_empty() {
            let scores = self.scores(&scored);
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
            None => text.parse().ok().filter(|it| self.response().allows(*it)),
        }
    }

    /// The loss's own, and those that any with its targets has.
    fn scores(&self, rows: &[Scored]) -> String {
        let loss = self.own_loss();
        let own = loss.as_ref().and_then(|loss| loss.scores(rows));
        let error = |row: &Scored| {
            let value = loss.as_ref().map_or(row.p, |it| it.expected_target(row.p));
            value - row.b
        };
        let scores = match self.response() {
            Response::Classes => [Some(accuracy(rows)), own],
            Response::Counts => [own, Some(errors(rows, error))],
            Response::Numbers => [own, Some(errors(rows, error) + &explained(rows))],
        };
        scores.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

fn accuracy(rows: &[Scored]) -> String {
    let right = mean(rows, |row| f64::from((row.p > 0.0) == (row.b > 0.0)));
    format!("accuracy {:.2}%", 100.0 * right)
}

fn errors(rows: &[Scored], error: impl Fn(&Scored) -> f64) -> String {
    let squared = mean(rows, |row| error(row).powi(2));
    let absolute = mean(rows, |row| error(row).abs());
    format!(
        "RMSE {}, MAE {}",
        number(squared.sqrt(), 5),
        number(absolute, 5)
    )
}

/// ", R² 0.5177", unless the targets do not vary.
fn explained(rows: &[Scored]) -> String {
    let centre = mean(rows, |row| row.b);
    let spread = mean(rows, |row| (row.b - centre).powi(2));
    let share = 1.0 - mean(rows, |row| (row.p - row.b).powi(2)) / spread;
    if share.is_finite() {
        format!(", R² {share:.4}")
    } else {
        String::new()
    }
}
