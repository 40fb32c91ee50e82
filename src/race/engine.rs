//! A race on a background thread. Nothing here waits for the screen, and the screen waits for nothing here.

use super::optimum::Oracle;
use super::pace::Pace;
use super::{Clock, Frame, Optimum, Phase, Plan, Race, Record, Request, Target};
use crate::problem::Problem;
use crate::study::Study;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long leaving waits for a step to end and the checkpoint to be written.
const LAST_CHECKPOINT: Duration = Duration::from_secs(10);
/// How long the start waits for f*. Rows from before it is known lack the distance and the regret.
const FIRST_OPTIMUM: Duration = Duration::from_millis(150);
const FRAME: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Steer(Request),
    /// Pauses or resumes. A finished run goes on for as long again.
    TogglePause,
    /// Pauses, and takes every lane one step further.
    Step,
    Slower,
    Faster,
    Restart,
    /// Asks for an [`Event::Record`].
    Record,
    /// For the test of what a bug here does to the terminal. Release builds have no such command.
    #[cfg(debug_assertions)]
    Panic,
}

pub enum Event {
    /// What a request did.
    Done(String),
    /// Why a request did nothing.
    Refused(String),
    Record(Box<Record>),
}

/// The handle. Dropping it ends the threads when they next look up, and waits only for a last checkpoint.
pub struct Engine {
    commands: Sender<Command>,
    /// Holds the newest frame only. It disconnects if the engine panics.
    pub frames: Receiver<Frame>,
    pub events: Receiver<Event>,
    has_checkpoints: bool,
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.commands = bounded(0).0;
        let deadline = Instant::now() + LAST_CHECKPOINT;
        // The events end when the engine does.
        while self.has_checkpoints && self.events.recv_deadline(deadline).is_ok() {}
    }
}

