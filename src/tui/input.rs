//! What comes from outside: keys, signals and panics. Each has a thread that nothing ever waits for.

use crossbeam_channel::{Receiver, Sender, unbounded};
use crossterm::event::Event;
use std::backtrace::{Backtrace, BacktraceStatus};
use std::io;

pub enum Input {
    Terminal(Event),
    /// The process was stopped, and may have lost its hold on the terminal.
    Resumed,
    /// A signal that asks the process to end.
    Signal(i32),
    TerminalGone,
    Panic(String),
}

/// Starts listening. Until the panic hook is reset, a panic on any thread is reported here and prints nothing.
pub fn listen() -> io::Result<Receiver<Input>> {
    let (sender, inputs) = unbounded();
    #[cfg(unix)]
    watch_process(&sender)?;
    let keys = sender.clone();
    std::thread::Builder::new()
        .name("keys".into())
        .spawn(move || {
            while crossterm::event::read()
                .is_ok_and(|event| keys.send(Input::Terminal(event)).is_ok())
            {}
            keys.send(Input::TerminalGone).ok();
        })?;
    report_panics(sender);
    Ok(inputs)
}

fn report_panics(sender: Sender<Input>) {
    std::panic::set_hook(Box::new(move |panic| {
        let thread = std::thread::current();
        let mut report = format!(
            "the {} thread {panic}",
            thread.name().unwrap_or("background")
        );
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            report += &format!("\n{backtrace}");
        }
        sender.send(Input::Panic(report)).ok();
    }));
}

#[cfg(unix)]
fn watch_process(sender: &Sender<Input>) -> io::Result<()> {
    use filedescriptor::{POLLHUP, poll, pollfd};
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use std::os::fd::AsRawFd;

    let mut signals =
        signal_hook::iterator::Signals::new([SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    let (signalled, hung_up) = (sender.clone(), sender.clone());
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            for signal in signals.forever() {
                let input = if signal == SIGCONT {
                    Input::Resumed
                } else {
                    Input::Signal(signal)
                };
                if signalled.send(input).is_err() {
                    signal_hook::low_level::emulate_default_handler(signal).ok();
                }
            }
        })?;
    // SIGHUP need not come when the terminal closes, and crossterm's reader then spins without reporting anything.
    std::thread::Builder::new().name("hang-up".into()).spawn(move || {
        let mut terminal = [pollfd { fd: io::stdout().as_raw_fd(), events: 0, revents: 0 }];
        let interrupted =
            |fault| matches!(fault, filedescriptor::Error::Poll(cause) if cause.kind() == io::ErrorKind::Interrupted);
        while poll(&mut terminal, None).is_err_and(interrupted) {}
        if terminal[0].revents & POLLHUP != 0 {
            hung_up.send(Input::TerminalGone).ok();
        }
    })?;
    Ok(())
}
