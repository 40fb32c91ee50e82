//! Text and rules on a chart. They take only the cells that lines have left blank, so draw them
//! last.

use super::{Plot, Point};
use crate::tui::draw::theme::FAINT;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;

/// How many cells from the end of its line a tag may stand.
const TAG_REACH: u16 = 8;

/// A name for the line that ends at a point.
pub struct Tag {
    pub at: Point,
    /// A joint name may take several rows.
    pub rows: Vec<Line<'static>>,
}

impl Tag {
    pub fn new(at: Point, text: String, style: Style) -> Self {
        Self {
            at,
            rows: vec![Line::styled(text, style)],
        }
    }
}

/// Whether it is nothing, or a level rule.
fn is_background(symbol: char) -> bool {
    matches!(symbol, ' ' | '╌')
}

/// Whether it is nothing, or part of a line.
fn is_dots(symbol: char) -> bool {
    matches!(symbol, ' ' | '\u{2800}'..='\u{28ff}')
}

impl Plot<'_, '_> {
    /// The cells that `line` would cover.
    pub fn width(&self, line: &Line) -> u16 {
        self.pen.width(line)
    }

    /// Puts a symbol on a point, over whatever is there.
    pub fn mark(&mut self, point: Point, symbol: &str, style: Style) {
        if let Some(cell) = self.cell(point) {
            let area = Rect::new(cell.x, cell.y, 1, 1);
            self.pen.line(area, Line::styled(symbol, style));
        }
    }

    /// As `mark`, but moved right past any text that is there.
    pub fn mark_beside_others(&mut self, point: Point, symbol: &str, style: Style) {
        let Some(cell) = self.cell(point) else { return };
        let mut places = (cell.x..self.area.right()).map(|x| Rect::new(x, cell.y, 1, 1));
        let apart = places.clone().find(|place| self.is_apart_from_text(*place));
        if let Some(place) = apart.or_else(|| places.find(|place| self.has_only_dots(*place))) {
            self.pen.line(place, Line::styled(symbol, style));
        }
    }

    pub fn labelled_mark(&mut self, point: Point, symbol: &str, label: &str, style: Style) {
        self.mark(point, symbol, style);
        self.label(point, label, style);
    }

    /// Writes beside a point: where there is room, or else over the lines.
    pub fn label(&mut self, point: Point, label: &str, style: Style) {
        let Some(cell) = self.cell(point) else { return };
        let label = Line::styled(label, style);
        let width = self.pen.width(&label);
        let columns = [cell.x + 2, cell.x.saturating_sub(width + 1)];
        let rows = [cell.y, cell.y.saturating_sub(1), cell.y + 1];
        let places = rows
            .iter()
            .flat_map(|y| columns.map(|x| Rect::new(x, *y, width, 1)));
        let inside: Vec<Rect> = places.filter(|place| self.holds(*place)).collect();
        let mut apart = inside
            .iter()
            .filter(|place| self.is_apart_from_text(**place));
        let blank = apart.clone().find(|place| self.is_blank(**place));
        let textless = || {
            inside
                .iter()
                .find(|place| self.is_blank(**place) || self.has_only_dots(**place))
        };
        if let Some(&place) = blank.or_else(|| apart.next()).or_else(textless) {
            self.pen.line(place, label);
        }
    }

    fn holds(&self, area: Rect) -> bool {
        self.area.intersection(area) == area
    }

    fn has_only(&self, area: Rect, allows: impl Fn(char) -> bool) -> bool {
        let symbol = |at| self.pen.buffer.cell(at)?.symbol().chars().next();
        area.positions().all(|at| symbol(at).is_some_and(&allows))
    }

    fn is_blank(&self, area: Rect) -> bool {
        self.has_only(area, is_background)
    }

    /// Whether what is written there would neither cover any text nor run into it.
    fn is_apart_from_text(&self, place: Rect) -> bool {
        let with_sides = Rect::new(place.x.saturating_sub(1), place.y, place.width + 2, 1);
        self.has_only(with_sides.intersection(self.area), |symbol| {
            is_background(symbol) || is_dots(symbol)
        })
    }

    fn has_only_dots(&self, area: Rect) -> bool {
        self.has_only(area, is_dots)
    }

