//! The lane's present coefficients as stems, against the optimum's and the planted ones.

use crate::tui::draw::theme::{self, BAD, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Pen, Plot, Scale, extent};
use crate::tui::views::support::{Band, Comparison, Standing};
use crate::tui::views::{Scene, places};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// A stem covers this part of its feature's share of the axis.
const STEM: std::ops::Range<f64> = 0.3..0.7;

pub fn draw(
    pen: &mut Pen,
    mut area: Rect,
    scene: &Scene,
    support: &Comparison,
    planted: &[(usize, f64)],
) {
    let Some(study) = scene.study() else { return };
    let what = if study.problem.counts_jumps() {
        "jumps of x now"
    } else {
        "x now"
    };
    let mut title = Line::from(Span::styled(what, STRONG));
    if support.optimum.is_some() {
        title.push_span("  ○ optimum x*");
    }
    if !planted.is_empty() {
        title.push_span(Span::styled("  + planted x₀", FAINT));
    }
    pen.title(&mut area, title);

    let sizes = (support.bands.iter()).flat_map(|band| [band.low, band.high, band.best]);
    let up = Scale::linear(extent(sizes.chain(planted.iter().map(|(_, size)| *size))));
    let places = places::Places::of(study, support.features);
    let mut plot = Plot::new(pen, area, places.axes(up, area.width));
    let features_per_band = support.features as f64 / support.bands.len() as f64;
    let across =
        |band: usize, share: f64| places.at((band as f64 + share) * features_per_band - 0.5);

    let mut bands: Vec<(usize, &Band)> = support.bands.iter().enumerate().collect();
    bands.sort_by_key(|(_, band)| std::cmp::Reverse(band.standing));
    for &(place, band) in bands.iter().filter(|(_, band)| band.has_nonzero) {
        let style = support.style(band.standing, theme::lane(scene.lane().id));
        let low = (across(place, STEM.start), band.low);
        let high = (across(place, STEM.end), band.high);
        plot.fill(low, high, style);
    }
    for &(j, size) in planted {
        plot.mark((places.at(j as f64), size), "+", FAINT);
    }
    for (place, band) in bands.into_iter().filter(|(_, band)| band.best != 0.0) {
        let is_missed = band.standing == Some(Standing::Missed);
        let style = if is_missed { BAD } else { PLAIN };
        plot.mark((across(place, 0.5), band.best), "○", style);
    }
}
