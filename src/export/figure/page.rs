//! Lays a figure out on its page: titles, panels, the legend and the table.

use super::scale::Scale;
use super::svg::{Canvas, FAINT, Frame, LEGEND_LINE, LONGEST_LABEL, escaped};
use super::{Curve, Figure};
use crate::race::LaneStatus;
use crate::race::quantile;
use crate::text::width;
use std::borrow::Cow;

// Lengths are in the SVG's units, of which the labels' font is 12 high.

/// The width of a character of the labels, at most.
const LETTER: f64 = 7.4;
const LINE: f64 = 18.0;
const MARGIN_LEFT: f64 = 88.0;

const TITLE_ROOM: f64 = 46.0;
const TITLE_BASELINE: f64 = 26.0;
/// The title's letters are larger, so only this many fit in the room of ten of the labels'.
const TITLE_LETTERS_IN_TEN: usize = 9;
/// From the end of the title's room down to the headline's first baseline.
const HEADLINE_DROP: f64 = 2.0;
/// The letters that a line of the headline leaves free.
const HEADLINE_SPARE_LETTERS: usize = 2;

const SINGLE_PANEL_WIDTH: f64 = 560.0;
const SINGLE_PANEL_HEIGHT: f64 = 380.0;
const PANEL_WIDTH: f64 = 350.0;
const PANEL_HEIGHT: f64 = 240.0;
/// Several panels each have a title above them.
const PANEL_TITLE_ROOM: f64 = 14.0;
const MOST_COLUMNS: usize = 3;
const GAP_ACROSS: f64 = 36.0;
const GAP_DOWN: f64 = 34.0;

/// Below the panels, for the x axis's numbers and name.
const AXIS_ROOM: f64 = 54.0;
/// From the panels down to the baseline of the x axis's name.
const AXIS_NAME_DROP: f64 = 42.0;

/// The legend's width apart from its labels.
const LEGEND_ROOM: f64 = 56.0;
/// The legend has room for these notes even if its labels are shorter.
const LONGEST_NOTE: usize = "diverged".len();
/// The legend's lines apart from its labels: two notes and a margin.
const LEGEND_SPARE_LINES: usize = 3;

const TABLE_COLUMN: f64 = 118.0;
const LEAST_FIRST_COLUMN: f64 = TABLE_COLUMN + 30.0;

/// A converging curve may take the axis this far below where most of the others end up.
const DEPTH: f64 = 1e-4;

/// Where the panels go.
struct Grid {
    count: usize,
    columns: usize,
    top: f64,
    width: f64,
    height: f64,
}

impl Grid {
    fn new(count: usize, top: f64) -> Self {
        if count == 1 {
            return Self {
                count,
                columns: 1,
                top,
                width: SINGLE_PANEL_WIDTH,
                height: SINGLE_PANEL_HEIGHT,
            };
        }
        let columns = match count {
            // A square, and not a row of three with one left over.
            4 => 2,
            _ => count.clamp(1, MOST_COLUMNS),
        };
        Self {
            count,
            columns,
            top: top + PANEL_TITLE_ROOM,
            width: PANEL_WIDTH,
            height: PANEL_HEIGHT,
        }
    }

    fn right(&self) -> f64 {
        MARGIN_LEFT + self.columns as f64 * (self.width + GAP_ACROSS) - GAP_ACROSS
    }

    fn bottom(&self) -> f64 {
        self.top + self.count.div_ceil(self.columns) as f64 * (self.height + GAP_DOWN) - GAP_DOWN
    }

    fn frame<'a>(&self, place: usize, x: &'a Scale, y: &'a Scale) -> Frame<'a> {
        Frame {
            left: MARGIN_LEFT + (place % self.columns) as f64 * (self.width + GAP_ACROSS),
            top: self.top + (place / self.columns) as f64 * (self.height + GAP_DOWN),
            width: self.width,
            height: self.height,
            x,
            y,
        }
    }
}

pub fn draw(figure: &Figure) -> String {
    let labels = distinct_labels(figure);
    let longest_label = labels
        .iter()
        .map(|label| width(label))
        .fold(LONGEST_NOTE, usize::max);
    let label_room = LETTER * longest_label.min(LONGEST_LABEL) as f64;
    let legend_left = Grid::new(figure.panels.len(), 0.0).right() + GAP_ACROSS;
    let page_width = legend_left + LEGEND_ROOM + label_room;

    let letters = ((page_width - MARGIN_LEFT) / LETTER) as usize;
    let headline = headline_lines(&figure.headline, letters);
    let grid_top = TITLE_ROOM + LINE * headline.len() as f64;
    let grid = Grid::new(figure.panels.len(), grid_top);
    let table_top = grid.bottom() + AXIS_ROOM + LINE;
    let foot = match figure.table.len() {
        0 => grid.bottom() + AXIS_ROOM,
        rows => table_top + LINE * rows as f64,
    };
    let legend_foot = grid.top + LEGEND_LINE * (labels.len() + LEGEND_SPARE_LINES) as f64;

    let mut canvas = Canvas::new(page_width, foot.max(legend_foot));
    draw_titles(&mut canvas, &figure.title, &headline, letters);
    draw_panels(&mut canvas, figure, &grid, &labels);
    name_axes(&mut canvas, figure, &grid);
    let has_changes =
        !figure.headline.is_empty() && figure.curves().any(|curve| !curve.changes.is_empty());
    canvas.legend(
        (legend_left, grid.top),
        &labels,
        meaning_of_cross(figure),
        has_changes,
    );
    let first_column = label_room.max(LEAST_FIRST_COLUMN);
    draw_table(&mut canvas, &figure.table, table_top, first_column);
    canvas.finish()
}

