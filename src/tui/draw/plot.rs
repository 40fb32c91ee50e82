//! A chart in braille dots, two across and four down in each cell.
//!
//! ratatui's `Chart` misplaces more than three labels and is not safe with NaN, so this one is used in its place.
//! Whatever is not finite, or lies outside the axes, is left out.

use super::theme::{BLANK_BRAILLE, FAINT};
use super::{Pen, Scale};
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

/// The width of the y labels and their axis. It is fixed, so that charts line up and do not jump.
const MARGIN: u16 = 8;
const DOTS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

type Point = (f64, f64);

pub struct Plot<'p, 'b> {
    pen: &'p mut Pen<'b>,
    /// Within the axes.
    area: Rect,
    /// The room for tags, to the right.
    gutter: u16,
    /// (place, count) while lines share the cells that they meet in; see [`Self::take_turns`].
    turn: (usize, usize),
    pub x: Scale,
    pub y: Scale,
}

/// A name for the line that ends at a point.
pub struct Tag {
    pub at: Point,
    pub text: String,
    pub style: Style,
}

impl<'p, 'b> Plot<'p, 'b> {
    /// Draws the y axis, and the x axis on the last row if that has a name.
    pub fn new(
        pen: &'p mut Pen<'b>,
        outer: Rect,
        (x, y): (Scale, Scale),
        x_name: Option<&str>,
        gutter: u16,
    ) -> Self {
        let height = outer.height.saturating_sub(x_name.is_some().into());
        let ticks = y.ticks((height / 2).max(4).min(height));
        let margin = ticks
            .iter()
            .map(|tick| tick.1.len() as u16 + 1)
            .fold(MARGIN, u16::max)
            .min(outer.width);
        let area = Rect::new(
            outer.x + margin,
            outer.y,
            (outer.width - margin).saturating_sub(gutter),
            height,
        );
        let mut plot = Self {
            pen,
            area,
            gutter,
            turn: (0, 1),
            x,
            y,
        };
        let axis = |row: u16| Rect::new(outer.x, row, margin, 1);
        for row in area.top()..area.bottom() {
            plot.pen
                .line(axis(row), Line::styled("│", FAINT).right_aligned());
        }
        for (value, label) in ticks {
            if let Some(cell) = plot.cell((x.value(0.5), value)) {
                plot.pen.line(
                    axis(cell.y),
                    Line::styled(
                        format!("{label:>0$}┤", usize::from(margin.max(1) - 1)),
                        FAINT,
                    ),
                );
            }
        }
        if let Some(name) = x_name.filter(|_| outer.height > 0) {
            plot.x_axis(
                Rect {
                    y: area.bottom(),
                    height: 1,
                    ..outer
                },
                name,
            );
        }
        plot
    }

    fn x_axis(&mut self, row: Rect, name: &str) {
        let mut free = row.x + self.pen.line(row, Line::styled(name, FAINT.italic())) + 1;
        let mut ticks = self.x.ticks(self.area.width / 7);
        ticks.sort_by(|a, b| self.x.share(a.0).total_cmp(&self.x.share(b.0)));
        for (value, label) in ticks {
            let Some(cell) = self.cell((value, self.y.value(0.5))) else {
                continue;
            };
            let width = label.len() as u16;
            let x = cell
                .x
                .saturating_sub(width / 2)
                .min(row.right().saturating_sub(width));
            if x >= free {
                free = x
                    + self
                        .pen
                        .line(Rect { x, width, ..row }, Line::styled(label, FAINT))
                    + 1;
            }
        }
    }

    /// The last dot's column and row.
    fn corner(&self) -> Point {
        (
            f64::from(self.area.width) * 2.0 - 1.0,
            f64::from(self.area.height) * 4.0 - 1.0,
        )
    }

    fn dot_at(&self, (x, y): Point) -> Option<Point> {
        let (right, bottom) = self.corner();
        Some((self.x.share(x) * right, (1.0 - self.y.share(y)) * bottom))
            .filter(|dot| (dot.0 + dot.1).is_finite())
    }

    fn cell_of(&self, (column, row): Point) -> Option<Position> {
        let ((right, bottom), column, row) = (self.corner(), column.round(), row.round());
        ((0.0..=right).contains(&column) && (0.0..=bottom).contains(&row)).then(|| {
            Position::new(
                self.area.x + (column / 2.0) as u16,
                self.area.y + (row / 4.0) as u16,
            )
        })
    }

    fn cell(&self, point: Point) -> Option<Position> {
        self.cell_of(self.dot_at(point)?)
    }

    /// A cell has one colour, so a line takes a cell from another whole. From here on it does so only in its turn,
    /// the `place`-th of `count`, so that lines which run together all show, as dashes.
    pub fn take_turns(&mut self, place: usize, count: usize) {
        self.turn = (place, count.max(1));
    }

    fn paint(&mut self, dot: Point, style: Style) {
        let Some(at) = self.cell_of(dot) else { return };
        let Some(cell) = self.pen.buffer.cell_mut(at) else {
            return;
        };
        let symbol = cell.symbol().chars().next().map_or(0, u32::from);
        let kept = match symbol & !0xff == BLANK_BRAILLE {
            true if cell.fg == style.fg.unwrap_or_default() => symbol,
            true if usize::from(at.x / 2) % self.turn.1 != self.turn.0
                && Some(cell.fg) != FAINT.fg =>
            {
                return;
            }
            _ => 0,
        };
        let dots =
            BLANK_BRAILLE | kept | DOTS[dot.0.round() as usize % 2][dot.1.round() as usize % 4];
        cell.set_char(char::from_u32(dots).unwrap_or(' '))
            .set_style(Style::reset().patch(style));
    }

