//! A run's checkpoint file: whether it may be used, what it holds, and when it is next due.

use super::accounts::Accounts;
use super::feed::Feed;
use super::frame::Note;
use super::lane::{Gauges, Lane};
use super::row::Row;
use crate::error::{Error, Result};
use crate::files::check_writable;
use crate::stored::checkpoint as stored;
use crate::study::{Entry, LaneId, Study};
use crate::variants::{Algorithm, OwnMethods, Settings, Solver};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// The data and the settings, by name. A run resumes only if they are the same.
pub(super) type Identity = BTreeMap<String, String>;

#[derive(Clone)]
pub struct Checkpoints {
    pub(super) path: PathBuf,
    pub(super) identity: Identity,
    pub(super) due: Instant,
    resumed: Arc<Mutex<Option<Resumed>>>,
}

/// A race as its checkpoint has it.
pub(super) struct Resumed {
    pub first_lanes: Vec<(Algorithm, Settings)>,
    pub first_mu: f64,
    pub mu: f64,
    pub now: u64,
    pub budget: u64,
    pub lanes_made: LaneId,
    /// With nothing in their histories yet.
    pub lanes: Vec<Lane>,
    pub orphans: Vec<(u64, Row)>,
    pub journal: Vec<Entry>,
    pub script: Vec<Entry>,
    /// Whether it was still replaying a recorded run.
    pub has_end: bool,
    pub log: Vec<Note>,
    pub rows: Vec<Row>,
    pub feed: Option<Feed>,
}

impl Checkpoints {
    /// Loads the checkpoint if the run is to resume. A file that is refused is left as it is.
    pub(super) fn open(
        study: &Study,
        own: &OwnMethods,
        identity: impl FnOnce() -> Identity,
    ) -> Result<Option<Self>> {
        let options = &study.preset.options.race;
        let resumes = options.resume == Some(true);
        let Some(path) = &options.checkpoint else {
            if resumes {
                return Err(Error::Setting("--resume needs --checkpoint FILE".into()));
            }
            return Ok(None);
        };
        if !resumes && path.exists() {
            let cause = "already exists: --resume goes on from it, or delete it to start again";
            return Err(Error::in_file(path.display(), cause));
        }
        let identity = identity();
        let resumed = resumes
            .then(|| load(path, study, own, &identity))
            .transpose()?;
        check_writable(path).map_err(|fault| Error::Setting(format!("{fault:#}")))?;
        Ok(Some(Self {
            path: path.clone(),
            identity,
            due: Instant::now(),
            resumed: Arc::new(Mutex::new(resumed)),
        }))
    }

    pub(super) fn take_resumed(&self) -> Option<Resumed> {
        self.resumed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }
}

fn load(path: &Path, study: &Study, own: &OwnMethods, identity: &Identity) -> Result<Resumed> {
    let of_other = |what: &str| {
        Error::in_file(
            path.display(),
            format!("this checkpoint is of a run with other {what}"),
        )
    };
    let (saved, rows) = stored::read(path)?;
    for algorithm in algorithms_of(&saved) {
        own.check(algorithm)
            .map_err(|fault| Error::in_file(path.display(), fault))?;
    }
    for (name, was) in &saved.identity {
        // The rules for reading were taken from this checkpoint, if there is a file to read.
        if identity.get(name) != Some(was) && name != stored::FIRST_READING_ENTRY {
            return Err(of_other(name));
        }
    }
    let mut feed = None;
    if let Some((flow, (keep, features, checksum))) = study.stream.as_ref().zip(saved.stream) {
        let feed = feed.insert(Feed::start(study, flow, true));
        let has_arrived = feed.skip_to(keep, saved.now, features)?;
        if !has_arrived || feed.checksum(saved.now) != checksum {
            return Err(of_other("data"));
        }
    }
    let resumed = Resumed::of(saved, rows, study, own).ok_or_else(|| stored::damaged(path))?;
    Ok(Resumed { feed, ..resumed })
}

/// The methods that the run began with, and those that its lanes have now.
fn algorithms_of(saved: &stored::Race) -> impl Iterator<Item = Algorithm> {
    let first = saved.first_lanes.iter().map(|(name, _)| name);
    let present = saved.lanes.iter().map(|(solver, ..)| &solver.variant);
    first.chain(present).filter_map(|name| name.parse().ok())
}

impl Resumed {
    /// `None` if what was `saved` makes no sense.
    fn of(
        saved: stored::Race,
        rows: Vec<stored::Row>,
        study: &Study,
        own: &OwnMethods,
    ) -> Option<Self> {
        let start_objective = Gauges::of(study).start_objective;
        let problem = study.problem.with_mu(saved.mu).ok()?;
        let row = |row| Row::restored(row, start_objective);
        let uncollected = |rows: stored::Uncollected| {
            let timed = |(reading, saved)| Some((reading, row(saved)?));
            rows.into_iter().map(timed).collect::<Option<Vec<_>>>()
        };
        let mut lanes = Vec::new();
        for (solver, accounts, pending) in saved.lanes {
            let solver = Solver::restored(&problem, solver, own)?;
            let mut lane = Lane::resume(solver, Accounts::restored(accounts, start_objective)?);
            lane.pending = uncollected(pending)?;
            lanes.push(lane);
        }
        let mut first_lanes = Vec::new();
        for (variant, settings) in saved.first_lanes {
            first_lanes.push((variant.parse().ok()?, Settings::restored(settings)?));
        }
        let entries = |changes: Vec<stored::Change>| {
            changes
                .into_iter()
                .map(Entry::restored)
                .collect::<Option<Vec<_>>>()
        };
        Some(Self {
            first_lanes,
            first_mu: saved.first_mu,
            mu: saved.mu,
            now: saved.now,
            budget: saved.budget,
            lanes_made: saved.lanes_made,
            lanes,
            orphans: uncollected(saved.orphans)?,
            journal: entries(saved.journal)?,
            script: entries(saved.script)?,
            has_end: saved.end.is_some(),
            log: saved.log.into_iter().map(Note::restored).collect(),
            rows: rows.into_iter().map(row).collect::<Option<_>>()?,
            feed: None,
        })
    }
}
