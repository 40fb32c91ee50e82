//! What a run is to do: its lanes, how long it goes on, and any recorded changes.

use super::checkpoint::Checkpoints;
use super::streaming::check_streamable;
use crate::error::{Error, Result};
use crate::study::{Change, Entry, Lambda, LaneId, LaneOptions, Setting, Study};
use crate::variants::{Settings, Variant};
use std::collections::{BTreeMap, BTreeSet};

pub const MOST_LANES: usize = 64;

/// What the lanes keep level by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// It counts rows used.
    Epochs,
    Steps,
}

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
}

impl Plan {
    /// The epochs of `run`, and of the dashboard and `sweep`, when the options give no length.
    pub const BRIEF: f64 = 20.0;
    pub const LONG: f64 = 100.0;

    pub fn new(study: &Study, default_epochs: f64) -> Result<Self> {
        let (preset, rows) = (&study.preset, study.problem.rows());
        let options = &preset.options.race;
        let streamed = study.stream.is_some();
        let none = LaneOptions::default();
        let mut specs: Vec<_> = preset
            .lanes
            .iter()
            .map(|lane| (lane.variant, &lane.options))
            .collect();
        if specs.is_empty() {
            let usual = Variant::PAPER
                .iter()
                .copied()
                .filter(|variant| !streamed || check_streamable(*variant).is_ok());
            specs.extend(
                options
                    .variants
                    .clone()
                    .unwrap_or_else(|| usual.collect())
                    .into_iter()
                    .map(|variant| (variant, &none)),
            );
        }
        specs
            .iter()
            .filter(|_| streamed)
            .try_for_each(|spec| check_streamable(spec.0))?;
        // A recorded run may have had a use for a setting only after a change.
        if preset.end.is_none() && preset.changes.is_empty() {
            check_use(
                &options.lanes,
                &specs.iter().map(|spec| spec.0).collect::<Vec<_>>(),
            )?;
            specs
                .iter()
                .try_for_each(|(variant, own)| check_use(own, &[*variant]))?;
        }
        let shared = apply(
            &options.lanes,
            Settings::default().seed(preset.options.data.problem.seed()),
            rows,
        )?;
        let lambdas = options.lanes.lambda.as_deref().unwrap_or(&[Lambda(None)]);
        let mut lanes = Vec::new();
        for (variant, own) in specs {
            let settings = apply(own, shared, rows)?;
            let lambdas = own.lambda.as_deref().unwrap_or(lambdas);
            lanes.extend(lambdas.iter().map(|lambda| {
                (
                    variant,
                    Settings {
                        step_size: lambda.0,
                        ..settings
                    },
                )
            }));
        }
        let (clock, horizon) = match options.iters {
            // Lanes share a stream's rows, so there they always keep level by rows.
            Some(steps) if streamed => (Clock::Epochs, steps.0.saturating_mul(shared.batch as u64)),
            None if streamed => (Clock::Epochs, u64::MAX),
            Some(steps) => (Clock::Steps, steps.0),
            None => (
                Clock::Epochs,
                (options.epochs.unwrap_or(default_epochs) * rows as f64).round() as u64,
            ),
        };
        let defaults = Settings {
            step_size: lambdas[0].0,
            ..shared
        };
        let (every, script, end) = (
            options.every.map(|every| every.0),
            preset.changes.clone(),
            preset.end.clone(),
        );
        let passes = study
            .stream
            .as_ref()
            .filter(|_| options.iters.is_none())
            .map(|flow| passes(options.epochs, flow.is_pipe))
            .transpose()?;
        let plan = Self {
            lanes,
            defaults,
            clock,
            horizon,
            every,
            script,
            end,
            streamed,
            passes,
            pass_rows: (!streamed).then_some(rows as u64),
            checkpoints: None,
            keeps_trails: false,
        };
        plan.check_script(streamed)
            .map_err(|cause| Error::in_file(&preset.name, cause))?;
        Ok(Self {
            checkpoints: Checkpoints::open(study, &plan)?,
            ..plan
        })
    }

