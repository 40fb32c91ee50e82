//! A race saved to a file, so that it can go on after the process has gone.
//!
//! The file is a line of magic, the format as four bytes, the state and then each trace row in CBOR, and a CRC-32
//! of all that. Numbers are little-endian.

use super::feed::Feed;
use super::lane::{Books, Lane};
use super::{Note, Plan, Race, Row};
use crate::error::{Error, Result};
use crate::files::{check_writable, write_atomically};
use crate::study::{Change, Entry, LaneId, Study};
use crate::variants::{Settings, Solver, State, Variant};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const MAGIC: &[u8] = b"odrs-tui checkpoint\n";
const FORMAT: u32 = 1;
const INTERVAL: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub struct Checkpoints {
    path: PathBuf,
    /// The data and the settings, by name. A run resumes only if they are the same.
    identity: BTreeMap<String, String>,
    resumed: Arc<Mutex<Option<Resumed>>>,
    due: Instant,
}

pub(super) struct Resumed {
    saved: Saved,
    rows: Vec<Row>,
    pub feed: Option<Feed>,
}

/// Trace rows, each with the clock's reading.
type Uncollected = Vec<(u64, Row)>;

#[derive(Serialize, Deserialize)]
struct Saved {
    identity: BTreeMap<String, String>,
    first_lanes: Vec<(Variant, Settings)>,
    first_mu: f64,
    mu: f64,
    now: u64,
    budget: u64,
    lanes_made: LaneId,
    lanes: Vec<(State, Books, Uncollected)>,
    orphans: Uncollected,
    journal: Vec<Entry>,
    script: Vec<Entry>,
    end: Option<BTreeMap<LaneId, u64>>,
    log: Arc<Vec<Note>>,
    /// For a stream: the first row that a lane still needs, the features, and a checksum of the rows before `now`.
    stream: Option<(u64, usize, Option<u32>)>,
}

impl Checkpoints {
    /// Loads the checkpoint if the run is to resume. A file that is refused is left as it is.
    pub(super) fn open(study: &Study, plan: &Plan) -> Result<Option<Self>> {
        let options = &study.preset.options.race;
        let (path, resume) = match (&options.checkpoint, options.resume == Some(true)) {
            (None, false) => return Ok(None),
            (None, true) => return Err(Error::Setting("--resume needs --checkpoint FILE".into())),
            (Some(path), resume) => (path, resume),
        };
        let refuse = |cause: &str| Error::in_file(path.display(), cause);
        if !resume && path.exists() {
            return Err(refuse(
                "already exists: --resume goes on from it, or delete it to start again",
            ));
        }
        let identity = identity(study, plan);
        let mut resumed = resume
            .then(|| load(path).map_err(|cause| refuse(&cause)))
            .transpose()?;
        if let Some(Resumed { saved, feed, .. }) = &mut resumed {
            if let Some(name) = saved
                .identity
                .iter()
                .find(|(name, was)| identity.get(*name) != Some(was))
                .map(|entry| entry.0)
            {
                return Err(refuse(&format!(
                    "this checkpoint is of a run with other {name}"
                )));
            }
            if let Some((flow, (keep, features, checksum))) =
                study.stream.as_ref().zip(saved.stream)
            {
                let feed = feed.insert(Feed::start(study, flow, true));
                if !feed.skip_to(keep, saved.now, features)? || feed.checksum(saved.now) != checksum
                {
                    return Err(refuse("this checkpoint is of a run with other data"));
                }
            }
        }
        check_writable(path).map_err(|fault| Error::Setting(format!("{fault:#}")))?;
        Ok(Some(Self {
            path: path.clone(),
            identity,
            resumed: Arc::new(Mutex::new(resumed)),
            due: Instant::now(),
        }))
    }

    pub(super) fn take_resumed(&self) -> Option<Resumed> {
        self.resumed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take()
    }
}

