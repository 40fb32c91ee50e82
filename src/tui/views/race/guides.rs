//! What theory expects of the selected lane, as dotted lines through its curve.

use super::canvas::Canvas;
use super::curves::RIGHT_EDGE;
use super::{RaceView, Scene};
use crate::tui::draw::theme::FAINT;
use crate::tui::draw::{Plot, Tag};

/// The paper's rates: that of the batch method, and that of the online and stochastic ones.
const PAPER_RATES: [(f64, &str); 2] = [(-1.0, "1/k"), (-0.5, "1/√k")];
/// The places across the chart at which a guide is tried for its tag.
const TAG_PLACES: u32 = 200;
/// A predicted slope runs this share of the chart below its lane, which would hide it if it is
/// right.
const BESIDE: f64 = 0.1;

impl RaceView {
    /// Draws the guides through the cursor, or else through the middle of the lane's curve, and
    /// returns their tags.
    pub(super) fn draw_guides(&self, plot: &mut Plot, scene: &Scene, canvas: &Canvas) -> Vec<Tag> {
        if !self.guides || !canvas.y.is_log() {
            return Vec::new();
        }
        let mut tags = Vec::new();
        for (place, curve) in canvas.curves.iter().enumerate() {
            let is_on_show = |(at, height): &(f64, f64)| {
                *at > 0.0 && canvas.x.share(*at) <= RIGHT_EDGE && canvas.y.share(*height) >= 0.0
            };
            let Some(end) = curve.known().rfind(is_on_show) else {
                continue;
            };
            let pointed = self.cursor.and_then(|cursor| curve.until(cursor.at));
            if let Some(slope) = self.predicted_slope(scene, place) {
                let (x, y) = pointed.unwrap_or(end);
                let beside = canvas.y.value(canvas.y.share(y) - BESIDE);
                tags.extend(guide(plot, "theory", |at| {
                    beside * (slope * (at - x)).exp()
                }));
            } else if place == scene.selected {
                let (end_at, _) = end;
                let middle = canvas.x.value(0.5 * canvas.x.share(end_at));
                let (x, y) = pointed.or(curve.until(middle)).unwrap_or(end);
                for (power, name) in PAPER_RATES {
                    tags.extend(guide(plot, name, |at| y * (at / x).powf(power)));
                }
            }
        }
        tags
    }

    /// The change in the logarithm of the metric per unit across, for a lane that has a local rate.
    fn predicted_slope(&self, scene: &Scene, place: usize) -> Option<f64> {
        let lane = &scene.frame.lanes[place];
        let rate = self.theory.prediction_for(lane)?.rate;
        let power = self.metric(scene).power_of_distance()?;
        let steps_per_unit = self.steps_per_unit(scene, place)?;
        Some(power * rate.ln() * steps_per_unit).filter(|slope| slope.is_finite())
    }

    /// The steps that a lane has lately taken for each unit across.
    fn steps_per_unit(&self, scene: &Scene, place: usize) -> Option<f64> {
        let axis = self.across(scene).axis;
        let lane = &scene.frame.lanes[place];
        let since = lane.markers.last().map(|marker| &marker.row);
        let since = since.or(lane.history.rows().first())?;
        let steps = lane.latest.iteration.checked_sub(since.iteration)? as f64;
        Some(steps / (axis.of(&lane.latest)? - axis.of(since)?))
    }
}

/// Draws a guide, and gives a tag for the last place at which it is within the chart.
fn guide(plot: &mut Plot, name: &str, height: impl Fn(f64) -> f64) -> Option<Tag> {
    plot.dotted_curve(&height, FAINT);
    let places =
        (0..=TAG_PLACES).map(|place| plot.x.value(f64::from(place) / f64::from(TAG_PLACES)));
    let mut points = places.map(|at| (at, height(at)));
    let at = points.rfind(|(_, height)| (0.0..=1.0).contains(&plot.y.share(*height)))?;
    Some(Tag::new(at, name.into(), FAINT))
}