    /// Writes the first of `wordings` that a corner of the chart has room for.
    pub fn caption(&mut self, wordings: impl IntoIterator<Item = Line<'static>>) {
        let area = self.area;
        for wording in wordings {
            let width = self.pen.width(&wording);
            let left = area.x + 1;
            let right = area.right().saturating_sub(width);
            let foot = area.bottom().saturating_sub(1);
            let corners = [(right, area.y), (left, foot), (right, foot), (left, area.y)];
            let mut rooms = corners.into_iter().map(|(x, y)| Rect::new(x, y, width, 1));
            if let Some(room) = rooms.find(|room| self.holds(*room) && self.is_blank(*room)) {
                self.pen.line(room, wording);
                return;
            }
        }
    }

    /// A rule down the chart, behind what is there, with its label on the highest row that has
    /// room.
    pub fn vertical(&mut self, x: f64, symbol: &str, label: &str, style: Style) {
        let Some(cell) = self.cell((x, self.y.value(0.5))) else {
            return;
        };
        let rule = Rect::new(cell.x, self.area.y, 1, self.area.height);
        let width = self.pen.width(&label.into());
        let sides = [cell.x + 1, cell.x.saturating_sub(width)];
        let room = (rule.rows())
            .flat_map(|row| sides.map(|x| Rect { x, width, ..row }))
            .find(|room| self.holds(*room) && self.is_blank(*room));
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
        let row = Rect::new(self.area.x, cell.y, self.area.width, 1);
        self.pen
            .line(row, Line::styled("╌".repeat(row.width.into()), FAINT));
        self.pen.line(row, Line::styled(label, FAINT));
    }

    /// Names lines at their ends. Those with no room there are stacked just beyond the longest
    /// line, in their order from the top; if the chart is too short for all, the last in `tags` go
    /// without.
    pub fn tags(&mut self, tags: impl IntoIterator<Item = Tag>) {
        let (right, bottom) = self.corner();
        let placed = |Tag { at, rows }| {
            let (column, row) = self.dot_at(at)?;
            let end = self.cell_of((column.min(right), row.min(bottom).max(0.0)))?;
            Some((row, end, rows))
        };
        let tags: Vec<_> = tags.into_iter().filter_map(placed).collect();
        let furthest = tags.iter().map(|(_, end, _)| end.x).max();
        let stack_column = furthest.unwrap_or_default() + 2;
        let mut stacked = Vec::new();
        let mut stacked_rows = 0;
        for (row, end, rows) in tags {
            let height = rows.len() as u16;
            if let Some(room) = self.room_beside(end, stack_column, &rows) {
                self.write_rows(room, rows);
            } else if stacked_rows + height <= self.area.height {
                stacked_rows += height;
                stacked.push((row, end.y, rows));
            }
        }
        stacked.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
        let width = (self.area.right() + self.gutter).saturating_sub(stack_column);
        let mut free = self.area.y;
        for (_, wanted, rows) in stacked {
            let height = rows.len() as u16;
            let centred = wanted.saturating_sub(height / 2);
            let y = centred.max(free).min(self.area.bottom() - stacked_rows);
            self.write_rows(Rect::new(stack_column, y, width, height), rows);
            free = y + height;
            stacked_rows -= height;
        }
    }

    /// Blank room for these rows, just beyond the `end` of a line and short of the column `limit`.
    fn room_beside(&self, end: Position, limit: u16, rows: &[Line]) -> Option<Rect> {
        let width = rows.iter().map(|row| self.pen.width(row)).max()?;
        let height = rows.len() as u16;
        let lowest = self.area.bottom().saturating_sub(height);
        let top = (end.y.saturating_sub(height / 2).min(lowest)).max(self.area.y);
        (2..TAG_REACH)
            .map(|gap| Rect::new(end.x + gap, top, width, height))
            .filter(|room| room.right() < limit && room.bottom() <= self.area.bottom())
            .find(|room| self.is_blank(room.outer(Margin::new(1, 0))))
    }

    fn write_rows(&mut self, room: Rect, rows: Vec<Line>) {
        for (row, line) in room.rows().zip(rows) {
            self.pen.line(row, line);
        }
    }
}
