//! Saved or growing traces, presented as the frames of a run that cannot be steered.

use super::job::{Bell, Job};
use super::views::{Scene, stepped};
use crate::error::Result;
use crate::export::{Axis, Series, TraceReader};
use crate::race::{Clock, Finding, Frame, LaneFrame, LaneStatus, Phase, Row, Target, Verdict};
use crate::text::width;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// How often a followed file is looked at. No portable call waits for a file to grow.
const POLL: Duration = Duration::from_millis(200);
/// A trace with a longer name goes by a letter, so that its lanes' labels keep room for their variants.
const LONGEST_NAME: usize = 10;

pub struct Traces {
    pub title: String,
    /// For each trace, what its lanes' labels start with, and those lanes.
    traces: Vec<(String, Vec<Series>)>,
    readers: Vec<TraceReader>,
    follower: Option<Job<(usize, Result<Vec<Row>>)>>,
    /// How many traces could not be followed further.
    failures: usize,
    frame: Option<Frame>,
    selected: usize,
}

impl Traces {
    /// Reads what the files hold now. Traces that are to be followed may have no rows yet.
    pub fn open(paths: &[PathBuf], follow: bool) -> Result<Self> {
        let (mut traces, mut readers, mut titles) = (Vec::new(), Vec::new(), Vec::new());
        for ((path, name), letter) in paths
            .iter()
            .zip(Series::names_of(paths))
            .zip(('A'..='Z').cycle())
        {
            let mut reader = follow.then(|| TraceReader::open(path)).transpose()?;
            let rows = reader
                .as_mut()
                .map_or_else(|| TraceReader::read_all(path), TraceReader::poll)?;
            readers.extend(reader);
            let (prefix, title) = match paths.len() {
                1 => (String::new(), path.display().to_string()),
                _ if width(&name) > LONGEST_NAME => (letter.into(), format!("{letter}: {name}")),
                _ => (name.clone(), name),
            };
            let mut lanes = Vec::new();
            Series::collect(&mut lanes, &prefix, rows);
            traces.push((prefix, lanes));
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

    /// Starts to follow the traces that were opened for it. One that fails is reported once, and then left.
    pub(super) fn follow(&mut self, bell: &Bell) {
        let mut readers: Vec<_> = self.readers.drain(..).enumerate().collect();
        self.follower = (!readers.is_empty()).then(|| {
            Job::start(bell, move |reporter| {
                while reporter.is_wanted() && !readers.is_empty() {
                    std::thread::sleep(POLL);
                    readers.retain_mut(|(place, reader)| match reader.poll() {
                        Ok(rows) if rows.is_empty() => true,
                        news => news.is_ok() & reporter.send((*place, news)),
                    });
                }
            })
        });
    }

    pub(super) fn is_following(&self) -> bool {
        self.follower.is_some() && self.failures < self.traces.len()
    }

    /// Takes in new rows, and returns why a trace can be followed no longer.
    pub(super) fn collect(&mut self) -> Option<String> {
        let news: Vec<_> = std::iter::from_fn(|| self.follower.as_ref()?.take()).collect();
        let (has_news, mut fault) = (!news.is_empty(), None);
        for (place, rows) in news {
            let (prefix, lanes) = &mut self.traces[place];
            match rows {
                Ok(rows) => Series::collect(lanes, prefix, rows),
                Err(cause) => {
                    (fault, self.failures) = (
                        Some(format!("{cause}; it is no longer followed")),
                        self.failures + 1,
                    )
                }
            }
        }
        if has_news {
            self.reframe();
        }
        fault
    }

    fn reframe(&mut self) {
        let all: Vec<Series> = self
            .traces
            .iter()
            .flat_map(|trace| trace.1.clone())
            .collect();
        let clock = if Axis::best_for(&all) == Axis::Epochs {
            Clock::Epochs
        } else {
            Clock::Steps
        };
        let lane = |(
            number,
            Series {
                lane,
                label,
                history,
                markers,
            },
        ): (u32, Series)| {
            let latest = history.rows().last().copied().unwrap_or_default();
            let finding = match latest.status {
                LaneStatus::Converged => Finding::Converged,
                LaneStatus::Diverged => Finding::Diverged,
                LaneStatus::Running => Finding::Running,
            };
            LaneFrame {
                id: if self.traces.len() == 1 { lane } else { number },
                label,
                settings: Default::default(),
                latest,
                x: Arc::default(),
                history: Arc::new(history),
                trail: Arc::default(),
                step_parts: None,
                markers: Arc::new(markers),
                verdict: Verdict {
                    finding,
                    ..Verdict::default()
                },
            }
        };
        let lanes: Vec<LaneFrame> = (1..).zip(all).map(lane).collect();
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
        self.selected = stepped(
            self.selected,
            by,
            self.frame.as_ref().map_or(0, |frame| frame.lanes.len()),
        );
    }
}
