//! The help: the keys in force, the `:` commands, and what the words on the screen mean.

use super::Reply;
use super::instruction::commands;
use crate::tui::draw::theme::{FAINT, KEY, STRONG};
use crate::tui::draw::{Pen, rows};
use crate::tui::keys::{self, Scope};
use crate::tui::views::Tab;
use crate::variants::Variant;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::Line;

const WIDTH: u16 = 76;
const PAGES: [&str; 3] = ["Keys", "Words", "Commands"];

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
        let room = &mut pen.popup(area, (WIDTH, 20), &title, &keys);
        match page {
            0 => draw_keys(pen, *room, tab, live),
            1 => {
                WORDS
                    .into_iter()
                    .for_each(|(word, meaning)| entry(pen, room, 9, word, meaning));
                rows(room, 1);
                Variant::ALL
                    .iter()
                    .for_each(|variant| entry(pen, room, 9, variant.label(), variant.about()));
            }
            _ => {
                for (word, shape, meaning) in commands() {
                    entry(pen, room, 24, &format!(":{word} {shape}"), meaning);
                }
                rows(room, 1);
                let rule =
                    "A setting is for the selected lane, unless `all` comes first. Tab completes.";
                pen.paragraph(room, rule, STRONG);
            }
        }
    }
}

fn entry(pen: &mut Pen, area: &mut Rect, width: u16, term: &str, meaning: &str) {
    pen.columns(
        area,
        [(width, Line::styled(term, KEY)), (WIDTH, meaning.into())],
    );
}

fn draw_keys(pen: &mut Pen, area: Rect, tab: Tab, live: bool) {
    let half = Rect {
        width: area.width / 2,
        ..area
    };
    let (mut left, mut right) = (
        half,
        Rect {
            x: half.right(),
            ..half
        },
    );
    let section = |pen: &mut Pen, area: &mut Rect, title: &str, scope: Scope| {
        let bindings: Vec<_> = keys::bindings(tab, live)
            .filter(|binding| binding.scope == scope)
            .collect();
        if let Some(width) = bindings
            .iter()
            .map(|binding| pen.width(&binding.shown.into()))
            .max()
        {
            pen.line(rows(area, 1), Line::styled(title, STRONG));
            bindings
                .iter()
                .for_each(|binding| entry(pen, area, width.max(6), binding.shown, binding.help));
            rows(area, 1);
        }
    };
    section(pen, &mut left, "The run", Scope::Live);
    section(
        pen,
        if live { &mut right } else { &mut left },
        &format!("The {tab:?} view"),
        Scope::In(tab),
    );
    section(pen, &mut right, "Anywhere", Scope::Always);
    if live {
        pen.paragraph(
            &mut left,
            "Other views have keys of their own: press ? there.",
            FAINT,
        );
    }
}
