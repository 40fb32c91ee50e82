//! The `:` line: editing, history and completion.

use super::Reply;
use super::completion::complete;
use super::instruction::{commands, first_word};
use crate::text::width;
use crate::tui::draw::theme::{BAD, CHOSEN, FAINT, KEY, PLAIN};
use crate::tui::draw::{Pen, rows};
use crate::tui::views::Scene;
use crossterm::event::{Event, KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

const LONGEST: usize = 4096;
const CANDIDATE_ROWS: usize = 3;
/// Enough to cover the notes, so that half a sentence does not show above the line.
const LEAST_ROWS: usize = 2;

pub struct Prompt {
    input: Input,
    /// Where the word being completed starts, and what it could become.
    candidates: (usize, Vec<String>),
    /// The candidate that Tab last put on the line.
    offered: Option<usize>,
    /// How far back in the history the line is from.
    recalled: usize,
    /// Why the line was refused. It stays open, to be mended.
    fault: Option<String>,
}

impl Default for Prompt {
    fn default() -> Self {
        Self {
            input: Input::default(),
            candidates: complete(""),
            offered: None,
            recalled: 0,
            fault: None,
        }
    }
}

impl Prompt {
    pub fn press(&mut self, key: KeyEvent, history: &mut Vec<String>) -> Reply {
        self.fault = None;
        match key.code {
            KeyCode::Enter | KeyCode::Backspace if self.input.value().trim().is_empty() => {
                return Reply::Close;
            }
            KeyCode::Enter => match self.input.value().parse() {
                Ok(instruction) => {
                    history.retain(|line| line != self.input.value());
                    history.push(self.input.value().into());
                    return Reply::Obey(instruction);
                }
                Err(fault) => self.fault = Some(fault),
            },
            KeyCode::Tab | KeyCode::BackTab => self.offer(key.code == KeyCode::Tab),
            KeyCode::Up | KeyCode::Down => {
                let back = if key.code == KeyCode::Up { 1 } else { -1 };
                self.recalled = self.recalled.saturating_add_signed(back).min(history.len());
                self.input = history
                    .get(history.len() - self.recalled)
                    .cloned()
                    .unwrap_or_default()
                    .into();
                self.edited();
            }
            KeyCode::Char(_) if self.input.value().len() >= LONGEST => {}
            _ => {
                self.input.handle_event(&Event::Key(key));
                self.edited();
            }
        }
        Reply::Stay
    }

    pub fn paste(&mut self, text: &str) {
        for c in text
            .chars()
            .filter(|c| !c.is_control())
            .take(LONGEST.saturating_sub(self.input.value().len()))
        {
            self.input.handle(InputRequest::InsertChar(c));
        }
        self.edited();
    }

    fn edited(&mut self) {
        (self.candidates, self.offered) = (complete(self.input.value()), None);
    }

    /// Puts the next candidate on the line. The only one is taken for good.
    fn offer(&mut self, forwards: bool) {
        let (start, words) = &self.candidates;
        let Some(last) = words.len().checked_sub(1) else {
            return;
        };
        let first = if forwards { 0 } else { last };
        let place = self.offered.map_or(first, |place| {
            (place + if forwards { 1 } else { last }) % words.len()
        });
        let space = if last == 0 && !words[0].ends_with('/') {
            " "
        } else {
            ""
        };
        self.input = format!("{}{}{space}", &self.input.value()[..*start], words[place]).into();
        self.offered = Some(place);
        if last == 0 {
            self.edited();
        }
    }

    pub fn draw(&self, pen: &mut Pen, whole: Rect, scene: Option<&Scene>) {
        let mut lines: Vec<Line> = match &self.fault {
            Some(fault) => pen
                .wrap(fault, whole.width)
                .into_iter()
                .take(5)
                .map(|line| Line::styled(line, BAD.bold()))
                .collect(),
            None => self
                .usage(scene)
                .into_iter()
                .chain(self.candidate_lines(whole.width))
                .collect(),
        };
        lines.splice(
            ..0,
            vec![Line::default(); LEAST_ROWS.saturating_sub(lines.len())],
        );
        let height = lines.len() as u16 + 1;
        let mut area = Rect {
            y: whole.bottom() - height,
            height,
            ..whole
        };
        pen.clear(area);
        for line in lines {
            pen.line(rows(&mut area, 1), line);
        }
        let typed: Vec<char> = self.input.value().chars().collect();
        let (before, rest) = typed.split_at(self.input.cursor().min(typed.len()));
        let mut room = usize::from(whole.width) * 7 / 8;
        let hidden = before.iter().rposition(|c| {
            room = room.saturating_sub(width(&c.to_string()));
            room == 0
        });
        let line = vec![
            Span::styled(":", KEY),
            Span::raw(String::from_iter(&before[hidden.unwrap_or_default()..])),
            Span::styled(rest.first().unwrap_or(&' ').to_string(), CHOSEN),
            Span::raw(String::from_iter(rest.iter().skip(1))),
        ];
        pen.line(area, line);
    }

    /// The command being typed, and whom it would affect.
    fn usage(&self, scene: Option<&Scene>) -> Option<Line<'static>> {
        let (first, rest) = first_word(self.input.value());
        let known = |word: &str| commands().find(|command| command.0 == word);
        let (word, shape, meaning) = known(first_word(rest).0)
            .filter(|_| first == "all")
            .or(known(first))?;
        let whom = match (word, scene) {
            ("mu" | "add" | "all" | "open" | "export" | "quit", _) | (_, None) => String::new(),
            _ if first == "all" => " · every lane".into(),
            (_, Some(scene)) => format!(" · lane {}, {}", scene.lane().id, scene.lane().label),
        };
        Some(
            vec![
                Span::styled(format!("{word} {shape}  "), KEY),
                meaning.into(),
                Span::styled(whom, PLAIN.bold()),
            ]
            .into(),
        )
    }

    fn candidate_lines(&self, width: u16) -> Vec<Line<'static>> {
        let name = |word: &'_ str| {
            word[word.trim_end_matches('/').rfind('/').map_or(0, |at| at + 1)..].to_owned()
        };
        let mut lines = vec![Line::default()];
        let mut offered_on = 0;
        for (place, word) in self.candidates.1.iter().enumerate() {
            let span = Span::styled(
                name(word),
                if self.offered == Some(place) {
                    CHOSEN
                } else {
                    FAINT
                },
            );
            if lines
                .last()
                .is_some_and(|line| line.width() + span.width() + 2 > width.into())
            {
                lines.push(Line::default());
            }
            let last = lines.len() - 1;
            lines[last].spans.extend([span, "  ".into()]);
            offered_on = if self.offered == Some(place) {
                last
            } else {
                offered_on
            };
        }
        lines
            .into_iter()
            .skip((offered_on + 1).saturating_sub(CANDIDATE_ROWS))
            .take(CANDIDATE_ROWS)
            .collect()
    }
}
