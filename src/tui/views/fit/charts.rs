//! The Fit view's charts: a profile, a scatter, or a histogram of each class's margins.

use super::picture::{Fitted, Profiles, Stretch};
use super::score::Tally;
use crate::problem::Corridor;
use crate::study::Study;
use crate::text::clipped;
use crate::tui::draw::theme::{FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Axes, Pen, Plot, Scale, extent};
use crate::tui::views::places::Places;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::ops::RangeInclusive;

/// A histogram has about one bin for this many cells across.
const CELLS_PER_BIN: u16 = 3;
/// A bar covers this part of its bin, so that it stands apart from its neighbours.
const BAR: std::ops::Range<f64> = 0.15..0.85;
/// Each edge of a loss's corridor is dotted with this many points.
const EDGE_POINTS: u32 = 60;
/// A class's label is cut to this many cells, to leave room for the rest of its title.
const LONGEST_LABEL: usize = 30;

pub fn draw_profiles(
    pen: &mut Pen,
    mut area: Rect,
    study: &Study,
    profiles: &Profiles,
    colour: Style,
) {
    pen.title(&mut area, profiles_legend(study, profiles, colour));
    let Profiles { given, own, best } = profiles;
    let stretches = given.iter().chain(best).chain(own);
    let values = stretches.flat_map(|stretch| [stretch.low, stretch.high]);
    let up = Scale::linear(extent(values));
    let places = Places::of(study, study.problem.features());
    let mut plot = Plot::new(pen, area, places.axes(up, area.width));
    for stretch in given {
        let at = places.at(stretch.start);
        plot.fill((at, stretch.low), (at, stretch.high), FAINT);
    }
    // Each value holds for half a place on either side, so that a jump is upright.
    let corners = |stretch: &Stretch| {
        let left = places.at(stretch.start - 0.5);
        let right = places.at(stretch.start + 0.5);
        [(left, stretch.low), (right, stretch.high)]
    };
    plot.line(best.iter().flat_map(corners), PLAIN);
    plot.line(own.iter().flat_map(corners), colour);
}

fn profiles_legend(study: &Study, profiles: &Profiles, colour: Style) -> Line<'static> {
    let is_signal = study.problem.is_denoising();
    let own = if is_signal {
        "━ the estimate"
    } else {
        "━ the coefficients"
    };
    let mut legend = Line::from(Span::styled(own, colour.bold()));
    if !profiles.best.is_empty() {
        legend.push_span("  ─ the optimum");
    }
    if !profiles.given.is_empty() {
        let given = if is_signal {
            "  · the signal"
        } else {
            "  · planted x₀"
        };
        legend.push_span(Span::styled(given, FAINT));
    }
    legend
}

pub fn draw_scatter(
    pen: &mut Pen,
    mut area: Rect,
    rows: &[Fitted],
    corridor: Option<&Corridor>,
    colour: Style,
) {
    let title = vec![
        Span::styled("predicted against observed", STRONG),
        Span::styled(": a perfect fit would lie on the diagonal", FAINT),
    ];
    pen.title(&mut area, title);
    let observed = rows.iter().map(|row| row.observed);
    let both = rows.iter().flat_map(|row| [row.observed, row.predicted]);
    let across = Scale::linear(extent(observed));
    let up = Scale::linear(extent(both));
    let mut plot = Plot::new(pen, area, Axes::new(across, up).named("observed"));
    let low = across.value(0.0);
    let high = across.value(1.0);
    plot.line([(low, low), (high, high)], FAINT);
    if let Some(corridor) = corridor {
        let targets =
            (0..=EDGE_POINTS).map(|i| across.value(f64::from(i) / f64::from(EDGE_POINTS)));
        for edge in [RangeInclusive::start, RangeInclusive::end] {
            let points = targets
                .clone()
                .map(|b| (b, *edge(&(corridor.predictions)(b))));
            for point in points.filter(|(_, p)| (up.value(0.0)..=up.value(1.0)).contains(p)) {
                plot.line([point], FAINT);
            }
        }
    }
    for row in rows {
        let is_outside = corridor.is_some_and(|it| row.is_outside(it));
        let style = if is_outside { WARNING } else { colour };
        plot.line([(row.observed, row.predicted)], style);
    }
}

