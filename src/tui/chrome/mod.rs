//! What surrounds every view: the heading, the tabs, the notes and the footer.

mod heading;
mod notes;

use super::app::App;
use super::draw::theme::{CHOSEN, FAINT, KEY, PLAIN};
use super::draw::{Hotspot, Pen, rows};
use super::keys;
use super::views::Tab;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};

const NARROWEST: u16 = 80;
const SHORTEST: u16 = 24;
/// From this width the screen has a margin, and the heading says more.
const WIDE: u16 = 100;
/// From this height the parts are spaced apart, and the notes have more rows.
const TALL: u16 = 36;
const NOTE_ROWS: u16 = 2;
const TALL_NOTE_ROWS: u16 = 4;

impl App {
    /// Draws the screen, and keeps where its parts are for the mouse.
    pub fn draw(&mut self, buffer: &mut Buffer) {
        let mut area = buffer.area;
        let mut pen = Pen::new(buffer, self.theme);
        if area.width < NARROWEST || area.height < SHORTEST {
            let found = format!("{}×{}", area.width, area.height);
            let text = format!(
                "Too small: odrs-tui needs {NARROWEST}×{SHORTEST} and has {found}. q quits."
            );
            pen.paragraph(&mut area, &text, PLAIN);
        } else {
            let margin = Margin::new(u16::from(area.width >= WIDE), 0);
            self.draw_whole(&mut pen, area.inner(margin));
        }
        self.hotspots = pen.finish();
    }

    fn draw_whole(&self, pen: &mut Pen, whole: Rect) {
        let mut area = whole;
        self.draw_heading(pen, rows(&mut area, 1));
        if self.feed.live().is_some() {
            self.draw_tabs(pen, rows(&mut area, 1));
        }
        let is_tall = whole.height >= TALL;
        rows(&mut area, is_tall.into());
        let heights = [
            Constraint::Fill(1),
            Constraint::Length(if is_tall { TALL_NOTE_ROWS } else { NOTE_ROWS }),
            Constraint::Length(1),
        ];
        let [mut body, notes, footer] = Layout::vertical(heights)
            .spacing(u16::from(is_tall))
            .areas(area);
        let scene = self.feed.scene();
        match &scene {
            Some(scene) => self.views.shown().draw(pen, body, scene),
            None if self.feed.live().is_some() => {
                pen.paragraph(&mut body, "Setting up the lanes…", FAINT)
            }
            None => pen.paragraph(&mut body, "No rows yet.", FAINT),
        }
        self.draw_notes(pen, notes, is_tall);
        self.draw_footer(pen, footer);
        if let Some(overlay) = &self.overlay {
            // What lies under it is out of the mouse's reach.
            pen.forget_hotspots();
            let is_live = self.feed.live().is_some();
            overlay.draw(pen, whole, self.views.tab, is_live, scene.as_ref());
        }
    }

    fn draw_tabs(&self, pen: &mut Pen, row: Rect) {
        let mut rest = row;
        for (place, tab) in Tab::ALL.into_iter().enumerate() {
            let style = if tab == self.views.tab { CHOSEN } else { PLAIN };
            let width = pen.line(
                rest,
                Span::styled(format!(" {} {tab:?} ", place + 1), style),
            );
            pen.hotspot(Rect { width, ..rest }, Hotspot::Tab(place));
            rest.x += width;
            rest.width -= width;
        }
        let progress = pen.fitting(rest.width.saturating_sub(1), self.progress(row.width / 5));
        pen.line(rest, progress.right_aligned());
    }

    /// The hints that fit: the view's own first, and help and quit last.
    fn draw_footer(&self, pen: &mut Pen, row: Rect) {
        let bindings = keys::bindings(self.views.tab, self.feed.live().is_some());
        let is_absent =
            (self.feed.scene()).is_some_and(|scene| self.views.shown().is_absent(&scene));
        let mut hints: Vec<Hint> = bindings
            .filter(|binding| !(is_absent && binding.scope == keys::Scope::In(self.views.tab)))
            .filter_map(|binding| {
                let (rank, word) = binding.hint?;
                Some(Hint {
                    rank,
                    key: binding.shown,
                    word,
                })
            })
            .collect();
        while pen.width(&Hint::line(&hints)) > row.width {
            let Some(least) = (0..hints.len()).max_by_key(|place| hints[*place].rank) else {
                break;
            };
            hints.remove(least);
        }
        hints.sort_by_key(|hint| (hint.rank == 0, hint.rank != 1));
        pen.line(row, Hint::line(&hints));
    }
}

struct Hint {
    /// The lowest keep their places on a narrow screen.
    rank: u8,
    key: &'static str,
    word: &'static str,
}

impl Hint {
    fn line(hints: &[Self]) -> Line<'static> {
        let spans = |hint: &Self| {
            [
                Span::raw("  "),
                Span::styled(hint.key, KEY),
                Span::raw(format!(" {}", hint.word)),
            ]
        };
        hints.iter().flat_map(spans).skip(1).collect()
    }
}
