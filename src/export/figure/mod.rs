//! Figures: panels of curves on log axes, as SVG or PNG.

mod pdf;
mod render;
mod scale;
mod svg;

use super::Series;
use crate::race::{Cell, Clock, LaneStatus, Row, quantile};
use crate::text::number;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Axis {
    Steps,
    Epochs,
    Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Metric {
    Suboptimality,
    Objective,
    /// A stream's objective over its latest rows
    Recent,
    Gap,
    Residual,
    Regret,
    Nonzeros,
}

impl Axis {
    pub fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Steps => Some(row.iteration as f64),
            Self::Epochs => row.epoch,
            Self::Seconds => row.seconds,
        }
    }

    /// Epochs if the lanes kept level by them and not by steps.
    pub fn best_for(lanes: &[Series]) -> Self {
        let last = lanes.iter().filter_map(|lane| lane.history.rows().last());
        let unevenness = |axis: Self| {
            let ends = last
                .clone()
                .filter(|row| row.status != LaneStatus::Diverged)
                .map(|row| axis.of(row))
                .collect::<Option<Vec<f64>>>()?;
            Some(ends.iter().copied().reduce(f64::max)? / ends.iter().copied().reduce(f64::min)?)
        };
        let all_known = lanes
            .iter()
            .flat_map(|lane| lane.history.rows())
            .all(|row| row.epoch.is_some());
        let more_even = unevenness(Self::Epochs)
            .zip(unevenness(Self::Steps))
            .is_some_and(|(epochs, steps)| epochs < 0.99 * steps);
        if more_even && all_known {
            Self::Epochs
        } else {
            Self::Steps
        }
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl From<Clock> for Axis {
    fn from(clock: Clock) -> Self {
        if clock == Clock::Epochs {
            Self::Epochs
        } else {
            Self::Steps
        }
    }
}

impl Metric {
    pub fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Suboptimality => row.suboptimality,
            Self::Objective => row.objective,
            Self::Recent => row.recent_objective,
            Self::Gap => row.gap,
            Self::Residual => row.residual,
            Self::Regret => row.regret,
            Self::Nonzeros => row.nonzeros.map(|count| count as f64),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Suboptimality => "f − f*",
            Self::Objective => "objective",
            Self::Recent => "recent objective",
            Self::Gap => "duality gap",
            Self::Residual => "residual",
            Self::Regret => "regret",
            Self::Nonzeros => "nonzeros",
        }
    }

    /// Suboptimality if every lane has it somewhere, else the objective.
    pub fn best_for(lanes: &[Series]) -> Self {
        let has_it = |lane: &Series| {
            lane.history
                .rows()
                .iter()
                .any(|row| row.suboptimality.is_some())
        };
        if lanes.iter().all(has_it) {
            Self::Suboptimality
        } else {
            Self::Objective
        }
    }
}

/// Panels that share their axes and one legend.
pub struct Figure {
    title: String,
    axis: Axis,
    metric: Metric,
    panels: Vec<Panel>,
}

#[derive(Default)]
struct Panel {
    title: String,
    curves: Vec<Curve>,
    /// f*, drawn as a line on the objective.
    optimum: Option<f64>,
}

#[derive(Default)]
struct Curve {
    /// Curves with the same label have the same look.
    label: String,
    /// An unknown y breaks the line.
    points: Vec<(f64, Option<f64>)>,
    /// (x, low, high).
    band: Vec<(f64, f64, f64)>,
    /// (x, y, what changed).
    changes: Vec<(f64, Option<f64>, String)>,
    diverged: bool,
}

