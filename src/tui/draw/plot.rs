//! A chart in braille dots, two across and four down in each cell.
//!
//! ratatui's `Chart` misplaces more than three labels and is not safe with NaN, so this one is used
//! in its place. Whatever is not finite, or lies outside the axes, is left out.

mod labels;

pub use labels::Tag;

use super::theme::{BLANK_BRAILLE, FAINT};
use super::{Hotspot, Pen, Scale};
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

/// The width of the y labels and their axis. It is fixed, so that charts line up and do not jump.
const MARGIN: u16 = 8;
/// The cells that an x axis has for each of its labels.
const CELLS_PER_TICK: u16 = 8;
/// A dotted line has one dot in this many.
const DOTTED_STRIDE: usize = 3;
/// A segment is clipped this far beyond the outermost dots: as far as still rounds to them.
const CLIP_MARGIN: f64 = 0.49;
pub const DOTS_ACROSS: usize = 2;
pub const DOTS_DOWN: usize = 4;
const DOTS: [[u32; DOTS_DOWN]; DOTS_ACROSS] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// A place in the axes' own units.
pub type Point = (f64, f64);
/// A column and a row of dots, counted from the top left.
pub type Dot = (f64, f64);

/// What frames a chart.
#[derive(Clone)]
pub struct Axes {
    x: Scale,
    y: Scale,
    /// Without a name, the x axis is not drawn.
    x_name: Option<String>,
    /// Labels in place of the scale's own.
    x_ticks: Option<Vec<(f64, String)>>,
    y_ticks: Option<Vec<(f64, String)>>,
    margin: u16,
    gutter: u16,
}

impl Axes {
    pub fn new(x: Scale, y: Scale) -> Self {
        Self {
            x,
            y,
            x_name: None,
            x_ticks: None,
            y_ticks: None,
            margin: MARGIN,
            gutter: 0,
        }
    }

    /// Draws the x axis on the last row, under this name.
    pub fn named(self, x_name: &str) -> Self {
        Self {
            x_name: Some(x_name.into()),
            ..self
        }
    }

    pub fn x_ticks(self, ticks: Vec<(f64, String)>) -> Self {
        Self {
            x_ticks: Some(ticks),
            ..self
        }
    }

    /// Of two that fall on one row, the later is shown.
    pub fn y_ticks(self, ticks: Vec<(f64, String)>) -> Self {
        Self {
            y_ticks: Some(ticks),
            ..self
        }
    }

    /// The least width of the y labels.
    pub fn margin(self, margin: u16) -> Self {
        Self { margin, ..self }
    }

    /// Leaves this much room on the right, for tags.
    pub fn gutter(self, gutter: u16) -> Self {
        Self { gutter, ..self }
    }
}

/// What happens to the dots in a cell when a line of another colour enters it.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    Erase,
    /// They take the new colour, so that every line stays whole.
    Keep,
    /// As `Keep`, but faint dots are a backdrop, and are erased.
    KeepLines,
}

pub struct Plot<'p, 'b> {
    pen: &'p mut Pen<'b>,
    /// Within the axes.
    area: Rect,
    gutter: u16,
    pub overlap: Overlap,
    pub x: Scale,
    pub y: Scale,
}

impl<'p, 'b> Plot<'p, 'b> {
    /// Draws the axes.
    pub fn new(pen: &'p mut Pen<'b>, outer: Rect, axes: Axes) -> Self {
        let height = outer.height.saturating_sub(axes.x_name.is_some().into());
        let mut ticks = axes
            .y_ticks
            .unwrap_or_else(|| axes.y.ticks((height / 2).max(4).min(height)));
        ticks.retain(|(value, _)| (-0.01..=1.01).contains(&axes.y.share(*value)));
        let widths = ticks.iter().map(|(_, label)| label.len() as u16 + 1);
        let margin = widths.fold(axes.margin, u16::max).min(outer.width);
        let width = (outer.width - margin).saturating_sub(axes.gutter);
        let mut plot = Self {
            pen,
            area: Rect::new(outer.x + margin, outer.y, width, height),
            gutter: axes.gutter,
            overlap: Overlap::Erase,
            x: axes.x,
            y: axes.y,
        };
        plot.y_axis(Rect::new(outer.x, outer.y, margin, height), ticks);
        if let Some(name) = axes.x_name.filter(|_| outer.height > 0) {
            let row = Rect::new(outer.x, plot.area.bottom(), outer.width, 1);
            let ticks = axes.x_ticks.unwrap_or_else(|| x_ticks(axes.x, width));
            x_axis(plot.pen, row, plot.area, axes.x, &name, ticks);
        }
        plot
    }

