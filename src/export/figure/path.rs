//! A regularisation path as figures: its coefficients, and its held-out loss.

use super::{Across, Curve, Figure, Panel, Up};
use crate::export::{PathCurves, SolvedPath};
use crate::fit::CrossValidation;

/// The curves that have a colour and a line of the legend.
const MOST_NAMED: usize = 12;

impl Figure {
    pub fn of_path(path: &SolvedPath) -> Self {
        let study = &path.study;
        let curves = PathCurves::of(study, &path.points).curves;
        let curve = |(rank, curve): (usize, &crate::export::PathCurve)| {
            let points = path.points.iter().zip(&curve.sizes);
            Curve {
                label: if rank < MOST_NAMED {
                    study.coordinate_name(curve.coordinate)
                } else {
                    String::new()
                },
                points: points
                    .map(|(point, size)| (point.mu, Some(*size)))
                    .collect(),
                ..Curve::default()
            }
        };
        let mut curves: Vec<Curve> = curves.iter().enumerate().map(curve).collect();
        if let Some((largest, validation)) = curves.first_mut().zip(path.validation.as_ref()) {
            largest.changes = choices(path, validation, |_| None);
        }
        let up = if study.problem.counts_jumps() {
            "jump"
        } else if study.standardized {
            "coefficient, standardised"
        } else {
            "coefficient"
        };
        Self::over_mu(path, Up::linear(up), curves)
    }

    /// The held-out loss, within one standard error either way.
    pub fn of_validation(path: &SolvedPath, validation: &CrossValidation) -> Self {
        let mut curve = Curve {
            label: "mean of the folds".into(),
            changes: choices(path, validation, |place| Some(validation.means[place])),
            ..Curve::default()
        };
        for (place, point) in path.points.iter().enumerate() {
            let mean = validation.means[place];
            let error = validation.errors[place];
            curve.points.push((point.mu, Some(mean)));
            curve.band.push((point.mu, mean - error, mean + error));
        }
        Self::over_mu(path, Up::linear("held-out loss"), vec![curve])
    }

    fn over_mu(path: &SolvedPath, up: Up, curves: Vec<Curve>) -> Self {
        Self {
            title: format!("{} · {}", path.study.preset.name, path.study.shape()),
            headline: String::new(),
            across: Across {
                name: "μ",
                is_log: true,
                is_reversed: true,
                reach: None,
            },
            up,
            panels: vec![Panel {
                curves,
                ..Panel::default()
            }],
            table: Vec::new(),
        }
    }
}

/// Rules at the two values of μ that cross-validation picks.
fn choices(
    path: &SolvedPath,
    validation: &CrossValidation,
    height: impl Fn(usize) -> Option<f64>,
) -> Vec<(f64, Option<f64>, String)> {
    let rule = |place: usize, label: &str| (path.points[place].mu, height(place), label.to_owned());
    vec![
        rule(validation.best, "best"),
        rule(validation.one_error, "one standard error"),
    ]
}
