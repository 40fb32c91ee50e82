//! The dashboard. Keys become commands to the engine, and its frames become screens; neither waits for the other.

mod app;
mod chrome;
mod draw;
mod event_loop;
mod exports;
mod input;
mod job;
mod keys;
mod live;
mod open;
mod overlays;
mod screen;
#[cfg(test)]
mod snapshots;
mod traces;
mod views;

pub use event_loop::Ending;
pub use traces::Traces;
pub use views::Setup;

use anyhow::Result;
use app::{App, Feed};
use draw::Theme;
use job::Bell;
use live::Live;
use std::path::PathBuf;

/// What is left to say once the screen is given back.
pub struct Outcome {
    pub ending: Result<Ending>,
    /// Each export's folder, or why the last one failed.
    pub exports: Vec<Result<PathBuf>>,
}

/// Runs the lanes of `setup` on the screen until the user leaves. Exports go under `out`.
pub fn explore(setup: Setup, out: PathBuf, ascii: bool) -> Result<Outcome> {
    Ok(show(Feed::Live(Box::new(Live::start(setup)?)), out, ascii))
}

pub fn view(traces: Traces, ascii: bool) -> Outcome {
    show(Feed::Traces(Box::new(traces)), PathBuf::new(), ascii)
}

fn show(mut feed: Feed, out: PathBuf, ascii: bool) -> Outcome {
    let (bell, rings) = Bell::new();
    if let Feed::Traces(traces) = &mut feed {
        traces.follow(&bell);
    }
    let mut app = App::new(feed, Theme::detect(ascii), out, bell);
    let ending = event_loop::run(&mut app, &rings);
    // Leaving by a key has already waited for as long as the user wished.
    let failure = app
        .exports
        .outcome(!matches!(ending, Ok(Ending::Quit)))
        .filter(Result::is_err);
    Outcome {
        ending,
        exports: app
            .exports
            .written
            .into_iter()
            .map(Ok)
            .chain(failure)
            .collect(),
    }
}
