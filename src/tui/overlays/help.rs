//! The help: the keys in force, the `:` commands, and what the words on the screen mean.

use super::Reply;
use super::instruction::commands;
use crate::tui::draw::theme::{FAINT, KEY, STRONG};
use crate::tui::draw::{Pen, rows};
use crate::tui::keys::{self, Binding, Scope};
use crate::tui::views::Tab;
use crate::variants::Variant;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::Line;

const WIDTH: u16 = 76;
const HEIGHT: u16 = 20;
/// The widths of the column of terms, on the pages of words or variants, and of commands.
const WORD_WIDTH: u16 = 9;
const COMMAND_WIDTH: u16 = 24;
/// The least width of a column of keys, so that sections of short keys line up.
const LEAST_KEY_WIDTH: u16 = 6;
/// Saved traces take no commands, and so go without the last.
const PAGES: [&str; 4] = ["Keys", "Words", "Variants", "Commands"];

const WORDS: [(&str, &str); 7] = [
    ("lane", "one solver, with its own variant, λ and point x"),
    (
        "λ",
        "the step size. It is not glmnet's lambda, which is μ/2",
    ),
    (
        "μ",
        "the penalty's weight: the larger, the sparser. All lanes share it",
    ),
    (
        "error",
        "f − f*, the objective above the optimum's, from 1 at the start",
    ),
    (
        "pass",
        "as many rows as the data has: one batch step, or many online ones",
    ),
    (
        "floor",
        "the error at which a method that samples rows hovers",
    ),
    (
        "support",
        "the nonzeros of x; for total variation, its jumps",
    ),
];

#[derive(Default)]
pub struct Help {
    /// Pages turned, forwards less backwards.
    turned: isize,
}

impl Help {
    pub fn press(&mut self, key: KeyEvent) -> Reply {
        self.turned += match key.code {
            KeyCode::Right
            | KeyCode::Down
            | KeyCode::Tab
            | KeyCode::PageDown
            | KeyCode::Char('l' | 'j' | ' ') => 1,
            KeyCode::Left
            | KeyCode::Up
            | KeyCode::BackTab
            | KeyCode::PageUp
            | KeyCode::Char('h' | 'k') => -1,
            _ => return Reply::Close,
        };
        Reply::Stay
    }

    pub fn draw(&self, pen: &mut Pen, area: Rect, tab: Tab, live: bool) {
        let pages = &PAGES[..PAGES.len() - usize::from(!live)];
        let page = self.turned.rem_euclid(pages.len() as isize) as usize;
        let title = format!("Help {}/{}: {}", page + 1, pages.len(), pages[page]);
        let keys = format!("→ {} · Esc closes", pages[(page + 1) % pages.len()]);
        let room = pen.popup(area, (WIDTH, HEIGHT), &title, &keys);
        match page {
            0 => draw_keys(pen, room, tab, live),
            1 => draw_words(pen, room),
            2 => draw_variants(pen, room),
            _ => draw_commands(pen, room),
        }
    }
}

fn draw_words(pen: &mut Pen, mut area: Rect) {
    for (word, meaning) in WORDS {
        entry(pen, &mut area, WORD_WIDTH, word, meaning);
    }
}

fn draw_variants(pen: &mut Pen, mut area: Rect) {
    for variant in Variant::ALL {
        entry(pen, &mut area, WORD_WIDTH, variant.label(), variant.about());
    }
}

fn draw_commands(pen: &mut Pen, mut area: Rect) {
    for usage in commands() {
        let term = format!(":{} {}", usage.word, usage.shape);
        entry(pen, &mut area, COMMAND_WIDTH, &term, usage.meaning);
    }
    rows(&mut area, 1);
    let rule = "A setting is for the selected lane, unless `all` comes first. Tab completes.";
    pen.paragraph(&mut area, rule, STRONG);
}

fn entry(pen: &mut Pen, area: &mut Rect, width: u16, term: &str, meaning: &str) {
    pen.columns(
        area,
        [(width, Line::styled(term, KEY)), (WIDTH, meaning.into())],
    );
}

fn draw_keys(pen: &mut Pen, area: Rect, tab: Tab, live: bool) {
    let mut left = Rect {
        width: area.width / 2,
        ..area
    };
    let mut right = Rect {
        x: left.right(),
        ..left
    };
    let in_scope = |scope: Scope| -> Vec<&Binding> {
        let in_force = keys::bindings(tab, live);
        in_force.filter(|binding| binding.scope == scope).collect()
    };
    draw_section(pen, &mut left, "The run", &in_scope(Scope::Live));
    let view_column = if live { &mut right } else { &mut left };
    let view_title = format!("The {tab:?} view");
    draw_section(pen, view_column, &view_title, &in_scope(Scope::In(tab)));
    draw_section(pen, &mut right, "Anywhere", &in_scope(Scope::Always));
    if live {
        let hint = "Other views have keys of their own: press ? there.";
        pen.paragraph(&mut left, hint, FAINT);
    }
}

/// A section with no keys is left out.
fn draw_section(pen: &mut Pen, area: &mut Rect, title: &str, bindings: &[&Binding]) {
    if bindings.is_empty() {
        return;
    }
    let widths = bindings
        .iter()
        .map(|binding| pen.width(&binding.shown.into()));
    let width = widths.fold(LEAST_KEY_WIDTH, u16::max);
    pen.line(rows(area, 1), Line::styled(title, STRONG));
    for binding in bindings {
        entry(pen, area, width, binding.shown, binding.help);
    }
    rows(area, 1);
}