/// The run's length is left out, so that a finished run can be taken further.
fn identity(study: &Study, plan: &Plan) -> BTreeMap<String, String> {
    let (preset, options) = (&study.preset, &study.preset.options.data.problem);
    let seed = preset.generate.as_ref().map(|_| options.seed());
    let mut data = serde_json::json!([
        preset.fingerprint,
        preset.dataset,
        preset.generate,
        seed,
        study.layout.features()
    ]);
    // Only where rows are held out, so that other checkpoints keep the identity that they were saved with.
    if let Some(held_out) = &study.held_out {
        data = serde_json::json!([data, held_out.checksum()]);
    }
    let entries = [
        ("data", data),
        (
            "problem settings",
            serde_json::json!([
                study.kind,
                study.has_intercept(),
                study.standardized,
                options.keep,
                preset.is_streamed()
            ]),
        ),
        (
            "settings of μ or l2",
            serde_json::json!([options.mu, options.mu_ratio, study.problem.penalty.l2]),
        ),
        (
            "lane settings",
            serde_json::json!([plan.lanes, plan.script]),
        ),
        (
            "settings of --iters or --every",
            serde_json::json!([plan.clock == super::Clock::Steps, plan.every]),
        ),
    ];
    entries
        .into_iter()
        .map(|(name, value)| (name.into(), value.to_string()))
        .collect()
}

fn load(path: &Path) -> Result<Resumed, String> {
    let mut file = std::fs::File::open(path).map_err(|fault| format!("cannot resume: {fault}"))?;
    let mut bytes = vec![0; MAGIC.len() + 4];
    if file.read_exact(&mut bytes).is_err() || !bytes.starts_with(MAGIC) {
        return Err("not a checkpoint, or a damaged one".into());
    }
    if bytes
        .last_chunk()
        .is_some_and(|format| u32::from_le_bytes(*format) > FORMAT)
    {
        return Err("its format is newer than this program reads: upgrade odrs-tui".into());
    }
    let damaged = || "the checkpoint is damaged".to_string();
    file.read_to_end(&mut bytes)
        .map_err(|fault| fault.to_string())?;
    let (content, _) = bytes
        .split_last_chunk()
        .filter(|(content, sum)| crc32fast::hash(content) == u32::from_le_bytes(**sum))
        .ok_or_else(damaged)?;
    let mut rest = content.get(MAGIC.len() + 4..).ok_or_else(damaged)?;
    let (saved, mut rows) = (
        ciborium::from_reader(&mut rest).map_err(|_| damaged())?,
        Vec::new(),
    );
    while !rest.is_empty() {
        rows.push(ciborium::from_reader(&mut rest).map_err(|_| damaged())?);
    }
    Ok(Resumed {
        saved,
        rows,
        feed: None,
    })
}

impl Race {
    /// Saves a checkpoint if the run has them and one is due.
    pub fn save_if_due(&mut self) -> anyhow::Result<()> {
        let due = self
            .plan
            .checkpoints
            .as_ref()
            .is_some_and(|checkpoints| Instant::now() >= checkpoints.due);
        if due { self.save() } else { Ok(()) }
    }

