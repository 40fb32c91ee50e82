//! The sweep as a heat map, with a headline above it and the chosen cell in words below.

use super::work::{COLUMNS, Place};
use super::{SweepView, outcome};
use crate::race::{Cell, Clock, LaneStatus};
use crate::study::Lambda;
use crate::text::{number, short};
use crate::tui::draw::theme::{self, BAD, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Hotspot, Pen, rows, window};
use crate::tui::views::Setup;
use crate::variants::Algorithm;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

/// The heat runs from no progress to this many digits of it.
const DIGITS: f64 = 8.0;
/// Less than this share of the error is too near rounding error to tell cells apart by.
const ROUNDING: f64 = 1e-13;
/// The widths of the column of variants and of the widest column of cells, each with the space
/// that follows it.
const NAME_WIDTH: u16 = 9;
const WIDEST_COLUMN: u16 = 12;
/// From this width each row ends with a sentence about its variant.
const WIDE: u16 = 150;
/// The rows that the grid leaves for the words on the chosen cell.
pub const DETAIL_ROWS: u16 = 2;
/// The title, and the row of λ.
const HEADING_ROWS: u16 = 2;

impl SweepView {
    /// Draws on rows taken from `area`. The variants are spaced apart if all of them then fit.
    pub(super) fn draw_grid(&self, pen: &mut Pen, area: &mut Rect, setup: &Setup) {
        let subject = format!("the error left after {}", run_length(setup));
        let count = self.algorithms.len();
        let room = usize::from(area.height.saturating_sub(HEADING_ROWS + DETAIL_ROWS));
        let shown = window(count, self.cursor.row, room);
        let mut title = vec![
            Span::styled(subject, STRONG),
            Span::styled("  ★ each variant's best", FAINT),
        ];
        if shown.len() < count {
            let part = format!(" · {}-{} of {count}", shown.start + 1, shown.end);
            title.push(Span::styled(part, FAINT));
        }
        pen.title(area, title);

        let column_width = area.width.saturating_sub(NAME_WIDTH) / COLUMNS as u16;
        let cell_width = column_width.min(WIDEST_COLUMN).saturating_sub(1);
        let mut headings = vec![(NAME_WIDTH - 1, Line::styled("λ", FAINT).right_aligned())];
        for lambda in &self.lambdas {
            let heading = Line::styled(describe_lambda(*lambda), FAINT);
            headings.push((cell_width, heading.centered()));
        }
        pen.columns(area, headings);

        let gap = u16::from(2 * count <= room);
        for row in shown {
            self.draw_row(pen, area, row, cell_width);
            rows(area, gap);
        }
    }

    fn draw_row(&self, pen: &mut Pen, area: &mut Rect, row: usize, cell_width: u16) {
        let algorithm = self.algorithms[row];
        let best = self.best(|place| place.row == row);
        let name_style = if row == self.cursor.row {
            STRONG
        } else {
            PLAIN
        };
        let mut cells = vec![(NAME_WIDTH - 1, Line::styled(algorithm.label(), name_style))];
        for column in 0..COLUMNS {
            let x = area.x + NAME_WIDTH + column as u16 * (cell_width + 1);
            let cell_area = Rect::new(x, area.y, cell_width, 1);
            pen.hotspot(cell_area, Hotspot::Cell { row, column });
            let place = Place { row, column };
            let line = self.cell_line(place, best == Some(place), cell_width.into());
            cells.push((cell_width, line));
        }
        if area.width >= WIDE {
            let about = format!(" {}", algorithm.variant().about());
            cells.push((u16::MAX, Line::styled(about, FAINT)));
        }
        pen.columns(area, cells);
    }

