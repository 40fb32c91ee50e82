//! A race and its trace, as the library's users see them.

use super::study::Study;
use crate::error::{Error, Result};
use crate::export::TraceWriter;
use crate::problem::not_negative;
use crate::race::{self, Cost, Headline, LaneFrame, Plan, Record, Row};
use crate::text::{clipped, printable};
use crate::tui::{self, Ending, Setup, TerminalOptions};
use crate::variants::{Algorithm, LONGEST_NAME, Method, OwnMethod, OwnMethods, Settings, Variant};
use nalgebra::DVector;
use std::path::Path;
use std::sync::Arc;

/// Methods that are to run side by side on one [`Study`], each with the same work. Each is a lane.
///
/// ```
/// use odrs::{Data, Settings, Variant};
///
/// let study = Data::read("diabetes").prepare()?;
/// let race = study.race().variant(Variant::Sdrs, Settings::default());
/// let trace = race.variant(Variant::Vrdrs, Settings::default()).run(50.0)?;
/// assert_eq!(trace.leader().unwrap().name, "vrDRs");
/// # Ok::<(), odrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Race {
    study: Study,
    lanes: Vec<(Algorithm, Settings)>,
    own: OwnMethods,
}

/// How a race went.
#[derive(Clone, Debug)]
pub struct Trace {
    rows: Vec<Row>,
    lanes: Vec<Lane>,
    leader: Option<usize>,
    headline: String,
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
}

impl Study {
    /// A race with no lanes yet.
    pub fn race(&self) -> Race {
        Race {
            study: self.clone(),
            lanes: Vec::new(),
            own: OwnMethods::default(),
        }
    }
}

impl Race {
    /// Adds a lane for a built-in variant.
    pub fn variant(mut self, variant: Variant, settings: Settings) -> Self {
        self.lanes.push((variant.into(), settings));
        self
    }

    /// Adds a lane for a method of your own. A second method of the same name is called "NAME 2".
    pub fn method(mut self, method: impl Method, settings: Settings) -> Self {
        let own = OwnMethod::of_library(&self.free_name(method.name()), method);
        self.lanes.push((own.algorithm, settings));
        self.own.0.push(own);
        self
    }

    fn free_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while self.own.get(Algorithm::own(&name)).is_some() {
            number += 1;
            let suffix = format!(" {number}");
            name = clipped(&printable(wanted), LONGEST_NAME - suffix.len()) + &suffix;
        }
        name
    }

    /// Runs each lane for this many `passes` over the rows, or until it converges or diverges. With
    /// no lanes added, it races the paper's six variants.
    pub fn run(self, passes: f64) -> Result<Trace> {
        let Setup { study, plan } = self.setup(passes)?;
        let mut race = race::Race::new(study, plan);
        while !race.is_finished() {
            race.advance(u64::MAX);
        }
        Trace::of(&race.record())
    }

    /// Runs the lanes on the dashboard, for this many `passes` unless the user asks for more, and
    /// returns the run as it stood on quitting. Exports go to the current folder.
    ///
    /// It needs a terminal. From its first call on, SIGINT, SIGTERM, SIGHUP and SIGQUIT end the
    /// process, whatever handlers the program had.
    pub fn explore(self, passes: f64) -> Result<Trace> {
        let setup = self.setup(passes)?;
        if !tui::has_terminal() {
            let cause =
                "the dashboard needs a terminal; `Race::run` does the same work without one";
            return Err(Error::Setting(cause.into()));
        }
        let failed = |fault: anyhow::Error| Error::Data(format!("{fault:#}"));
        let outcome =
            tui::explore(setup, ".".into(), TerminalOptions::default()).map_err(failed)?;
        let record = match outcome.ending.map_err(failed)? {
            Ending::Quit | Ending::TerminalGone => outcome.engine.and_then(|it| it.record()),
            Ending::Signal(signal) => {
                signal_hook::low_level::emulate_default_handler(signal).ok();
                None
            }
            Ending::Panic(report) => return Err(Error::Data(report)),
        };
        Trace::of(&record.ok_or_else(|| Error::Data("the run was cut short".into()))?)
    }

    fn setup(self, passes: f64) -> Result<Setup> {
        let mut study = (*self.study.0).clone();
        // A preset's own lanes and changes are for the program.
        study.preset.options.race = Default::default();
        study.preset.lanes.clear();
        study.preset.changes.clear();
        study.preset.end = None;
        let passes = not_negative("the number of passes", passes)?;
        let mut plan = Plan::new(&study, passes, self.own)?;
        for (algorithm, _) in &self.lanes {
            plan.check_algorithm(*algorithm, &study.problem)?;
        }
        if !self.lanes.is_empty() {
            plan.lanes = self.lanes;
        }
        Ok(Setup {
            study: Arc::new(study),
            plan,
        })
    }
}

impl Trace {
    fn of(record: &Record) -> Result<Self> {
        let mut rows = Vec::new();
        let read = record.try_for_each_row(|row| {
            rows.push(*row);
            Ok(())
        });
        read.map_err(|fault| Error::Data(format!("cannot read the trace back: {fault}")))?;
        let headline = Headline::of(&LaneFrame::entrants(&record.lanes), Cost::Passes);
        Ok(Self {
            rows,
            lanes: record.lanes.iter().map(Lane::of).collect(),
            leader: headline.leader,
            headline: headline.to_string(),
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

    /// Writes the CSV file that `odrs-tui view` and `plot` read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        super::save(path.as_ref(), |out| {
            let mut writer = TraceWriter::new(out, false)?;
            self.rows.iter().try_for_each(|row| writer.write(row))?;
            writer.flush()
        })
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
        }
    }
}