impl Figure {
    /// One panel, with a curve for each lane.
    pub fn of_lanes(title: String, lanes: &[Series], axis: Axis, metric: Metric) -> Self {
        let last = |lane: &Series| lane.history.rows().last().copied().unwrap_or_default();
        let with_lambda = |lane: &Series| match last(lane).lambda {
            Some(lambda) => format!("{}, λ {}", lane.label, number(lambda, 3)),
            None => lane.label.clone(),
        };
        let curve = |(place, lane): (usize, &Series)| {
            let (label, point) = (with_lambda(lane), |row: &Row| {
                Some((axis.of(row)?, metric.of(row)))
            });
            let twins = lanes[..place]
                .iter()
                .filter(|other| with_lambda(other) == label)
                .count();
            let change = |marker: &crate::race::Marker| {
                point(&marker.row).map(|(x, y)| (x, y, marker.label.clone()))
            };
            Curve {
                label: if twins > 0 {
                    format!("{label} ({})", twins + 1)
                } else {
                    label
                },
                points: lane.history.rows().iter().filter_map(point).collect(),
                changes: lane.markers.iter().filter_map(change).collect(),
                diverged: last(lane).status == LaneStatus::Diverged,
                band: Vec::new(),
            }
        };
        let optimum = lanes
            .iter()
            .map(last)
            .filter(|row| row.status != LaneStatus::Diverged)
            .find_map(|row| Some(row.objective? - row.suboptimality?));
        let panel = Panel {
            curves: lanes.iter().enumerate().map(curve).collect(),
            optimum,
            ..Panel::default()
        };
        Self {
            title,
            axis,
            metric,
            panels: vec![panel],
        }
    }

    /// The paper's figure: a panel for each λ, with each variant's median over the seeds between its quartiles.
    pub fn of_sweep(title: String, cells: &[Cell], axis: Axis, metric: Metric) -> Self {
        let mut panels: Vec<Panel> = Vec::new();
        for cell in cells {
            let title = format!(
                "λ = {}",
                cell.lambda
                    .0
                    .map_or("auto".into(), |lambda| number(lambda, 3))
            );
            let place = panels
                .iter()
                .position(|panel| panel.title == title)
                .unwrap_or_else(|| {
                    let optima = cell
                        .traces
                        .iter()
                        .filter_map(|rows| Some(rows[0].objective? - rows[0].suboptimality?));
                    panels.push(Panel {
                        title,
                        curves: Vec::new(),
                        optimum: quantile(optima.collect(), 0.5),
                    });
                    panels.len() - 1
                });
            panels[place]
                .curves
                .push(Curve::of_cell(cell, axis, metric));
        }
        Self {
            title,
            axis,
            metric,
            panels,
        }
    }

    /// Whether there is nothing to draw.
    pub fn is_empty(&self) -> bool {
        self.panels
            .iter()
            .flat_map(|panel| &panel.curves)
            .all(|curve| curve.points.iter().all(|point| point.1.is_none()))
    }

    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(svg::draw(self).as_bytes())
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&render::png(&svg::draw(self))?)
    }

    /// Writes the figure as a one-page vector PDF.
    pub fn write_pdf(&self, out: &mut dyn Write) -> io::Result<()> {
        let shapes = render::shapes(&svg::draw(self))?;
        out.write_all(&pdf::document(&shapes)?)
    }
}

impl Curve {
    /// A run that has ended stays at its last value, so that the median does not jump as runs drop out.
    fn of_cell(cell: &Cell, axis: Axis, metric: Metric) -> Self {
        let mut by_length: Vec<&Vec<Row>> = cell.traces.iter().collect();
        by_length.sort_by_key(|rows| rows.last().map(|row| row.iteration));
        let mut curve = Self {
            label: cell.label.clone(),
            diverged: cell.status == LaneStatus::Diverged,
            ..Self::default()
        };
        for row in by_length[by_length.len() / 2] {
            let at = |rows: &&Vec<Row>| {
                metric.of(&rows[rows.partition_point(|own| own.iteration <= row.iteration) - 1])
            };
            let [low, median, high] = [0.25, 0.5, 0.75]
                .map(|share| quantile(by_length.iter().filter_map(at).collect(), share));
            let Some(x) = axis.of(row) else { continue };
            curve.points.push((x, median));
            curve.band.extend(
                low.zip(high)
                    .filter(|_| by_length.len() > 1)
                    .map(|(low, high)| (x, low, high)),
            );
        }
        curve
    }
}
