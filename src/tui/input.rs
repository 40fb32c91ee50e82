//! What comes from outside: keys, signals and panics. Nothing waits for their threads to end.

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

/// Starts listening. Until the panic hook is reset, a panic on any thread is reported here and
/// prints nothing.
pub fn listen() -> io::Result<Receiver<Input>> {
    let (sender, inputs) = unbounded();
    #[cfg(unix)]
    {
        watch_signals(sender.clone())?;
        watch_for_hang_up(sender.clone())?;
    }
    watch_keys(sender.clone())?;
    report_panics(sender);
    Ok(inputs)
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name(name.into()).spawn(work)?;
    Ok(())
}

fn watch_keys(sender: Sender<Input>) -> io::Result<()> {
    spawn("keys", move || {
        while let Ok(event) = crossterm::event::read() {
            if sender.send(Input::Terminal(event)).is_err() {
                return;
            }
        }
        sender.send(Input::TerminalGone).ok();
    })
}

fn report_panics(sender: Sender<Input>) {
    std::panic::set_hook(Box::new(move |panic| {
        let thread = std::thread::current();
        let name = thread.name().unwrap_or("background");
        let mut report = format!("the {name} thread {panic}");
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            report += &format!("\n{backtrace}");
        }
        sender.send(Input::Panic(report)).ok();
    }));
}

#[cfg(unix)]
fn watch_signals(sender: Sender<Input>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use std::time::{Duration, Instant};

    /// `timeout` signals twice, and its second must not cut the last checkpoint short.
    const ECHO: Duration = Duration::from_secs(1);

    let mut signals = Signals::new([SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    spawn("signals", move || {
        let mut first_asked: Option<Instant> = None;
        for signal in signals.forever() {
            let input = match signal {
                SIGCONT => Input::Resumed,
                _ if first_asked.is_some_and(|asked| asked.elapsed() < ECHO) => continue,
                _ => {
                    first_asked.get_or_insert_with(Instant::now);
                    Input::Signal(signal)
                }
            };
            if sender.send(input).is_err() {
                signal_hook::low_level::emulate_default_handler(signal).ok();
            }
        }
    })
}

/// SIGHUP need not come when the terminal closes, and crossterm's reader then spins without
/// reporting anything.
#[cfg(unix)]
fn watch_for_hang_up(sender: Sender<Input>) -> io::Result<()> {
    use filedescriptor::{Error, POLLHUP, poll, pollfd};
    use std::os::fd::AsRawFd;

    let is_interruption = |fault| match fault {
        Error::Poll(cause) => cause.kind() == io::ErrorKind::Interrupted,
        _ => false,
    };
    spawn("hang-up", move || {
        let mut terminal = [pollfd {
            fd: io::stdout().as_raw_fd(),
            events: 0,
            revents: 0,
        }];
        while poll(&mut terminal, None).is_err_and(is_interruption) {}
        if terminal[0].revents & POLLHUP != 0 {
            sender.send(Input::TerminalGone).ok();
        }
    })
}
