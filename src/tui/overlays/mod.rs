//! What opens over a view, and takes the keys until it closes.

mod completion;
mod help;
mod instruction;
mod presets;
mod prompt;
mod variants;

pub use instruction::Instruction;

use super::draw::Pen;
use super::views::{Scene, Setup, Tab};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;

pub enum Overlay {
    Help(help::Help),
    Presets(presets::Picker),
    Prompt(prompt::Prompt),
    Variants(variants::Picker),
}

/// What a key did to an overlay.
pub enum Reply {
    Stay,
    Close,
    Obey(Instruction),
}

impl Overlay {
    pub fn help() -> Self {
        Self::Help(help::Help::default())
    }

    pub fn presets(running: &str) -> Self {
        Self::Presets(presets::Picker::after(running))
    }

    pub fn prompt(setup: &Setup) -> Self {
        Self::Prompt(prompt::Prompt::new(setup.plan.own.algorithms().collect()))
    }

    /// Saved traces have no variants to pick.
    pub fn variants(scene: Scene) -> Option<Self> {
        Some(Self::Variants(variants::Picker::new(&scene, scene.setup?)))
    }

    pub fn press(&mut self, key: KeyEvent, history: &mut Vec<String>) -> Reply {
        match (self, key.code) {
            (_, KeyCode::Esc) => Reply::Close,
            (Self::Prompt(prompt), _) => prompt.press(key, history),
            (_, KeyCode::Char('q')) => Reply::Obey(Instruction::Quit),
            (Self::Help(help), _) => help.press(key),
            (Self::Presets(picker), _) => picker.press(key),
            (Self::Variants(picker), _) => picker.press(key),
        }
    }

    /// A click on the choice in this place.
    pub fn click(&self, place: usize) -> Reply {
        match self {
            Self::Presets(picker) => picker.open(place),
            Self::Variants(picker) => picker.switch_to(place),
            Self::Help(_) | Self::Prompt(_) => Reply::Stay,
        }
    }

    pub fn draw(&self, pen: &mut Pen, area: Rect, tab: Tab, live: bool, scene: Option<&Scene>) {
        match self {
            Self::Help(help) => help.draw(pen, area, tab, live),
            Self::Presets(picker) => picker.draw(pen, area),
            Self::Variants(picker) => picker.draw(pen, area),
            Self::Prompt(prompt) => prompt.draw(pen, area, scene),
        }
    }
}
