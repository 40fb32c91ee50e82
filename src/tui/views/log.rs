//! The Log view: what was guessed, then every change and finding, in order.

use super::{Move, Scene, View, stepped};
use crate::race::{Note, Request};
use crate::tui::draw::Pen;
use crate::tui::draw::theme::{self, FAINT, PLAIN, STRONG};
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
                Some(stepped(self.chosen.unwrap_or(len), by, len + 1)).filter(|place| *place < len)
            }
            _ => None,
        };
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let log = &scene.frame.log;
        if let Some(study) = scene.study() {
            let mut source = Rect {
                height: area.height / 3,
                ..area
            };
            pen.title(&mut source, Line::styled("the data", STRONG));
            study
                .notices
                .iter()
                .for_each(|notice| pen.paragraph(&mut source, notice, PLAIN));
            area = Rect {
                y: source.y,
                height: area.bottom() - source.y,
                ..area
            };
        }
        let room = usize::from(area.height.saturating_sub(2));
        let shown = crate::tui::draw::window(log.len(), self.chosen.unwrap_or(log.len()), room);
        let part = if shown.len() < log.len() {
            format!(", {}-{} of {}", shown.start + 1, shown.end, log.len())
        } else {
            String::new()
        };
        pen.title(
            &mut area,
            Line::styled(format!("changes and findings{part}"), STRONG),
        );
        if log.is_empty() {
            return pen.paragraph(&mut area, "Nothing yet.", FAINT);
        }
        let mut write = |[mark, lane, step, kind, text]: [Line; 5]| {
            pen.columns(
                &mut area,
                [
                    (1, mark),
                    (4, lane.right_aligned()),
                    (11, step.right_aligned()),
                    (8, kind.right_aligned()),
                    (u16::MAX, text),
                ],
            );
        };
        write(["", "lane", "step", "", ""].map(|name| Line::styled(name, FAINT)));
        for place in shown {
            let Note {
                lane,
                is_finding,
                text,
            } = &log[place];
            write([
                Line::styled(
                    if self.chosen == Some(place) {
                        "▸"
                    } else {
                        ""
                    },
                    STRONG,
                ),
                lane.map(|(id, _)| Line::styled(id.to_string(), theme::lane(id)))
                    .unwrap_or_default(),
                lane.map(|(_, step)| step.to_string().into())
                    .unwrap_or_default(),
                if *is_finding {
                    Line::styled("found", FAINT)
                } else {
                    Line::styled("changed", STRONG)
                },
                Line::styled(text, if *is_finding { PLAIN } else { STRONG }),
            ]);
        }
    }
}
