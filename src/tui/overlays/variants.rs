//! The variant picker: every method in its group, each with a sentence.

use super::{Instruction, Reply};
use crate::study::{Change, Setting};
use crate::tui::draw::theme::{CHOSEN, FAINT, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Hotspot, Pen, rows, window};
use crate::tui::keys::scrolling;
use crate::tui::live::Order;
use crate::tui::views::{Scene, Setup, stepped};
use crate::variants::{Algorithm, Family};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::Line;

const WIDTH: u16 = 90;
const FAMILY_WIDTH: u16 = 10;
/// With room for the mark before the name.
const NAME_WIDTH: u16 = 10;
/// The rows below the list, which say what the keys would do with the chosen method.
const DETAIL_ROWS: u16 = 3;

struct Choice {
    algorithm: Algorithm,
    about: String,
    /// Why it cannot run on this data.
    refusal: Option<String>,
}

impl Choice {
    fn family(&self) -> Family {
        self.algorithm.variant().family()
    }
}

pub struct Picker {
    /// Group by group.
    choices: Vec<Choice>,
    chosen: usize,
    /// The selected lane: "lane 2 (oDRs)".
    lane: String,
}

impl Picker {
    /// It opens on the selected lane's method.
    pub fn new(scene: &Scene, Setup { study, plan }: &Setup) -> Self {
        let choice = |algorithm: Algorithm| {
            let command = plan.own.get(algorithm).and_then(|own| own.command());
            let refusal = plan.check_algorithm(algorithm, &study.problem).err();
            Choice {
                algorithm,
                about: command.unwrap_or_else(|| algorithm.variant().about().into()),
                refusal: refusal.map(|fault| fault.to_string()),
            }
        };
        let mut choices: Vec<Choice> = plan.algorithms().map(choice).collect();
        choices.sort_by_key(Choice::family);
        let lane = scene.lane();
        let is_present = |choice: &Choice| Some(choice.algorithm) == lane.latest.algorithm;
        Self {
            chosen: choices.iter().position(is_present).unwrap_or_default(),
            choices,
            lane: format!("lane {} ({})", lane.id, lane.label),
        }
    }

    pub fn press(&mut self, key: KeyEvent) -> Reply {
        let down = scrolling(key).unwrap_or_default();
        self.chosen = stepped(self.chosen, down, self.choices.len());
        match key.code {
            KeyCode::Enter => return self.switch_to(self.chosen),
            KeyCode::Char('n') => return self.order(self.chosen, Change::Add),
            KeyCode::Char('a') => return Reply::Close,
            KeyCode::Right | KeyCode::Tab | KeyCode::Char('l') => self.change_group(true),
            KeyCode::Left | KeyCode::BackTab | KeyCode::Char('h') => self.change_group(false),
            _ => {}
        }
        Reply::Stay
    }

    pub fn switch_to(&self, place: usize) -> Reply {
        self.order(place, |algorithm| Change::Set(Setting::Variant(algorithm)))
    }

    fn order(&self, place: usize, change: fn(Algorithm) -> Change) -> Reply {
        let change = change(self.choices[place].algorithm);
        Reply::Obey(Instruction::Order(Order::Change(change)))
    }

    fn starts_group(&self, place: usize) -> bool {
        place == 0 || self.choices[place - 1].family() != self.choices[place].family()
    }

    /// Goes to the nearest start of a group, round the end of the list if need be.
    fn change_group(&mut self, forwards: bool) {
        let count = self.choices.len();
        let offset = if forwards { 1 } else { count - 1 };
        self.chosen = (self.chosen + offset) % count;
        while !self.starts_group(self.chosen) {
            self.chosen = (self.chosen + offset) % count;
        }
    }

    pub fn draw(&self, pen: &mut Pen, area: Rect) {
        let size = (WIDTH, self.choices.len() as u16 + DETAIL_ROWS);
        let keys = "↑↓ choose · ←→ group · Enter switch · n new lane · Esc closes";
        let mut room = pen.popup(area, size, "Variants", keys);
        let list_rows = room.height.saturating_sub(DETAIL_ROWS).into();
        for place in window(self.choices.len(), self.chosen, list_rows) {
            self.draw_choice(pen, &mut room, place);
        }
        rows(&mut room, 1);
        let choice = &self.choices[self.chosen];
        if let Some(refusal) = &choice.refusal {
            return pen.paragraph(&mut room, refusal, WARNING);
        }
        let detail = format!(
            "Enter switches {} to {}, from where it stands; n starts a new lane from zero.",
            self.lane,
            choice.algorithm.label()
        );
        pen.paragraph(&mut room, &detail, PLAIN);
    }

    fn draw_choice(&self, pen: &mut Pen, room: &mut Rect, place: usize) {
        let choice = &self.choices[place];
        let family = self.starts_group(place).then(|| choice.family().title());
        let usual_style = match choice.refusal {
            Some(_) => FAINT,
            None => PLAIN,
        };
        let (mark, name_style) = if place == self.chosen {
            ('▸', CHOSEN)
        } else {
            (' ', usual_style)
        };
        let name = format!("{mark} {}", choice.algorithm.label());
        pen.hotspot(Rect { height: 1, ..*room }, Hotspot::Choice(place));
        let cells = [
            (
                FAMILY_WIDTH,
                Line::styled(family.unwrap_or_default(), STRONG),
            ),
            (NAME_WIDTH, Line::styled(name, name_style)),
            (WIDTH, Line::styled(&choice.about, usual_style)),
        ];
        pen.columns(room, cells);
    }
}
