//! The `:` line: editing, history and completion.

use super::Reply;
use super::completion::{Candidates, complete};
use super::instruction::{first_word, usage_of, with_own_marked};
use crate::text::width;
use crate::tui::draw::theme::{BAD, CHOSEN, FAINT, KEY, PLAIN};
use crate::tui::draw::{Pen, rows};
use crate::tui::views::Scene;
use crate::variants::Algorithm;
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

/// In bytes: room for any path, while a stray paste stays quick to draw.
const LONGEST: usize = 4096;
/// The most rows above the line, for a fault and for the candidates.
const FAULT_ROWS: usize = 5;
const CANDIDATE_ROWS: usize = 3;
/// Enough to cover the notes, so that half a sentence does not show above the line.
const LEAST_ROWS: usize = 2;

pub struct Prompt {
    input: Input,
    candidates: Candidates,
    /// The candidate that Tab last put on the line.
    offered: Option<usize>,
    /// How far back in the history the line is from.
    recalled: usize,
    /// Why the line was refused. It stays open, to be mended.
    fault: Option<String>,
    /// The methods that the user has brought.
    own: Vec<Algorithm>,
}

impl Prompt {
    pub fn new(own: Vec<Algorithm>) -> Self {
        Self {
            input: Input::default(),
            candidates: complete("", &own),
            offered: None,
            recalled: 0,
            fault: None,
            own,
        }
    }

    pub fn press(&mut self, key: KeyEvent, history: &mut Vec<String>) -> Reply {
        self.fault = None;
        match key.code {
            _ if key.modifiers.contains(KeyModifiers::ALT) => self.edit_by_word(key.code),
            KeyCode::Enter | KeyCode::Backspace if self.input.value().trim().is_empty() => {
                return Reply::Close;
            }
            KeyCode::Enter => match with_own_marked(self.input.value(), &self.own).parse() {
                Ok(instruction) => {
                    history.retain(|line| line != self.input.value());
                    history.push(self.input.value().into());
                    return Reply::Obey(instruction);
                }
                Err(fault) => self.fault = Some(fault),
            },
            KeyCode::Tab | KeyCode::BackTab => self.offer(key.code == KeyCode::Tab),
            KeyCode::Up => self.recall(1, history),
            KeyCode::Down => self.recall(-1, history),
            KeyCode::Char(_) if self.input.value().len() >= LONGEST => {}
            _ => {
                self.input.handle_event(&Event::Key(key));
                self.edited();
            }
        }
        Reply::Stay
    }

    /// What a shell does for Alt and this key.
    fn edit_by_word(&mut self, code: KeyCode) {
        let request = match code {
            KeyCode::Char('b') | KeyCode::Left => InputRequest::GoToPrevWord,
            KeyCode::Char('f') | KeyCode::Right => InputRequest::GoToNextWord,
            KeyCode::Char('d') | KeyCode::Delete => InputRequest::DeleteNextWord,
            KeyCode::Backspace => InputRequest::DeletePrevWord,
            _ => return,
        };
        self.input.handle(request);
        self.edited();
    }

    pub fn paste(&mut self, text: &str) {
        let room = LONGEST.saturating_sub(self.input.value().len());
        for c in text.chars().filter(|c| !c.is_control()).take(room) {
            self.input.handle(InputRequest::InsertChar(c));
        }
        self.edited();
    }

    fn edited(&mut self) {
        self.candidates = complete(self.input.value(), &self.own);
        self.offered = None;
    }

    /// Goes this many lines further `back` in the history. After the newest comes an empty line.
    fn recall(&mut self, back: isize, history: &[String]) {
        self.recalled = self.recalled.saturating_add_signed(back).min(history.len());
        let line = history.get(history.len() - self.recalled);
        self.input = line.cloned().unwrap_or_default().into();
        self.edited();
    }

    /// Puts the next candidate on the line. The only one is taken for good.
    fn offer(&mut self, forwards: bool) {
        let Candidates { start, words } = &self.candidates;
        let count = words.len();
        if count == 0 {
            return;
        }
        let place = match self.offered {
            None if forwards => 0,
            None => count - 1,
            Some(place) if forwards => (place + 1) % count,
            Some(place) => (place + count - 1) % count,
        };
        let word = &words[place];
        let is_only = count == 1;
        let space = if is_only && !word.ends_with('/') {
            " "
        } else {
            ""
        };
        let before = &self.input.value()[..*start];
        self.input = format!("{before}{word}{space}").into();
        self.offered = Some(place);
        if is_only {
            self.edited();
        }
    }

