//! Text on the screen. All of it passes through here, where it is made printable and cut to fit.

use super::Theme;
use super::theme::{FAINT, STRONG};
use crate::text::{clipped, printable, width};
use ratatui::buffer::Buffer;
use ratatui::layout::{Alignment, Constraint, Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use std::ops::Range;

/// More cells than any screen has across, and few enough that a sum of widths fits in a `u16`.
const WIDEST_LINE: usize = 10_000;
/// The cells between a popup's edge and its content, the border included.
const POPUP_MARGIN: Margin = Margin::new(2, 1);

pub struct Pen<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
    hotspots: Vec<(Rect, Hotspot)>,
}

/// Something on the screen that the mouse can point at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hotspot {
    /// By its place among the tabs.
    Tab(usize),
    /// By its place in the frame.
    Lane(usize),
    Chart,
    Cell {
        row: usize,
        column: usize,
    },
    /// By its place in the list that is open.
    Choice(usize),
}

/// Takes `count` rows off the top of `area`, and returns them.
pub fn rows(area: &mut Rect, count: u16) -> Rect {
    let taken = Rect {
        height: count.min(area.height),
        ..*area
    };
    area.y += taken.height;
    area.height -= taken.height;
    taken
}

/// The items of a list to show in `room` rows so that the `chosen` one is among them.
pub fn window(len: usize, chosen: usize, room: usize) -> Range<usize> {
    let first = chosen
        .saturating_sub(room / 2)
        .min(len.saturating_sub(room));
    first..len.min(first + room)
}

impl<'a> Pen<'a> {
    pub fn new(buffer: &'a mut Buffer, theme: Theme) -> Self {
        Self {
            buffer,
            theme,
            hotspots: Vec::new(),
        }
    }

    /// Fits the screen to the terminal's abilities, and returns where the mouse can point.
    pub fn finish(self) -> Vec<(Rect, Hotspot)> {
        self.theme.finish(self.buffer);
        self.hotspots
    }

    pub fn hotspot(&mut self, area: Rect, hotspot: Hotspot) {
        self.hotspots.push((area, hotspot));
    }

    pub fn forget_hotspots(&mut self) {
        self.hotspots.clear();
    }

    fn shown(&self, text: &str) -> String {
        self.theme.spell(printable(text))
    }

    /// The cells that `line` would cover.
    pub fn width(&self, line: &Line) -> u16 {
        let span_width = |span: &Span| width(&self.shown(&span.content));
        let cells: usize = line.spans.iter().map(span_width).sum();
        cells.min(WIDEST_LINE) as u16
    }

    /// Writes on the first row of `area`, and returns the cells covered.
    pub fn line<'l>(&mut self, area: Rect, line: impl Into<Line<'l>>) -> u16 {
        let area = area.intersection(self.buffer.area);
        let line = line.into();
        if area.is_empty() {
            return 0;
        }
        let covered = self.width(&line).min(area.width);
        let mut x = match line.alignment {
            Some(Alignment::Right) => area.right() - covered,
            Some(Alignment::Center) => area.x + (area.width - covered) / 2,
            _ => area.x,
        };
        for span in &line.spans {
            let room = usize::from(area.right().saturating_sub(x));
            let style = Style::reset().patch(line.style).patch(span.style);
            let text = clipped(&self.shown(&span.content), room);
            (x, _) = self.buffer.set_stringn(x, area.y, text, room, style);
        }
        covered
    }

    /// The first of `choices` that fits in `room` cells, or else the last.
    pub fn fitting<'l>(&self, room: u16, choices: impl IntoIterator<Item = Line<'l>>) -> Line<'l> {
        let mut last = Line::default();
        for choice in choices {
            if self.width(&choice) <= room {
                return choice;
            }
            last = choice;
        }
        last
    }

    pub fn wrap(&self, text: &str, room: u16) -> Vec<String> {
        let options = textwrap::Options::new(room.into())
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        textwrap::wrap(&self.shown(text), options)
            .into_iter()
            .map(String::from)
            .collect()
    }

    /// Writes wrapped text at the top of `area`, which loses the rows that it takes.
    pub fn paragraph(&mut self, area: &mut Rect, text: &str, style: Style) {
        let mut lines = self.wrap(text, area.width);
        let last = usize::from(area.height.saturating_sub(1));
        if lines.len() > last {
            let rest = lines.split_off(last).join(" ");
            lines.push(rest);
        }
        for line in lines {
            self.line(rows(area, 1), Line::styled(line, style));
        }
    }

    /// Writes a panel's title, ruled to the edge, on a row taken from `area`.
    pub fn title<'l>(&mut self, area: &mut Rect, title: impl Into<Line<'l>>) {
        let row = rows(area, 1);
        let used = row.width.min(self.line(row, title) + 1);
        let rule = Rect {
            x: row.x + used,
            width: row.width - used,
            ..row
        };
        self.line(rule, Line::styled("─".repeat(rule.width.into()), FAINT));
    }

    /// Writes a table's row on a row taken from `area`. A column of no width is left out.
    pub fn columns<'l>(
        &mut self,
        area: &mut Rect,
        cells: impl IntoIterator<Item = (u16, Line<'l>)>,
    ) {
        let mut row = rows(area, 1);
        for (width, cell) in cells.into_iter().filter(|(width, _)| *width > 0) {
            let room = Rect {
                width: width.min(row.width),
                ..row
            };
            self.line(room, cell);
            let step = width.saturating_add(1).min(row.width);
            row.x += step;
            row.width -= step;
        }
    }

    pub fn clear(&mut self, area: Rect) {
        Clear.render(area.intersection(self.buffer.area), self.buffer);
    }

    /// Opens a box over the middle of `area`, with room for up to `width` by `height`, and returns
    /// that room.
    pub fn popup(
        &mut self,
        area: Rect,
        (width, height): (u16, u16),
        title: &str,
        keys: &str,
    ) -> Rect {
        let outer = area.centered(
            Constraint::Length(width + 2 * POPUP_MARGIN.horizontal),
            Constraint::Length(height + 2 * POPUP_MARGIN.vertical),
        );
        self.clear(Rect {
            x: area.x,
            width: area.width,
            ..outer
        });
        Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(FAINT)
            .render(outer, self.buffer);
        let inner = outer.inner(POPUP_MARGIN);
        let border_at = |y: u16| Rect { y, ..inner };
        let title = Span::styled(format!(" {title} "), STRONG);
        self.line(border_at(outer.y), title);
        let keys = Line::styled(format!(" {keys} "), FAINT);
        self.line(border_at(inner.bottom()), keys.right_aligned());
        inner
    }
}
