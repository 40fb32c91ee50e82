//! What comes from outside: keys, signals and panics.

use crossbeam_channel::{Receiver, Sender, unbounded};
use crossterm::event::Event;
use std::backtrace::{Backtrace, BacktraceStatus};
use std::io;
use std::panic::PanicHookInfo;
use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

pub enum Input {
    Terminal(Event),
    /// The process was stopped, and may have lost its hold on the terminal.
    Resumed,
    /// A signal that asks the process to end.
    Signal(i32),
    TerminalGone,
    Panic(String),
}

type PanicHook = Box<dyn Fn(&PanicHookInfo) + Send + Sync>;

/// How long the end waits for the thread that reads keys, which must not take any that come later.
const TIME_TO_STOP: Duration = Duration::from_millis(100);

/// Where signals go. Their threads last as long as the process, and serve each dashboard in turn.
static LISTENER: Mutex<Option<Sender<Input>>> = Mutex::new(None);

/// While it lasts, a panic on any thread is reported among the inputs, and prints nothing.
pub struct Listening {
    pub inputs: Receiver<Input>,
    key_reader: JoinHandle<()>,
    earlier_hook: Option<PanicHook>,
}

impl Listening {
    pub fn start() -> io::Result<Self> {
        let (sender, inputs) = unbounded();
        let mut listener = LISTENER.lock().unwrap_or_else(PoisonError::into_inner);
        #[cfg(unix)]
        if listener.is_none() {
            watch_signals()?;
            watch_for_hang_up()?;
        }
        *listener = Some(sender.clone());
        let key_reader = watch_keys(sender.clone())?;
        let earlier_hook = Some(std::panic::take_hook());
        report_panics(sender);
        Ok(Self {
            inputs,
            key_reader,
            earlier_hook,
        })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        if let Some(hook) = self.earlier_hook.take() {
            std::panic::set_hook(hook);
        }
        self.inputs = crossbeam_channel::never();
        // The reader takes this for a new size, and so finds out that no one listens.
        #[cfg(unix)]
        signal_hook::low_level::raise(signal_hook::consts::SIGWINCH).ok();
        let deadline = Instant::now() + TIME_TO_STOP;
        while !self.key_reader.is_finished() && Instant::now() < deadline {
            std::thread::yield_now();
        }
    }
}

/// Returns whether a dashboard was there to be told.
#[cfg(unix)]
fn tell_listener(input: Input) -> bool {
    let listener = LISTENER.lock().unwrap_or_else(PoisonError::into_inner);
    listener.as_ref().is_some_and(|it| it.send(input).is_ok())
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name(name.into()).spawn(work)
}

fn watch_keys(sender: Sender<Input>) -> io::Result<JoinHandle<()>> {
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
fn watch_signals() -> io::Result<JoinHandle<()>> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;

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
            if !tell_listener(input) {
                signal_hook::low_level::emulate_default_handler(signal).ok();
            }
        }
    })
}

/// SIGHUP need not come when the terminal closes, and crossterm's reader then spins without
/// reporting anything.
#[cfg(unix)]
fn watch_for_hang_up() -> io::Result<JoinHandle<()>> {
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
            tell_listener(Input::TerminalGone);
        }
    })
}
