//! The dashboard's state, and what each key and each piece of news does to it.

mod mouse;

use super::coach::Coach;
use super::draw::{Hotspot, Theme};
use super::exports::{Exporter, Exports};
use super::job::{Bell, Job};
use super::keys::{self, Action};
use super::live::{Live, Order};
use super::open::Opening;
use super::overlays::{Instruction, Overlay, Reply};
use super::traces::Traces;
use super::views::{Move, Scene, Setup, Tab, Views};
use crate::race::{Command, Engine, Event, Frame};
use anyhow::Result;
use crossterm::event::{Event as TerminalEvent, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use ratatui::layout::Rect;
use std::path::PathBuf;

/// Where the lanes come from.
pub enum Feed {
    Live(Box<Live>),
    Traces(Box<Traces>),
}

impl Feed {
    pub fn live(&self) -> Option<&Live> {
        if let Self::Live(live) = self {
            Some(live)
        } else {
            None
        }
    }

    /// `None` until there are lanes to show.
    pub fn scene(&self) -> Option<Scene<'_>> {
        match self {
            Self::Live(live) => live.scene(),
            Self::Traces(traces) => traces.scene(),
        }
    }
}

/// What only the event loop can do.
pub enum Demand {
    Suspend,
    Repaint,
}

/// The answer to the last key. It stays until the next.
pub struct Message {
    pub text: String,
    pub tenor: Tenor,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tenor {
    News,
    /// What a change to the run did.
    Change,
    Fault,
}

#[derive(Clone, Copy, PartialEq)]
enum Leaving {
    No,
    AfterExport,
    Now,
}

pub struct App {
    pub feed: Feed,
    pub theme: Theme,
    pub views: Views,
    pub overlay: Option<Overlay>,
    pub message: Option<Message>,
    pub exports: Exports,
    pub opening: Option<Job<Result<Setup>>>,
    pub coach: Coach,
    /// Where the mouse can point on the screen as it was last drawn.
    pub hotspots: Vec<(Rect, Hotspot)>,
    mouse_is_on_chart: bool,
    /// The lines given to the prompt, oldest first.
    history: Vec<String>,
    leaving: Leaving,
    bell: Bell,
}

impl App {
    pub fn new(feed: Feed, theme: Theme, out: PathBuf, bell: Bell) -> Self {
        let tab = feed.live().and_then(|live| live.setup.opening_tab());
        Self {
            views: Views::starting_at(tab.unwrap_or_default(), feed.live().map(|it| &it.setup)),
            feed,
            theme,
            overlay: None,
            message: None,
            exports: Exports::under(out),
            opening: None,
            coach: Coach::default(),
            hotspots: Vec::new(),
            mouse_is_on_chart: false,
            history: Vec::new(),
            leaving: Leaving::No,
            bell,
        }
    }

    pub fn engine(&self) -> Option<&Engine> {
        self.feed.live().map(|live| &live.engine)
    }

    pub fn is_done(&self) -> bool {
        self.leaving == Leaving::Now
            || (self.leaving == Leaving::AfterExport && !self.exports.is_busy())
    }

    fn say(&mut self, text: impl Into<String>) {
        self.message = Some(Message {
            text: text.into(),
            tenor: Tenor::News,
        });
    }

    fn complain(&mut self, text: impl Into<String>) {
        self.message = Some(Message {
            text: text.into(),
            tenor: Tenor::Fault,
        });
    }

    pub fn hear(&mut self, event: Event) {
        match event {
            Event::Done(text) => {
                self.message = Some(Message {
                    text,
                    tenor: Tenor::Change,
                })
            }
            Event::Refused(text) => self.complain(text),
            Event::Record(record) => self.exports.write(Exporter::new(*record, None), &self.bell),
        }
    }

    /// Takes in a frame, and returns whether it may hold the answer to a key.
    pub fn show(&mut self, frame: Frame) -> bool {
        let Feed::Live(live) = &mut self.feed else {
            return false;
        };
        let awaited = live.is_behind();
        live.show(frame);
        awaited
    }

    /// Takes in whatever background work has ended.
    pub fn collect(&mut self) {
        self.collect_export();
        // An export may still need the present engine.
        if !self.exports.is_busy() {
            self.collect_opening();
        }
        if let Feed::Traces(traces) = &mut self.feed
            && let Some(fault) = traces.collect()
        {
            self.complain(fault);
        }
    }

    fn collect_export(&mut self) {
        match self.exports.outcome(false) {
            Some(Ok(folder)) => {
                let mut text = format!("exported to {}", folder.display());
                if let Some(caveat) = self.exports.caveat.take() {
                    text += &format!(", {caveat}");
                }
                self.say(text);
            }
            Some(Err(fault)) => {
                self.leaving = Leaving::No;
                self.complain(format!(
                    "{fault:#}. Nothing is lost: e tries again, and :export DIR writes elsewhere"
                ));
            }
            None => {}
        }
    }

    fn collect_opening(&mut self) {
        let Some(loaded) = self.opening.as_ref().and_then(Job::take) else {
            return;
        };
        self.opening = None;
        match loaded.and_then(|setup| Ok(Live::start(setup)?)) {
            Ok(live) => {
                let tab = live.setup.opening_tab().unwrap_or(self.views.tab);
                self.views = Views::starting_at(tab, Some(&live.setup));
                self.feed = Feed::Live(Box::new(live));
                self.message = None;
            }
            Err(fault) => self.complain(format!("{fault:#}")),
        }
    }

    /// Lets the view on show catch up with the run, ahead of drawing it.
    pub fn prepare(&mut self) {
        if let Some(scene) = self.feed.scene() {
            self.views.shown_mut().update(&scene, &self.bell);
        }
    }

