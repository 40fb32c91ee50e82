//! A checkpoint: a line of magic, the format as four bytes, a [`Race`] and then each trace [`Row`]
//! in CBOR, and a CRC-32 of all that. Numbers are little-endian.
//!
//! Format 1 had a type for each method's memory. Format 2 holds any method's as named vectors.

mod first_format;

use super::Format;
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::Path;

const MAGIC: &[u8] = b"odrs-tui checkpoint\n";
const HEADER_BYTES: usize = MAGIC.len() + size_of::<u32>();

/// Trace rows, each with the clock's reading.
pub type Uncollected = Vec<(u64, Row)>;
/// What a method remembers besides its position.
pub type Memory = BTreeMap<String, Vec<f64>>;

#[derive(Serialize, Deserialize)]
pub struct Race<M = Memory> {
    /// The data and the settings, by name. A run resumes only if they are the same.
    pub identity: BTreeMap<String, String>,
    /// Each lane's variant and settings at the start.
    pub first_lanes: Vec<(String, Settings)>,
    pub first_mu: f64,
    pub mu: f64,
    pub now: u64,
    pub budget: u64,
    pub lanes_made: u32,
    pub lanes: Vec<(Solver<M>, Lane, Uncollected)>,
    pub orphans: Uncollected,
    pub journal: Vec<Change>,
    pub script: Vec<Change>,
    pub end: Option<BTreeMap<u32, u64>>,
    pub log: Vec<Note>,
    /// For a stream: the first row that a lane still needs, the features, and a checksum of the
    /// rows before `now`.
    pub stream: Option<(u64, usize, Option<u32>)>,
}

