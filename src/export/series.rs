//! Trace rows → labelled lanes, with the changes that the rows show.

use crate::race::{Entrant, Finding, History, Marker, Row};
use crate::study::LaneId;
use crate::text::number;
use std::path::{Path, PathBuf};

/// Changes in one lane after this many get no marker.
const MOST_MARKERS: usize = 500;
/// The significant digits of a setting in a marker's label.
const DIGITS: usize = 3;

/// One lane of a trace.
#[derive(Clone, Debug)]
pub struct Series {
    pub lane: LaneId,
    /// Its variant at its latest row, after the name of its trace if there is one. It may hold a
    /// user's text.
    pub label: String,
    pub history: History,
    pub markers: Vec<Marker>,
}

impl Series {
    /// Adds `rows` to the `lanes` of the trace called `name`, which may be empty when there is only
    /// one trace.
    pub fn collect(lanes: &mut Vec<Self>, name: &str, rows: impl IntoIterator<Item = Row>) {
        for row in rows {
            let known = lanes.iter().position(|series| series.lane == row.lane);
            let place = known.unwrap_or_else(|| {
                lanes.push(Self::new(row.lane));
                lanes.len() - 1
            });
            lanes[place].push(name, row);
        }
    }

    fn new(lane: LaneId) -> Self {
        Self {
            lane,
            label: String::new(),
            history: History::default(),
            markers: Vec::new(),
        }
    }

    fn push(&mut self, trace_name: &str, row: Row) {
        let last = self.history.rows().last();
        if last.is_none_or(|last| last.algorithm != row.algorithm) {
            self.label = lane_label(trace_name, &row);
        }
        if self.markers.len() < MOST_MARKERS
            && let Some(last) = last
            && let Some(label) = change_between(last, &row)
        {
            self.markers.push(Marker { row, label });
        }
        self.history.record(row);
    }

    pub fn latest(&self) -> Row {
        self.history.rows().last().copied().unwrap_or_default()
    }

    pub fn entrants(lanes: &[Self]) -> Vec<Entrant<'_>> {
        let mut entrants = Vec::new();
        for lane in lanes {
            let labels = lanes.iter().map(|other| other.label.as_str());
            entrants.push(Entrant {
                name: Entrant::name(&lane.label, lane.lane, labels),
                history: &lane.history,
                trouble: Finding::of_status(lane.latest().status).trouble(),
            });
        }
        entrants
    }

    /// A short name for each trace: its file's, or its folder's where the file's says nothing.
    pub fn names_of(paths: &[PathBuf]) -> Vec<String> {
        let name = |path: &PathBuf| {
            let own = stem(path);
            let is_shared = paths.iter().filter(|other| stem(other) == own).count() > 1;
            match path.parent().and_then(Path::file_name) {
                Some(folder) if is_shared || own == "trace" => folder.to_string_lossy().into(),
                _ => own,
            }
        };
        paths.iter().map(name).collect()
    }
}

fn stem(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default();
    stem.to_string_lossy().into()
}

fn lane_label(trace_name: &str, row: &Row) -> String {
    let own = match row.algorithm {
        Some(algorithm) => algorithm.label().into(),
        None if trace_name.is_empty() || row.lane > 1 => format!("lane {}", row.lane),
        None => String::new(),
    };
    format!("{trace_name} {own}").trim().into()
}

/// A change has a row on either side of it at the same step. A λ that adapts by itself has not.
fn change_between(before: &Row, after: &Row) -> Option<String> {
    if let (Some(from), Some(to)) = (before.algorithm, after.algorithm)
        && from != to
    {
        return Some(format!("{}→{}", from.label(), to.label()));
    }
    if let Some(label) = setting_change("μ", before.mu, after.mu) {
        return Some(label);
    }
    if before.iteration != after.iteration || before.algorithm.is_none() {
        return None;
    }
    let label = setting_change("λ", before.lambda, after.lambda);
    Some(label.unwrap_or_else(|| "change".into()))
}

/// `None` unless both values are known, and they differ.
fn setting_change(symbol: &str, from: Option<f64>, to: Option<f64>) -> Option<String> {
    let from = from?;
    let to = to?;
    (from != to).then(|| format!("{symbol} {}→{}", number(from, DIGITS), number(to, DIGITS)))
}
