//! What a run is to do: its lanes, how long it goes on, and any recorded changes.

use super::checkpoint::{Checkpoints, Identity};
use super::clock::Clock;
use crate::error::{Error, Result};
use crate::stored::checkpoint as stored;
use crate::study::{Change, Entry, Lambda, LaneId, LaneOptions, LaneSpec, Preset, Setting, Study};
use crate::variants::{Settings, Variant};
use serde_json::json;
use std::collections::BTreeMap;

pub const MOST_LANES: usize = 64;

#[derive(Clone)]
pub struct Plan {
    pub lanes: Vec<(Variant, Settings)>,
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

    pub fn new(study: &Study, default_epochs: f64) -> Result<Self> {
        let preset = &study.preset;
        let options = &preset.options.race;
        let rows = study.problem.rows();
        let streamed = study.stream.is_some();

        let specs = lane_specs(preset, streamed);
        check_specs(&specs, preset, streamed)?;
        let seeded = Settings::default().seed(preset.options.data.problem.seed());
        let shared = apply(&options.lanes, seeded, rows)?;
        let lambdas = options.lanes.lambda.as_deref().unwrap_or(&[Lambda(None)]);
        let lanes = lanes_for(&specs, shared, lambdas, rows)?;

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
            defaults: with_lambda(shared, lambdas[0]),
            clock,
            horizon,
            every: options.every.map(|every| every.0),
            script: preset.changes.clone(),
            end: preset.end.clone(),
            streamed,
            passes,
            pass_rows: (!streamed).then_some(rows as u64),
            checkpoints: None,
            keeps_trails: false,
            starts_paused: false,
        };
        plan.check_script()
            .map_err(|cause| Error::in_file(&preset.name, cause))?;
        plan.checkpoints = Checkpoints::open(study, || plan.identity(study))?;
        Ok(plan)
    }

    pub(super) fn stored_lanes(&self) -> Vec<(String, stored::Settings)> {
        let stored =
            |(variant, settings): &(Variant, Settings)| (variant.to_string(), settings.stored());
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
fn lane_specs(preset: &Preset, streamed: bool) -> Vec<LaneSpec> {
    if !preset.lanes.is_empty() {
        return preset.lanes.clone();
    }
    let usual = Variant::PAPER
        .iter()
        .copied()
        .filter(|variant| !streamed || variant.can_stream());
    let asked_for = preset.options.race.variants.clone();
    let variants = asked_for.unwrap_or_else(|| usual.collect());
    let plain_lane = |variant| LaneSpec {
        variant,
        options: LaneOptions::default(),
    };
    variants.into_iter().map(plain_lane).collect()
}

/// Refuses a variant that cannot run on this data, and a setting that no lane has a use for.
fn check_specs(specs: &[LaneSpec], preset: &Preset, streamed: bool) -> Result<()> {
    if streamed {
        for spec in specs {
            spec.variant.check_streamable()?;
        }
    }
    // A recorded run may have had a use for a setting only after a change.
    if preset.end.is_some() || !preset.changes.is_empty() {
        return Ok(());
    }
    let variants: Vec<Variant> = specs.iter().map(|spec| spec.variant).collect();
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
    rows: usize,
) -> Result<Vec<(Variant, Settings)>> {
    let mut lanes = Vec::new();
    for spec in specs {
        let settings = apply(&spec.options, shared, rows)?;
        for lambda in spec.options.lambda.as_deref().unwrap_or(lambdas) {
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

/// `settings` with the `options` laid over them, for data of this many `rows`.
fn apply(options: &LaneOptions, mut settings: Settings, rows: usize) -> Result<Settings> {
    for setting in options.settings() {
        check_batch(setting, rows)?;
        (_, settings) = setting.applied_to(Variant::Drs, settings)?;
    }
    Ok(settings)
}

pub(super) fn check_batch(setting: Setting, rows: usize) -> Result<()> {
    match setting {
        Setting::Batch(batch) if batch > rows => Err(Error::Setting(format!(
            "a batch of {batch} is more than the {rows} rows"
        ))),
        _ => Ok(()),
    }
}

/// Refuses a setting that none of `variants` has a use for.
fn check_use(options: &LaneOptions, variants: &[Variant]) -> Result<()> {
    for setting in options.settings() {
        let is_used = variants
            .iter()
            .any(|variant| setting.means_something_to(*variant));
        if !is_used {
            return Err(no_use(setting, variants));
        }
    }
    Ok(())
}

/// The refusal of a `setting` that means nothing to these `variants`.
pub(super) fn no_use(setting: Setting, variants: &[Variant]) -> Error {
    let users = Variant::ALL
        .iter()
        .filter(|variant| setting.means_something_to(**variant));
    Error::Setting(format!(
        "`{}` cannot apply to {}; it is for {}",
        Change::Set(setting),
        names(variants.iter()),
        names(users)
    ))
}

fn names<'a>(variants: impl Iterator<Item = &'a Variant>) -> String {
    let names: Vec<_> = variants.map(|variant| variant.name()).collect();
    names.join(", ")
}
