//! Saved or growing traces, presented as the frames of a run that cannot be steered.

use super::job::{Bell, Job, Reporter};
use super::views::{Scene, stepped};
use crate::error::Result;
use crate::export::{Axis, Series, TraceReader};
use crate::race::{Clock, Finding, Frame, LaneFrame, Phase, Row, Target, Verdict};
use crate::study::LaneId;
use crate::text::width;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// How often a followed file is looked at. No portable call waits for a file to grow.
const POLL: Duration = Duration::from_millis(200);
/// A trace with a longer name goes by a letter, so that its lanes' labels keep room for their
/// variants.
const LONGEST_NAME: usize = 10;

pub struct Traces {
    pub title: String,
    traces: Vec<Trace>,
    readers: Vec<TraceReader>,
    follower: Option<Job<News>>,
    /// How many traces could not be followed further.
    failures: usize,
    frame: Option<Frame>,
    selected: usize,
}

struct Trace {
    /// What its lanes' labels start with.
    prefix: String,
    lanes: Vec<Series>,
}

/// The rows that a followed trace has gained, or why it cannot be read.
struct News {
    /// The trace's place among them all.
    place: usize,
    rows: Result<Vec<Row>>,
}

impl Traces {
    /// Reads what the files hold now. Traces that are to be followed may have no rows yet.
    pub fn open(paths: &[PathBuf], follow: bool) -> Result<Self> {
        let mut traces = Vec::new();
        let mut readers = Vec::new();
        let mut titles = Vec::new();
        let named = paths.iter().zip(Series::names_of(paths));
        for ((path, name), letter) in named.zip(('A'..='Z').cycle()) {
            let rows = if follow {
                let mut reader = TraceReader::open(path)?;
                let rows = reader.poll()?;
                readers.push(reader);
                rows
            } else {
                TraceReader::read_all(path)?
            };
            let (prefix, title) = match paths.len() {
                1 => (String::new(), path.display().to_string()),
                _ if width(&name) > LONGEST_NAME => (letter.into(), format!("{letter}: {name}")),
                _ => (name.clone(), name),
            };
            let mut lanes = Vec::new();
            Series::collect(&mut lanes, &prefix, rows);
            traces.push(Trace { prefix, lanes });
            titles.push(title);
        }
        let mut opened = Self {
            title: titles.join(" · "),
            traces,
            readers,
            follower: None,
            failures: 0,
            frame: None,
            selected: 0,
        };
        opened.reframe();
        Ok(opened)
    }

    /// Starts to follow the traces that were opened for it.
    pub(super) fn follow(&mut self, bell: &Bell) {
        let readers = std::mem::take(&mut self.readers);
        if !readers.is_empty() {
            self.follower = Some(Job::start(bell, |reporter| poll(readers, reporter)));
        }
    }

    pub(super) fn is_following(&self) -> bool {
        self.follower.is_some() && self.failures < self.traces.len()
    }

    /// Takes in new rows, and returns why a trace can be followed no longer.
    pub(super) fn collect(&mut self) -> Option<String> {
        let news: Vec<_> = std::iter::from_fn(|| self.follower.as_ref()?.take()).collect();
        if news.is_empty() {
            return None;
        }
        let mut fault = None;
        for News { place, rows } in news {
            let trace = &mut self.traces[place];
            match rows {
                Ok(rows) => Series::collect(&mut trace.lanes, &trace.prefix, rows),
                Err(cause) => {
                    fault = Some(format!("{cause}; it is no longer followed"));
                    self.failures += 1;
                }
            }
        }
        self.reframe();
        fault
    }

    fn reframe(&mut self) {
        let all: Vec<Series> = self
            .traces
            .iter()
            .flat_map(|trace| trace.lanes.clone())
            .collect();
        let clock = if Axis::best_for(&all) == Axis::Epochs {
            Clock::Epochs
        } else {
            Clock::Steps
        };
        let mut lanes = Vec::new();
        for (number, series) in (1..).zip(all) {
            // Several traces may use the same ids, so their lanes are numbered anew.
            let id = if self.traces.len() == 1 {
                series.lane
            } else {
                number
            };
            lanes.push(lane_frame(id, series));
        }
        self.frame = (!lanes.is_empty()).then(|| Frame {
            mu: 0.0,
            target: Target::Unavailable("a trace holds no x*"),
            lanes,
            phase: Phase::Finished,
            clock,
            arrival: None,
            progress: 1.0,
            reading: 0.0,
            end: None,
            last_change: None,
            speed: None,
            rate: 0.0,
            log: Arc::default(),
            handled: 0,
        });
    }

    pub(super) fn scene(&self) -> Option<Scene<'_>> {
        Some(Scene {
            frame: self.frame.as_ref()?,
            selected: self.selected,
            setup: None,
        })
    }

    pub(super) fn select_at(&mut self, place: usize) {
        self.selected = place;
        self.select(0);
    }

    pub(super) fn select(&mut self, by: isize) {
        let count = self.frame.as_ref().map_or(0, |frame| frame.lanes.len());
        self.selected = stepped(self.selected, by, count);
    }
}

/// Reports new rows for as long as they are wanted. A trace that fails is reported once, and then
/// left.
fn poll(readers: Vec<TraceReader>, reporter: &Reporter<News>) {
    let mut readers: Vec<_> = readers.into_iter().enumerate().collect();
    while reporter.is_wanted() && !readers.is_empty() {
        std::thread::sleep(POLL);
        readers.retain_mut(|(place, reader)| {
            let rows = reader.poll();
            if rows.as_ref().is_ok_and(Vec::is_empty) {
                return true;
            }
            let is_readable = rows.is_ok();
            let is_wanted = reporter.send(News {
                place: *place,
                rows,
            });
            is_readable && is_wanted
        });
    }
}

fn lane_frame(id: LaneId, series: Series) -> LaneFrame {
    let latest = series.history.rows().last().copied().unwrap_or_default();
    LaneFrame {
        id,
        label: series.label,
        settings: Default::default(),
        latest,
        x: Arc::default(),
        history: Arc::new(series.history),
        trail: Arc::default(),
        step_parts: None,
        markers: Arc::new(series.markers),
        verdict: Verdict {
            finding: Finding::of_status(latest.status),
            ..Verdict::default()
        },
    }
}