/// A histogram for the positive class, above one for the negative.
pub fn draw_classes(
    pen: &mut Pen,
    area: Rect,
    study: &Study,
    margins: &[Vec<f64>; 2],
    tallies: &[Tally; 2],
    corridor: Option<&Corridor>,
) {
    let bins = Bins::spanning(margins, area.width);
    let halves = Layout::vertical([Constraint::Fill(1); 2]).areas::<2>(area);
    for (class, mut half) in [1, 0].into_iter().zip(halves) {
        pen.title(&mut half, class_title(study, class, tallies[class]));
        let percents = bins.percents(&margins[class]);
        let within = corridor.map(|it| (it.predictions)([-1.0, 1.0][class]));
        draw_histogram(pen, half, &bins, &percents, class == 1, within);
    }
}

fn class_title(study: &Study, class: usize, tally: Tally) -> Line<'static> {
    let label = match &study.labels {
        Some(labels) => clipped(&labels[class], LONGEST_LABEL),
        None => String::new(),
    };
    let percent = tally.percent_right();
    let side = ["left", "right"][class];
    Line::from(vec![
        Span::styled(format!("% of class {label}"), STRONG),
        format!(": {percent} predicted correctly, to the {side} of 0").into(),
    ])
}

fn draw_histogram(
    pen: &mut Pen,
    area: Rect,
    bins: &Bins,
    percents: &[f64],
    is_positive: bool,
    within: Option<RangeInclusive<f64>>,
) {
    let up = Scale::linear(extent(percents.iter().copied().chain([0.0])));
    let mut axes = Axes::new(bins.scale(), up);
    if !is_positive {
        axes = axes.named("margin");
    }
    let mut plot = Plot::new(pen, area, axes);
    for (place, &percent) in percents.iter().enumerate() {
        if percent > 0.0 {
            let bin = bins.first + place as f64;
            let is_right = (bin >= 0.0) == is_positive;
            let middle = (bin + 0.5) * bins.width;
            let style = match &within {
                _ if !is_right => WARNING,
                Some(within) if !within.contains(&middle) => FAINT,
                _ => GOOD,
            };
            let left = (bin + BAR.start) * bins.width;
            let right = (bin + BAR.end) * bins.width;
            plot.fill((left, 0.0), (right, percent), style);
        }
    }
    let edges = within.into_iter().flat_map(|it| [*it.start(), *it.end()]);
    for edge in edges.filter(|edge| edge.is_finite()) {
        plot.vertical(edge, "┊", "", PLAIN);
    }
    plot.vertical(0.0, "│", "", STRONG);
}

/// Bin k holds the margins above k widths, up to k + 1 widths. So there is an edge at zero, and
/// each bin is wholly right or wholly wrong.
struct Bins {
    width: f64,
    first: f64,
    last: f64,
    count: usize,
}

impl Bins {
    /// Bins for a chart that is `cells` wide, with at least one on each side of zero.
    fn spanning(margins: &[Vec<f64>; 2], cells: u16) -> Self {
        let all = margins.iter().flatten().copied();
        let (low, high) = extent(all.chain([0.0])).unwrap_or_default();
        let width = (high - low) / f64::from(cells / CELLS_PER_BIN);
        let width = if width.is_normal() { width } else { 1.0 };
        let first = bin_of(low, width).min(-1.0);
        let last = bin_of(high, width).max(0.0);
        Self {
            width,
            first,
            last,
            count: (last - first).min(cells.into()) as usize + 1,
        }
    }

    fn scale(&self) -> Scale {
        let low = self.first * self.width;
        let high = (self.last + 1.0) * self.width;
        Scale::linear(Some((low, high)))
    }

    /// The percentage of `margins` in each bin, from the first.
    fn percents(&self, margins: &[f64]) -> Vec<f64> {
        let mut percents = vec![0.0; self.count];
        for margin in margins.iter().filter(|margin| margin.is_finite()) {
            let place = (bin_of(*margin, self.width) - self.first) as usize;
            if let Some(percent) = percents.get_mut(place) {
                *percent += 100.0 / margins.len() as f64;
            }
        }
        percents
    }
}

fn bin_of(margin: f64, width: f64) -> f64 {
    (margin / width).ceil() - 1.0
}
