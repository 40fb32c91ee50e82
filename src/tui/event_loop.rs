//! Waits for something to happen, tells the app, and draws. With nothing happening it uses no CPU.

use super::app::{App, Demand};
use super::input::{Input, Listening};
use super::screen::Screen;
use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, at, never, select_biased};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

/// The least time between screens that no key asked for.
const REDRAW: Duration = Duration::from_millis(30);
/// The most time spent on queued keys before showing their effect.
const TYPING: Duration = Duration::from_millis(15);

/// Why the dashboard closed.
pub enum Ending {
    Quit,
    TerminalGone,
    Signal(i32),
    Panic(String),
}

/// Runs `app` on the terminal, which is as it was by the time that this returns.
pub fn run(app: &mut App, rings: &Receiver<()>, takes_mouse: bool) -> Result<Ending> {
    let listening = Listening::start().context("cannot listen to the terminal")?;
    let inputs = &listening.inputs;
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let mut screen = Screen::take_over(takes_mouse)?;
        run_until_ending(&mut screen, app, inputs, rings)
    }));
    match outcome {
        Ok(Err(_)) if !io::IsTerminal::is_terminal(&io::stdout()) => Ok(Ending::TerminalGone),
        Ok(ending) => ending.context("cannot use the terminal"),
        Err(_) => Ok(panic_among(inputs)),
    }
}

fn panic_among(inputs: &Receiver<Input>) -> Ending {
    let report = inputs.try_iter().find_map(|input| {
        if let Input::Panic(report) = input {
            Some(report)
        } else {
            None
        }
    });
    Ending::Panic(report.unwrap_or_else(|| "the solver stopped".into()))
}

fn run_until_ending(
    screen: &mut Screen,
    app: &mut App,
    inputs: &Receiver<Input>,
    rings: &Receiver<()>,
) -> io::Result<Ending> {
    let mut drawn = Instant::now();
    let mut due = Some(drawn);
    loop {
        app.collect();
        if app.is_done() {
            return Ok(Ending::Quit);
        }
        if due.take_if(|due| *due <= Instant::now()).is_some() {
            app.prepare();
            screen.draw(|buffer| app.draw(buffer))?;
            drawn = Instant::now();
        }
        let (frames, events) = app.engine().map_or((never(), never()), |engine| {
            (engine.frames.clone(), engine.events.clone())
        });
        select_biased! {
            recv(inputs) -> first => {
                let started = Instant::now();
                for input in first.into_iter().chain(queued(inputs, started)) {
                    if let Some(ending) = attend(input, screen, app)? {
                        return Ok(ending);
                    }
                }
                // A held key must not keep the engine's answers off the screen.
                catch_up(app);
                due = Some(started);
            }
            recv(events) -> event => {
                let Ok(event) = event else { return Ok(panic_among(inputs)) };
                app.hear(event);
            }
            recv(frames) -> frame => {
                let Ok(frame) = frame else { return Ok(panic_among(inputs)) };
                if app.show(frame) {
                    due = Some(drawn);
                }
            }
            recv(rings) -> _ => {}
            recv(due.map_or_else(never, at)) -> _ => {}
        }
        due.get_or_insert(drawn + REDRAW);
    }
}

/// Takes in what the engine has sent, without waiting.
fn catch_up(app: &mut App) {
    let Some(engine) = app.engine() else { return };
    let events: Vec<_> = engine.events.try_iter().collect();
    let frame = engine.frames.try_recv();
    for event in events {
        app.hear(event);
    }
    if let Ok(frame) = frame {
        app.show(frame);
    }
}

/// The inputs that are waiting, until [`TYPING`] has passed since `started`.
fn queued(inputs: &Receiver<Input>, started: Instant) -> impl Iterator<Item = Input> {
    std::iter::from_fn(move || {
        if started.elapsed() >= TYPING {
            return None;
        }
        inputs.try_recv().ok()
    })
}

fn attend(input: Input, screen: &mut Screen, app: &mut App) -> io::Result<Option<Ending>> {
    match input {
        Input::Terminal(event) => match app.handle(&event) {
            Some(Demand::Suspend) => screen.suspend()?,
            Some(Demand::Repaint) => screen.wipe()?,
            None => return Ok(app.is_done().then_some(Ending::Quit)),
        },
        Input::Resumed => screen.resume()?,
        Input::Signal(signal) => return Ok(Some(Ending::Signal(signal))),
        Input::TerminalGone => return Ok(Some(Ending::TerminalGone)),
        Input::Panic(report) => return Ok(Some(Ending::Panic(report))),
    }
    Ok(None)
}
