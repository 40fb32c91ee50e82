//! The Log view: what was guessed, then every change and finding, in order.

use super::{Move, Scene, View, stepped};
use crate::race::{Note, Request};
use crate::study::Study;
use crate::tui::draw::theme::{self, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Pen, window};
use ratatui::layout::Rect;
use ratatui::text::Line;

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

fn write_row(pen: &mut Pen, area: &mut Rect, [mark, lane, step, kind, text]: [Line; 5]) {
    let cells = [
        (1, mark),
        (4, lane.right_aligned()),
        (11, step.right_aligned()),
        (8, kind.right_aligned()),
        (u16::MAX, text),
    ];
    pen.columns(area, cells);
}

fn note_cells(note: &Note, is_chosen: bool) -> [Line<'_>; 5] {
    let mark = if is_chosen { "▸" } else { "" };
    let lane = note
        .lane
        .map(|(id, _)| Line::styled(id.to_string(), theme::lane(id)));
    let step = note.lane.map(|(_, step)| Line::from(step.to_string()));
    let kind = if note.is_finding {
        Line::styled("found", FAINT)
    } else {
        Line::styled("changed", STRONG)
    };
    let style = if note.is_finding { PLAIN } else { STRONG };
    [
        Line::styled(mark, STRONG),
        lane.unwrap_or_default(),
        step.unwrap_or_default(),
        kind,
        Line::styled(&note.text, style),
    ]
}
