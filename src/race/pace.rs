//! How fast the clock runs on the screen.
//!
//! Small problems finish in milliseconds, so a run is drawn out to about twenty seconds. Passes are
//! charted on a linear axis, and go at a steady rate. Steps are charted on a log axis, and go as the
//! cube of time, which gives the early decades their share. Past the horizon the last rate is kept.

use super::{Clock, Plan};
use crate::study::Study;
use std::time::{Duration, Instant};

const RUN_SECONDS: f64 = 20.0;
const SLOWEST: f64 = 1.0 / 256.0;
/// One step faster than this is unthrottled.
const FASTEST: f64 = 16.0;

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
    /// A stream of unknown length sets its own pace; slowed down, it goes as a run of ten windows would.
    pub fn for_run(study: &Study, plan: &Plan) -> Self {
        let generated = study
            .preset
            .generate
            .as_ref()
            .zip(plan.passes)
            .map(|(recipe, passes)| recipe.rows.0.saturating_mul(passes));
        let known = if plan.streamed {
            generated
        } else {
            Some(plan.horizon)
        };
        let horizon = known.unwrap_or(10 * study.problem.rows() as u64).max(1) as f64;
        Self {
            speed: known.map(|_| 1.0),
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
        self.speed = Some(
            self.speed
                .map_or(FASTEST, |speed| (0.5 * speed).max(SLOWEST)),
        );
    }

    fn age_at(&self, reading: u64) -> f64 {
        let share = reading as f64 / self.horizon;
        if share < 1.0 {
            share.powf(self.power.recip())
        } else {
            1.0 + (share - 1.0) / self.power
        }
    }

    /// How far the clock may go now. It never falls behind `now`, and lanes that cannot keep up
    /// build up no credit beyond the step that is `due`.
    pub fn allowance(&mut self, now: u64, due: u64) -> u64 {
        let elapsed = std::mem::replace(&mut self.ticked, Instant::now())
            .elapsed()
            .min(Duration::from_millis(200));
        let Some(speed) = self.speed else {
            return u64::MAX;
        };
        self.age = self.age.clamp(self.age_at(now), self.age_at(due.max(now)))
            + speed * elapsed.as_secs_f64() / RUN_SECONDS;
        let share = if self.age < 1.0 {
            self.age.powf(self.power)
        } else {
            1.0 + self.power * (self.age - 1.0)
        };
        (share * self.horizon) as u64
    }
}
