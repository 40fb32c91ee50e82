//! What a run is to do: its lanes, how long it goes on, and any recorded changes.

use super::checkpoint::{Checkpoints, Identity};
use super::clock::Clock;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::stored::checkpoint as stored;
use crate::study::{Change, Entry, Lambda, LaneId, LaneOptions, LaneSpec, Preset, Setting, Study};
use crate::variants::{Algorithm, OwnMethods, Settings, Variant};
use serde_json::json;
use std::collections::BTreeMap;

pub const MOST_LANES: usize = 64;

#[derive(Clone)]
pub struct Plan {
    pub lanes: Vec<(Algorithm, Settings)>,
    /// The methods that the user has brought.
    pub own: OwnMethods,
    /// The settings of a lane that is added later.
    pub defaults: Settings,
    pub clock: Clock,
    /// The run's length, on the clock.
    pub horizon: u64,
    pub every: Option<u64>,
    pub script: Vec<Entry>,
    /// The step at which each lane stops, in place of the horizon.
    pub end: Option<BTreeMap<LaneId, u64>>,
    pub streamed: bool,
    /// For a stream: the passes to make, which set the horizon once the rows in one are known.
    pub passes: Option<u64>,
    /// The rows in an epoch, if that is known yet.
    pub pass_rows: Option<u64>,
    pub checkpoints: Option<Checkpoints>,
    /// Whether the lanes keep trails of their points, which only a screen needs.
    pub keeps_trails: bool,
    /// Whether an engine waits to be told to go.
    pub starts_paused: bool,
}

impl Plan {
    /// The epochs of `run`, and of the dashboard and `sweep`, when the options give no length.
    pub const BRIEF: f64 = 20.0;
    pub const LONG: f64 = 100.0;

    /// Each of the user's `own` methods gets a lane, unless the options give it a part already.
    pub fn new(study: &Study, default_epochs: f64, own: OwnMethods) -> Result<Self> {
        let preset = &study.preset;
        let options = &preset.options.race;
        let rows = study.problem.rows();
        let streamed = study.stream.is_some();

        let mut specs = lane_specs(study);
        let newcomers = newcomers(&own, &specs, preset)?;
        // A recorded end says nothing of a lane that was not there.
        let end = preset.end.clone().filter(|_| newcomers.is_empty());
        specs.extend(newcomers);
        check_specs(&specs, study)?;
        let seeded = Settings::default().seed(preset.options.data.problem.seed());
        let shared = apply(&options.lanes, seeded, study)?;
        let lambdas = options.lanes.lambda.as_deref().unwrap_or(&[Lambda(None)]);
        let lanes = lanes_for(&specs, shared, lambdas, study)?;

        let (clock, horizon) = match options.iters {
            // Lanes share a stream's rows, so there they always keep level by rows.
            Some(steps) if streamed => (Clock::Epochs, steps.0.saturating_mul(shared.batch as u64)),
            None if streamed => (Clock::Epochs, u64::MAX),
            Some(steps) => (Clock::Steps, steps.0),
            None => {
                let epochs = options.epochs.unwrap_or(default_epochs);
                (Clock::Epochs, (epochs * rows as f64).round() as u64)
            }
        };
        let passes = match &study.stream {
            Some(flow) if options.iters.is_none() => Some(passes(options.epochs, flow.is_pipe)?),
            _ => None,
        };
        let mut plan = Self {
            lanes,
            own,
            defaults: with_lambda(shared, lambdas[0]),
            clock,
            horizon,
            every: options.every.map(|every| every.0),
            script: preset.changes.clone(),
            end,
            streamed,
            passes,
            pass_rows: (!streamed).then_some(rows as u64),
            checkpoints: None,
            keeps_trails: false,
            starts_paused: false,
        };
        plan.check_script(&study.problem)
            .map_err(|cause| Error::in_file(&preset.name, cause))?;
        plan.checkpoints = Checkpoints::open(study, &plan.own, || plan.identity(study))?;
        Ok(plan)
    }

    /// Every method that a lane could be given: the variants, and then the user's own.
    pub fn algorithms(&self) -> impl Iterator<Item = Algorithm> {
        let variants = Variant::ALL.iter().copied().map(Algorithm::from);
        variants.chain(self.own.algorithms())
    }

