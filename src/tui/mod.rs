//! The dashboard. Keys become commands to the engine, and its frames become screens; neither waits
//! for the other.

mod app;
mod chrome;
mod coach;
mod draw;
mod event_loop;
mod exports;
mod inline;
mod input;
mod job;
mod keys;
mod live;
mod open;
mod overlays;
mod screen;
#[cfg(unix)]
mod signals;
#[cfg(test)]
mod snapshots;
mod traces;
mod views;

pub use event_loop::Ending;
pub use inline::print_path;
#[cfg(unix)]
pub use signals::BorrowedSignals;
pub use traces::Traces;
pub use views::Setup;

use crate::race::Engine;
use anyhow::Result;
use app::{App, Feed};
use draw::Theme;
use job::Bell;
use live::Live;
use std::path::PathBuf;

/// How the dashboard uses the terminal.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct TerminalOptions {
    /// Draw in ASCII only [default: as the locale and TERM allow]
    #[arg(long)]
    ascii: bool,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    no_mouse: bool,
}

/// What is left to say once the screen is given back.
pub struct Outcome {
    pub ending: Result<Ending>,
    /// Each export's folder, or why the last one failed.
    pub exports: Vec<Result<PathBuf>>,
    /// That of the run that was on the screen. It goes on until it is dropped.
    pub engine: Option<Engine>,
}

/// Whether there is a terminal to draw on and to read keys from.
pub fn has_terminal() -> bool {
    use std::io::{IsTerminal, stdin, stdout};
    let has_keys = stdin().is_terminal() || !cfg!(unix) || std::fs::File::open("/dev/tty").is_ok();
    stdout().is_terminal() && has_keys
}

/// Runs the lanes of `setup` on the screen until the user leaves. Exports go under `out`.
pub fn explore(setup: Setup, out: PathBuf, terminal: TerminalOptions) -> Result<Outcome> {
    let feed = Feed::Live(Box::new(Live::start(setup)?));
    Ok(show(feed, out, terminal))
}

pub fn view(traces: Traces, terminal: TerminalOptions) -> Outcome {
    show(Feed::Traces(Box::new(traces)), PathBuf::new(), terminal)
}

fn show(mut feed: Feed, out: PathBuf, terminal: TerminalOptions) -> Outcome {
    let (bell, rings) = Bell::new();
    if let Feed::Traces(traces) = &mut feed {
        traces.follow(&bell);
    }
    let mut app = App::new(feed, Theme::detect(terminal.ascii), out, bell);
    let ending = event_loop::run(&mut app, &rings, !terminal.no_mouse);
    // Leaving by a key has already waited for as long as the user wished.
    let waits = !matches!(ending, Ok(Ending::Quit));
    let failure = app.exports.outcome(waits).filter(Result::is_err);
    let written = app.exports.written.into_iter().map(Ok);
    Outcome {
        ending,
        exports: written.chain(failure).collect(),
        engine: match app.feed {
            Feed::Live(live) => Some(live.engine),
            Feed::Traces(_) => None,
        },
    }
}