    fn y_axis(&mut self, strip: Rect, ticks: Vec<(f64, String)>) {
        for row in strip.rows() {
            self.pen.line(row, Line::styled("│", FAINT).right_aligned());
        }
        for (value, label) in ticks {
            if let Some(cell) = self.cell((self.x.value(0.5), value)) {
                let room = usize::from(strip.width.saturating_sub(1));
                let label = Line::styled(format!("{label:>room$}┤"), FAINT);
                self.pen
                    .line(Rect::new(strip.x, cell.y, strip.width, 1), label);
            }
        }
    }

    /// Lets the mouse point at the chart and zoom it.
    pub fn take_mouse(&mut self) {
        self.pen.hotspot(self.area, Hotspot::Chart);
    }

    /// The last dot's column and row.
    pub fn corner(&self) -> Dot {
        (
            f64::from(self.area.width) * DOTS_ACROSS as f64 - 1.0,
            f64::from(self.area.height) * DOTS_DOWN as f64 - 1.0,
        )
    }

    /// Where a point falls, which may be outside the axes.
    pub fn dot_at(&self, (x, y): Point) -> Option<Dot> {
        let (right, bottom) = self.corner();
        let column = self.x.share(x) * right;
        let row = (1.0 - self.y.share(y)) * bottom;
        (column + row).is_finite().then_some((column, row))
    }

    pub fn point_at(&self, (column, row): Dot) -> Point {
        let (right, bottom) = self.corner();
        (
            self.x.value(column / right),
            self.y.value(1.0 - row / bottom),
        )
    }

    fn cell_of(&self, (column, row): Dot) -> Option<Position> {
        let (right, bottom) = self.corner();
        let column = column.round();
        let row = row.round();
        let is_inside = (0.0..=right).contains(&column) && (0.0..=bottom).contains(&row);
        is_inside.then(|| {
            Position::new(
                self.area.x + column as u16 / DOTS_ACROSS as u16,
                self.area.y + row as u16 / DOTS_DOWN as u16,
            )
        })
    }

    fn cell(&self, point: Point) -> Option<Position> {
        self.cell_of(self.dot_at(point)?)
    }

    /// Sets one dot. A cell has one colour, which is that of the last dot set in it.
    pub fn paint(&mut self, dot: Dot, style: Style) {
        let Some(cell) = self
            .cell_of(dot)
            .and_then(|at| self.pen.buffer.cell_mut(at))
        else {
            return;
        };
        let symbol = cell.symbol().chars().next().map_or(0, u32::from);
        let is_braille = symbol & !0xff == BLANK_BRAILLE;
        let keeps_dots = match self.overlap {
            _ if cell.fg == style.fg.unwrap_or_default() => true,
            Overlap::Erase => false,
            Overlap::Keep => true,
            Overlap::KeepLines => Some(cell.fg) != FAINT.fg,
        };
        let kept = if is_braille && keeps_dots { symbol } else { 0 };
        let (column, row) = dot;
        let added = DOTS[column.round() as usize % DOTS_ACROSS][row.round() as usize % DOTS_DOWN];
        cell.set_char(char::from_u32(BLANK_BRAILLE | kept | added).unwrap_or(' '));
        cell.set_style(Style::reset().patch(style));
    }

