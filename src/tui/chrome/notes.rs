//! The rows under a view. Their height is fixed, so the notes give way to the view, and the less
//! pressing notes to the more.

use crate::study::{OPENING, Study};
use crate::tui::app::{App, Message, Tenor};
use crate::tui::draw::theme::{BAD, FAINT, KEY, PLAIN, STRONG};
use crate::tui::draw::{Pen, rows};
use crate::tui::views::Remarks;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// A long message may cover the foot of the view, up to this height.
const TALLEST_MESSAGE: usize = 6;

impl App {
    pub(super) fn draw_notes(&self, pen: &mut Pen, mut area: Rect, is_tall: bool) {
        let scene = self.feed.scene();
        let remarks = scene
            .as_ref()
            .map(|scene| self.views.shown().remarks(scene));
        let Remarks {
            story,
            mode,
            explanation,
        } = remarks.unwrap_or_default();
        // The story of a change says all that its message does.
        if let Some(message) = &self.message
            && (message.tenor != Tenor::Change || story.is_empty())
        {
            draw_message(pen, &mut area, message);
        }
        let story = (!story.is_empty()).then(|| pen.fitting(area.width, story));
        let study = self.feed.live().map(|live| &live.setup.study);
        let tip = scene.and_then(|scene| self.coach.tip(self.views.tab, &scene));
        let mut tip = tip.map(tip_line);
        let is_first_run = study.is_some_and(|study| study.preset.name == OPENING);
        // On a first run the tip comes early; otherwise it has a row only if one is left.
        let first_tip = tip.take_if(|_| is_first_run);
        for line in [story, first_tip, mode].into_iter().flatten() {
            pen.line(rows(&mut area, 1), line);
        }
        if let Some(study) = study {
            draw_source_notes(pen, &mut area, study, is_tall);
        }
        let fits = |wording: &String| pen.width(&wording.as_str().into()) <= area.width;
        if let Some(explanation) = explanation.into_iter().find(fits) {
            pen.line(rows(&mut area, 1), Line::styled(explanation, PLAIN));
        }
        pen.line(area, tip.unwrap_or_default());
    }
}

/// Writes at the top of `area`, which first grows upwards if the message needs more rows.
fn draw_message(pen: &mut Pen, area: &mut Rect, message: &Message) {
    let lines = pen.wrap(&message.text, area.width);
    let height = lines.len().min(TALLEST_MESSAGE) as u16;
    let overflow = height.saturating_sub(area.height);
    area.y -= overflow;
    area.height += overflow;
    pen.clear(*area);
    let style = match message.tenor {
        Tenor::Fault => BAD.bold(),
        Tenor::News | Tenor::Change => STRONG,
    };
    pen.paragraph(area, &message.text, style);
}

fn tip_line((key, text): (&'static str, &'static str)) -> Line<'static> {
    Line::from(vec![
        "Try ".into(),
        Span::styled(key, KEY),
        format!(" {text}").into(),
    ])
}

/// What was guessed about a file, and what to watch for. A built-in data set's guesses are dull,
/// and need a tall screen.
fn draw_source_notes(pen: &mut Pen, area: &mut Rect, study: &Study, is_tall: bool) {
    let notices = study.notices.join("; ");
    // The heading has the file's name, and its path could crowd out the guesses.
    let path = study
        .preset
        .source()
        .ok()
        .flatten()
        .map(|source| format!("{source}: "));
    let guesses = path
        .and_then(|path| notices.strip_prefix(&path))
        .unwrap_or(&notices);
    let is_file = study.preset.data.is_some();
    if is_file || study.preset.about.is_none() {
        pen.paragraph(area, guesses, FAINT);
    }
    if let Some(about) = &study.preset.about {
        pen.paragraph(area, about, PLAIN.italic());
        if is_tall && !is_file && study.preset.dataset.is_some() {
            pen.paragraph(area, guesses, FAINT);
        }
    }
}
