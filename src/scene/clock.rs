//! The scene's clock. It moves only when told how much real time has passed.

use crate::command::input::{ClockSet, ClockStep};
use crate::command::{Error, Result, reply};
use crate::vocabulary::MAX_NUMBER;

const MAX_STEP_FRAMES: u32 = 1_000_000;
const MAX_SPEED: f64 = 1000.0;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    exact: f64,
    pub paused: bool,
    speed: f64,
    /// Steps in a second.
    rate: f64,
}

impl Clock {
    pub fn new(rate: f64, paused: bool) -> Self {
        Self { exact: 0.0, paused, speed: 1.0, rate }
    }

    /// Rounded to a nanosecond, so that three steps of 0.1 reach the same time as a seek to 0.3.
    pub fn time(&self) -> f64 {
        round_time(self.exact)
    }

    pub fn delta(&self) -> f64 {
        1.0 / self.rate
    }

    pub fn index(&self) -> u32 {
        (self.time() * self.rate + 1e-4) as u32
    }

    pub fn is_running(&self) -> bool {
        !self.paused && self.speed != 0.0
    }

    pub fn pass(&mut self, real_seconds: f64) {
        if !self.paused {
            self.seek(self.exact + real_seconds * self.speed);
        }
    }

    pub fn seek(&mut self, time: f64) {
        self.exact = time.clamp(0.0, MAX_NUMBER);
    }

    pub fn set(&mut self, input: &ClockSet) -> Result<()> {
        if let Some(time) = input.time.filter(|time| time.0 < 0.0) {
            return Err(Error::invalid(format!("`time` must not be negative, and is {}", time.0)));
        }
        if let Some(speed) = input.speed.filter(|speed| speed.0.abs() > MAX_SPEED) {
            return Err(Error::invalid(format!(
                "`speed` must be within ±{MAX_SPEED}, and is {}",
                speed.0
            )));
        }
        self.seek(input.time.map_or(self.exact, |time| time.0));
        self.paused = input.paused.unwrap_or(self.paused);
        self.speed = input.speed.map_or(self.speed, |speed| speed.0);
        Ok(())
    }

    pub fn step(&mut self, input: &ClockStep) -> Result<()> {
        let frames = input.frames.unwrap_or(1);
        if frames.unsigned_abs() > MAX_STEP_FRAMES {
            return Err(Error::invalid(format!(
                "`frames` is {frames}; the limit is {MAX_STEP_FRAMES}"
            )));
        }
        let dt = input.dt.map_or(self.delta(), |dt| dt.0);
        if dt < 0.0 {
            return Err(Error::invalid(
                "`dt` must not be negative; step back with negative `frames`",
            ));
        }
        self.paused = true;
        self.seek(self.exact + f64::from(frames) * dt);
        Ok(())
    }
}

pub fn round_time(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}

impl From<Clock> for reply::Clock {
    fn from(clock: Clock) -> Self {
        Self { time: clock.time(), paused: clock.paused, speed: clock.speed }
    }
}
