//! An engine's threads: one runs the race, obeys commands and sends frames, and one finds f*.

use super::optimum::{NoOptimum, Oracle};
use super::pace::Pace;
use super::{Clock, Command, Event, Frame, NoteKind, Optimum, Phase, Plan, Race, Target};
use crate::problem::Problem;
use crate::study::Study;
use crossbeam_channel::{Receiver, Sender, unbounded};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long the start waits for f*. Rows from before it is known lack the distance and the regret.
const FIRST_OPTIMUM: Duration = Duration::from_millis(150);
/// The time between frames: 20 a second.
const FRAME: Duration = Duration::from_millis(50);
/// The same for an unthrottled run, whose time is better spent on steps.
const UNTHROTTLED_FRAME: Duration = FRAME.saturating_mul(2);
/// With time to spare, a lane is measured for the screen in one part in this many of the time.
const WORK_PER_PREVIEW: u32 = 10;
/// With none, all the lanes together get one part in this many.
const WORK_PER_BUSY_PREVIEW: u32 = 50;
/// The clock's rate is smoothed over about this many seconds, so that its figure can be read.
const RATE_SECONDS: f64 = 0.5;
/// Keeps the rate finite if two frames go out at the same instant.
const LEAST_SECONDS: f64 = 1e-9;

/// What the search for f* at one μ came to.
pub(super) struct Answer {
    mu: f64,
    found: Result<Optimum, NoOptimum>,
}

/// Starts a thread that finds f* for the latest μ that it was asked about.
pub(super) fn start_oracle(problem: Problem) -> std::io::Result<(Sender<f64>, Receiver<Answer>)> {
    let (questions, inbox) = unbounded::<f64>();
    let (outbox, answers) = unbounded();
    std::thread::Builder::new()
        .name("optimum".into())
        .spawn(move || {
            let mut oracle = Oracle::new(&problem);
            while let Ok(mu) = inbox.recv() {
                let mu = inbox.try_iter().last().unwrap_or(mu);
                let found = oracle.solve(mu);
                outbox.send(Answer { mu, found }).ok();
            }
        })?;
    Ok((questions, answers))
}

pub(super) struct Channels {
    pub inbox: Receiver<Command>,
    pub frames: Sender<Frame>,
    /// The other end of `frames`, for taking back one that the screen has not taken.
    pub stale_frames: Receiver<Frame>,
    pub events: Sender<Event>,
    /// Values of μ, to the thread that finds f*.
    pub questions: Sender<f64>,
    pub answers: Receiver<Answer>,
}

pub(super) struct Worker {
    race: Race,
    pace: Pace,
    paused: bool,
    /// The commands obeyed so far.
    handled: u64,
    /// The μ whose optimum is awaited.
    asked: Option<f64>,
    /// When the last frame went out.
    shown_at: Instant,
    /// The clock's reading then.
    shown_reading: u64,
    /// How far the clock has lately moved in a second, in the units shown.
    rate: f64,
    channels: Channels,
}

impl Worker {
    /// Sets up the race, after a short wait for its optimum.
    pub fn new(study: Arc<Study>, mut plan: Plan, channels: Channels) -> Self {
        let pace = Pace::for_run(&study, &plan);
        plan.keeps_trails = true;
        let paused = plan.starts_paused;
        let mu = study.problem.mu();
        let mut asked = None;
        let mut found = None;
        if !plan.streamed && channels.questions.send(mu).is_ok() {
            match channels.answers.recv_timeout(FIRST_OPTIMUM) {
                Ok(answer) => found = Some(answer.found),
                Err(_) => asked = Some(mu),
            }
        }
        Self {
            race: Race::starting_with(study, plan, found),
            pace,
            paused,
            handled: 0,
            asked,
            shown_at: Instant::now(),
            shown_reading: 0,
            rate: 0.0,
            channels,
        }
    }

    /// Works until the engine is dropped, and then saves a last checkpoint.
    pub fn run(mut self) {
        while self.cycle().is_some() {}
        self.race.save().ok();
    }

    /// Advances, saves, shows and listens, once each. `None` when it is time to end.
    fn cycle(&mut self) -> Option<()> {
        self.ask_for_optimum()?;
        let mut spare_time = Duration::ZERO;
        if self.phase() == Phase::Running {
            spare_time = self.advance();
        } else {
            self.race.collect_answers();
        }
        let is_running = self.phase() == Phase::Running || self.race.awaits_answers();
        self.save_and_report_faults(is_running);
        if !is_running {
            self.publish(0);
        } else if !spare_time.is_zero() {
            self.publish(WORK_PER_PREVIEW);
        } else if self.is_frame_due() {
            self.publish(WORK_PER_BUSY_PREVIEW * self.race.lanes.len() as u32);
        }
        self.listen(is_running.then_some(spare_time))
    }

    fn phase(&self) -> Phase {
        if self.race.is_finished() {
            Phase::Finished
        } else if self.paused {
            Phase::Paused
        } else {
            Phase::Running
        }
    }

    fn ask_for_optimum(&mut self) -> Option<()> {
        let mu = self.race.mu();
        if matches!(self.race.target, Target::Solving) && self.asked != Some(mu) {
            self.asked = Some(mu);
            self.channels.questions.send(mu).ok()?;
        }
        Some(())
    }

