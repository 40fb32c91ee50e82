//! The Log view: what was guessed, then every change and finding, in order.

use super::{Move, Scene, View, stepped};
use crate::race::{Note, NoteKind, Request};
use crate::study::Study;
use crate::tui::draw::theme::{self, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Pen, rows, window};
use ratatui::layout::Rect;
use ratatui::text::Line;

/// The widths of the columns before a note's text: its mark, lane, step and kind.
const WIDTHS: [u16; 4] = [1, 4, 11, 8];
/// The rows at the foot that may give a long note in full.
const MOST_FOOT_ROWS: usize = 4;

#[derive(Default)]
pub struct LogView {
    /// The chosen note. With none, the view follows the newest.
    chosen: Option<usize>,
}

impl View for LogView {
    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        let len = scene.frame.log.len();
        self.chosen = match step {
            Move::Down(by) | Move::Scroll(by) => {
                // One place beyond the last note stands for following the newest.
                let place = stepped(self.chosen.unwrap_or(len), by, len + 1);
                (place < len).then_some(place)
            }
            _ => None,
        };
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let log = &scene.frame.log;
        if let Some(study) = scene.study() {
            draw_notices(pen, &mut area, study);
        }
        if let Some(note) = self.chosen.and_then(|place| log.get(place)).or(log.last()) {
            draw_in_full_if_cut(pen, &mut area, note);
        }
        let room = usize::from(area.height.saturating_sub(2));
        let shown = window(log.len(), self.chosen.unwrap_or(log.len()), room);
        let part = if shown.len() < log.len() {
            format!(", {}-{} of {}", shown.start + 1, shown.end, log.len())
        } else {
            String::new()
        };
        let title = format!("changes and findings{part}");
        pen.title(&mut area, Line::styled(title, STRONG));
        if log.is_empty() {
            return pen.paragraph(&mut area, "Nothing yet.", FAINT);
        }
        let headings = ["", "lane", "step", "", ""].map(|name| Line::styled(name, FAINT));
        write_row(pen, &mut area, headings);
        for place in shown {
            let is_chosen = self.chosen == Some(place);
            write_row(pen, &mut area, note_cells(&log[place], is_chosen));
        }
    }
}

/// What was guessed about the data, on up to a third of `area`, which loses the rows that it takes.
fn draw_notices(pen: &mut Pen, area: &mut Rect, study: &Study) {
    let mut room = Rect {
        height: area.height / 3,
        ..*area
    };
    pen.title(&mut room, Line::styled("the data", STRONG));
    for notice in &study.notices {
        pen.paragraph(&mut room, notice, PLAIN);
    }
    area.height = area.bottom() - room.y;
    area.y = room.y;
}

/// Writes a note that is too long for its row at the foot of `area`, which loses those rows.
fn draw_in_full_if_cut(pen: &mut Pen, area: &mut Rect, note: &Note) {
    let before_text: u16 = WIDTHS.iter().map(|width| width + 1).sum();
    if before_text + pen.width(&note.text.as_str().into()) <= area.width {
        return;
    }
    let height = pen.wrap(&note.text, area.width).len().min(MOST_FOOT_ROWS) as u16;
    let mut foot = *area;
    *area = rows(&mut foot, area.height.saturating_sub(height + 1));
    rows(&mut foot, 1);
    pen.paragraph(&mut foot, &note.text, PLAIN);
}

fn write_row(pen: &mut Pen, area: &mut Rect, [mark, lane, step, kind, text]: [Line; 5]) {
    let before_text = [mark, lane, step, kind].map(Line::right_aligned);
    let cells = WIDTHS.into_iter().zip(before_text);
    pen.columns(area, cells.chain([(u16::MAX, text)]));
}

fn note_cells(note: &Note, is_chosen: bool) -> [Line<'_>; 5] {
    let mark = if is_chosen { "▸" } else { "" };
    let lane = note
        .lane
        .map(|(id, _)| Line::styled(id.to_string(), theme::lane(id)));
    let step = note.lane.map(|(_, step)| Line::from(step.to_string()));
    let (kind, style) = match note.kind {
        NoteKind::Change => (Line::styled("changed", STRONG), STRONG),
        NoteKind::Finding => (Line::styled("found", FAINT), PLAIN),
        NoteKind::Output => (Line::styled("wrote", FAINT), PLAIN),
    };
    [
        Line::styled(mark, STRONG),
        lane.unwrap_or_default(),
        step.unwrap_or_default(),
        kind,
        Line::styled(&note.text, style),
    ]
}
