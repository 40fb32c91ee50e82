//! Signals that ask a run to end in good order.

use signal_hook::consts::{SIGINT, SIGTERM};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// `timeout` signals its child and then its whole group, so a signal this soon after the first is
/// the same request.
const ECHO: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(50);

/// A flag that Ctrl-C, SIGTERM or a hang-up raises. A later one ends the process at once.
pub fn catch() -> io::Result<Arc<AtomicBool>> {
    let raised = Arc::new(AtomicBool::new(false));
    let is_final = Arc::new(AtomicBool::new(false));
    let mut signals = vec![SIGINT, SIGTERM];
    #[cfg(unix)]
    signals.extend(is_hang_up_fatal().then_some(signal_hook::consts::SIGHUP));
    for signal in signals {
        signal_hook::flag::register_conditional_default(signal, is_final.clone())?;
        signal_hook::flag::register(signal, raised.clone())?;
    }
    let watched = raised.clone();
    std::thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            std::thread::sleep(POLL);
        }
        std::thread::sleep(ECHO);
        is_final.store(true, Ordering::Relaxed);
    })?;
    Ok(raised)
}

/// `nohup` has it ignored, and takes the terminal away from both outputs.
#[cfg(unix)]
fn is_hang_up_fatal() -> bool {
    use std::io::IsTerminal;
    io::stdout().is_terminal() || io::stderr().is_terminal()
}