    /// Refuses a method that was not given, or that cannot run on this data.
    pub fn check_algorithm(&self, algorithm: Algorithm, problem: &Problem) -> Result<()> {
        self.own.check(algorithm)?;
        algorithm.variant().check_run(problem, self.streamed)
    }

    pub(super) fn stored_lanes(&self) -> Vec<(String, stored::Settings)> {
        let stored = |(algorithm, settings): &(Algorithm, Settings)| {
            (algorithm.to_string(), settings.stored())
        };
        self.lanes.iter().map(stored).collect()
    }

    /// What tells this run from any other. Its length is left out, so that a finished run can be
    /// taken further. Checkpoints hold it, so a new option may add to it only where it is used.
    fn identity(&self, study: &Study) -> Identity {
        let preset = &study.preset;
        let options = &preset.options.data.problem;
        let seed = preset.generate.as_ref().map(|_| options.seed());
        let features = study.layout.features();
        let mut data = json!([
            preset.fingerprint,
            preset.dataset,
            preset.generate,
            seed,
            features
        ]);
        if let Some(held_out) = &study.held_out {
            data = json!([data, held_out.checksum()]);
        }
        let mut form = json!(study.form.to_string());
        if study.form.shorthand().is_none() {
            form = json!([form, options.loss.values()]);
        }
        if let Some(level) = &options.positive {
            form = json!([form, level]);
        }
        if options.design != Default::default() {
            form = json!([form, options.design]);
        }
        let problem = json!([
            form,
            study.has_intercept(),
            study.standardized,
            options.keep,
            self.streamed
        ]);
        let penalty = json!([options.mu, options.mu_ratio, study.problem.penalty.l2]);
        let script: Vec<_> = self.script.iter().map(Entry::stored).collect();
        let entries = [
            ("data", data),
            ("problem settings", problem),
            ("settings of μ or l2", penalty),
            ("lane settings", json!([self.stored_lanes(), script])),
            (
                "settings of --iters or --every",
                json!([self.clock == Clock::Steps, self.every]),
            ),
        ];
        let mut identity: Identity = entries
            .map(|(name, value)| (name.into(), value.to_string()))
            .into();
        if let Some(reading) = preset.options.data.read.reading {
            identity.insert(stored::FIRST_READING_ENTRY.into(), reading.to_string());
        }
        identity
    }
}

/// The preset's own lanes, or else one for each variant that was asked for or is usual.
fn lane_specs(study: &Study) -> Vec<LaneSpec> {
    let preset = &study.preset;
    if !preset.lanes.is_empty() {
        return preset.lanes.clone();
    }
    // Of the paper's six, only one can take an image.
    let candidates = study.picture.map_or(Variant::PAPER, |_| Variant::ALL);
    let can_run = |variant: &Variant| {
        variant
            .check_run(&study.problem, study.stream.is_some())
            .is_ok()
    };
    let usual = candidates.iter().copied().filter(can_run);
    let asked_for = preset.options.race.variants.clone();
    let variants = asked_for.unwrap_or_else(|| usual.map(Algorithm::from).collect());
    variants.into_iter().map(plain_lane).collect()
}

fn plain_lane(variant: Algorithm) -> LaneSpec {
    LaneSpec {
        variant,
        options: LaneOptions::default(),
    }
}

/// A lane for each of the user's methods that is neither in `specs` nor in a recorded change.
fn newcomers(own: &OwnMethods, specs: &[LaneSpec], preset: &Preset) -> Result<Vec<LaneSpec>> {
    let of_changes = preset.changes.iter().filter_map(|it| it.change.algorithm());
    let named: Vec<Algorithm> = specs
        .iter()
        .map(|it| it.variant)
        .chain(of_changes)
        .collect();
    for algorithm in &named {
        own.check(*algorithm)?;
    }
    let newcomers: Vec<Algorithm> = own.algorithms().filter(|it| !named.contains(it)).collect();
    if let Some(first) = newcomers.first()
        && !preset.changes.is_empty()
    {
        return Err(Error::Setting(format!(
            "--solver {} cannot join a run with recorded changes, which had no such lane",
            first.name()
        )));
    }
    Ok(newcomers.into_iter().map(plain_lane).collect())
}

