//! The Plane view: two coordinates, the level sets of f through x*, and where each lane has been.

mod chart;
mod legend;
mod lens;
mod levels;
mod step;
mod trails;

use super::{Move, Remarks, Scene, View};
use crate::race::{LaneFrame, Optimum, Parts, Phase, Request, Target};
use crate::tui::draw::plot::Point;
use crate::tui::draw::theme::{self, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Pen, rows};
use crate::tui::job::{Bell, Job};
use lens::Lens;
use levels::{Level, levels};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Span;
use std::sync::Arc;
use trails::Offsets;

/// Another coordinate must be this much slower to settle before the view turns to it by itself.
const TURNING_MARGIN: f64 = 2.0;
/// u spirals between the support and the rest, so a coordinate off the support counts for more.
const OFF_SUPPORT_WEIGHT: f64 = 5.0;
/// After these passes the chart closes in on a noisy lane's ball: its points from this share of its
/// steps on, with this much room about them.
const FIRST_PASSES: f64 = 3.0;
const ARRIVAL: f64 = 0.25;
const BALL_ROOM: f64 = 2.0;
const ZOOMS: std::ops::RangeInclusive<f64> = 1e-12..=64.0;
const SIDE_WIDTH: u16 = 24;

pub struct PlaneView {
    /// The coordinates across and up.
    pair: Option<[usize; 2]>,
    /// Whether the user chose them.
    is_chosen: bool,
    /// Whether the lens is log where it would be linear, or the reverse.
    flips_lens: bool,
    prefers_u: bool,
    /// The share of the selected lane's trail that the chart spans.
    zoom: f64,
    levels: Option<Levels>,
}

/// The level sets of one plane, or the work on them.
struct Levels {
    optimum: Arc<Optimum>,
    pair: [usize; 2],
    job: Job<Vec<Level>>,
    found: Option<Vec<Level>>,
}

impl Default for PlaneView {
    fn default() -> Self {
        Self {
            pair: None,
            is_chosen: false,
            flips_lens: false,
            prefers_u: true,
            zoom: 1.0,
            levels: None,
        }
    }
}

impl View for PlaneView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        let Some((optimum, study)) = scene.optimum().zip(scene.study()) else {
            return;
        };
        let is_stepping = self.pair.is_some() && scene.frame.phase == Phase::Paused;
        if !self.is_chosen && !is_stepping {
            self.pair = self.natural_pair(scene.lane(), optimum);
        }
        let Some(pair) = self.pair else { return };
        if let Some(levels) = &mut self.levels {
            levels.found = levels.found.take().or_else(|| levels.job.take());
            let is_current = levels.pair == pair && Arc::ptr_eq(&levels.optimum, optimum);
            if is_current || levels.found.is_none() {
                return;
            }
        }
        let problem = study.problem.at(optimum.mu);
        let about = optimum.clone();
        self.levels = Some(Levels {
            optimum: optimum.clone(),
            pair,
            job: Job::start(bell, move |reporter| {
                reporter.send(levels(&problem, &about, pair));
            }),
            found: None,
        });
    }

    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        match step {
            Move::Right(by) => self.turn(0, by, scene),
            Move::Leap(by) => self.turn(1, by, scene),
            Move::Zoom(factor) => {
                self.zoom = (self.zoom * factor).clamp(*ZOOMS.start(), *ZOOMS.end())
            }
            Move::FlipScale => self.flips_lens = !self.flips_lens,
            Move::NextMetric => self.prefers_u = !self.prefers_u,
            Move::Reset => *self = Self::default(),
            _ => {}
        }
        None
    }

    fn is_absent(&self, scene: &Scene) -> bool {
        matches!(scene.frame.target, Target::Unavailable(_))
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some((optimum, pair)) = scene.frame.target.optimum().zip(self.pair) else {
            let text = match scene.frame.target {
                Target::Solving => "Finding the optimum…".into(),
                Target::Unavailable(reason) => {
                    format!("The plane passes through the optimum, and {reason}.")
                }
                Target::Certified(_) => {
                    "A plane needs two features, and this problem has only one.".into()
                }
            };
            return pen.paragraph(&mut area, &text, PLAIN);
        };
        let parts = step_parts(scene, pair);
        let mut heading = super::heading(scene);
        heading.push_span(Span::styled(
            self.subject(scene, optimum, parts.is_some()),
            STRONG,
        ));
        pen.line(rows(&mut area, 1), heading);
        let side_width = SIDE_WIDTH.max(area.width / 5);
        let layout = Layout::horizontal([Constraint::Fill(1), Constraint::Length(side_width)]);
        let [chart, mut side] = layout.spacing(2).areas(area);
        self.describe_axes(pen, &mut side, scene, optimum, pair);
        let found = self.found_levels(optimum, pair);
        let levels = found.unwrap_or_default();
        let colour = theme::lane(scene.lane().id);
        if let Some(parts) = parts {
            let centre = (optimum.x[pair[0]], optimum.x[pair[1]]);
            step::draw(pen, chart, parts, centre, levels, colour);
            step::describe(pen, &mut side, parts, colour);
            if found.is_none() {
                pen.paragraph(&mut side, legend::TRACING, FAINT);
            }
        } else {
            let lens = self.lens(scene, optimum, pair);
            let drawn = self.draw_trails(pen, chart, scene, lens, levels);
            self.describe_trails(pen, &mut side, scene, lens, &drawn);
        }
    }

    fn remarks(&self, scene: &Scene) -> Remarks {
        let lesson = match self.pair {
            Some(pair) if step_parts(scene, pair).is_some() => {
                ". takes the next step; space runs on."
            }
            _ if scene.lane().latest.is_noisy() => {
                "Each row pulls x its own way, so it fills a ball about x*. { shrinks the ball."
            }
            _ => "Press . to pause, and see one step taken apart.",
        };
        Remarks {
            mode: scene
                .other_optimum()
                .or(scene.frame.target.optimum().map(|_| lesson.into())),
            ..Remarks::default()
        }
    }
}