/// The legend's labels, in order of first use.
fn distinct_labels(figure: &Figure) -> Vec<&str> {
    let mut labels = Vec::new();
    for curve in figure.curves() {
        let label = curve.label.as_str();
        if !label.is_empty() && !labels.contains(&label) {
            labels.push(label);
        }
    }
    labels
}

/// The headline, wrapped for a page that has room for `letters` in a line.
fn headline_lines(headline: &str, letters: usize) -> Vec<Cow<'_, str>> {
    if headline.is_empty() {
        return Vec::new();
    }
    textwrap::wrap(headline, letters - HEADLINE_SPARE_LETTERS)
}

fn draw_titles(canvas: &mut Canvas, title: &str, headline: &[Cow<str>], letters: usize) {
    let title = escaped(title, letters * TITLE_LETTERS_IN_TEN / 10);
    canvas.text((MARGIN_LEFT, TITLE_BASELINE), r#"font-size="14""#, &title);
    for (line, text) in headline.iter().enumerate() {
        let y = TITLE_ROOM + LINE * line as f64 + HEADLINE_DROP;
        canvas.text((MARGIN_LEFT, y), "", &escaped(text, letters));
    }
}

fn draw_panels(canvas: &mut Canvas, figure: &Figure, grid: &Grid, labels: &[&str]) {
    let x = x_scale(figure);
    let y = y_scale(figure, &x);
    for (place, panel) in figure.panels.iter().enumerate() {
        let frame = grid.frame(place, &x, &y);
        let is_leftmost = place % grid.columns == 0;
        let is_lowest = place + grid.columns >= grid.count;
        canvas.axes(&frame, is_leftmost, is_lowest);
        canvas.panel(&frame, place, panel, labels);
    }
}

fn name_axes(canvas: &mut Canvas, figure: &Figure, grid: &Grid) {
    let centred = r#"text-anchor="middle" font-size="13""#;
    let centre = MARGIN_LEFT.midpoint(grid.right());
    let under = grid.bottom() + AXIS_NAME_DROP;
    canvas.text((centre, under), centred, figure.across.name);
    let middle = grid.top.midpoint(grid.bottom());
    let turned = format!(r#"{centred} transform="translate(20 {middle:.1}) rotate(-90)""#);
    canvas.text((0.0, 0.0), &turned, figure.up.name);
}

/// The first column is text, and the others are figures.
fn draw_table(canvas: &mut Canvas, table: &[Vec<String>], top: f64, first_column: f64) {
    let heading_ink = format!(r#"fill="{FAINT}""#);
    for (line, row) in table.iter().enumerate() {
        let y = top + LINE * line as f64;
        let ink = if line == 0 { heading_ink.as_str() } else { "" };
        for (column, cell) in row.iter().enumerate() {
            let text = escaped(cell, LONGEST_LABEL);
            if column == 0 {
                canvas.text((MARGIN_LEFT, y), ink, &text);
            } else {
                let x = MARGIN_LEFT + first_column + TABLE_COLUMN * column as f64;
                canvas.text((x, y), &format!(r#"text-anchor="end" {ink}"#), &text);
            }
        }
    }
}

fn x_scale(figure: &Figure) -> Scale {
    let reach = figure.across.reach.unwrap_or(f64::INFINITY);
    let points = figure.curves().flat_map(|curve| &curve.points);
    let scale = Scale::covering(points.map(|(x, _)| x.min(reach)), figure.across.is_log);
    if figure.across.is_reversed {
        scale.reversed()
    } else {
        scale
    }
}

fn y_scale(figure: &Figure, x: &Scale) -> Scale {
    let prefers_log = figure.up.prefers_log;
    let mut values: Vec<f64> = figure
        .curves()
        .flat_map(|curve| heights(curve, x))
        .collect();
    if prefers_log {
        let ceiling = ceiling(figure, x);
        values.retain(|y| *y <= ceiling);
        let floor = floor(figure, x);
        for y in &mut values {
            if *y > 0.0 {
                *y = y.max(floor);
            }
        }
    }
    values.extend(figure.panels.iter().filter_map(|panel| panel.optimum));
    Scale::covering(values.into_iter(), prefers_log).padded()
}

/// The known values of `curve` within the x axis.
fn heights(curve: &Curve, x: &Scale) -> impl Iterator<Item = f64> {
    let shown = curve.points.iter().filter(|(at, _)| x.holds(*at));
    shown.filter_map(|(_, y)| *y)
}

/// The highest that a diverging curve may take the axis.
fn ceiling(figure: &Figure, x: &Scale) -> f64 {
    let sound = figure.curves().filter(|curve| !curve.status.is_broken());
    let highest = sound.flat_map(|curve| heights(curve, x)).reduce(f64::max);
    highest.map_or(f64::INFINITY, |highest| figure.up.headroom * highest.abs())
}

/// The lowest that a converging curve may take the axis.
fn floor(figure: &Figure, x: &Scale) -> f64 {
    let least = |curve| heights(curve, x).filter(|y| *y > 0.0).reduce(f64::min);
    let median = quantile(figure.curves().filter_map(least).collect(), 0.5);
    let floor = median.map_or(0.0, |median| DEPTH * median);
    figure.up.depth.map_or(floor, |depth| depth.min(floor))
}

/// How the curves that end in a cross ended, if there are any.
fn meaning_of_cross(figure: &Figure) -> Option<&'static str> {
    let has = |status| figure.curves().any(|curve| curve.status == status);
    match (has(LaneStatus::Diverged), has(LaneStatus::Failed)) {
        (true, true) => Some("stopped"),
        (true, false) => Some("diverged"),
        (false, true) => Some("failed"),
        (false, false) => None,
    }
}
