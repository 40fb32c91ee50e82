//! The preset picker: a short tour, and then the other presets.

use super::{Instruction, Reply};
use crate::study::{BUILT_IN, Preset, TOUR};
use crate::tui::draw::theme::{CHOSEN, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Hotspot, Pen, rows, window};
use crate::tui::keys::scrolling;
use crate::tui::open::Opening;
use crate::tui::views::stepped;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::Line;

/// The rows below the list, where the chosen preset's sentence is given whole.
const DETAIL_ROWS: u16 = 3;
const WIDTH: u16 = 110;
const NAME_WIDTH: u16 = 20;

struct Choice {
    name: &'static str,
    /// What it teaches, if it is on the tour.
    lesson: Option<&'static str>,
    about: String,
}

/// A row of the list.
enum Entry {
    Heading(&'static str),
    Choice(usize),
}

pub struct Picker {
    /// The tour first.
    choices: Vec<Choice>,
    chosen: usize,
}

impl Picker {
    /// It opens on the tour's next stop, or its first.
    pub fn after(running: &str) -> Self {
        let choice = |name, lesson| Choice {
            name,
            lesson,
            about: Preset::built_in(name)
                .ok()
                .and_then(|preset| preset.about)
                .unwrap_or_default(),
        };
        let tour = TOUR
            .iter()
            .map(|stop| choice(stop.preset, Some(stop.lesson)));
        let is_off_tour = |name: &&str| TOUR.iter().all(|stop| stop.preset != *name);
        let others = BUILT_IN.iter().map(|(name, _)| *name).filter(is_off_tour);
        let stop = TOUR.iter().position(|stop| stop.preset == running);
        Self {
            choices: tour.chain(others.map(|name| choice(name, None))).collect(),
            chosen: stop.map_or(0, |stop| stop + 1),
        }
    }

    pub fn press(&mut self, key: KeyEvent) -> Reply {
        let down = scrolling(key).unwrap_or_default();
        self.chosen = stepped(self.chosen, down, self.choices.len());
        match key.code {
            KeyCode::Enter => self.open(self.chosen),
            KeyCode::Char(digit @ '1'..='9') => {
                let stop = digit as usize - '1' as usize;
                if stop < TOUR.len() {
                    self.open(stop)
                } else {
                    Reply::Stay
                }
            }
            KeyCode::Char('p') => Reply::Close,
            _ => Reply::Stay,
        }
    }

    pub fn open(&self, place: usize) -> Reply {
        Reply::Obey(Instruction::Open(Box::new(Opening {
            source: self.choices[place].name.into(),
            ..Opening::default()
        })))
    }

    pub fn draw(&self, pen: &mut Pen, area: Rect) {
        let mut entries: Vec<Entry> = (0..self.choices.len()).map(Entry::Choice).collect();
        entries.insert(
            TOUR.len(),
            Entry::Heading("The paper, its rivals, and real data"),
        );
        entries.insert(0, Entry::Heading("A tour, one lesson at a time"));
        let size = (WIDTH, entries.len() as u16 + DETAIL_ROWS);
        let keys = "↑↓ choose · Enter runs it in place of this run · Esc closes";
        let mut room = pen.popup(area, size, "Presets", keys);
        let is_chosen =
            |entry: &Entry| matches!(entry, Entry::Choice(place) if *place == self.chosen);
        let chosen = entries.iter().position(is_chosen).unwrap_or_default();
        let list_rows = room.height.saturating_sub(DETAIL_ROWS).into();
        for entry in &entries[window(entries.len(), chosen, list_rows)] {
            match *entry {
                Entry::Heading(text) => pen.title(&mut room, Line::styled(text, STRONG)),
                Entry::Choice(place) => self.draw_choice(pen, &mut room, place),
            }
        }
        rows(&mut room, 1);
        pen.paragraph(&mut room, &self.choices[self.chosen].about, PLAIN);
    }

    fn draw_choice(&self, pen: &mut Pen, room: &mut Rect, place: usize) {
        let Choice {
            name,
            lesson,
            about,
        } = &self.choices[place];
        let (mark, style) = if place == self.chosen {
            ('▸', CHOSEN)
        } else {
            (' ', PLAIN)
        };
        let name = format!("{mark} {name:0$}", usize::from(NAME_WIDTH) - 2);
        let summary = match lesson {
            Some(lesson) => Line::from(format!("{}. {lesson}", place + 1)),
            None => Line::styled(about, FAINT),
        };
        pen.hotspot(Rect { height: 1, ..*room }, Hotspot::Choice(place));
        pen.columns(
            room,
            [(NAME_WIDTH, Line::styled(name, style)), (WIDTH, summary)],
        );
    }
}
