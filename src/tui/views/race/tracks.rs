//! Curves as columns of dots, joined into one line wherever they run together.
//!
//! Two lines that weave about each other would read as one broken line of two colours. Here the later
//! one gives way for the whole stretch, and shares the other's name if it ends there. Lines that are
//! near but distinct are both drawn, and the cells that they share take the earlier one's colour.

use super::curves::Curve;
use crate::tui::draw::Plot;
use crate::tui::draw::plot::{DOTS_ACROSS, Dot};
use ratatui::style::Style;

/// Lines that meet for no more cells than this are only crossing, and both are drawn.
const CROSSING: usize = 2;
/// Lines run together where they are within this many dots.
const TOGETHER: f64 = 1.0;
/// Lines that part for no more cells than this, and by no more dots than that, have not parted.
const BRIEF_PARTING: usize = 6;
const SLIGHT_PARTING: f64 = 3.0;

/// A line: for each column of dots, the top and the bottom row that it covers.
pub struct Track {
    columns: Vec<Option<(f64, f64)>>,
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
        if let Some(covered) = self
            .columns
            .get_mut(column as usize)
            .filter(|_| column >= 0.0)
        {
            let (top, bottom) = covered.unwrap_or((row, row));
            *covered = Some((top.min(row), bottom.max(row)));
        }
    }

    fn add_segment(&mut self, from: Dot, to: Dot) {
        let first = (from.0.round() + 1.0).max(0.0);
        let end = to.0.round().min(self.columns.len() as f64);
        for column in (first as usize..end as usize).map(|column| column as f64) {
            let along = (column - from.0) / (to.0 - from.0);
            self.cover(column, from.1 + along * (to.1 - from.1));
        }
        self.cover(to.0.round(), to.1);
    }

    /// Stretches each column to meet the one before, so that a steep line has no gaps.
    fn connect(&mut self) {
        for column in 1..self.columns.len() {
            if let (Some(before), Some(here)) =
                (self.columns[column - 1], &mut self.columns[column])
            {
                here.0 = here.0.min(before.1 + 1.0);
                here.1 = here.1.max(before.0 - 1.0);
            }
        }
    }

    /// The top and the bottom row of dots that the line covers in a column of cells, within the chart.
    fn span(&self, cell: usize) -> Option<(f64, f64)> {
        let columns = &self.columns[cell * DOTS_ACROSS..][..DOTS_ACROSS];
        let covered = columns.iter().flatten().copied();
        let (top, bottom) = covered.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        (bottom >= 0.0 && top <= self.bottom).then_some((top, bottom))
    }

    /// The first of `earlier` that is drawn within `slack` dots of this track in a column of cells.
    fn neighbour(&self, earlier: &[Self], cell: usize, slack: f64) -> Option<usize> {
        let (top, bottom) = self.span(cell)?;
        let is_near = |(other_top, other_bottom): (f64, f64)| {
            (other_top - top).abs() <= slack && (other_bottom - bottom).abs() <= slack
        };
        let is_host =
            |other: &Self| other.hosts[cell].is_none() && other.span(cell).is_some_and(is_near);
        earlier.iter().position(is_host)
    }

    /// Gives way to the `earlier` tracks wherever it runs with one of them.
    pub fn join(&mut self, earlier: &[Self]) {
        let cells: Vec<usize> = (0..self.hosts.len()).collect();
        let last_cell = self.last_cell();
        let mut hosts: Vec<_> = cells
            .iter()
            .map(|&cell| self.neighbour(earlier, cell, TOGETHER))
            .collect();
        let stretches = |hosts: &[Option<usize>]| -> Vec<Vec<usize>> {
            let own = &cells[..last_cell.map_or(0, |last| last + 1)];
            let alike = |a: &usize, b: &usize| hosts[*a].is_some() == hosts[*b].is_some();
            own.chunk_by(alike).map(<[usize]>::to_vec).collect()
        };
        for stretch in stretches(&hosts).into_iter().skip(1) {
            let beside = |cell: &usize| self.neighbour(earlier, *cell, SLIGHT_PARTING);
            let is_parting = hosts[stretch[0]].is_none() && stretch.len() <= BRIEF_PARTING;
            let ends_the_line = stretch.last().copied() == last_cell;
            let is_brief = !ends_the_line || stretch.len() <= CROSSING;
            if is_parting && is_brief && stretch.iter().all(|cell| beside(cell).is_some()) {
                stretch.iter().for_each(|cell| hosts[*cell] = beside(cell));
            }
        }
        for stretch in stretches(&hosts) {
            if stretch.len() <= CROSSING {
                stretch.iter().for_each(|cell| hosts[*cell] = None);
            }
        }
        self.hosts = hosts;
    }

    /// The last column of cells in which the line is within the chart.
    fn last_cell(&self) -> Option<usize> {
        (0..self.hosts.len()).rfind(|cell| self.span(*cell).is_some())
    }

    /// The track that this one ends as a part of, if that ends there too.
    pub fn ends_with(&self, earlier: &[Self]) -> Option<usize> {
        let cell = self.last_cell()?;
        let ends_here = |host: &usize| {
            earlier[*host]
                .last_cell()
                .is_some_and(|last| last <= cell + 1)
        };
        self.hosts[cell].filter(ends_here)
    }

    /// The last dot within the chart; or if there is none, the first beyond it.
    pub fn end(&self) -> Option<Dot> {
        let covered = || {
            let columns = self.columns.iter().enumerate();
            columns.filter_map(|(column, rows)| Some((column as f64, (*rows)?)))
        };
        let is_inside = |(top, bottom): (f64, f64)| bottom >= 0.0 && top <= self.bottom;
        let inside = covered().rfind(|(_, rows)| is_inside(*rows));
        let (column, (top, bottom)) = inside.or_else(|| covered().next())?;
        let row = if bottom > self.bottom {
            bottom
        } else if top < 0.0 {
            top
        } else {
            0.5 * (top + bottom)
        };
        Some((column, row.clamp(0.0, self.bottom.max(0.0))))
    }

    pub fn draw(&self, plot: &mut Plot, style: Style) {
        for (column, rows) in self.columns.iter().enumerate() {
            if let Some((top, bottom)) = rows.filter(|_| self.hosts[column / DOTS_ACROSS].is_none())
            {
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
        (0..80)
            .map(f64::from)
            .for_each(|column| track.cover(column, row(column)));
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
