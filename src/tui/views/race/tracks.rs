//! Curves as columns of dots, joined into one line wherever they run together.
//!
//! Two lines that weave about each other would read as one broken line of two colours. Here the
//! later one gives way for the whole stretch, and shares the other's name if it ends there. Lines
//! that are near but distinct are both drawn, and the cells that they share take the earlier one's
//! colour.

use super::curves::Curve;
use crate::tui::draw::Plot;
use crate::tui::draw::plot::{DOTS_ACROSS, Dot};
use ratatui::style::Style;
use std::ops::Range;

/// Lines that meet for no more cells than this are only crossing, and both are drawn.
const CROSSING: usize = 2;
/// Lines run together where they are within this many dots.
const TOGETHER: f64 = 1.0;
/// Lines that part for no more cells than this, and by no more dots than that, have not parted.
const BRIEF_PARTING: usize = 6;
const SLIGHT_PARTING: f64 = 3.0;

/// The rows of dots that a line covers in one column. They count downwards.
#[derive(Clone, Copy)]
struct Rows {
    top: f64,
    bottom: f64,
}

impl Rows {
    fn union(self, other: Self) -> Self {
        Self {
            top: self.top.min(other.top),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// Whether each end is within `slack` dots of the other's.
    fn is_near(self, other: Self, slack: f64) -> bool {
        (other.top - self.top).abs() <= slack && (other.bottom - self.bottom).abs() <= slack
    }
}

/// A line, as the rows that it covers in each column of dots.
pub struct Track {
    columns: Vec<Option<Rows>>,
    /// The chart's last row of dots.
    bottom: f64,
    /// For each column of cells, the earlier track that stands for this one there.
    hosts: Vec<Option<usize>>,
}

impl Track {
    pub fn of(curve: &Curve, plot: &Plot) -> Self {
        let (right, bottom) = plot.corner();
        let width = (right + 1.0) as usize;
        let mut track = Self {
            columns: vec![None; width],
            bottom,
            hosts: vec![None; width / DOTS_ACROSS],
        };
        let mut last: Option<Dot> = None;
        for (at, height) in &curve.points {
            let dot = height.and_then(|height| plot.dot_at((*at, height.median)));
            if let Some(dot) = dot {
                track.add_segment(last.unwrap_or(dot), dot);
            }
            last = dot;
        }
        track.connect();
        track
    }

    fn cover(&mut self, column: f64, row: f64) {
        // Just outside the chart is as good as far outside.
        let row = row.round().clamp(-1.0, self.bottom + 1.0);
        if column >= 0.0
            && let Some(covered) = self.columns.get_mut(column as usize)
        {
            let added = Rows {
                top: row,
                bottom: row,
            };
            *covered = Some(covered.map_or(added, |rows| rows.union(added)));
        }
    }

    fn add_segment(&mut self, (from_column, from_row): Dot, (to_column, to_row): Dot) {
        let first = (from_column.round() + 1.0).max(0.0);
        let end = to_column.round().min(self.columns.len() as f64);
        for column in (first as usize..end as usize).map(|column| column as f64) {
            let along = (column - from_column) / (to_column - from_column);
            self.cover(column, from_row + along * (to_row - from_row));
        }
        self.cover(to_column.round(), to_row);
    }

    /// Stretches each column to meet the one before, so that a steep line has no gaps.
    fn connect(&mut self) {
        for column in 1..self.columns.len() {
            if let Some(before) = self.columns[column - 1]
                && let Some(here) = &mut self.columns[column]
            {
                here.top = here.top.min(before.bottom + 1.0);
                here.bottom = here.bottom.max(before.top - 1.0);
            }
        }
    }

    fn is_on_chart(&self, rows: Rows) -> bool {
        rows.bottom >= 0.0 && rows.top <= self.bottom
    }

    /// The rows of dots that the line covers in a column of cells, if any is within the chart.
    fn span(&self, cell: usize) -> Option<Rows> {
        let columns = &self.columns[cell * DOTS_ACROSS..][..DOTS_ACROSS];
        let rows = columns.iter().flatten().copied().reduce(Rows::union)?;
        self.is_on_chart(rows).then_some(rows)
    }

    /// The first of `earlier` that is drawn within `slack` dots of this track in a column of cells.
    fn neighbour(&self, earlier: &[Self], cell: usize, slack: f64) -> Option<usize> {
        let own = self.span(cell)?;
        earlier.iter().position(|other| {
            let is_drawn = other.hosts[cell].is_none();
            is_drawn
                && other
                    .span(cell)
                    .is_some_and(|rows| own.is_near(rows, slack))
        })
    }

    /// Gives way to the `earlier` tracks wherever it runs with one of them.
    pub fn join(&mut self, earlier: &[Self]) {
        self.hosts = (0..self.hosts.len())
            .map(|cell| self.neighbour(earlier, cell, TOGETHER))
            .collect();
        self.close_brief_partings(earlier);
        for stretch in self.stretches() {
            if stretch.len() <= CROSSING {
                self.hosts[stretch].fill(None);
            }
        }
    }

    /// Gives way also where it has left its host only briefly and slightly.
    fn close_brief_partings(&mut self, earlier: &[Self]) {
        // The first stretch has no host before it to have parted from.
        for stretch in self.stretches().into_iter().skip(1) {
            let has_parted = self.hosts[stretch.start].is_none();
            let ends_the_line = stretch.end == self.length();
            let longest = if ends_the_line {
                CROSSING
            } else {
                BRIEF_PARTING
            };
            if !has_parted || stretch.len() > longest {
                continue;
            }
            let beside = |cell| self.neighbour(earlier, cell, SLIGHT_PARTING);
            let hosts: Vec<Option<usize>> = stretch.clone().map(beside).collect();
            if hosts.iter().all(Option::is_some) {
                self.hosts[stretch].copy_from_slice(&hosts);
            }
        }
    }

    /// The line's columns of cells, in runs that all have a host or all have none.
    fn stretches(&self) -> Vec<Range<usize>> {
        let hosts = &self.hosts[..self.length()];
        let mut stretches = Vec::new();
        let mut start = 0;
        for run in hosts.chunk_by(|a, b| a.is_some() == b.is_some()) {
            stretches.push(start..start + run.len());
            start += run.len();
        }
        stretches
    }

    /// The last column of cells in which the line is within the chart.
    fn last_cell(&self) -> Option<usize> {
        (0..self.hosts.len()).rfind(|cell| self.span(*cell).is_some())
    }

    /// The columns of cells from the chart's left edge to the line's end.
    fn length(&self) -> usize {
        self.last_cell().map_or(0, |last| last + 1)
    }

    /// The track that this one ends as a part of, if that ends there too.
    pub fn ends_with(&self, earlier: &[Self]) -> Option<usize> {
        let cell = self.last_cell()?;
        let host = self.hosts[cell]?;
        let ends_here = earlier[host].last_cell()? <= cell + 1;
        ends_here.then_some(host)
    }

    /// Each column of dots that the line reaches, with its rows there.
    fn covered(&self) -> impl DoubleEndedIterator<Item = (usize, Rows)> {
        let columns = self.columns.iter().enumerate();
        columns.filter_map(|(column, rows)| Some((column, (*rows)?)))
    }

    /// The last dot within the chart; or if there is none, the first beyond it.
    pub fn end(&self) -> Option<Dot> {
        let inside = self.covered().rfind(|(_, rows)| self.is_on_chart(*rows));
        let (column, Rows { top, bottom }) = inside.or_else(|| self.covered().next())?;
        let row = if bottom > self.bottom {
            bottom
        } else if top < 0.0 {
            top
        } else {
            0.5 * (top + bottom)
        };
        Some((column as f64, row.clamp(0.0, self.bottom.max(0.0))))
    }

    pub fn draw(&self, plot: &mut Plot, style: Style) {
        for (column, Rows { top, bottom }) in self.covered() {
            if self.hosts[column / DOTS_ACROSS].is_none() {
                plot.segment((column as f64, top), (column as f64, bottom), 1, style);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line across 40 cells, at `row(column)` dots from the top.
    fn track(row: impl Fn(f64) -> f64) -> Track {
        let mut track = Track {
            columns: vec![None; 40 * DOTS_ACROSS],
            bottom: 39.0,
            hosts: vec![None; 40],
        };
        for column in (0..80).map(f64::from) {
            track.cover(column, row(column));
        }
        track.connect();
        track
    }

    #[test]
    fn a_line_that_weaves_about_another_joins_it_for_the_whole_way() {
        let first = [track(|_| 10.0)];
        let mut weaving = track(|column| 10.0 + 2.0 * (column / 3.0).sin());
        weaving.join(&first);
        assert!(
            weaving.hosts.iter().all(|host| *host == Some(0)),
            "{:?}",
            weaving.hosts
        );
        assert_eq!(weaving.ends_with(&first), Some(0));
    }

    #[test]
    fn a_line_that_crosses_another_or_runs_apart_stays_whole() {
        let first = [track(|_| 10.0)];
        for mut other in [track(|column| 2.0 * column - 50.0), track(|_| 17.0)] {
            other.join(&first);
            assert!(other.hosts.iter().all(Option::is_none), "{:?}", other.hosts);
        }
    }
}