    /// Paints every `stride`-th dot of the part of a segment that is within the axes.
    pub fn segment(&mut self, from: Dot, to: Dot, stride: usize, style: Style) {
        let (right, bottom) = self.corner();
        let (column, row) = from;
        let (to_column, to_row) = to;
        let across = to_column - column;
        let down = to_row - row;
        let mut enters = 0.0_f64;
        let mut leaves = 1.0_f64;
        for (start, length, last) in [(column, across, right), (row, down, bottom)] {
            let near_edge = (-CLIP_MARGIN - start) / length;
            let far_edge = (last + CLIP_MARGIN - start) / length;
            enters = enters.max(near_edge.min(far_edge));
            leaves = leaves.min(near_edge.max(far_edge));
        }
        if enters <= leaves {
            let length = (leaves - enters) * across.abs().max(down.abs());
            let steps = length.ceil().min(right + bottom + 2.0).max(1.0);
            for step in (0..=steps as usize).step_by(stride) {
                let along = enters + (leaves - enters) * step as f64 / steps;
                self.paint((column + along * across, row + along * down), style);
            }
        }
    }

    /// Joins the points, with a gap at each that has no place.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, style: Style) {
        let mut last: Option<Dot> = None;
        for point in points {
            let dot = self.dot_at(point).map(rounded);
            if let Some(dot) = dot.filter(|dot| Some(*dot) != last) {
                self.segment(last.unwrap_or(dot), dot, 1, style);
            }
            last = dot;
        }
    }

    /// A dotted curve: `height` at every other cell across.
    pub fn dotted_curve(&mut self, height: impl Fn(f64) -> f64, style: Style) {
        let (right, _) = self.corner();
        for column in (0..=right as usize).step_by(DOTTED_STRIDE) {
            let x = self.x.value(column as f64 / right);
            self.line([(x, height(x))], style);
        }
    }

    pub fn dotted(&mut self, from: Point, to: Point, style: Style) {
        if let Some((from, to)) = self.dot_at(from).zip(self.dot_at(to)) {
            self.segment(from, to, DOTTED_STRIDE, style);
        }
    }

    /// Fills a rectangle, with at least one dot.
    pub fn fill(&mut self, a: Point, b: Point, style: Style) {
        let (Some(a), Some(b)) = (self.dot_at(a), self.dot_at(b)) else {
            return;
        };
        let (a_column, a_row) = rounded(a);
        let (b_column, b_row) = rounded(b);
        let (right, _) = self.corner();
        let first = a_column.min(b_column).max(0.0) as i32;
        let last = a_column.max(b_column).min(right) as i32;
        for column in (first..=last).map(f64::from) {
            self.segment((column, a_row), (column, b_row), 1, style);
        }
    }
}

fn rounded((column, row): Dot) -> Dot {
    (column.round(), row.round())
}

/// Round values for an x axis that is `width` cells long.
pub fn x_ticks(scale: Scale, width: u16) -> Vec<(f64, String)> {
    scale.ticks(most_ticks(width))
}

/// The labels that an x axis of this width has room for.
pub fn most_ticks(width: u16) -> u16 {
    width / CELLS_PER_TICK
}

/// Writes an axis on `row`: its name, and then labels under the columns of `chart`.
pub fn x_axis(
    pen: &mut Pen,
    row: Rect,
    chart: Rect,
    scale: Scale,
    name: &str,
    mut ticks: Vec<(f64, String)>,
) {
    let mut free = row.x + pen.line(row, Line::styled(name, FAINT.italic())) + 1;
    ticks.sort_by(|(a, _), (b, _)| scale.share(*a).total_cmp(&scale.share(*b)));
    for (value, label) in ticks {
        let share = scale.share(value);
        let last_dot = f64::from(chart.width) * DOTS_ACROSS as f64 - 1.0;
        let column = chart.x + (share * last_dot).round() as u16 / DOTS_ACROSS as u16;
        let width = pen.width(&label.as_str().into());
        let x = column.saturating_sub(width / 2);
        let x = x.min(row.right().saturating_sub(width));
        if x >= free && (-1e-6..=1.0 + 1e-6).contains(&share) {
            free = x + pen.line(Rect { x, width, ..row }, Line::styled(label, FAINT)) + 1;
        }
    }
}
