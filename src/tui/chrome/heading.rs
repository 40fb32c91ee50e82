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
        let (subjects, state) = match &self.feed {
            Feed::Live(live) => (subjects(live), self.state(live, row.width >= WIDE)),
            Feed::Traces(traces) => {
                let state = if traces.is_following() {
                    "▶ following"
                } else {
                    "■ saved"
                };
                (
                    vec![Line::styled(traces.title.clone(), STRONG)],
                    Line::styled(state, GOOD),
                )
            }
        };
        let width = row
            .width
            .saturating_sub(pen.line(row, state.right_aligned()) + 1);
        let subject = pen.fitting(width, subjects);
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
    let (brief, full) = match frame.map(|frame| &frame.target) {
        Some(Target::Certified(best)) => (
            "f* certified",
            format!("f* {} certified", number(best.objective, 6)),
        ),
        Some(Target::Unavailable(_)) => ("no f*", "no f*".into()),
        _ => ("finding f*…", "finding f*…".into()),
    };
    let long_mu = study.describe_mu(mu);
    let short_mu = format!("μ {}", number(mu, 3));
    let wording = |name_room: usize, rest: String| {
        let name = Span::styled(clipped(&study.preset.name, name_room), STRONG);
        Line::from(vec![name, format!(" · {} · {rest}", study.shape()).into()])
    };
    // That f* is certified is the usual state, and so is the first thing to go unsaid.
    let is_certified = frame.is_some_and(|frame| frame.target.optimum().is_some());
    let exception = if is_certified {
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
    let of_end = |end: Option<String>| end.map(|end| format!(" of {end}")).unwrap_or_default();
    let (place, units) = match (frame.arrival, frame.clock) {
        (Some(arrival), _) => (format!("{} rows", short(arrival.rows as f64)), "rows"),
        (_, Clock::Epochs) => {
            let end = of_end(frame.end.map(passes));
            (
                format!("pass {}{end}", short(frame.reading.floor())),
                "passes",
            )
        }
        (_, Clock::Steps) => {
            let end = of_end(frame.end.filter(|_| is_wide).map(short));
            (format!("step {}{end}", short(frame.reading)), "steps")
        }
    };
    let rate = short(number(frame.rate, 2).parse().unwrap_or_default());
    match frame.phase {
        Phase::Running if frame.arrival.is_some_and(|arrival| arrival.waiting) => {
            Line::styled(format!("‖ waiting for rows · {place}"), WARNING)
        }
        Phase::Running if is_wide => {
            Line::styled(format!("▶ {place}{speed} · {rate:>5} {units}/s"), GOOD)
        }
        Phase::Running => Line::styled(format!("▶ {place}{speed}"), GOOD),
        Phase::Paused => Line::styled(format!("‖ paused{speed}"), WARNING.bold()),
        Phase::Finished => Line::styled("■ finished", STRONG),
    }
}

fn bar(share: f64, width: usize) -> Line<'static> {
    let done = ((share * width as f64) as usize).min(width);
    let percent = format!(" {:>3}%", ((100.0 * share) as u8).min(100));
    Line::from(vec![
        Span::styled("━".repeat(done), GOOD),
        Span::styled("─".repeat(width - done) + &percent, FAINT),
    ])
}
