//! What surrounds every view: the heading, the tabs, the notes and the footer.

use super::app::{App, Feed};
use super::draw::theme::{BAD, CHOSEN, FAINT, GOOD, KEY, PLAIN, STRONG, WARNING};
use super::draw::{Pen, rows, short};
use super::keys;
use super::live::Live;
use super::views::Tab;
use crate::race::{Clock, Frame, Phase, Target};
use crate::text::{clipped, number};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

const SMALLEST: (u16, u16) = (80, 24);
/// From this height there is room for everything that is known of the source.
const TALL: u16 = 36;

impl App {
    pub fn draw(&self, buffer: &mut Buffer) {
        let (mut area, pen) = (
            buffer.area,
            &mut Pen {
                buffer,
                theme: self.theme,
            },
        );
        if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
            let (needed, found) = (
                format!("{}×{}", SMALLEST.0, SMALLEST.1),
                format!("{}×{}", area.width, area.height),
            );
            pen.paragraph(
                &mut area,
                &format!("Too small: odrs-tui needs {needed} and has {found}. q quits."),
                PLAIN,
            );
        } else {
            self.draw_whole(
                pen,
                area.inner(Margin::new(u16::from(area.width >= 100), 0)),
            );
        }
        self.theme.finish(pen.buffer);
    }

    fn draw_whole(&self, pen: &mut Pen, whole: Rect) {
        let mut area = whole;
        match &self.feed {
            Feed::Live(live) => {
                heading(pen, rows(&mut area, 1), live);
                self.tabs(pen, rows(&mut area, 1), live);
            }
            Feed::Traces(traces) => {
                let state = Span::styled(
                    if traces.is_following() {
                        "▶ following"
                    } else {
                        "■ saved"
                    },
                    GOOD,
                );
                sides(
                    pen,
                    rows(&mut area, 1),
                    [Line::styled(traces.title.as_str(), STRONG)],
                    state.into(),
                );
            }
        }
        let is_tall = whole.height >= TALL;
        rows(&mut area, is_tall.into());
        let notes = self.notes(is_tall);
        let needed: usize = notes
            .iter()
            .map(|note| pen.wrap(&note.0, area.width).len())
            .sum();
        let heights = [
            Constraint::Fill(1),
            Constraint::Length(needed.clamp(1, if is_tall { 5 } else { 2 }) as u16),
            Constraint::Length(1),
        ];
        let [mut body, mut note_area, footer] = Layout::vertical(heights)
            .spacing(u16::from(is_tall))
            .areas(area);
        let scene = self.feed.scene();
        match &scene {
            Some(scene) => self.views.shown().draw(pen, body, scene),
            None if self.feed.live().is_some() => {
                pen.paragraph(&mut body, "Setting up the lanes…", FAINT)
            }
            None => pen.paragraph(&mut body, "No rows yet.", FAINT),
        }
        if let Some(message) = &self.message {
            let height =
                (pen.wrap(&message.text, area.width).len().min(6) as u16).max(note_area.height);
            note_area = Rect {
                y: note_area.bottom() - height,
                height,
                ..note_area
            };
            pen.clear(note_area);
            pen.paragraph(
                &mut note_area,
                &message.text,
                if message.is_fault { BAD.bold() } else { STRONG },
            );
        } else {
            notes
                .iter()
                .for_each(|(text, style)| pen.paragraph(&mut note_area, text, *style));
        }
        self.footer(pen, footer);
        if let Some(overlay) = &self.overlay {
            overlay.draw(
                pen,
                whole,
                self.views.tab,
                self.feed.live().is_some(),
                scene.as_ref(),
            );
        }
    }

    /// What to watch for, and what was guessed. Short of room, a file's guesses matter more, and a preset's advice.
    fn notes(&self, is_tall: bool) -> Vec<(String, Style)> {
        let Some(study) = self.feed.live().map(|live| &live.setup.study) else {
            return Vec::new();
        };
        let about = study
            .preset
            .about
            .clone()
            .map(|about| (about, PLAIN.italic()));
        // The heading has the file's name, and its path could crowd out the guesses.
        let (notices, path) = (
            study.notices.join("; "),
            study
                .preset
                .source()
                .ok()
                .flatten()
                .map(|source| format!("{source}: ")),
        );
        let notices = (
            path.and_then(|path| notices.strip_prefix(&path))
                .unwrap_or(&notices)
                .to_owned(),
            FAINT,
        );
        match about {
            Some(about) if is_tall => vec![about, notices],
            Some(about) if study.preset.data.is_none() => vec![about],
            _ => [notices].into_iter().chain(about).collect(),
        }
    }

    fn tabs(&self, pen: &mut Pen, row: Rect, live: &Live) {
        let tab = |(place, tab): (usize, Tab)| {
            Span::styled(
                format!(" {} {tab:?} ", place + 1),
                if tab == self.views.tab { CHOSEN } else { PLAIN },
            )
        };
        let frame = live.scene().map(|scene| scene.frame);
        let progress = match frame {
            _ if self.opening.is_some() => Line::styled("opening…", WARNING),
            _ if self.exports.is_busy() => Line::styled("exporting…", WARNING),
            _ if live.is_behind() => Line::styled("applying…", WARNING),
            Some(frame) if frame.phase == Phase::Finished => {
                Line::styled("space runs on · r restarts", FAINT)
            }
            Some(Frame {
                arrival: Some(arrival),
                ..
            }) => Line::styled(format!("{} rows", short(arrival.rows as f64)), FAINT),
            Some(frame) => progress(frame.progress, (row.width / 5).into()),
            None => Line::default(),
        };
        sides(
            pen,
            row,
            [Tab::ALL.into_iter().enumerate().map(tab).collect()],
            progress,
        );
    }

    fn footer(&self, pen: &mut Pen, row: Rect) {
        let hints =
            keys::bindings(self.views.tab, self.feed.live().is_some()).filter_map(|binding| {
                let (rank, word) = binding.hint?;
                Some((
                    rank,
                    [
                        Span::styled(binding.shown, KEY),
                        Span::raw(format!(" {word}  ")),
                    ],
                ))
            });
        let mut hints: Vec<_> = hints.collect();
        let line = |hints: &[(u8, [Span<'static>; 2])]| {
            hints
                .iter()
                .flat_map(|hint| hint.1.clone())
                .collect::<Line>()
        };
        while pen.width(&line(&hints)) > row.width + 2 {
            let Some(least) = (0..hints.len()).max_by_key(|place| hints[*place].0) else {
                break;
            };
            hints.remove(least);
        }
        hints.sort_by_key(|hint| (hint.0 == 0, hint.0 != 1));
        let mut line = line(&hints);
        line.spans
            .last_mut()
            .into_iter()
            .for_each(|last| last.content = last.content.trim_end().to_owned().into());
        pen.line(row, line);
    }
}

/// Writes `right`, and the first of `left` that fits beside it.
fn sides<'l>(pen: &mut Pen, row: Rect, left: impl IntoIterator<Item = Line<'l>>, right: Line) {
    let width = row
        .width
        .saturating_sub(pen.line(row, right.right_aligned()) + 1);
    let left = pen.fitting(width, left);
    pen.line(Rect { width, ..row }, left);
}

