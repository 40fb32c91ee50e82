//! The lanes' curves, and the scales that hold them.

use super::curves::{Curve, y_scale};
use super::{RaceView, Scene};
use crate::export::Metric;
use crate::tui::draw::Scale;

/// What the charts of the Race have in common.
pub struct Canvas {
    pub curves: Vec<Curve>,
    pub x: Scale,
    pub y: Scale,
    /// The metric at the optimum, and its label.
    pub level: Option<(f64, &'static str)>,
}

impl RaceView {
    pub(super) fn canvas(&self, scene: &Scene) -> Canvas {
        let metric = self.metric(scene);
        let axis = self.across(scene).axis;
        let curves: Vec<Curve> = (scene.frame.lanes.iter())
            .map(|lane| Curve::of(lane, axis, metric))
            .collect();
        let level = self.level_at_optimum(scene, metric);
        let scaled_to = if self.focused {
            vec![&curves[scene.selected]]
        } else {
            curves.iter().collect()
        };
        let x = self.x_scale(scene);
        let follow_down = self.focused || self.is_zoomed();
        let level_height = level.map(|(value, _)| value);
        let y = y_scale(&scaled_to, metric, x, level_height, follow_down);
        Canvas {
            curves,
            x,
            y,
            level,
        }
    }

    fn level_at_optimum(&self, scene: &Scene, metric: Metric) -> Option<(f64, &'static str)> {
        let optimum = scene.frame.target.optimum()?;
        match metric {
            Metric::Objective => Some((optimum.objective, "f* ")),
            Metric::Nonzeros => Some((self.support.as_ref()?.optimal_count() as f64, "x* ")),
            _ => None,
        }
    }
}
