//! The paper's figure: a panel for each λ, with each variant's median over the seeds between its quartiles.

use super::{Across, Curve, Figure, Panel, Up};
use crate::export::{Axis, Metric};
use crate::race::{Cell, Row, quantile};
use crate::text::number;

impl Figure {
    pub fn of_sweep(title: String, cells: &[Cell], axis: Axis, metric: Metric) -> Self {
        let mut panels: Vec<Panel> = Vec::new();
        for cell in cells {
            let lambda = cell
                .lambda
                .0
                .map_or("auto".into(), |lambda| number(lambda, 3));
            let title = format!("λ = {lambda}");
            let place = panels.iter().position(|panel| panel.title == title);
            let place = place.unwrap_or_else(|| {
                let optimum = |rows: &Vec<Row>| Some(rows[0].objective? - rows[0].suboptimality?);
                let typical = quantile(cell.traces.iter().filter_map(optimum).collect(), 0.5);
                panels.push(Panel {
                    title,
                    curves: Vec::new(),
                    optimum: typical.filter(|_| metric == Metric::Objective),
                });
                panels.len() - 1
            });
            panels[place]
                .curves
                .push(Curve::of_cell(cell, axis, metric));
        }
        Self {
            title,
            headline: String::new(),
            across: Across::of(axis, true),
            up: Up::of(metric),
            panels,
            table: Vec::new(),
        }
    }
}

impl Curve {
    /// A run that has ended stays at its last value, so that the median does not jump as runs drop out.
    fn of_cell(cell: &Cell, axis: Axis, metric: Metric) -> Self {
        let mut by_length: Vec<&Vec<Row>> = cell.traces.iter().collect();
        by_length.sort_by_key(|rows| rows.last().map(|row| row.iteration));
        let mut curve = Self {
            label: cell.label.clone(),
            status: cell.status,
            ..Self::default()
        };
        for row in by_length[by_length.len() / 2] {
            let Some(x) = axis.of(row) else { continue };
            let value = |rows: &&Vec<Row>| {
                let later = rows.partition_point(|own| own.iteration <= row.iteration);
                metric.of(&rows[later - 1])
            };
            let values: Vec<f64> = by_length.iter().filter_map(value).collect();
            let [low, median, high] =
                [0.25, 0.5, 0.75].map(|share| quantile(values.clone(), share));
            curve.points.push((x, median));
            if let Some((low, high)) = low.zip(high).filter(|_| by_length.len() > 1) {
                curve.band.push((x, low, high));
            }
        }
        curve
    }
}