type Found = (f64, Result<Optimum, &'static str>);

impl Engine {
    pub fn start(study: Arc<Study>, plan: Plan) -> std::io::Result<Self> {
        let ((commands, inbox), (frames_out, frames), (events_out, events)) =
            (unbounded(), bounded(1), unbounded());
        let (questions, answers) = start_oracle(study.problem.clone())?;
        let (stale_frames, has_checkpoints) = (frames.clone(), plan.checkpoints.is_some());
        std::thread::Builder::new()
            .name("solver".into())
            .spawn(move || {
                let pace = Pace::for_run(&study, &plan);
                let plan = Plan {
                    keeps_trails: true,
                    ..plan
                };
                let mu = study.problem.mu();
                let asked = (!plan.streamed && questions.send(mu).is_ok()).then_some(mu);
                let early = asked.and_then(|_| answers.recv_timeout(FIRST_OPTIMUM).ok());
                let asked = asked.filter(|_| early.is_none());
                let race = Race::starting_with(study, plan, early.map(|(_, found)| found));
                let shown = (Instant::now(), 0);
                let channels = Channels {
                    inbox,
                    frames: frames_out,
                    stale_frames,
                    events: events_out,
                    questions,
                    answers,
                };
                let mut worker = Worker {
                    race,
                    pace,
                    paused: false,
                    handled: 0,
                    asked,
                    shown,
                    rate: 0.0,
                    channels,
                };
                worker.run();
                worker.race.save().ok();
            })?;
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

/// A thread that finds f* for the latest μ that it was asked about.
fn start_oracle(problem: Problem) -> std::io::Result<(Sender<f64>, Receiver<Found>)> {
    let ((questions, asked), (found, answers)) = (unbounded::<f64>(), unbounded());
    std::thread::Builder::new()
        .name("optimum".into())
        .spawn(move || {
            let mut oracle = Oracle::new(&problem);
            while let Ok(mu) = asked.recv() {
                let mu = asked.try_iter().last().unwrap_or(mu);
                found.send((mu, oracle.solve(mu))).ok();
            }
        })?;
    Ok((questions, answers))
}

struct Channels {
    inbox: Receiver<Command>,
    frames: Sender<Frame>,
    stale_frames: Receiver<Frame>,
    events: Sender<Event>,
    questions: Sender<f64>,
    answers: Receiver<Found>,
}

struct Worker {
    race: Race,
    pace: Pace,
    paused: bool,
    handled: u64,
    /// The μ whose optimum is awaited.
    asked: Option<f64>,
    /// When the last frame went out, and the clock's reading then.
    shown: (Instant, u64),
    rate: f64,
    channels: Channels,
}

impl Worker {
    fn run(&mut self) -> Option<()> {
        loop {
            self.ask_for_optimum()?;
            let mut rest = Duration::ZERO;
            if self.phase() == Phase::Running {
                let (started, now) = (Instant::now(), self.race.now);
                let allowed = self
                    .pace
                    .allowance(now, self.race.next_due().unwrap_or(now));
                self.race.advance(allowed);
                if self.race.now >= allowed && self.race.is_level() {
                    rest = FRAME.saturating_sub(started.elapsed());
                }
            }
            let running = self.phase() == Phase::Running;
            let saved = if running {
                self.race.save_if_due()
            } else {
                self.race.save()
            };
            for fault in saved
                .err()
                .map(|fault| format!("{fault:#}"))
                .into_iter()
                .chain(self.race.take_failure().map(|fault| fault.to_string()))
            {
                self.race.note(None, true, fault.clone());
                self.channels.events.send(Event::Refused(fault)).ok();
            }
            let interval = if self.pace.speed.is_some() {
                FRAME
            } else {
                2 * FRAME
            };
            if !running || !rest.is_zero() || self.shown.0.elapsed() >= interval {
                self.publish(if !running {
                    0
                } else if rest.is_zero() {
                    50 * self.race.lanes.len() as u32
                } else {
                    10
                });
            }
            self.listen(running.then_some(rest))?;
        }
    }

    fn phase(&self) -> Phase {
        match (self.race.is_finished(), self.paused) {
            (true, _) => Phase::Finished,
            (_, true) => Phase::Paused,
            _ => Phase::Running,
        }
    }

    fn ask_for_optimum(&mut self) -> Option<()> {
        if matches!(self.race.target, Target::Solving) && self.asked != Some(self.race.mu()) {
            self.asked = Some(self.race.mu());
            self.channels.questions.send(self.race.mu()).ok()?;
        }
        Some(())
    }

    /// Deals with what has arrived, waiting up to `patience` for it, or for ever. `None` when it is time to end.
    fn listen(&mut self, patience: Option<Duration>) -> Option<()> {
        let timeout = patience.map_or_else(crossbeam_channel::never, crossbeam_channel::after);
        let Channels { inbox, answers, .. } = &self.channels;
        crossbeam_channel::select_biased! {
            recv(answers) -> found => {
                let (mu, found) = found.ok()?;
                self.asked.take_if(|asked| *asked == mu);
                self.race.learn(mu, found);
                self.race.note_findings();
            }
            recv(inbox) -> command => {
                let queued: Vec<Command> = inbox.try_iter().collect();
                [command.ok()?].into_iter().chain(queued).for_each(|command| self.obey(command));
                self.publish(10);
            }
            recv(timeout) -> _ => {}
        }
        Some(())
    }

    fn obey(&mut self, command: Command) {
        self.handled += 1;
        let (race, events) = (&mut self.race, &self.channels.events);
        match command {
            Command::Steer(request) => drop(
                events.send(
                    race.steer(request)
                        .map_or_else(|fault| Event::Refused(fault.to_string()), Event::Done),
                ),
            ),
            Command::TogglePause if race.is_finished() => {
                race.take_over();
                race.extend();
                self.paused = false;
                if race.is_finished() {
                    events
                        .send(Event::Refused(
                            if race.feed.is_some() {
                                "the stream has ended"
                            } else {
                                "every lane has stopped: change λ or μ, or restart"
                            }
                            .into(),
                        ))
                        .ok();
                }
            }
            Command::TogglePause => self.paused = !self.paused,
            Command::Step => {
                self.paused = true;
                race.single_step();
            }
            Command::Slower => self.pace.slower(),
            Command::Faster => self.pace.faster(),
            Command::Restart => race.restart(),
            #[cfg(debug_assertions)]
            Command::Panic => panic!("as asked"),
            Command::Record => drop(events.send(Event::Record(Box::new(race.record())))),
        }
    }

    /// Sends a frame in place of any that the screen has not taken.
    fn publish(&mut self, thrift: u32) {
        self.race.glance(thrift);
        let (race, elapsed) = (&self.race, self.shown.0.elapsed().as_secs_f64());
        let unit = if race.plan.clock == Clock::Epochs && race.feed.is_none() {
            race.study.problem.rows() as f64
        } else {
            1.0
        };
        let lately = race.now.saturating_sub(self.shown.1) as f64 / unit / elapsed.max(1e-9);
        self.rate += (lately - self.rate) * (elapsed / 0.5).min(1.0);
        self.shown = (Instant::now(), race.now);
        let frame = Frame {
            mu: race.mu(),
            target: race.target.clone(),
            lanes: race.frames(),
            phase: self.phase(),
            clock: race.plan.clock,
            arrival: race.arrival(),
            progress: race.progress(),
            reading: race.now as f64 / unit,
            end: (race.budget < u64::MAX).then(|| race.budget as f64 / unit),
            speed: self.pace.speed,
            rate: self.rate,
            log: race.log.clone(),
            last_change: race.last_change.clone(),
            handled: self.handled,
        };
        self.channels.stale_frames.try_recv().ok();
        self.channels.frames.try_send(frame).ok();
    }
}