    pub fn draw(&self, pen: &mut Pen, whole: Rect, scene: Option<&Scene>) {
        let lines = self.lines_above(pen, whole.width, scene);
        let padding = LEAST_ROWS.saturating_sub(lines.len()) as u16;
        let height = padding + lines.len() as u16 + 1;
        let mut area = Rect {
            y: whole.bottom() - height,
            height,
            ..whole
        };
        pen.clear(area);
        rows(&mut area, padding);
        for line in lines {
            pen.line(rows(&mut area, 1), line);
        }
        pen.line(area, self.typed_line(whole.width));
    }

    /// Why the line was refused; or else its usage, and what could come next.
    fn lines_above(&self, pen: &Pen, width: u16, scene: Option<&Scene>) -> Vec<Line<'static>> {
        if let Some(fault) = &self.fault {
            let lines = pen.wrap(fault, width).into_iter().take(FAULT_ROWS);
            return lines.map(|line| Line::styled(line, BAD.bold())).collect();
        }
        let mut lines = Vec::from_iter(self.usage(scene));
        lines.extend(self.candidate_lines(width));
        lines
    }

    /// The line with its cursor, scrolled to keep the last eighth of the `cells` for what follows.
    fn typed_line(&self, cells: u16) -> Line<'static> {
        let typed: Vec<char> = self.input.value().chars().collect();
        let (before, rest) = typed.split_at(self.input.cursor().min(typed.len()));
        let mut room = usize::from(cells) * 7 / 8;
        let first_shown = before.iter().rposition(|c| {
            room = room.saturating_sub(width(&c.to_string()));
            room == 0
        });
        let shown = &before[first_shown.unwrap_or_default()..];
        let under_cursor = rest.first().unwrap_or(&' ');
        Line::from(vec![
            Span::styled(":", KEY),
            Span::raw(String::from_iter(shown)),
            Span::styled(under_cursor.to_string(), CHOSEN),
            Span::raw(String::from_iter(rest.iter().skip(1))),
        ])
    }

    /// The command being typed, and whom it would affect.
    fn usage(&self, scene: Option<&Scene>) -> Option<Line<'static>> {
        let (first, rest) = first_word(self.input.value());
        let (second, _) = first_word(rest);
        let is_for_all = first == "all";
        let after_all = usage_of(second).filter(|_| is_for_all);
        let usage = after_all.or(usage_of(first))?;
        let whom = match (usage.word, scene) {
            ("mu" | "add" | "all" | "open" | "export" | "quit", _) | (_, None) => String::new(),
            _ if is_for_all => " · every lane".into(),
            (_, Some(scene)) => format!(" · lane {}, {}", scene.lane().id, scene.lane().label),
        };
        Some(Line::from(vec![
            Span::styled(format!("{} {}  ", usage.word, usage.shape), KEY),
            usage.meaning.into(),
            Span::styled(whom, PLAIN.bold()),
        ]))
    }

    /// The candidates, wrapped, and scrolled to the one on offer.
    fn candidate_lines(&self, width: u16) -> Vec<Line<'static>> {
        const GAP: &str = "  ";
        let mut lines = Vec::new();
        let mut line = Line::default();
        let mut offered_row = 0;
        for (place, word) in self.candidates.words.iter().enumerate() {
            let is_offered = self.offered == Some(place);
            let style = if is_offered { CHOSEN } else { FAINT };
            let span = Span::styled(last_component(word).to_owned(), style);
            if line.width() + span.width() + GAP.len() > width.into() {
                lines.push(std::mem::take(&mut line));
            }
            line.spans.extend([span, GAP.into()]);
            if is_offered {
                offered_row = lines.len();
            }
        }
        lines.push(line);
        let first = (offered_row + 1).saturating_sub(CANDIDATE_ROWS);
        lines.into_iter().skip(first).take(CANDIDATE_ROWS).collect()
    }
}

/// A path's last name. A folder keeps the slash that follows it.
fn last_component(path: &str) -> &str {
    let slash = path.trim_end_matches('/').rfind('/');
    &path[slash.map_or(0, |at| at + 1)..]
}