/// The selected lane's last step in this plane, while the run is paused just after it.
fn step_parts(scene: &Scene, [across, up]: [usize; 2]) -> Option<[Parts; 2]> {
    let lane = scene.lane();
    let step = lane
        .step_parts
        .as_ref()
        .filter(|_| scene.frame.phase != Phase::Running)?;
    Some([step.of(across)?, step.of(up)?]).filter(|_| step.step == lane.latest.iteration)
}

impl PlaneView {
    fn offsets<'a>(&self, lane: &'a LaneFrame, optimum: &'a Optimum) -> Offsets<'a> {
        Offsets::new(lane, optimum, self.prefers_u)
    }

    /// The optimum's largest coordinate, and the one that is slowest to settle.
    fn natural_pair(&self, lane: &LaneFrame, optimum: &Optimum) -> Option<[usize; 2]> {
        let (&largest, others) = optimum.notable.split_first()?;
        let offsets = self.offsets(lane, optimum);
        let present = self.pair.map(|[_, up]| up);
        let score = |j: usize| {
            let mut score = offsets.unsettledness(j);
            if Some(j) == present {
                score *= TURNING_MARGIN;
            }
            if offsets.are_of_u && optimum.x[j] == 0.0 {
                score *= OFF_SUPPORT_WEIGHT;
            }
            score
        };
        let scored = others.iter().rev().map(|&j| (j, score(j)));
        let (slowest, _) = scored.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some([largest, slowest])
    }

    /// Moves one axis on through the optimum's notable coordinates, past the other axis's.
    fn turn(&mut self, axis: usize, by: isize, scene: &Scene) {
        let (Some(pair), Some(optimum)) = (&mut self.pair, scene.frame.target.optimum()) else {
            return;
        };
        let choices: Vec<usize> = optimum
            .notable
            .iter()
            .copied()
            .filter(|j| *j != pair[1 - axis])
            .collect();
        let place = choices
            .iter()
            .position(|j| *j == pair[axis])
            .unwrap_or_default();
        pair[axis] = choices[(place as isize + by).rem_euclid(choices.len() as isize) as usize];
        self.is_chosen = true;
    }

    /// The level sets of this plane, once they have been traced.
    fn found_levels(&self, optimum: &Optimum, pair: [usize; 2]) -> Option<&[Level]> {
        let is_current =
            |levels: &&Levels| levels.pair == pair && std::ptr::eq(&*levels.optimum, optimum);
        self.levels.as_ref().filter(is_current)?.found.as_deref()
    }

    /// A noisy lane's ball is best seen on an even scale, and a converging lane's spiral on a log
    /// one.
    fn lens(&self, scene: &Scene, optimum: &Optimum, pair: [usize; 2]) -> Lens {
        let trail = self.offsets(scene.lane(), optimum).in_plane(pair);
        let offsets: Vec<Point> = trail.iter().map(|(_, offset)| *offset).collect();
        let latest = &scene.lane().latest;
        if latest.is_noisy() == self.flips_lens {
            return Lens::logarithmic(&offsets, self.zoom);
        }
        // Beside the way in from the start, the ball would be a speck.
        let arrival = ARRIVAL * latest.iteration as f64;
        let arrived = trail.partition_point(|(snapshot, _)| (snapshot.step as f64) < arrival);
        if latest.is_noisy() && latest.epoch > Some(FIRST_PASSES) {
            Lens::linear(&offsets[arrived..], BALL_ROOM * self.zoom)
        } else {
            Lens::linear(&offsets, self.zoom)
        }
    }

    fn subject(&self, scene: &Scene, optimum: &Optimum, shows_step: bool) -> &'static str {
        if shows_step {
            "its last step, taken apart"
        } else if self.offsets(scene.lane(), optimum).are_of_u {
            "the path of its state u to its limit"
        } else {
            "the path of x about the optimum"
        }
    }
}
