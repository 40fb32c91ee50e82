//! The preset picker.

use super::{Instruction, Reply};
use crate::study::{BUILT_IN, Preset};
use crate::tui::draw::theme::{CHOSEN, FAINT, PLAIN};
use crate::tui::draw::{Pen, rows, window};
use crate::tui::keys::scrolling;
use crate::tui::open::Opening;
use crate::tui::views::stepped;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::Line;

/// The rows below the list, where the chosen preset's sentence is given whole.
const DETAIL: u16 = 4;

pub struct Picker {
    /// Each preset's name, and what to watch for.
    presets: Vec<(&'static str, String)>,
    chosen: usize,
}

impl Picker {
    pub fn at(running: &str) -> Self {
        let about = |name| {
            Preset::built_in(name)
                .ok()
                .and_then(|preset| preset.about)
                .unwrap_or_default()
        };
        let presets: Vec<_> = BUILT_IN
            .iter()
            .map(|&(name, _)| (name, about(name)))
            .collect();
        Self {
            chosen: presets
                .iter()
                .position(|preset| preset.0 == running)
                .unwrap_or_default(),
            presets,
        }
    }

    pub fn press(&mut self, key: KeyEvent) -> Reply {
        self.chosen = stepped(
            self.chosen,
            scrolling(key).unwrap_or_default(),
            self.presets.len(),
        );
        match key.code {
            KeyCode::Enter => {
                let source = self.presets[self.chosen].0.into();
                Reply::Obey(Instruction::Open(Box::new(Opening {
                    source,
                    ..Opening::default()
                })))
            }
            KeyCode::Char('p') => Reply::Close,
            _ => Reply::Stay,
        }
    }

    pub fn draw(&self, pen: &mut Pen, area: Rect) {
        let size = (140, self.presets.len() as u16 + DETAIL);
        let mut room = pen.popup(
            area,
            size,
            "Presets",
            "↑↓ choose · Enter runs it in place of this run · Esc closes",
        );
        for place in window(
            self.presets.len(),
            self.chosen,
            room.height.saturating_sub(DETAIL).into(),
        ) {
            let (name, about) = &self.presets[place];
            let (mark, style) = if place == self.chosen {
                ('▸', CHOSEN)
            } else {
                (' ', PLAIN)
            };
            let cells = [
                (19, Line::styled(format!("{mark} {name:17}"), style)),
                (size.0, Line::styled(about, FAINT)),
            ];
            pen.columns(&mut room, cells);
        }
        rows(&mut room, 1);
        pen.paragraph(&mut room, &self.presets[self.chosen].1, PLAIN);
    }
}