fn heading(pen: &mut Pen, row: Rect, live: &Live) {
    let (study, frame) = (&live.setup.study, live.scene().map(|scene| scene.frame));
    let mu = frame.map_or(study.problem.mu(), |frame| frame.mu);
    let (brief, full) = match frame.map(|frame| &frame.target) {
        Some(Target::Certified(best)) => (
            "f* certified",
            format!("f* {} certified", number(best.objective, 6)),
        ),
        Some(Target::Unavailable(_)) => ("no f*", "no f*".into()),
        _ => ("finding f*…", "finding f*…".into()),
    };
    let (shape, long_mu, short_mu) = (
        study.shape(),
        study.describe_mu(mu),
        format!("μ {}", number(mu, 3)),
    );
    let choices = [
        (60, &long_mu, full.as_str()),
        (30, &long_mu, brief),
        (24, &short_mu, brief),
        (12, &short_mu, brief),
    ];
    let choices = choices.map(|(room, mu, target)| {
        let name = Span::styled(clipped(&study.preset.name, room), STRONG);
        Line::from(vec![name, format!(" · {shape} · {mu} · {target}").into()])
    });
    sides(
        pen,
        row,
        choices,
        frame
            .map(|frame| state(frame, row.width >= 100))
            .unwrap_or_default(),
    );
}

fn state(frame: &Frame, is_wide: bool) -> Line<'static> {
    let unit = match (frame.arrival, frame.clock) {
        (Some(_), _) => "rows",
        (_, Clock::Epochs) => "epochs",
        (_, Clock::Steps) => "steps",
    };
    let speed = match frame.speed {
        None => " max".into(),
        Some(1.0) => String::new(),
        Some(speed) if speed < 1.0 => format!(" 1/{}×", 1.0 / speed),
        Some(speed) => format!(" {speed}×"),
    };
    let rate = short(number(frame.rate, 2).parse().unwrap_or_default());
    match frame.phase {
        Phase::Running if frame.arrival.is_some_and(|arrival| arrival.waiting) => {
            Line::styled("‖ waiting for rows", WARNING)
        }
        Phase::Running if is_wide => {
            Line::styled(format!("▶ running{speed} · {rate:>5} {unit}/s"), GOOD)
        }
        Phase::Running => Line::styled(format!("▶ running{speed}"), GOOD),
        Phase::Paused => Line::styled(format!("‖ paused{speed}"), WARNING.bold()),
        Phase::Finished => Line::styled("■ finished", STRONG),
    }
}

fn progress(share: f64, width: usize) -> Line<'static> {
    let done = ((share * width as f64) as usize).min(width);
    let percent = format!(" {:>3}%", ((100.0 * share) as u8).min(100));
    Line::from(vec![
        Span::styled("━".repeat(done), GOOD),
        Span::styled("─".repeat(width - done) + &percent, FAINT),
    ])
}
