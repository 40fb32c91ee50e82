//! Trace rows → labelled lanes, with the changes that the rows show.

use crate::race::{Entrant, History, LaneStatus, Marker, Row};
use crate::study::LaneId;
use crate::text::number;
use std::path::{Path, PathBuf};

const MOST_MARKERS: usize = 500;

/// One lane of a trace.
#[derive(Clone, Debug)]
pub struct Series {
    pub lane: LaneId,
    /// Its variant at its latest row, after the name of its trace if there is one. It may hold a user's text.
    pub label: String,
    pub history: History,
    pub markers: Vec<Marker>,
}

impl Series {
    /// Adds `rows` to the `lanes` of the trace called `name`, which may be empty when there is only one trace.
    pub fn collect(lanes: &mut Vec<Self>, name: &str, rows: impl IntoIterator<Item = Row>) {
        for row in rows {
            let place = lanes
                .iter()
                .position(|series| series.lane == row.lane)
                .unwrap_or_else(|| {
                    lanes.push(Self {
                        lane: row.lane,
                        label: String::new(),
                        history: History::default(),
                        markers: Vec::new(),
                    });
                    lanes.len() - 1
                });
            let series = &mut lanes[place];
            let last = series.history.rows().last();
            if last.is_none_or(|last| last.variant != row.variant) {
                let own = row.variant.map(|variant| variant.label().into());
                let own = own.unwrap_or_else(|| {
                    if name.is_empty() || row.lane > 1 {
                        format!("lane {}", row.lane)
                    } else {
                        String::new()
                    }
                });
                series.label = format!("{name} {own}").trim().into();
            }
            let label = last
                .and_then(|last| change_between(last, &row))
                .filter(|_| series.markers.len() < MOST_MARKERS);
            series
                .markers
                .extend(label.map(|label| Marker { row, label }));
            series.history.record(row);
        }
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
                trouble: (lane.latest().status == LaneStatus::Diverged).then_some("diverged"),
            });
        }
        entrants
    }

    /// A short name for each trace: its file's, or its folder's where the file's says nothing.
    pub fn names_of(paths: &[PathBuf]) -> Vec<String> {
        let stem = |path: &Path| {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let name = |path: &PathBuf| {
            let shared = paths
                .iter()
                .filter(|other| stem(other) == stem(path))
                .count()
                > 1;
            match path.parent().and_then(Path::file_name) {
                Some(folder) if shared || stem(path) == "trace" => {
                    folder.to_string_lossy().into_owned()
                }
                _ => stem(path),
            }
        };
        paths.iter().map(name).collect()
    }
}

/// A change has a row on either side of it at the same step. A λ that adapts by itself has not.
fn change_between(before: &Row, after: &Row) -> Option<String> {
    let moved = |symbol: &str, from: Option<f64>, to: Option<f64>| {
        let (from, to) = from.zip(to).filter(|(from, to)| from != to)?;
        Some(format!("{symbol} {}→{}", number(from, 3), number(to, 3)))
    };
    let variants = before
        .variant
        .zip(after.variant)
        .filter(|(from, to)| from != to);
    let variant = variants.map(|(from, to)| format!("{}→{}", from.label(), to.label()));
    let same_step = before.iteration == after.iteration && before.variant.is_some();
    let lambda = || moved("λ", before.lambda, after.lambda).unwrap_or_else(|| "change".into());
    variant
        .or_else(|| moved("μ", before.mu, after.mu))
        .or_else(|| same_step.then(lambda))
}
