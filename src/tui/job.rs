//! Work that is done off the screen's thread.

use crossbeam_channel::{Receiver, Sender, unbounded};
use std::sync::{Arc, Weak};

/// Wakes the event loop. Rings that it has not yet heard count as one.
#[derive(Clone)]
pub struct Bell(Sender<()>);

impl Bell {
    pub fn new() -> (Self, Receiver<()>) {
        let (sender, rings) = crossbeam_channel::bounded(1);
        (Self(sender), rings)
    }

    fn ring(&self) {
        self.0.try_send(()).ok();
    }
}

/// A thread's reports. Dropping it cancels the work, without waiting.
pub struct Job<T> {
    reports: Receiver<T>,
    _wanted: Arc<()>,
}

/// The working end of a [`Job`].
pub struct Reporter<T> {
    reports: Sender<T>,
    wanted: Weak<()>,
    bell: Bell,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(bell: &Bell, work: impl FnOnce(&Reporter<T>) + Send + 'static) -> Self {
        let (sender, reports) = unbounded();
        let wanted = Arc::new(());
        let reporter = Reporter {
            reports: sender,
            wanted: Arc::downgrade(&wanted),
            bell: bell.clone(),
        };
        std::thread::spawn(move || work(&reporter));
        Self {
            reports,
            _wanted: wanted,
        }
    }

    /// For work that runs in parallel. It gets half as many threads as the lanes have, and none of
    /// theirs.
    pub fn start_parallel(bell: &Bell, work: impl FnOnce(&Reporter<T>) + Send + 'static) -> Self {
        let threads = rayon::current_num_threads().div_ceil(2);
        Self::start(bell, move |reporter| {
            match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(|| work(reporter)),
                Err(_) => work(reporter),
            }
        })
    }

    /// The next report, if one has come.
    pub fn take(&self) -> Option<T> {
        self.reports.try_recv().ok()
    }

    pub fn wait(&self) -> Option<T> {
        self.reports.recv().ok()
    }
}

impl<T> Reporter<T> {
    pub fn is_wanted(&self) -> bool {
        self.wanted.strong_count() > 0
    }

    /// Returns whether the work is still wanted.
    pub fn send(&self, report: T) -> bool {
        self.reports.send(report).ok();
        self.bell.ring();
        self.is_wanted()
    }
}