#[derive(Serialize, Deserialize)]
pub struct Settings {
    pub step_size: Option<f64>,
    pub relaxation: f64,
    pub eta: f64,
    pub batch: usize,
    pub schedule: String,
    pub average: bool,
    pub seed: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Solver<M = Memory> {
    pub variant: String,
    pub settings: Settings,
    pub step_size: f64,
    pub balance: Balance,
    pub at: Position,
    pub memory: M,
    pub whole: BatchProx,
    pub lazy: Option<Lazy>,
    pub settled: bool,
    /// The running mean of x, and the steps in it.
    pub mean: Option<(Vec<f64>, u64)>,
    pub steps: u64,
    pub drawn: u64,
    pub tally: Tally,
    pub limit: f64,
    pub diverged: bool,
    #[serde(default)]
    pub reported: Option<Reported>,
}

/// What the answers of a solver in another process have shown.
#[derive(Serialize, Deserialize)]
pub struct Reported {
    pub rows_per_step: Option<usize>,
    pub part_of_row: f64,
    pub failure: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Balance {
    pub passes: u64,
    pub waited: u64,
    pub primal_share: f64,
    pub drift: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Position {
    pub x: Vec<f64>,
    pub d: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct BatchProx {
    pub warm: Vec<f64>,
    pub anchor: Vec<f64>,
    #[serde(default)]
    pub gradient: Option<Gradient>,
    #[serde(default)]
    pub extra_passes: f64,
    #[serde(default)]
    pub correction: Option<Correction>,
    /// For a loss with a kink.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kinked_answer: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub duals: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Gradient {
    pub values: Vec<f64>,
    pub uncertainty: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Correction {
    pub step: Vec<f64>,
    pub miss: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Lazy {
    /// Each feature's u, and the step after which it had that value.
    pub slots: Vec<(f64, f64)>,
    pub now: f64,
    pub step_size: f64,
    pub threshold: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Tally {
    pub steps: u64,
    pub loss: f64,
    pub penalty: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Lane {
    pub id: u32,
    pub status: Status,
    pub seconds: f64,
    pub next_row: u64,
    pub last_row: Option<u64>,
    pub course: Course,
    pub regret: Regret,
    /// Steps scored and their total loss, at the start of each stride of a stream's recent rows.
    pub recent: Vec<(u64, f64)>,
    pub support_since: Option<u64>,
    pub markers: Vec<Marker>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Running,
    Converged,
    Diverged,
    Failed,
}

#[derive(Serialize, Deserialize)]
pub struct Course {
    pub origin: u64,
    /// Steps since the origin, and the objective then.
    pub points: Vec<(f64, f64)>,
    #[serde(default)]
    pub earlier: Option<EarlierCourse>,
}

#[derive(Serialize, Deserialize)]
pub struct EarlierCourse {
    pub step_size: f64,
    pub points: Vec<(f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub struct Regret {
    pub first_step: u64,
    pub cost_before: f64,
    pub optimal_cost: f64,
    pub drawn: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Marker {
    pub row: Row,
    pub label: String,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub lane: u32,
    pub variant: Option<String>,
    pub iteration: u64,
    pub epoch: Option<f64>,
    pub seconds: Option<f64>,
    pub lambda: Option<f64>,
    pub mu: Option<f64>,
    pub objective: Option<f64>,
    pub suboptimality: Option<f64>,
    pub gap: Option<f64>,
    pub residual: Option<f64>,
    pub regret: Option<f64>,
    pub nonzeros: Option<usize>,
    pub status: Status,
    pub recent_objective: Option<f64>,
    pub distance: Option<f64>,
    pub test_loss: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Change {
    /// In the words of the `:` line.
    #[serde(rename = "do")]
    pub words: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub at: BTreeMap<u32, u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub row: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct Note {
    pub lane: Option<(u32, u64)>,
    pub is_finding: bool,
    /// Whether it is a line of a solver's standard error.
    #[serde(default)]
    pub is_output: bool,
    pub text: String,
}

/// Writes a checkpoint. `for_each_row` is to call its argument on each row of the trace.
pub fn write(
    out: &mut dyn Write,
    race: &Race,
    for_each_row: impl FnOnce(&mut dyn FnMut(Row) -> io::Result<()>) -> io::Result<()>,
) -> io::Result<()> {
    let mut summed = flate2::CrcWriter::new(&mut *out);
    let mut buffered = io::BufWriter::new(&mut summed);
    buffered.write_all(MAGIC)?;
    buffered.write_all(&Format::Checkpoint.version().to_le_bytes())?;
    ciborium::into_writer(race, &mut buffered).map_err(io::Error::other)?;
    for_each_row(&mut |row| ciborium::into_writer(&row, &mut buffered).map_err(io::Error::other))?;
    buffered.into_inner()?;
    let checksum = summed.crc().sum();
    out.write_all(&checksum.to_le_bytes())
}

/// Reads a checkpoint of any format so far, as one of the newest.
pub fn read(path: &Path) -> Result<(Race, Vec<Row>)> {
    let unreadable =
        |fault: io::Error| Error::in_file(path.display(), format!("cannot resume: {fault}"));
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = vec![0; HEADER_BYTES];
    if file.read_exact(&mut bytes).is_err() || !bytes.starts_with(MAGIC) {
        return Err(Error::in_file(
            path.display(),
            "not a checkpoint, or a damaged one",
        ));
    }
    let version = bytes
        .last_chunk()
        .map_or(0, |last| u32::from_le_bytes(*last));
    Format::Checkpoint.check(version.into(), path.display())?;
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    decode(&bytes, version).ok_or_else(|| damaged(path))
}

/// The entry of `identity` that a run has if it reads its table by the rules of format 1.
pub const FIRST_READING_ENTRY: &str = "rules for reading";

/// Whether the checkpoint at `path` is of such a run. One that cannot be read is refused later.
pub fn is_of_first_reading(path: &Path) -> bool {
    path.is_file()
        && read(path).is_ok_and(|(race, _)| race.identity.contains_key(FIRST_READING_ENTRY))
}

pub fn damaged(path: &Path) -> Error {
    Error::in_file(path.display(), "the checkpoint is damaged")
}

fn decode(bytes: &[u8], version: u32) -> Option<(Race, Vec<Row>)> {
    let (content, checksum) = bytes.split_last_chunk()?;
    if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let mut rest = content.get(HEADER_BYTES..)?;
    let race = match version {
        1 => first_format::migrate(ciborium::from_reader(&mut rest).ok()?),
        _ => ciborium::from_reader(&mut rest).ok()?,
    };
    let mut rows = Vec::new();
    while !rest.is_empty() {
        rows.push(ciborium::from_reader(&mut rest).ok()?);
    }
    Some((race, rows))
}
