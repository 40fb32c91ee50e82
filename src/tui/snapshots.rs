//! Every view at both sizes, from runs that are stepped by hand and so come out the same each time.

use super::app::{App, Feed};
use super::draw::Theme;
use super::job::Bell;
use super::live::Live;
use super::open::Opening;
use crate::race::Target;
use clap::Parser;
use crossterm::event::{Event, KeyCode};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use std::sync::Arc;
use std::time::{Duration, Instant};

const SIZES: [(u16, u16); 2] = [(80, 24), (160, 48)];
/// What a view says while its background work goes on.
const BUSY: [&str; 7] = [
    "Scoring",
    "solving ",
    "cross-validating",
    "running cell",
    "Tracing",
    "Working out",
    "…  ",
];
const PATIENCE: Duration = Duration::from_secs(300);

struct Session(App);

impl Session {
    /// A paused run at step 0, with a trace row at every step, so that no row depends on when it was looked at.
    fn open(words: &str) -> Self {
        let mut setup = Opening::parse_from(words.split(' ').chain(["--every", "1"]))
            .load()
            .unwrap();
        setup.plan.starts_paused = true;
        let feed = Feed::Live(Box::new(Live::start(setup).unwrap()));
        let theme = Theme {
            colour: true,
            unicode: true,
        };
        let mut session = Self(App::new(feed, theme, ".".into(), Bell::new().0));
        session.press("");
        session
    }

    /// Types `keys`, and waits for the engine to have dealt with them and to know f*.
    fn press(&mut self, keys: &str) -> &mut Self {
        let code = |key| match key {
            '\n' => KeyCode::Enter,
            '\x1b' => KeyCode::Esc,
            _ => KeyCode::Char(key),
        };
        for key in keys.chars() {
            self.0.handle(&Event::Key(code(key).into()));
        }
        let is_settled = |live: &Live| {
            !live.is_behind()
                && live
                    .scene()
                    .is_some_and(|scene| !matches!(scene.frame.target, Target::Solving))
        };
        while !self.0.feed.live().is_some_and(is_settled) {
            let frames = &self.0.engine().unwrap().frames;
            let frame = frames.recv_timeout(PATIENCE).unwrap();
            self.0.show(frame);
        }
        self
    }

    fn steps(&mut self, count: usize) -> &mut Self {
        self.press(&".".repeat(count))
    }

    fn screen(&mut self, (width, height): (u16, u16)) -> String {
        let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
        self.0.prepare();
        self.0.draw(&mut buffer);
        let line = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>()
        };
        buffer
            .content
            .chunks(width.max(1).into())
            .map(|cells| line(cells).trim_end().to_owned() + "\n")
            .collect()
    }

    /// Waits for the view's background work, and then compares it at both sizes.
    fn snapshot(&mut self, name: &str) -> &mut Self {
        let started = Instant::now();
        while BUSY.iter().any(|busy| self.screen(SIZES[1]).contains(busy)) {
            assert!(started.elapsed() < PATIENCE, "{}", self.screen(SIZES[1]));
            std::thread::sleep(Duration::from_millis(20));
        }
        for size in SIZES {
            insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(format!("{name}-{}x{}", size.0, size.1), without_times(&self.screen(size)));
            });
        }
        self
    }
}

/// The screen with every measured time, such as "(3.2 ms)", blanked with the figure before it. Its
/// length varies, and so do the widths of its table's columns, which are squeezed.
fn without_times(screen: &str) -> String {
    let mut is_in_table = false;
    let blanked = |line: &str| {
        is_in_table = line.contains("passes to 1e-2") || (is_in_table && !line.is_empty());
        let mut line = line.to_owned();
        while let Some(end) = line.find("s)") {
            let start = line[..end].rfind("  ").unwrap_or(end);
            let before = line[..start].trim_end();
            line = format!("{before}  [time]{}", &line[end + 2..]);
        }
        if is_in_table {
            line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        }
        line + "\n"
    };
    screen.lines().map(blanked).collect()
}

#[test]
fn the_views_of_a_steered_lasso_run() {
    let mut session = Session::open("paper-lasso --lambda 5 --iters 3000");
    session.steps(500).press("j}").steps(3500).snapshot("race");
    session
        .press("2")
        .snapshot("sparsity")
        .press("3")
        .snapshot("fit-lasso")
        .press("6")
        .snapshot("log");
    session.press("1hhhhhhhhhhisg").snapshot("race-cursor");
}

#[test]
fn a_step_taken_apart_and_the_rate() {
    Session::open("spiral").steps(5).press("7").snapshot("step");
    Session::open("diabetes --variants drs --lambda 0.3")
        .steps(60)
        .press("8")
        .snapshot("rate");
}

#[test]
fn the_path_and_the_sweep() {
    let mut session = Session::open("diabetes --lambda 0.01 --epochs 20");
    session
        .press("4")
        .snapshot("path")
        .press("5jl")
        .snapshot("sweep");
}

#[test]
fn the_fit_of_classes_and_of_a_signal() {
    Session::open("breast-cancer --variants drs --lambda 10")
        .steps(30)
        .press("3")
        .snapshot("fit-logistic");
    Session::open("nile --variants drs --lambda 100")
        .steps(5)
        .press("3")
        .snapshot("fit-signal");
}

#[test]
fn what_opens_over_a_view() {
    let mut session = Session::open("diabetes --lambda 0.01");
    for (keys, name) in [
        ("?", "help"),
        ("\x1b:variant ", "prompt"),
        ("\x1bp", "presets"),
        ("\x1bjaj", "variants"),
    ] {
        let screen = session.press(keys).screen(SIZES[0]);
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, screen);
        });
    }
}

#[test]
fn with_no_optimum_and_points_of_any_length_every_view_still_draws() {
    let mut session = Session::open("diabetes --lambda 0.01");
    let mut frame = session.steps(50).0.feed.scene().unwrap().frame.clone();
    frame.target = Target::Unavailable("a stream has no f*");
    for (lane, len) in frame.lanes.iter_mut().zip([0, 1, 5, 11, 12, 3000]) {
        lane.x = (0..len)
            .map(|j| [1.0, 0.0, f64::NAN, f64::INFINITY][j % 4])
            .collect::<Arc<[f64]>>();
        lane.latest.suboptimality = None;
    }
    session.0.show(frame);
    for _ in 0..6 {
        assert!(
            session
                .press("1")
                .screen(SIZES[0])
                .contains("objective, loss plus penalty")
        );
        assert!(
            session
                .press("2")
                .screen(SIZES[1])
                .contains("support over time")
        );
        let (id, started) = (
            session.press("3").0.feed.scene().unwrap().lane().id,
            Instant::now(),
        );
        while !session
            .screen(SIZES[0])
            .lines()
            .any(|line| line.starts_with(&format!("{id} ")) && line.contains(" at "))
        {
            assert!(started.elapsed() < PATIENCE);
        }
        session.press("j");
    }
}
