//! Charts for commands that print and end, and so do not take over the terminal.

use super::draw::{Pen, Theme, rows};
use super::views::PathCharts;
use crate::export::{PathCurves, SolvedPath};
use crossterm::style::{Attribute, Color as Ink, SetAttribute, SetForegroundColor};
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};
use std::io::{self, Write};

const WIDTHS: std::ops::RangeInclusive<u16> = 60..=120;
const CURVE_ROWS: u16 = 14;
const VALIDATION_ROWS: u16 = 8;

/// Prints the Path view's charts, as wide as the terminal.
pub fn print_path(path: &SolvedPath, folds: usize, out: &mut dyn Write) -> io::Result<()> {
    let columns = crossterm::terminal::size().map_or(0, |(columns, _)| columns);
    let width = columns
        .saturating_sub(1)
        .clamp(*WIDTHS.start(), *WIDTHS.end());
    let height = CURVE_ROWS + path.validation.as_ref().map_or(0, |_| VALIDATION_ROWS);
    let mut area = Rect::new(0, 0, width, height);
    let mut buffer = Buffer::empty(area);
    let mut pen = Pen::new(&mut buffer, Theme::detect(false));
    let grid: Vec<f64> = path.points.iter().map(|point| point.mu).collect();
    let charts = PathCharts {
        study: &path.study,
        grid: &grid,
        curves: &PathCurves::of(&path.study, &path.points),
    };
    charts.draw_curves(
        &mut pen,
        rows(&mut area, CURVE_ROWS),
        "",
        path.validation.is_none(),
    );
    if let Some(validation) = &path.validation {
        charts.draw_validation(&mut pen, area, validation, folds);
    }
    pen.finish();
    buffer
        .content
        .chunks(width.into())
        .try_for_each(|row| print_row(row, out))
}

fn print_row(row: &[Cell], out: &mut dyn Write) -> io::Result<()> {
    let end = row
        .iter()
        .rposition(|cell| cell.symbol() != " ")
        .map_or(0, |last| last + 1);
    let same_style = |a: &Cell, b: &Cell| a.fg == b.fg && a.modifier == b.modifier;
    // A wide character covers the cell after its own.
    let mut covered = 0;
    for run in row[..end].chunk_by(same_style) {
        if let Color::Indexed(index) = run[0].fg {
            write!(out, "{}", SetForegroundColor(Ink::AnsiValue(index)))?;
        }
        let is_bold = run[0].modifier.contains(Modifier::BOLD);
        if is_bold {
            write!(out, "{}", SetAttribute(Attribute::Bold))?;
        }
        for cell in run {
            if covered == 0 {
                out.write_all(cell.symbol().as_bytes())?;
                covered = crate::text::width(cell.symbol()).max(1);
            }
            covered -= 1;
        }
        if is_bold || run[0].fg != Color::Reset {
            write!(out, "{}", SetAttribute(Attribute::Reset))?;
        }
    }
    writeln!(out)
}