    /// Follows the lanes through the recorded changes.
    fn check_script(&self, streamed: bool) -> Result<(), String> {
        let mut made = self.lanes.len() as LaneId;
        let mut steps: BTreeMap<LaneId, u64> = (1..=made).map(|lane| (lane, 0)).collect();
        let reach = |steps: &mut BTreeMap<LaneId, u64>, at: &BTreeMap<LaneId, u64>| {
            at.iter()
                .try_for_each(|(lane, step)| match steps.insert(*lane, *step) {
                    None => Err(format!("there is no lane {lane}")),
                    Some(earlier) if earlier > *step => {
                        Err(format!("lane {lane} is already past step {step}"))
                    }
                    Some(_) => Ok(()),
                })
        };
        for (number, Entry { change, at, row }) in (1..).zip(&self.script) {
            let fault = |cause: &str| format!("change {number} (`{change}`): {cause}");
            reach(&mut steps, at).map_err(|cause| fault(&cause))?;
            if row.is_some() != streamed {
                return Err(fault("a change has a `row` in a stream, and only there"));
            }
            if let (Change::Add(variant) | Change::Set(Setting::Variant(variant)), true) =
                (change, streamed)
            {
                check_streamable(*variant).map_err(|cause| fault(&cause.to_string()))?;
            }
            let (fits, needs) = match change {
                Change::Mu(_) => (
                    at.len() == steps.len(),
                    "`at` must give a step for every lane",
                ),
                Change::Fork | Change::Drop => {
                    (at.len() == 1, "`at` must give one lane and its step")
                }
                Change::Add(_) => (
                    at.is_empty(),
                    "a new lane starts from zero, so it takes no `at`",
                ),
                Change::Set(_) | Change::Reset => (
                    !at.is_empty(),
                    "`at` must give at least one lane and its step",
                ),
            };
            fits.then_some(()).ok_or_else(|| fault(needs))?;
            match change {
                Change::Drop => steps.retain(|lane, _| !at.contains_key(lane)),
                Change::Fork | Change::Add(_) => {
                    made += 1;
                    steps.insert(made, at.values().copied().next().unwrap_or(0));
                }
                _ => {}
            }
            (1..=MOST_LANES)
                .contains(&steps.len())
                .then_some(())
                .ok_or_else(|| fault("a run has from 1 to 64 lanes"))?;
        }
        if let Some(end) = &self.end {
            reach(&mut steps, end).map_err(|cause| format!("[end]: {cause}"))?;
            if end.keys().collect::<BTreeSet<_>>() != steps.keys().collect() {
                return Err("[end] must give a step for every lane".into());
            }
        }
        (self.lanes.len() <= MOST_LANES)
            .then_some(())
            .ok_or_else(|| format!("a run has at most {MOST_LANES} lanes"))
    }
}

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

fn apply(options: &LaneOptions, settings: Settings, rows: usize) -> Result<Settings> {
    options.settings().try_fold(settings, |settings, setting| {
        check_batch(setting, rows)?;
        Ok(setting.applied_to(Variant::Drs, settings)?.1)
    })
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
    let unused = options.settings().find(|setting| {
        !variants
            .iter()
            .any(|variant| setting.means_something_to(*variant))
    });
    unused.map_or(Ok(()), |setting| Err(no_use(setting, variants)))
}

pub(super) fn no_use(setting: Setting, variants: &[Variant]) -> Error {
    let names = |variants: &mut dyn Iterator<Item = &Variant>| {
        variants
            .map(|variant| variant.name())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let users = names(
        &mut Variant::ALL
            .iter()
            .filter(|variant| setting.means_something_to(**variant)),
    );
    Error::Setting(format!(
        "`{}` cannot apply to {}; it is for {users}",
        Change::Set(setting),
        names(&mut variants.iter())
    ))
}
