//! Borrowing the process's signals for a dashboard, in a program that has other work too.
//!
//! `signal_hook` installs its handler once for each signal, and never takes it away. So the host's
//! handlers are put back by hand, and ours are kept for the next dashboard.

use libc::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGWINCH, c_int, sigaction};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const SIGNALS: [c_int; 6] = [SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGWINCH];

type Handlers = [sigaction; SIGNALS.len()];

/// As the last dashboard left them.
static OURS: Mutex<Option<Handlers>> = Mutex::new(None);

/// Dropping it gives them back.
pub struct BorrowedSignals {
    hosts: Handlers,
}

impl BorrowedSignals {
    pub fn new() -> Self {
        let ours = *OURS.lock().unwrap_or_else(PoisonError::into_inner);
        // `signal_hook` goes on calling the handler that it first finds, which must not be the host's.
        let hosts = exchange(&ours.unwrap_or([default_action(); SIGNALS.len()]));
        // This makes crossterm ask for SIGWINCH now, if it has not yet.
        crossterm::event::poll(Duration::ZERO).ok();
        Self { hosts }
    }
}

impl Drop for BorrowedSignals {
    fn drop(&mut self) {
        *OURS.lock().unwrap_or_else(PoisonError::into_inner) = Some(exchange(&self.hosts));
    }
}

fn default_action() -> sigaction {
    // SAFETY: it is plain data, and all zeros stand for SIG_DFL with no flags.
    unsafe { std::mem::zeroed() }
}

/// Installs these `handlers`, and returns those from before.
fn exchange(handlers: &Handlers) -> Handlers {
    std::array::from_fn(|i| {
        let mut earlier = default_action();
        // SAFETY: both are valid, and each handler is the default or one that this signal has had.
        unsafe { sigaction(SIGNALS[i], &handlers[i], &mut earlier) };
        earlier
    })
}
