//! A race on a background thread. Nothing here waits for the screen, and the screen waits for
//! nothing here.

use super::worker::{Channels, Worker, start_oracle};
use super::{Command, Event, Frame, Plan};
use crate::study::Study;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long leaving waits for a step to end and the checkpoint to be written.
const LAST_CHECKPOINT: Duration = Duration::from_secs(10);

/// The handle. Dropping it ends the threads when they next check for commands, and waits only for a
/// last checkpoint.
pub struct Engine {
    commands: Sender<Command>,
    /// Holds the newest frame only. It disconnects if the engine panics.
    pub frames: Receiver<Frame>,
    pub events: Receiver<Event>,
    has_checkpoints: bool,
}

impl Drop for Engine {
    fn drop(&mut self) {
        // Dropping the only sender tells the worker to end.
        let (disconnected, _) = bounded(0);
        self.commands = disconnected;
        let deadline = Instant::now() + LAST_CHECKPOINT;
        // The events end when the engine does.
        while self.has_checkpoints && self.events.recv_deadline(deadline).is_ok() {}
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
        let has_checkpoints = plan.checkpoints.is_some();
        std::thread::Builder::new()
            .name("solver".into())
            .spawn(move || Worker::new(study, plan, channels).run())?;
        Ok(Self {
            commands,
            frames,
            events,
            has_checkpoints,
        })
    }

    pub fn send(&self, command: Command) {
        self.commands.send(command).ok();
    }
}