    pub fn handle(&mut self, event: &TerminalEvent) -> Option<Demand> {
        match event {
            TerminalEvent::Key(key)
                if key.modifiers.contains(KeyModifiers::ALT)
                    && matches!(self.overlay, Some(Overlay::Prompt(_))) =>
            {
                self.answer_overlay(|overlay, history| overlay.press(*key, history));
                None
            }
            // Esc and a key in quick succession arrive as Alt and that key.
            TerminalEvent::Key(key) if key.modifiers - KeyModifiers::SHIFT == KeyModifiers::ALT => {
                self.press(KeyCode::Esc.into());
                self.press(key.code.into())
            }
            // Enter arrives as Ctrl-J if it was typed before the terminal was taken over.
            TerminalEvent::Key(key)
                if *key == KeyEvent::new(KeyCode::Char('j'), KeyModifiers::CONTROL) =>
            {
                self.press(KeyCode::Enter.into())
            }
            TerminalEvent::Key(key) if key.kind != KeyEventKind::Release => self.press(*key),
            TerminalEvent::Mouse(event) => {
                self.handle_mouse(*event);
                None
            }
            TerminalEvent::Paste(text) => {
                if let Some(Overlay::Prompt(prompt)) = &mut self.overlay {
                    prompt.paste(text);
                }
                None
            }
            // Shrinking and growing back between two screens loses cells that ratatui believes are
            // still there.
            TerminalEvent::Resize(..) => Some(Demand::Repaint),
            _ => None,
        }
    }

    fn press(&mut self, key: KeyEvent) -> Option<Demand> {
        let action = keys::action(key, self.views.tab, self.feed.live().is_some());
        let is_urgent = matches!(
            action,
            Some(Action::Interrupt | Action::Suspend | Action::Repaint)
        );
        let had_message = self.message.take().is_some();
        if self.overlay.is_some() && !is_urgent {
            self.answer_overlay(|overlay, history| overlay.press(key, history));
            return None;
        }
        let action = action?;
        self.coach.watch(action);
        match action {
            Action::Order(order) => self.order(order),
            Action::View(step) => self.move_view(step),
            Action::Show(tab) => self.show_tab(tab),
            Action::CycleTab(by) => self.show_tab(self.views.tab.cycled(by)),
            Action::Prompt => self.overlay = self.feed.live().map(|it| Overlay::prompt(&it.setup)),
            Action::Variants => self.overlay = self.feed.scene().and_then(Overlay::variants),
            Action::Presets => {
                self.overlay = self
                    .feed
                    .live()
                    .map(|live| Overlay::presets(&live.setup.study.preset.name))
            }
            Action::Help => self.overlay = Some(Overlay::help()),
            Action::Export => self.obey(Instruction::Export(None)),
            Action::Close if self.opening.take().is_some() => self.say("left unopened"),
            Action::Close if had_message => self.leaving = Leaving::No,
            Action::Close => self.move_view(Move::Reset),
            Action::Interrupt if self.leaving == Leaving::AfterExport => {
                self.leaving = Leaving::Now
            }
            Action::Quit | Action::Interrupt => self.obey(Instruction::Quit),
            Action::Suspend => return Some(Demand::Suspend),
            Action::Repaint => return Some(Demand::Repaint),
        }
        None
    }

    fn show_tab(&mut self, tab: Tab) {
        self.coach.watch(Action::Show(tab));
        self.views.switch_to(tab);
    }

    /// Lets the open overlay, which is given the prompt's history, reply to a key or a click.
    fn answer_overlay(&mut self, ask: impl FnOnce(&mut Overlay, &mut Vec<String>) -> Reply) {
        let Some(overlay) = &mut self.overlay else {
            return;
        };
        match ask(overlay, &mut self.history) {
            Reply::Stay => return,
            Reply::Close => {}
            Reply::Obey(instruction) => self.obey(instruction),
        }
        self.overlay = None;
    }

    fn order(&mut self, order: Order) {
        match (&mut self.feed, order) {
            (Feed::Live(live), _) => live.order(order),
            (Feed::Traces(traces), Order::Select(by)) => traces.select(by),
            (Feed::Traces(traces), Order::SelectAt(place)) => traces.select_at(place),
            (Feed::Traces(_), _) => {}
        }
    }

    fn move_view(&mut self, step: Move) {
        if let Some(scene) = self.feed.scene()
            && let Some(request) = self.views.shown_mut().act(step, &scene)
        {
            self.order(Order::Engine(Command::Steer(request)));
        }
    }

    fn obey(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Order(order) => self.order(order),
            Instruction::Open(opening) => self.open(*opening),
            Instruction::Export(_) if self.exports.is_busy() => {
                self.complain("the last export is still being written")
            }
            Instruction::Export(parent) => self.export(parent),
            Instruction::Quit => {
                self.leaving = Leaving::AfterExport;
                self.say("finishing the export first; Ctrl-C quits without it, Esc stays");
            }
        }
    }

    /// Exports what the view on show has of its own, or else the run.
    fn export(&mut self, parent: Option<PathBuf>) {
        let own = self
            .feed
            .scene()
            .and_then(|scene| self.views.shown().export(&scene));
        let own = match own.transpose() {
            Ok(own) => own,
            Err(reason) => return self.complain(reason),
        };
        self.exports.expect(parent);
        match own {
            Some(exporter) => self.exports.write(exporter, &self.bell),
            None => self.order(Order::Engine(Command::Record)),
        }
        self.say("exporting…");
    }

    fn open(&mut self, opening: Opening) {
        self.say(format!(
            "opening {}… (Esc gives up)",
            opening.source.display()
        ));
        self.opening = Some(Job::start_parallel(&self.bell, move |reporter| {
            reporter.send(opening.load());
        }));
    }
}
