//! How a race went, as the library's users see it.

use crate::error::{Error, Result};
use crate::export::{Figure, TraceWriter, plot};
use crate::race::{Cost, Headline, LaneFrame, Record, Row};
use nalgebra::DVector;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How a race went.
#[derive(Clone)]
pub struct Trace {
    rows: Vec<Row>,
    lanes: Vec<Lane>,
    leader: Option<usize>,
    headline: String,
    figure: Arc<Figure>,
    failures: Vec<String>,
    pub(super) exports: Vec<PathBuf>,
}

/// Where one method ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lane {
    /// From 1, in the order that the lanes were added.
    pub number: u32,
    /// "sDRs", or your method's own.
    pub name: String,
    /// Its last point.
    pub x: DVector<f64>,
    /// Its last measurement.
    pub last: TraceRow,
    /// "converged", "noise floor".
    pub verdict: &'static str,
}

/// One measurement of one lane. A figure that is not known, or not finite, is `None`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TraceRow {
    /// The lane's number.
    pub lane: u32,
    /// Its steps so far.
    pub iteration: u64,
    /// The rows that it has read, over the rows of the data.
    pub passes: Option<f64>,
    /// The time that its steps have taken.
    pub seconds: Option<f64>,
    /// λ.
    pub step_size: Option<f64>,
    /// f(x).
    pub objective: Option<f64>,
    /// f(x) − f*.
    pub suboptimality: Option<f64>,
    /// The duality gap.
    pub gap: Option<f64>,
    /// The nonzero coefficients; for total variation, the jumps.
    pub nonzeros: Option<usize>,
    /// The method's name: "sdrs", or your own's.
    pub variant: &'static str,
    /// The penalty's weight.
    pub mu: Option<f64>,
    /// How far x is from the optimality condition.
    pub residual: Option<f64>,
    /// The mean excess cost of its steps over that of the optimum.
    pub regret: Option<f64>,
    /// ‖x − x*‖.
    pub distance: Option<f64>,
    /// The mean loss on the rows that are held out.
    pub test_loss: Option<f64>,
    /// "running", "converged", "diverged" or "failed".
    pub status: &'static str,
}

impl Trace {
    pub(super) fn of(record: &Record, failures: Vec<String>) -> Result<Self> {
        let mut rows = Vec::new();
        let read = record.try_for_each_row(|row| {
            rows.push(*row);
            Ok(())
        });
        let unread = |fault| Error::Data(format!("cannot read the trace back: {fault}"));
        read.map_err(unread)?;
        let headline = Headline::of(&LaneFrame::entrants(&record.lanes), Cost::Passes);
        Ok(Self {
            rows,
            lanes: record.lanes.iter().map(Lane::of).collect(),
            leader: headline.leader,
            headline: headline.to_string(),
            figure: Arc::new(plot(record).map_err(unread)?),
            failures,
            exports: Vec::new(),
        })
    }

    /// Every measurement, in order of work. Each lane's are spaced evenly in the logarithm of its steps.
    pub fn rows(&self) -> impl Iterator<Item = TraceRow> {
        self.rows.iter().map(TraceRow::of)
    }

    /// Where each lane ended.
    pub fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    /// The lane that got furthest for its passes, if one stands out.
    pub fn leader(&self) -> Option<&Lane> {
        self.lanes.get(self.leader?)
    }

    /// The sentence that the dashboard would show.
    pub fn headline(&self) -> &str {
        &self.headline
    }

    /// What failed, a line each: a solver of your own in [`Race::run`](crate::Race::run), or the last
    /// export on the dashboard.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }

    /// The folders that were exported from the dashboard.
    pub fn exports(&self) -> &[PathBuf] {
        &self.exports
    }

    /// The race as a figure, in SVG.
    pub fn svg(&self) -> String {
        self.figure.svg()
    }

    /// Writes that figure as SVG, PNG or PDF, as the name ends.
    pub fn plot(&self, path: impl AsRef<Path>) -> Result<()> {
        let write = Figure::writer_for(path.as_ref())?;
        super::save(path.as_ref(), |out| write(&self.figure, out))
    }

    /// Writes the CSV file that `odrs-tui view` and `plot` read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        super::save(path.as_ref(), |out| {
            let mut writer = TraceWriter::new(out, false)?;
            self.rows.iter().try_for_each(|row| writer.write(row))?;
            writer.flush()
        })
    }
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trace")
            .field("headline", &self.headline)
            .field("lanes", &self.lanes)
            .finish_non_exhaustive()
    }
}

impl Lane {
    fn of(frame: &LaneFrame) -> Self {
        Self {
            number: frame.id,
            name: frame.label.clone(),
            x: DVector::from_column_slice(&frame.x),
            last: TraceRow::of(&frame.latest),
            verdict: frame.verdict.finding.name(),
        }
    }
}

impl TraceRow {
    fn of(row: &Row) -> Self {
        Self {
            lane: row.lane,
            iteration: row.iteration,
            passes: row.epoch,
            seconds: row.seconds,
            step_size: row.lambda,
            objective: row.objective,
            suboptimality: row.suboptimality,
            gap: row.gap,
            nonzeros: row.nonzeros,
            variant: row.algorithm.map_or("", |algorithm| algorithm.name()),
            mu: row.mu,
            residual: row.residual,
            regret: row.regret,
            distance: row.distance,
            test_loss: row.test_loss,
            status: row.status.name(),
        }
    }
}
