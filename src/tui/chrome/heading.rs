//! The top of the screen: what is being solved, and how far the run has come.

use super::WIDE;
use crate::race::{Clock, Frame, Phase, Target, passes};
use crate::text::{clipped, number, short};
use crate::tui::app::{App, Feed};
use crate::tui::draw::Pen;
use crate::tui::draw::theme::{FAINT, GOOD, STRONG, WARNING};
use crate::tui::live::Live;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

impl App {
    pub(super) fn draw_heading(&self, pen: &mut Pen, row: Rect) {
        let state = match &self.feed {
            Feed::Live(live) => self.state(live, row.width >= WIDE),
            Feed::Traces(traces) if traces.is_following() => Line::styled("▶ following", GOOD),
            Feed::Traces(_) => Line::styled("■ saved", GOOD),
        };
        let state_width = pen.line(row, state.right_aligned());
        let width = row.width.saturating_sub(state_width + 1);
        let subject = match &self.feed {
            Feed::Live(live) => pen.fitting(width, subjects(live)),
            Feed::Traces(traces) => Line::styled(traces.title.clone(), STRONG),
        };
        pen.line(Rect { width, ..row }, subject);
    }

    fn state(&self, live: &Live, is_wide: bool) -> Line<'static> {
        match live.scene() {
            _ if self.opening.is_some() => Line::styled("opening…", WARNING),
            _ if self.exports.is_busy() => Line::styled("exporting…", WARNING),
            _ if live.is_behind() => Line::styled("applying…", WARNING),
            Some(scene) => phase(scene.frame, is_wide),
            None => Line::default(),
        }
    }

    /// What stands beside the tabs, from the fullest wording to none.
    pub(super) fn progress(&self, bar_width: u16) -> Vec<Line<'static>> {
        let mut wordings = match self.feed.scene().map(|scene| scene.frame) {
            Some(frame) if frame.phase == Phase::Finished => {
                vec![Line::styled("space runs on · r restarts", FAINT)]
            }
            Some(frame) if frame.arrival.is_none() => vec![bar(frame.progress, bar_width.into())],
            _ => Vec::new(),
        };
        wordings.push(Line::default());
        wordings
    }
}

/// The source, the problem, μ and f*, from the fullest wording to the briefest.
fn subjects(live: &Live) -> Vec<Line<'static>> {
    let study = &live.setup.study;
    let frame = live.scene().map(|scene| scene.frame);
    let mu = frame.map_or(study.problem.mu(), |frame| frame.mu);
    let target = frame.map(|frame| &frame.target);
    let brief = match target {
        Some(Target::Certified(_)) => "f* certified",
        Some(Target::Unavailable(_)) => "no f*",
        _ => "finding f*…",
    };
    let optimum = target.and_then(Target::optimum);
    let full = match optimum {
        Some(optimum) => format!("f* {} certified", number(optimum.objective, 6)),
        None => brief.into(),
    };
    let long_mu = study.describe_mu(mu);
    let short_mu = format!("μ {}", number(mu, 3));
    let wording = |name_room: usize, rest: String| {
        let name = Span::styled(clipped(&study.preset.name, name_room), STRONG);
        Line::from(vec![name, format!(" · {} · {rest}", study.shape()).into()])
    };
    // That f* is certified is the usual state, and so is the first thing to go unsaid.
    let exception = if optimum.is_some() {
        String::new()
    } else {
        format!(" · {brief}")
    };
    vec![
        wording(60, format!("{long_mu} · {full}")),
        wording(30, format!("{long_mu} · {brief}")),
        wording(24, format!("{long_mu}{exception}")),
        wording(24, format!("{short_mu}{exception}")),
        wording(12, format!("{short_mu}{exception}")),
    ]
}

fn phase(frame: &Frame, is_wide: bool) -> Line<'static> {
    let speed = match frame.speed {
        None => " max".into(),
        Some(1.0) => String::new(),
        Some(speed) if speed < 1.0 => format!(" 1/{}×", 1.0 / speed),
        Some(speed) => format!(" {speed}×"),
    };
    let place = position(frame, is_wide);
    match frame.phase {
        Phase::Running if frame.arrival.is_some_and(|arrival| arrival.waiting) => {
            Line::styled(format!("‖ waiting for rows · {place}"), WARNING)
        }
        Phase::Running if is_wide => {
            Line::styled(format!("▶ {place}{speed} · {}", throughput(frame)), GOOD)
        }
        Phase::Running => Line::styled(format!("▶ {place}{speed}"), GOOD),
        Phase::Paused => Line::styled(format!("‖ paused{speed}"), WARNING.bold()),
        Phase::Finished => Line::styled("■ finished", STRONG),
    }
}

/// How far the run has come: "pass 3 of 20".
fn position(frame: &Frame, is_wide: bool) -> String {
    if let Some(arrival) = frame.arrival {
        return format!("{} rows", short(arrival.rows as f64));
    }
    let now = match frame.clock {
        Clock::Epochs => format!("pass {}", short(frame.reading.floor())),
        Clock::Steps => format!("step {}", short(frame.reading)),
    };
    match (frame.clock, frame.end) {
        (Clock::Epochs, Some(end)) => format!("{now} of {}", passes(end)),
        (Clock::Steps, Some(end)) if is_wide => format!("{now} of {}", short(end)),
        _ => now,
    }
}

/// How fast it goes, to two digits and at a steady width: "  12k steps/s".
fn throughput(frame: &Frame) -> String {
    let units = match frame.clock {
        _ if frame.arrival.is_some() => "rows",
        Clock::Epochs => "passes",
        Clock::Steps => "steps",
    };
    let rounded = number(frame.rate, 2).parse().unwrap_or_default();
    format!("{:>5} {units}/s", short(rounded))
}

fn bar(share: f64, width: usize) -> Line<'static> {
    let done = ((share * width as f64) as usize).min(width);
    let percent = format!(" {:>3}%", ((100.0 * share) as u8).min(100));
    Line::from(vec![
        Span::styled("━".repeat(done), GOOD),
        Span::styled("─".repeat(width - done) + &percent, FAINT),
    ])
}