/// Refuses a variant that cannot run on this data, and a setting that no lane has a use for.
fn check_specs(specs: &[LaneSpec], study: &Study) -> Result<()> {
    let preset = &study.preset;
    for spec in specs {
        spec.variant
            .variant()
            .check_run(&study.problem, study.stream.is_some())?;
    }
    // A recorded run may have had a use for a setting only after a change.
    if preset.end.is_some() || !preset.changes.is_empty() {
        return Ok(());
    }
    let variants: Vec<Algorithm> = specs.iter().map(|spec| spec.variant).collect();
    check_use(&preset.options.race.lanes, &variants)?;
    for spec in specs {
        check_use(&spec.options, &[spec.variant])?;
    }
    Ok(())
}

/// A lane for each spec at each λ. A spec's own options win over `shared` and `lambdas`.
fn lanes_for(
    specs: &[LaneSpec],
    shared: Settings,
    lambdas: &[Lambda],
    study: &Study,
) -> Result<Vec<(Algorithm, Settings)>> {
    let mut lanes = Vec::new();
    for spec in specs {
        let settings = apply(&spec.options, shared, study)?;
        let lambdas = spec.options.lambda.as_deref().unwrap_or(lambdas);
        let count = if spec.variant.variant().takes_step_size() {
            lambdas.len()
        } else {
            1
        };
        for lambda in &lambdas[..count] {
            lanes.push((spec.variant, with_lambda(settings, *lambda)));
        }
    }
    Ok(lanes)
}

pub(super) fn with_lambda(settings: Settings, Lambda(step_size): Lambda) -> Settings {
    Settings {
        step_size,
        ..settings
    }
}

/// The passes to make over a stream.
fn passes(epochs: Option<f64>, is_pipe: bool) -> Result<u64> {
    match epochs.unwrap_or(1.0) {
        epochs if epochs < 1.0 || epochs.fract() != 0.0 => Err(Error::Setting(
            "a stream takes a whole number of epochs, or --iters".into(),
        )),
        epochs if epochs > 1.0 && is_pipe => Err(Error::Setting(
            "a pipe can be read only once, so --epochs must be 1".into(),
        )),
        epochs => Ok(epochs as u64),
    }
}

/// `settings` with the `options` laid over them.
fn apply(options: &LaneOptions, mut settings: Settings, study: &Study) -> Result<Settings> {
    for setting in options.settings() {
        check_batch(setting, study)?;
        settings = setting.applied_to(settings)?;
    }
    Ok(settings)
}

pub(super) fn check_batch(setting: Setting, study: &Study) -> Result<()> {
    let rows = study.problem.rows();
    let which = match study.stream {
        Some(_) => " of the stream's first --window",
        None => "",
    };
    match setting {
        Setting::Batch(batch) if batch > rows => Err(Error::Setting(format!(
            "a batch of {batch} is more than the {rows} rows{which}"
        ))),
        _ => Ok(()),
    }
}

/// Refuses a setting that none of `variants` has a use for.
fn check_use(options: &LaneOptions, variants: &[Algorithm]) -> Result<()> {
    let lambdas = options.lambda.iter().flatten();
    let chosen = lambdas.filter(|lambda| **lambda != Lambda(None));
    for setting in options
        .settings()
        .chain(chosen.map(|it| Setting::Lambda(*it)))
    {
        let is_used = variants
            .iter()
            .any(|it| setting.means_something_to(it.variant()));
        if !is_used {
            return Err(no_use(setting, variants));
        }
    }
    Ok(())
}

/// The refusal of a `setting` that means nothing to these `variants`.
pub(super) fn no_use(setting: Setting, variants: &[Algorithm]) -> Error {
    if let Setting::Lambda(_) = setting {
        let names = names(variants);
        return Error::Setting(format!("λ cannot apply to {names}, which has no step size"));
    }
    Error::Setting(format!(
        "`{}` cannot apply to {}; it is for {}",
        Change::Set(setting),
        names(variants),
        Variant::names_where(|variant| setting.means_something_to(variant))
    ))
}

fn names(variants: &[Algorithm]) -> String {
    let mut names: Vec<_> = variants.iter().map(|variant| variant.name()).collect();
    names.dedup();
    names.join(", ")
}