    /// Works for a slice. If the lanes kept up with the pace, returns what is left of the frame.
    fn advance(&mut self) -> Duration {
        let started = Instant::now();
        let now = self.race.now;
        let due = self.race.next_due().unwrap_or(now);
        let allowed = self.pace.allowance(now, due);
        self.race.advance(allowed);
        if self.race.now >= allowed && self.race.is_level() {
            FRAME.saturating_sub(started.elapsed())
        } else {
            Duration::ZERO
        }
    }

    /// Saves a checkpoint if one is due or the race stands still. Reports a failure of that, of
    /// the stream, or of a solver's process.
    fn save_and_report_faults(&mut self, is_running: bool) {
        let saved = if is_running {
            self.race.save_if_due()
        } else {
            self.race.save()
        };
        if let Err(fault) = saved {
            self.report_fault(format!("{fault:#}"));
        }
        if let Some(fault) = self.race.take_failure() {
            self.report_fault(fault.to_string());
        }
        for report in self.race.take_reports() {
            if report.is_failure {
                self.send(Event::Refused(format!("{} · see the Log (6)", report.text)));
            }
        }
    }

    fn report_fault(&mut self, fault: String) {
        self.race.note(None, NoteKind::Finding, fault.clone());
        self.send(Event::Refused(fault));
    }

    fn send(&self, event: Event) {
        self.channels.events.send(event).ok();
    }

    /// Deals with what has arrived, waiting up to `patience` for it, or for ever. `None` when it is
    /// time to end.
    fn listen(&mut self, patience: Option<Duration>) -> Option<()> {
        let timeout = patience.map_or_else(crossbeam_channel::never, crossbeam_channel::after);
        let Channels { inbox, answers, .. } = &self.channels;
        crossbeam_channel::select_biased! {
            recv(answers) -> answer => {
                let Answer { mu, found } = answer.ok()?;
                self.asked.take_if(|asked| *asked == mu);
                self.race.learn(mu, found);
                self.race.note_findings();
            }
            recv(inbox) -> first => {
                let mut commands = vec![first.ok()?];
                commands.extend(inbox.try_iter());
                for command in commands {
                    self.obey(command);
                }
                self.publish(WORK_PER_PREVIEW);
            }
            recv(timeout) -> _ => {}
        }
        Some(())
    }

    fn obey(&mut self, command: Command) {
        self.handled += 1;
        match command {
            Command::Steer(request) => match self.race.steer(request) {
                Ok(done) => self.send(Event::Done(done)),
                Err(fault) => self.send(Event::Refused(fault.to_string())),
            },
            Command::TogglePause if self.race.is_finished() => self.run_further(),
            Command::TogglePause => self.paused = !self.paused,
            Command::Step => {
                self.paused = true;
                self.race.single_step();
            }
            Command::Slower => self.pace.slower(),
            Command::Faster => self.pace.faster(),
            Command::Restart => self.race.restart(),
            #[cfg(debug_assertions)]
            Command::Panic => panic!("as asked"),
            Command::Record => self.send(Event::Record(Box::new(self.race.record()))),
        }
    }

    /// Lets a finished run go on for as long again, or says why it cannot.
    fn run_further(&mut self) {
        self.race.take_over();
        self.race.extend();
        self.paused = false;
        if self.race.is_finished() {
            let reason = if self.race.feed.is_some() {
                "the stream has ended"
            } else {
                "every lane has stopped: change λ or μ, or restart"
            };
            self.send(Event::Refused(reason.into()));
        }
    }

    fn is_frame_due(&self) -> bool {
        let interval = if self.pace.speed.is_some() {
            FRAME
        } else {
            UNTHROTTLED_FRAME
        };
        self.shown_at.elapsed() >= interval
    }

    /// Sends a frame in place of any that the screen has not taken.
    fn publish(&mut self, work_per_preview: u32) {
        self.race.preview(work_per_preview);
        self.update_rate();
        let frame = self.frame();
        self.channels.stale_frames.try_recv().ok();
        self.channels.frames.try_send(frame).ok();
    }

    /// The ticks of the clock in the unit that is shown: an epoch, a step, or a row of a stream.
    fn unit(&self) -> f64 {
        if self.race.plan.clock == Clock::Epochs && self.race.feed.is_none() {
            self.race.study.problem.rows() as f64
        } else {
            1.0
        }
    }

    /// Takes into the rate how far the clock has moved since the last frame.
    fn update_rate(&mut self) {
        let seconds = self.shown_at.elapsed().as_secs_f64();
        let moved = self.race.now.saturating_sub(self.shown_reading) as f64 / self.unit();
        let latest_rate = moved / seconds.max(LEAST_SECONDS);
        let weight = (seconds / RATE_SECONDS).min(1.0);
        self.rate += (latest_rate - self.rate) * weight;
        self.shown_at = Instant::now();
        self.shown_reading = self.race.now;
    }

    fn frame(&self) -> Frame {
        let race = &self.race;
        let unit = self.unit();
        Frame {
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
        }
    }
}
