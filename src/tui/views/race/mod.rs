//! The Race view: who is ahead at equal work, each lane's curve and verdict, and the last change.

mod canvas;
mod changes;
mod chart;
mod choices;
mod curves;
mod guides;
mod panels;
mod sparkline;
mod strip;
mod table;
mod tracks;
mod window;

use super::support::Comparison;
use super::theory::Theory;
use super::{Move, Remarks, Scene, View};
use crate::export::{Axis, Metric};
use crate::race::{Cost, Headline, LaneFrame, Request};
use crate::tui::draw::theme::{self, FAINT, STRONG, WARNING};
use crate::tui::draw::{Pen, Scale, rows};
use crate::tui::job::Bell;
use choices::Choice;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use window::{Across, Window};

/// The cursor's steps across the chart.
const CURSOR_STOPS: f64 = 60.0;
/// The share of the chart that one pan moves by.
const PAN: f64 = 0.25;
/// The chart's least height, with its axis. Everything else gives way to it.
const LEAST_CHART: u16 = 11;
/// From this height the parts are spaced apart.
const TALL: u16 = 28;
const STRIP_ROWS: u16 = 2;

#[derive(Default)]
pub struct RaceView {
    /// What the user chose. Until then, and while the lanes lack it, the best that they have.
    axis: Option<Axis>,
    metric: Option<Metric>,
    /// Whether the x axis is log where it would be linear, or the reverse.
    flips_scale: bool,
    window: Window,
    cursor: Option<Cursor>,
    /// Whether the y axis spans the selected lane alone.
    focused: bool,
    guides: bool,
    shows_panels: bool,
    shows_times: bool,
    support: Option<Comparison>,
    theory: Theory,
}

#[derive(Clone, Copy)]
struct Cursor {
    at: f64,
    /// One that follows the mouse goes when the mouse does.
    follows_mouse: bool,
}

impl RaceView {
    fn across(&self, scene: &Scene) -> Across {
        let axis = Axis::settled(self.axis, scene);
        // A log axis would squeeze what follows a change into its last cells.
        let is_steered = axis == Axis::Steps && scene.frame.last_change.is_some();
        Across {
            axis,
            is_log: (scene.is_naturally_log(axis) && !is_steered) != self.flips_scale,
        }
    }

    fn metric(&self, scene: &Scene) -> Metric {
        Metric::settled(self.metric, scene)
    }

    /// What the leader is judged by.
    fn cost(&self, scene: &Scene) -> Cost {
        self.across(scene).axis.cost()
    }

    fn x_scale(&self, scene: &Scene) -> Scale {
        self.window.scale(self.across(scene), scene)
    }

    fn is_zoomed(&self) -> bool {
        self.window != Window::Following
    }

    /// Shows the stretch between two shares of the present x axis, with the cursor in it.
    fn reframe(&mut self, from: f64, to: f64, scene: &Scene) {
        self.window = self.window.reframed(from, to, self.across(scene), scene);
        let scale = self.x_scale(scene);
        if let Some(cursor) = &mut self.cursor {
            cursor.at = cursor.at.clamp(scale.value(0.0), scale.value(1.0));
        }
    }

    fn move_cursor(&mut self, by: isize, scene: &Scene) {
        let scale = self.x_scale(scene);
        let share = match self.cursor {
            Some(cursor) => scale.share(cursor.at) + by as f64 / CURSOR_STOPS,
            None if by < 0 => 1.0,
            None => 0.0,
        };
        self.cursor = Some(Cursor {
            at: scale.value(share),
            follows_mouse: false,
        });
        let beyond = share - share.clamp(0.0, 1.0);
        if beyond != 0.0 {
            self.reframe(beyond, 1.0 + beyond, scene);
        }
    }

    fn show_all(&mut self) {
        self.window = Window::Following;
        self.cursor = None;
    }
}

