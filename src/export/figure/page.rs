//! Lays a figure out on its page: titles, panels, the legend and the table.

use super::scale::Scale;
use super::svg::{Canvas, Frame, escaped};
use super::{Curve, Figure};
use crate::race::quantile;
use crate::text::width;

/// The width of a character of the labels, at most.
const LETTER: f64 = 7.4;
const LINE: f64 = 18.0;
const MARGIN_LEFT: f64 = 88.0;
const TITLE_ROOM: f64 = 46.0;
const AXIS_ROOM: f64 = 54.0;
const GAP_ACROSS: f64 = 36.0;
const GAP_DOWN: f64 = 34.0;
pub const LEGEND_LINE: f64 = 22.0;
pub const LONGEST_LABEL: usize = 44;
const TABLE_COLUMN: f64 = 118.0;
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
        let is_single = count == 1;
        Self {
            count,
            columns: if count == 4 { 2 } else { count.clamp(1, 3) },
            // Several panels each have a title above them.
            top: if is_single { top } else { top + 14.0 },
            width: if is_single { 560.0 } else { 350.0 },
            height: if is_single { 380.0 } else { 240.0 },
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
    let mut labels: Vec<&str> = Vec::new();
    for curve in figure.curves().filter(|curve| !curve.label.is_empty()) {
        if !labels.contains(&curve.label.as_str()) {
            labels.push(&curve.label);
        }
    }
    let longest_label = labels.iter().map(|label| width(label)).fold(8, usize::max);
    let label_room = LETTER * longest_label.min(LONGEST_LABEL) as f64;
    let legend_left = Grid::new(figure.panels.len(), 0.0).right() + GAP_ACROSS;
    let page_width = legend_left + 56.0 + label_room;
    let letters = ((page_width - MARGIN_LEFT) / LETTER) as usize;
    let headline = textwrap::wrap(&figure.headline, letters - 2);
    let headline = if figure.headline.is_empty() {
        &[]
    } else {
        &headline[..]
    };
    let grid = Grid::new(
        figure.panels.len(),
        TITLE_ROOM + LINE * headline.len() as f64,
    );
    let table_top = grid.bottom() + AXIS_ROOM + LINE;
    let foot = match figure.table.len() {
        0 => grid.bottom() + AXIS_ROOM,
        rows => table_top + LINE * rows as f64,
    };
    let page_height = foot.max(grid.top + LEGEND_LINE * (labels.len() + 3) as f64);

    let mut canvas = Canvas::new(page_width, page_height);
    let title = escaped(&figure.title, letters * 9 / 10);
    canvas.text((MARGIN_LEFT, 26.0), r#"font-size="14""#, &title);
    for (line, text) in headline.iter().enumerate() {
        canvas.text(
            (MARGIN_LEFT, TITLE_ROOM + LINE * line as f64 + 2.0),
            "",
            &escaped(text, letters),
        );
    }
    let x = x_scale(figure);
    let y = y_scale(figure, &x);
    for (place, panel) in figure.panels.iter().enumerate() {
        let frame = grid.frame(place, &x, &y);
        canvas.axes(
            &frame,
            place % grid.columns == 0,
            place + grid.columns >= grid.count,
        );
        canvas.panel(&frame, place, panel, &labels);
    }
    name_axes(&mut canvas, figure, &grid);
    let has_diverged = figure.curves().any(|curve| curve.diverged);
    let has_changes =
        !figure.headline.is_empty() && figure.curves().any(|curve| !curve.changes.is_empty());
    canvas.legend((legend_left, grid.top), &labels, has_diverged, has_changes);
    draw_table(
        &mut canvas,
        &figure.table,
        table_top,
        label_room.max(TABLE_COLUMN + 30.0),
    );
    canvas.finish()
}

fn name_axes(canvas: &mut Canvas, figure: &Figure, grid: &Grid) {
    let centred = r#"text-anchor="middle" font-size="13""#;
    let under = (MARGIN_LEFT.midpoint(grid.right()), grid.bottom() + 42.0);
    canvas.text(under, centred, figure.across.name);
    let middle = grid.top.midpoint(grid.bottom());
    let turned = format!(r#"{centred} transform="translate(20 {middle:.1}) rotate(-90)""#);
    canvas.text((0.0, 0.0), &turned, figure.up.name);
}

/// The first column is text, and the others are figures.
fn draw_table(canvas: &mut Canvas, table: &[Vec<String>], top: f64, first_column: f64) {
    for (line, row) in table.iter().enumerate() {
        let y = top + LINE * line as f64;
        let ink = if line == 0 { r##"fill="#666666""## } else { "" };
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
    let up = &figure.up;
    let heights = |curve: &Curve| -> Vec<f64> {
        let shown = curve.points.iter().filter(|(at, _)| x.holds(*at));
        shown.filter_map(|(_, y)| *y).collect()
    };
    let mut values: Vec<f64> = figure.curves().flat_map(heights).collect();
    if up.prefers_log {
        let sound = figure
            .curves()
            .filter(|curve| !curve.diverged)
            .flat_map(heights);
        let ceiling = sound
            .reduce(f64::max)
            .map_or(f64::INFINITY, |highest| up.headroom * highest.abs());
        let least = |curve| {
            heights(curve)
                .into_iter()
                .filter(|y| *y > 0.0)
                .reduce(f64::min)
        };
        let typical = quantile(figure.curves().filter_map(least).collect(), 0.5);
        let floor = typical.map_or(0.0, |typical| DEPTH * typical);
        let floor = up.depth.map_or(floor, |depth| depth.min(floor));
        values.retain(|y| *y <= ceiling);
        values
            .iter_mut()
            .filter(|y| **y > 0.0)
            .for_each(|y| *y = y.max(floor));
    }
    values.extend(figure.panels.iter().filter_map(|panel| panel.optimum));
    Scale::covering(values.into_iter(), up.prefers_log).padded()
}
