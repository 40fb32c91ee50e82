//! Stopping long work from another thread.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A way to stop a fit, a path or a race from another thread. Its clones are the same one.
///
/// The work is left by unwinding, which prints nothing. So it cannot be used with `panic = "abort"`.
///
/// ```
/// let study = odrs::Data::read("diabetes").prepare()?;
/// let stop = odrs::Stop::default();
/// assert!(stop.run(|| study.fit(1e-8)).is_some());
/// stop.request();
/// assert!(stop.run(|| study.fit(1e-8)).is_none());
/// # Ok::<(), odrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

/// What the unwinding carries.
struct Stopped;

thread_local! {
    static OBEYED: RefCell<Option<Stop>> = const { RefCell::new(None) };
}

/// Gives the thread back to whatever it obeyed before.
struct Earlier(Option<Stop>);

impl Drop for Earlier {
    fn drop(&mut self) {
        OBEYED.set(self.0.take());
    }
}

impl Stop {
    /// Asks the work to stop, which it does within about one pass over the data.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Does `work` on this thread. Returns `None` if that was stopped.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        match catch_unwind(AssertUnwindSafe(|| self.obey_during(work))) {
            Ok(outcome) => Some(outcome),
            Err(cause) if cause.is::<Stopped>() => None,
            Err(cause) => resume_unwind(cause),
        }
    }

    /// The one that this thread obeys, for work that it hands to others.
    pub(crate) fn present() -> Self {
        OBEYED.with_borrow(Clone::clone).unwrap_or_default()
    }

    pub(crate) fn obey_during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _earlier = Earlier(OBEYED.replace(Some(self.clone())));
        work()
    }
}

/// Leaves the work, if it has been asked to stop. Every long loop gets here often.
pub fn check() {
    let is_requested = |stop: &Stop| stop.0.load(Ordering::Relaxed);
    if OBEYED.with_borrow(|stop| stop.as_ref().is_some_and(is_requested)) {
        resume_unwind(Box::new(Stopped));
    }
}
