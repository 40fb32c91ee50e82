//! How fast the clock runs on the screen.
//!
//! Small problems finish in milliseconds, so a run is drawn out to about twenty seconds. Passes are
//! charted on a linear axis, and go at a steady rate. Steps are charted on a log axis, and go as
//! the cube of time, which gives the early decades their share. Past the horizon the last rate stays.

use super::{Clock, Plan};
use crate::study::Study;
use std::time::{Duration, Instant};

/// How long a run takes at the default pace.
const RUN_SECONDS: f64 = 20.0;
/// The least multiple of the default pace, at which a run takes over an hour.
const SLOWEST: f64 = 1.0 / 256.0;
/// One step faster than this is unthrottled.
const FASTEST: f64 = 16.0;
/// A stream of unknown length is paced as a run of this many windows would be.
const WINDOWS_IN_A_STREAM: u64 = 10;
/// No more time than this counts between two ticks, so that the clock does not jump after a pause.
const LONGEST_TICK: Duration = Duration::from_millis(200);

pub(super) struct Pace {
    /// The multiple of the default pace, or `None` when unthrottled.
    pub speed: Option<f64>,
    horizon: f64,
    /// The power of time that the clock goes as.
    power: f64,
    /// How far the clock has been allowed, in runs' lengths of time.
    age: f64,
    ticked: Instant,
}

impl Pace {
    /// A stream of unknown length starts unthrottled, and so sets its own pace.
    pub fn for_run(study: &Study, plan: &Plan) -> Self {
        let length = if plan.streamed {
            generated_rows(study, plan)
        } else {
            Some(plan.horizon)
        };
        let assumed_length = WINDOWS_IN_A_STREAM * study.problem.rows() as u64;
        let horizon = length.unwrap_or(assumed_length).max(1) as f64;
        Self {
            speed: length.map(|_| 1.0),
            horizon,
            power: if plan.clock == Clock::Steps { 3.0 } else { 1.0 },
            age: 0.0,
            ticked: Instant::now(),
        }
    }

    pub fn faster(&mut self) {
        self.speed = self
            .speed
            .map(|speed| 2.0 * speed)
            .filter(|speed| *speed <= FASTEST);
    }

    pub fn slower(&mut self) {
        self.speed = match self.speed {
            Some(speed) => Some((0.5 * speed).max(SLOWEST)),
            None => Some(FASTEST),
        };
    }

    /// The age at which the clock is allowed this `reading`.
    fn age_at(&self, reading: u64) -> f64 {
        let share = reading as f64 / self.horizon;
        if share < 1.0 {
            share.powf(self.power.recip())
        } else {
            1.0 + (share - 1.0) / self.power
        }
    }

    /// The inverse of `age_at`.
    fn reading_at(&self, age: f64) -> u64 {
        let share = if age < 1.0 {
            age.powf(self.power)
        } else {
            1.0 + self.power * (age - 1.0)
        };
        (share * self.horizon) as u64
    }

    /// How far the clock may go now. It never falls behind `now`, and lanes that cannot keep up
    /// build up no credit beyond the step that is `due`.
    pub fn allowance(&mut self, now: u64, due: u64) -> u64 {
        let last_tick = std::mem::replace(&mut self.ticked, Instant::now());
        let elapsed = last_tick.elapsed().min(LONGEST_TICK);
        let Some(speed) = self.speed else {
            return u64::MAX;
        };
        self.age = self.age.clamp(self.age_at(now), self.age_at(due.max(now)));
        self.age += speed * elapsed.as_secs_f64() / RUN_SECONDS;
        self.reading_at(self.age)
    }
}

/// The rows in all the passes of a generated stream.
fn generated_rows(study: &Study, plan: &Plan) -> Option<u64> {
    let recipe = study.preset.generate.as_ref()?;
    Some(recipe.rows.0.saturating_mul(plan.passes?))
}
