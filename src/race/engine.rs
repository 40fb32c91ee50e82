//! A race on a background thread. Nothing here waits for the screen, and the screen waits for
//! nothing here.

use super::worker::{Channels, Worker, start_oracle};
use super::{Command, Event, Frame, Plan, Record};
use crate::study::Study;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long leaving waits for a step to end and the checkpoint to be written.
const LAST_CHECKPOINT: Duration = Duration::from_secs(10);
/// How long it waits for the solvers' processes to exit. After that their guards see to them.
const LAST_EXIT: Duration = Duration::from_secs(1);

/// The handle. Dropping it ends the threads when they next check for commands, and waits only for a
/// last checkpoint and for solvers' processes.
pub struct Engine {
    commands: Sender<Command>,
    /// Holds the newest frame only. It disconnects if the engine panics.
    pub frames: Receiver<Frame>,
    pub events: Receiver<Event>,
    time_to_end: Duration,
}

impl Drop for Engine {
    fn drop(&mut self) {
        // Dropping the only sender tells the worker to end.
        let (disconnected, _) = bounded(0);
        self.commands = disconnected;
        let deadline = Instant::now() + self.time_to_end;
        // The events end when the engine does.
        while self.events.recv_deadline(deadline).is_ok() {}
    }
}

impl Engine {
    pub fn start(study: Arc<Study>, plan: Plan) -> std::io::Result<Self> {
        let (commands, inbox) = unbounded();
        let (frames_out, frames) = bounded(1);
        let (events_out, events) = unbounded();
        let (questions, answers) = start_oracle(study.problem.clone())?;
        let channels = Channels {
            inbox,
            frames: frames_out,
            stale_frames: frames.clone(),
            events: events_out,
            questions,
            answers,
        };
        let time_to_end = if plan.checkpoints.is_some() {
            LAST_CHECKPOINT
        } else if plan.own.has_programs() {
            LAST_EXIT
        } else {
            Duration::ZERO
        };
        std::thread::Builder::new()
            .name("solver".into())
            .spawn(move || Worker::new(study, plan, channels).run())?;
        Ok(Self {
            commands,
            frames,
            events,
            time_to_end,
        })
    }

    pub fn send(&self, command: Command) {
        self.commands.send(command).ok();
    }

    /// Waits for the run as it stands. `None` if the engine has panicked.
    pub fn record(&self) -> Option<Record> {
        self.send(Command::Record);
        self.events.iter().find_map(|event| match event {
            Event::Record(record) => Some(*record),
            _ => None,
        })
    }
}