    /// Saves a checkpoint, if the run has them.
    pub fn save(&mut self) -> anyhow::Result<()> {
        let (Some(checkpoints), started) = (&self.plan.checkpoints, Instant::now()) else {
            return Ok(());
        };
        let saved = Saved {
            identity: checkpoints.identity.clone(),
            first_lanes: self.plan.lanes.clone(),
            first_mu: self.study.problem.mu(),
            mu: self.mu(),
            now: self.now,
            budget: self.budget,
            lanes_made: self.lanes_made,
            lanes: self
                .lanes
                .iter()
                .map(|lane| {
                    (
                        lane.solver.state().clone(),
                        lane.books.clone(),
                        lane.pending.clone(),
                    )
                })
                .collect(),
            orphans: self.orphans.clone(),
            journal: self.journal.clone(),
            script: self.script.iter().cloned().collect(),
            end: self.plan.end.clone(),
            log: self.log.clone(),
            stream: self.feed.as_ref().map(|feed| {
                (
                    self.first_row_needed(),
                    feed.current.features(),
                    feed.checksum(self.now),
                )
            }),
        };
        let written = write_atomically(&checkpoints.path, |out| {
            let mut summed = flate2::CrcWriter::new(&mut *out);
            let mut buffered = io::BufWriter::new(&mut summed);
            buffered.write_all(&[MAGIC, &FORMAT.to_le_bytes()].concat())?;
            ciborium::into_writer(&saved, &mut buffered).map_err(io::Error::other)?;
            self.trace.try_for_each(|row| {
                ciborium::into_writer(row, &mut buffered).map_err(io::Error::other)
            })?;
            buffered.into_inner()?;
            let sum = summed.crc().sum();
            out.write_all(&sum.to_le_bytes())
        });
        // A large state is saved less often, so that saving stays a small part of the run.
        self.plan
            .checkpoints
            .iter_mut()
            .for_each(|own| own.due = Instant::now() + INTERVAL.max(20 * started.elapsed()));
        written
    }

    pub(super) fn restore(&mut self, Resumed { saved, rows, .. }: Resumed) {
        self.study = Arc::new(Study {
            problem: self.study.problem.at(saved.first_mu),
            ..Study::clone(&self.study)
        });
        (self.plan.lanes, self.gauge, self.now, self.lanes_made) = (
            saved.first_lanes,
            self.gauge.at(saved.mu),
            saved.now,
            saved.lanes_made,
        );
        if saved.end.is_none() && self.plan.end.take().is_some() {
            self.budget = self.plan.horizon;
        }
        // Steering makes a run longer than it was planned.
        if saved.journal.len() > self.plan.script.len() && saved.budget < u64::MAX {
            self.budget = self.budget.max(saved.budget);
        }
        (self.orphans, self.journal, self.script, self.log) =
            (saved.orphans, saved.journal, saved.script.into(), saved.log);
        let uncollected = saved
            .lanes
            .iter()
            .flat_map(|lane| &lane.2)
            .chain(&self.orphans);
        let all_rows: Vec<&Row> = rows.iter().chain(uncollected.map(|(_, row)| row)).collect();
        let pasts: Vec<Vec<Row>> = (saved.lanes.iter())
            .map(|lane| self.past_of(lane.1.id, &all_rows))
            .collect();
        for ((state, books, pending), past) in saved.lanes.into_iter().zip(pasts) {
            let mut lane = Lane::resume(Solver::resume(&self.problem(), state), books);
            for row in past {
                // Format 1 may lack it.
                let start_objective = self.gauges.start_objective;
                lane.show(Row {
                    start_objective,
                    ..row
                });
            }
            lane.pending = pending;
            self.lanes.push(lane);
        }
        rows.into_iter().for_each(|row| self.trace.push(row));
        self.note(None, false, "resumed from a checkpoint".into());
    }

    /// A lane's own `rows`, after those that it shares with the lane that it was forked from.
    fn past_of(&self, lane: LaneId, rows: &[&Row]) -> Vec<Row> {
        let first_made = self.plan.lanes.len() as LaneId + 1;
        let makes_lane = |entry: &&Entry| matches!(entry.change, Change::Fork | Change::Add(_));
        let birth = lane
            .checked_sub(first_made)
            .and_then(|earlier| self.journal.iter().filter(makes_lane).nth(earlier as usize));
        let mut past = Vec::new();
        if let Some((&parent, &step)) = birth.and_then(|entry| entry.at.first_key_value()) {
            past = self.past_of(parent, rows);
            past.retain(|row| row.iteration < step);
        }
        past.extend(rows.iter().copied().filter(|row| row.lane == lane));
        past
    }
}