    fn cell_line(&self, place: Place, is_best: bool, width: usize) -> Line<'static> {
        let (text, mut style) = match self.cells.get(&place) {
            Some(cell) => figure(cell, width),
            None if self.has_cell(place) => ("·".into(), FAINT),
            None => ("no λ".into(), FAINT),
        };
        let is_chosen = place == self.cursor;
        if is_chosen {
            style = style.bold().underlined();
        }
        let mark = if is_chosen { '▸' } else { ' ' };
        let star = if is_best { '★' } else { ' ' };
        let room = width.saturating_sub(2);
        Line::styled(format!("{mark}{text:^room$}{star}"), style)
    }

    /// The best of the cells in these places: the soonest to finish, or else the one that got
    /// furthest.
    fn best(&self, among: impl Fn(Place) -> bool) -> Option<Place> {
        let candidates = self.cells.iter().filter(|(place, _)| among(**place));
        let scored = candidates.filter_map(|(place, cell)| Some((*place, outcome::score(cell)?)));
        let (best, _) = scored.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(best)
    }

    pub(super) fn headline(&self) -> Line<'static> {
        if let Some(fault) = &self.fault {
            return Line::styled(fault.clone(), BAD);
        }
        let mut line = Line::default();
        if let Some(place) = self.best(|_| true) {
            let cell = &self.cells[&place];
            let name = describe_cell(cell.algorithm, cell.lambda);
            let best = format!("★ {name}: {}  ", outcome::describe(cell));
            line.push_span(Span::styled(best, STRONG));
        }
        let done = self.cells.len();
        let all = self.places().count();
        if done < all {
            let progress = format!("running cell {} of {all}…", done + 1);
            line.push_span(Span::styled(progress, FAINT));
        }
        line
    }

    /// The chosen cell, in words.
    pub(super) fn detail(&self) -> String {
        let Some((algorithm, lambda)) = self.at_cursor() else {
            return String::new();
        };
        let mut place = self.cursor;
        if !self.has_cell(place) {
            place.column = 0;
        }
        let cell = self.cells.get(&place);
        let mut text = format!("▸ {}", describe_cell(algorithm, lambda));
        if lambda == Lambda(None)
            && let Some(used) = cell.and_then(last_lambda)
        {
            text += &format!(" ({})", number(used, 3));
        }
        let outcome = cell.map_or("not run yet".into(), outcome::describe);
        format!("{text}: {outcome}.")
    }
}

/// What a cell of this width says, and its colour.
fn figure(cell: &Cell, width: usize) -> (String, Style) {
    // The cursor's mark and the star take a place each.
    let word = |whole: &str, brief: &str| {
        let fits = whole.len() + 2 <= width;
        String::from(if fits { whole } else { brief })
    };
    match (cell.status, cell.relative) {
        (LaneStatus::Diverged, _) => (word("diverged", "div."), BAD),
        (LaneStatus::Failed, _) => (word("failed", "fail"), BAD),
        (LaneStatus::Converged, _) => (word("converged", "conv."), theme::heat(1.0)),
        (_, None) => ("-".into(), FAINT),
        (_, Some(..ROUNDING)) => ("≈0".into(), theme::heat(1.0)),
        (_, Some(error)) => {
            let text = format!("{error:.0e}").replace("e0", "");
            (text, theme::heat(-error.log10() / DIGITS))
        }
    }
}

fn last_lambda(cell: &Cell) -> Option<f64> {
    cell.traces.first()?.last()?.lambda
}

/// "sDRs at λ 0.1".
fn describe_cell(algorithm: Algorithm, lambda: Lambda) -> String {
    if algorithm.variant().takes_step_size() {
        format!("{} at λ {}", algorithm.label(), describe_lambda(lambda))
    } else {
        algorithm.label().into()
    }
}

fn describe_lambda(Lambda(value): Lambda) -> String {
    value.map_or("auto".into(), |value| number(value, 3))
}

fn run_length(Setup { study, plan }: &Setup) -> String {
    let horizon = plan.horizon as f64;
    match plan.clock {
        Clock::Steps => format!("{} steps", short(horizon)),
        Clock::Epochs => format!("{} passes", short(horizon / study.problem.rows() as f64)),
    }
}
