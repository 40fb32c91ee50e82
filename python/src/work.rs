//! Calling the library: with the GIL released, an ear for Ctrl-C, and no panic let through.

use odrs::{Error, Stop};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// How often a caller that waits lets Python handle its signals.
const POLL: Duration = Duration::from_millis(50);

pub fn refusal(fault: Error) -> PyErr {
    PyValueError::new_err(fault.to_string())
}

fn bug(panic: Box<dyn Any + Send>) -> PyErr {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or(panic.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!("a bug in odrs: {}", cause.unwrap_or("a panic")))
}

/// Does short `work` on this thread.
pub fn briefly<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    outcome.map_err(bug)?.map_err(refusal)
}

/// Does `work` on so many `threads`, or on all cores for 0, until it ends or a signal's handler raises.
///
/// The threads are its own, so a process that is forked later lacks none that it would wait for.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    while_wanted(py, threads, None, work)
}

/// The same, or until `check` raises. Signals reach only the main thread, which passes them on by that.
pub fn while_wanted<T: Send + 'static>(
    py: Python,
    threads: usize,
    check: Option<Py<PyAny>>,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|fault| PyRuntimeError::new_err(fault.to_string()))?;
    let stop = Stop::default();
    let obeyed = stop.clone();
    let (outbox, inbox) = channel();
    pool.spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| obeyed.run(work)));
        if let Some(outcome) = outcome.transpose() {
            outbox.send(outcome).ok();
        }
    });
    let poll = |py: Python| {
        py.check_signals()?;
        check.iter().try_for_each(|check| check.call0(py).map(drop))
    };
    py.detach(move || {
        loop {
            match inbox.recv_timeout(POLL) {
                Ok(outcome) => return outcome.map_err(bug)?.map_err(refusal),
                Err(RecvTimeoutError::Disconnected) => return Err(bug(Box::new("no answer"))),
                Err(RecvTimeoutError::Timeout) => {}
            }
            // The work owns all that it uses, so it can be left to end by itself.
            Python::attach(poll).inspect_err(|_| stop.request())?;
        }
    })
}