    /// Paints every `stride`-th dot of the part of a segment that is within the axes.
    fn segment(&mut self, from: Point, to: Point, stride: usize, style: Style) {
        let ((right, bottom), (across, down)) = (self.corner(), (to.0 - from.0, to.1 - from.1));
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (start, length, last) in [(from.0, across, right), (from.1, down, bottom)] {
            let (a, b) = ((-0.49 - start) / length, (last + 0.49 - start) / length);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        if enters <= leaves {
            let steps = ((leaves - enters) * across.abs().max(down.abs()))
                .ceil()
                .min(right + bottom + 2.0)
                .max(1.0);
            for step in (0..=steps as usize).step_by(stride) {
                let along = enters + (leaves - enters) * step as f64 / steps;
                self.paint((from.0 + along * across, from.1 + along * down), style);
            }
        }
    }

    /// Joins the points, with a gap at each that has no place.
    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, style: Style) {
        let mut last: Option<Point> = None;
        for point in points {
            let dot = self.dot_at(point).map(|dot| (dot.0.round(), dot.1.round()));
            if let Some(dot) = dot.filter(|dot| Some(*dot) != last) {
                self.segment(last.unwrap_or(dot), dot, 1, style);
            }
            last = dot;
        }
    }

    pub fn dotted(&mut self, from: Point, to: Point, style: Style) {
        if let Some((from, to)) = self.dot_at(from).zip(self.dot_at(to)) {
            self.segment(from, to, 3, style);
        }
    }

    /// Fills a rectangle, with at least one dot.
    pub fn fill(&mut self, a: Point, b: Point, style: Style) {
        let (Some(a), Some(b)) = (self.dot_at(a), self.dot_at(b)) else {
            return;
        };
        for column in
            a.0.min(b.0).round().max(0.0) as i32..=a.0.max(b.0).round().min(self.corner().0) as i32
        {
            self.segment(
                (column.into(), a.1.round()),
                (column.into(), b.1.round()),
                1,
                style,
            );
        }
    }

    pub fn mark(&mut self, point: Point, symbol: &str, style: Style) {
        if let Some(cell) = self.cell(point) {
            self.pen
                .line(Rect::new(cell.x, cell.y, 1, 1), Line::styled(symbol, style));
        }
    }

    fn is_blank(&self, area: Rect) -> bool {
        area.positions().all(|at| {
            self.pen
                .buffer
                .cell(at)
                .is_some_and(|cell| matches!(cell.symbol(), " " | "╌"))
        })
    }

    /// A rule across the chart, behind what is there, with its label on the lowest row that has room.
    pub fn vertical(&mut self, x: f64, symbol: &str, label: &str, style: Style) {
        let Some(cell) = self.cell((x, self.y.value(0.5))) else {
            return;
        };
        let rule = Rect {
            x: cell.x,
            width: 1,
            ..self.area
        };
        let width = self.pen.width(&label.into());
        let sides = [
            Some(cell.x + 1).filter(|x| x + width <= self.area.right()),
            cell.x.checked_sub(width),
        ];
        let beside = |row: Rect| {
            sides
                .into_iter()
                .flatten()
                .map(move |x| Rect { x, width, ..row })
        };
        let room = rule
            .rows()
            .rev()
            .flat_map(beside)
            .find(|room| room.x >= self.area.x && self.is_blank(*room));
        self.pen
            .line(room.unwrap_or_default(), Line::styled(label, style));
        for row in rule.rows() {
            if self.is_blank(row) {
                self.pen.line(row, Line::styled(symbol, style));
            }
        }
    }

    /// A level, with its label at the left. Draw it first: it covers what is there.
    pub fn horizontal(&mut self, y: f64, label: &str) {
        let Some(cell) = self.cell((self.x.value(0.5), y)) else {
            return;
        };
        let row = Rect {
            y: cell.y,
            height: 1,
            ..self.area
        };
        self.pen
            .line(row, Line::styled("╌".repeat(row.width.into()), FAINT));
        self.pen.line(row, Line::styled(label, FAINT));
    }

    /// Names lines at their ends. Those that reach the right edge are stacked in the gutter in their order from the
    /// top; if it is too short for all, the last in `tags` go without.
    pub fn tags(&mut self, tags: impl IntoIterator<Item = Tag>) {
        let (right, bottom) = self.corner();
        let mut stacked = Vec::new();
        for tag in tags {
            let Some(dot) = self.dot_at(tag.at) else {
                continue;
            };
            let Some(cell) = self.cell_of((dot.0.min(right), dot.1.min(bottom).max(0.0))) else {
                continue;
            };
            let line = Line::styled(tag.text, tag.style);
            let mut nearby =
                (2..8).map(|gap| Rect::new(cell.x + gap, cell.y, self.pen.width(&line), 1));
            if let Some(beside) =
                nearby.find(|room| room.right() < self.area.right() && self.is_blank(*room))
            {
                self.pen.line(beside, line);
            } else if stacked.len() < self.area.height.into() {
                stacked.push((dot.1, cell.y, line));
            }
        }
        stacked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut free, mut left) = (self.area.y, stacked.len() as u16);
        for (_, wanted, line) in stacked {
            let row = wanted.max(free).min(self.area.bottom() - left);
            self.pen.line(
                Rect::new(self.area.right() + 1, row, self.gutter.saturating_sub(1), 1),
                line,
            );
            (free, left) = (row + 1, left - 1);
        }
    }
}
