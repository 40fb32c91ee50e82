//! A race, as the library's users see it.

use super::flags::Arguments;
use super::study::Study;
use super::trace::Trace;
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::race::{self, Plan};
use crate::study::{Options, RaceOptions, check_solver_name};
use crate::text::{clipped, printable};
use crate::tui::{self, Ending, Setup, TerminalOptions};
use crate::variants::{
    Algorithm, Body, Function, LONGEST_NAME, Method, OwnMethod, OwnMethods, Program, Requests,
    Settings, Variant,
};
use std::fmt::Display;
use std::path::PathBuf;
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
#[derive(Clone)]
#[must_use]
pub struct Race {
    study: Study,
    lanes: Vec<(Algorithm, Settings)>,
    own: OwnMethods,
    solvers: Vec<(String, Function)>,
    /// As they would be on the command line.
    flags: Arguments,
}

/// What `Race::option` can set.
#[derive(clap::Args)]
struct Flags {
    #[command(flatten)]
    race: RaceOptions,
    #[command(flatten)]
    terminal: TerminalOptions,
    #[arg(long, default_value = ".")]
    out: PathBuf,
}

impl Study {
    /// A race with no lanes yet.
    pub fn race(&self) -> Race {
        Race {
            study: self.clone(),
            lanes: Vec::new(),
            own: OwnMethods::default(),
            solvers: Vec::new(),
            flags: Arguments::default(),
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

    /// Adds a lane, after all others, whose steps `work` takes on a thread of its own. It is called
    /// anew for each run and each fork. If it fails or hangs, only its lane stops.
    ///
    /// ```
    /// use std::time::Instant;
    ///
    /// let study = odrs::Data::read("diabetes").prepare()?;
    /// let race = study.race().option("variants", "drs").solver("mine", |requests| {
    ///     let terms = odrs::Terms::new(requests.problem());
    ///     let mut x = Vec::new();
    ///     while let Some(request) = requests.wait() {
    ///         let started = Instant::now();
    ///         x = request.x.unwrap_or(x);
    ///         for _ in 0..request.steps {
    ///             let gradient = terms.gradient(&x).unwrap();
    ///             x.iter_mut().zip(gradient).for_each(|(x, slope)| *x -= request.step_size * slope);
    ///             terms.prox_penalty(&mut x, request.step_size).unwrap();
    ///         }
    ///         requests.answer(x.clone(), request.steps as f64, started.elapsed());
    ///     }
    /// });
    /// assert!(race.run(500.0)?.lanes()[1].last.suboptimality < Some(1e-6));
    /// # Ok::<(), odrs::Error>(())
    /// ```
    pub fn solver(mut self, name: &str, work: impl Fn(Requests) + Send + Sync + 'static) -> Self {
        self.solvers.push((name.trim().into(), Arc::new(work)));
        self
    }

    /// Sets any option of the program's lanes or its dashboard by name: `option("variants", "drs,saga")`,
    /// `option("iters", 500)`. A lane that was added with settings keeps those.
    pub fn option(mut self, name: &str, value: impl Display) -> Self {
        self.flags.add_option(name, value);
        self
    }

    /// Sets such an option that takes no value: `flag("average")`.
    pub fn flag(mut self, name: &str) -> Self {
        self.flags.add_flag(name);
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
        let flags: Flags = self.flags.parse()?;
        let Setup { study, plan } = self.setup(passes, flags.race)?;
        let mut race = race::Race::new(study, plan);
        let mut failures = Vec::new();
        while !race.is_finished() {
            crate::stop::check();
            race.advance(u64::MAX);
            let reports = race.take_reports().into_iter();
            failures.extend(reports.filter(|it| it.is_failure).map(|it| it.text));
        }
        Trace::of(&race.record(), failures)
    }

    /// Runs the lanes on the dashboard, for this many `passes` unless the user asks for more, and
    /// returns the run as it stood on quitting. Exports go to the current folder, or the option `out`.
    ///
    /// It needs a terminal. A signal that asks the process to end closes the dashboard, and is then
    /// raised again. The process's signal handlers are left as they were.
    pub fn explore(self, passes: f64) -> Result<Trace> {
        let flags: Flags = self.flags.parse()?;
        let setup = self.setup(passes, flags.race)?;
        if !tui::has_terminal() {
            let cause =
                "the dashboard needs a terminal; `Race::run` does the same work without one";
            return Err(Error::Setting(cause.into()));
        }
        let failed = |fault: anyhow::Error| Error::Data(format!("{fault:#}"));
        let outcome = {
            #[cfg(unix)]
            let _signals = tui::BorrowedSignals::new();
            tui::explore(setup, flags.out, flags.terminal).map_err(failed)?
        };
        match outcome.ending.map_err(failed)? {
            Ending::Quit | Ending::TerminalGone => {}
            Ending::Signal(signal) => drop(signal_hook::low_level::raise(signal)),
            Ending::Panic(report) => return Err(Error::Data(report)),
        }
        let record = outcome.engine.and_then(|engine| engine.record());
        let record = record.ok_or_else(|| Error::Data("the run was cut short".into()))?;
        let faults = outcome.exports.iter().filter_map(|it| it.as_ref().err());
        let mut trace = Trace::of(&record, faults.map(|it| format!("{it:#}")).collect())?;
        trace.exports = outcome.exports.into_iter().flatten().collect();
        Ok(trace)
    }

    fn setup(mut self, passes: f64, race: RaceOptions) -> Result<Setup> {
        if race.checkpoint.is_some() || race.resume.is_some() {
            let cause = "checkpoints are the program's, and the library takes none";
            return Err(Error::Setting(cause.into()));
        }
        let mut study = (*self.study.0).clone();
        // A preset's own lanes and changes are for the program.
        study.preset.options.race = Default::default();
        study.preset.lanes.clear();
        study.preset.changes.clear();
        study.preset.end = None;
        study.preset = study.preset.with_flags(&Options {
            race,
            ..Options::default()
        })?;
        let solvers = self.add_solvers(&study)?;
        let asked_for = study.preset.options.race.variants.iter().flatten();
        for unknown in asked_for.filter(|it| self.own.get(**it).is_none()) {
            unknown.name().parse::<Variant>()?;
        }
        let passes = not_negative("the number of passes", passes)?;
        let mut plan = Plan::new(&study, passes, self.own)?;
        for (algorithm, _) in &self.lanes {
            plan.check_algorithm(*algorithm, &study.problem)?;
        }
        if !self.lanes.is_empty() {
            plan.lanes
                .retain(|(algorithm, _)| solvers.contains(algorithm));
            plan.lanes.splice(..0, self.lanes);
        }
        Ok(Setup {
            study: Arc::new(study),
            plan,
        })
    }

    /// Adds the solvers to the user's own methods, and returns their names.
    fn add_solvers(&mut self, study: &crate::study::Study) -> Result<Vec<Algorithm>> {
        let timeout = study.preset.options.race.solver_timeout;
        let mut added = Vec::new();
        for (name, function) in std::mem::take(&mut self.solvers) {
            check_solver_name(&name).map_err(Error::Setting)?;
            let program = Program::new(
                Body::Function(function),
                timeout,
                study.form.penalty.to_string(),
            );
            let method = OwnMethod::of_program(&name, program);
            if self.own.get(method.algorithm).is_some() {
                return Err(Error::Setting(format!("two lanes have the name `{name}`")));
            }
            added.push(method.algorithm);
            self.own.0.push(method);
        }
        Ok(added)
    }
}

impl std::fmt::Debug for Race {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Race")
            .field("study", &self.study)
            .field("lanes", &self.lanes)
            .finish_non_exhaustive()
    }
}