impl View for RaceView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        if !scene.is_image() {
            Comparison::refresh(&mut self.support, scene);
        }
        if self.guides {
            self.theory.update(scene, bell);
        }
        // A restart leaves the window and the cursor beyond the end of the run.
        let last = self.across(scene).span(scene).map_or(0.0, |(_, last)| last);
        if matches!(self.window, Window::Between(start, _) if start > last) {
            self.window = Window::Following;
        }
        self.cursor.take_if(|_| last == 0.0);
        if let Some(cursor) = &mut self.cursor {
            cursor.at = cursor.at.min(last);
        }
    }

    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        let scale = self.x_scale(scene);
        match step {
            Move::NextAxis => {
                self.axis = Some(self.across(scene).axis.next(scene));
                self.flips_scale = false;
                self.show_all();
            }
            Move::FlipScale => {
                self.flips_scale = !self.flips_scale;
                self.show_all();
            }
            Move::NextMetric => self.metric = Some(self.metric(scene).next(scene)),
            Move::Right(by) => self.move_cursor(by, scene),
            Move::Point(Some(across)) => {
                self.cursor = Some(Cursor {
                    at: scale.value(across),
                    follows_mouse: true,
                });
            }
            Move::Point(None) => self.cursor = self.cursor.filter(|cursor| !cursor.follows_mouse),
            Move::Leap(by) => self.reframe(PAN * by as f64, 1.0 + PAN * by as f64, scene),
            Move::Zoom(factor) => {
                let centre = self.cursor.map_or(1.0, |cursor| scale.share(cursor.at));
                self.reframe(
                    centre - factor * centre,
                    centre + factor * (1.0 - centre),
                    scene,
                );
            }
            Move::Focus => self.focused = !self.focused,
            Move::Guides => self.guides = !self.guides,
            Move::Panels => self.shows_panels = !self.shows_panels,
            Move::Times => {
                self.shows_times = !self.shows_times;
                self.shows_panels = false;
            }
            Move::Reset if self.cursor.is_some() => self.cursor = None,
            Move::Reset => {
                self.window = Window::Following;
                self.focused = false;
                self.guides = false;
                self.shows_panels = false;
                self.shows_times = false;
            }
            _ => {}
        }
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let lanes = &scene.frame.lanes;
        let gap = u16::from(area.height >= TALL);
        let headline = Headline::of(&LaneFrame::entrants(lanes), self.cost(scene));
        let line = headline_line(pen, area.width, &headline, scene);
        pen.line(rows(&mut area, 1), line);
        rows(&mut area, gap);
        if self.shows_panels {
            return self.draw_panels(pen, area, scene, headline.leader);
        }

        let below_chart = area.height.saturating_sub(LEAST_CHART.max(area.height / 2));
        let table = (1 + lanes.len() as u16).min(below_chart);
        let support = self.support.as_ref().zip(scene.study());
        let support = support.filter(|_| table + STRIP_ROWS + 2 * gap <= below_chart);
        let strips = if support.is_some() {
            gap + STRIP_ROWS
        } else {
            0
        };
        let chart = area.height.saturating_sub(gap + table + strips);
        self.draw_chart(pen, rows(&mut area, chart), scene, headline.leader);
        rows(&mut area, gap);
        self.draw_table(pen, rows(&mut area, table), scene, headline.leader);
        if let Some((support, study)) = support {
            rows(&mut area, gap);
            strip::draw(pen, area, support, study, scene.lane());
        }
    }

    fn remarks(&self, scene: &Scene) -> Remarks {
        let modes = [
            (self.is_zoomed(), "zoomed"),
            (self.focused, "scaled to one lane"),
            (self.guides, "dotted: the slopes that theory predicts"),
            (self.shows_times, "the work to each error"),
            (self.shows_panels, "a chart for each lane"),
        ];
        let modes: Vec<&str> = modes
            .iter()
            .filter(|(is_on, _)| *is_on)
            .map(|(_, name)| *name)
            .collect();
        let mode = format!("{} (Esc undoes)", modes.join(", "));
        Remarks {
            story: changes::story(scene, self.across(scene).axis),
            mode: (!modes.is_empty()).then(|| Line::styled(mode, WARNING)),
            explanation: explanation(scene.lane()),
        }
    }
}

/// The headline, with as many of its remarks as fit.
fn headline_line(pen: &Pen, room: u16, headline: &Headline, scene: &Scene) -> Line<'static> {
    let mut line = Line::default();
    if let Some(leader) = headline.leader {
        let colour = theme::lane(scene.frame.lanes[leader].id).bold();
        line.push_span(Span::styled(format!("★ {}: ", headline.subject), colour));
    }
    line.push_span(Span::styled(headline.claim.clone(), STRONG));
    for remark in &headline.remarks {
        let remark = Line::from(vec![Span::styled(" · ", FAINT), remark.clone().into()]);
        if pen.width(&line) + pen.width(&remark) <= room {
            line.extend(remark);
        }
    }
    line
}

/// What a lane is and what its verdict means, from the fullest wording to the briefest.
fn explanation(lane: &LaneFrame) -> Vec<String> {
    let Some(variant) = lane.latest.variant() else {
        return Vec::new();
    };
    let about = format!("{}: {}.", lane.label, variant.about());
    let meaning = lane.verdict.finding.meaning();
    let support = (lane.verdict.support_since)
        .map(|step| format!(" It has had the optimum's support since step {step}."));
    let mut wordings = vec![
        format!("{about} {meaning}{}", support.unwrap_or_default()),
        format!("{about} {meaning}"),
    ];
    if !meaning.is_empty() {
        wordings.extend([format!("{}: {meaning}", lane.label), meaning.into()]);
    }
    wordings
}
