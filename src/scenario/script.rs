//! A scenario as a film: each call that changes the scene, with the time at which it is made.

use std::collections::VecDeque;

use serde_json::Value;

use super::play::Player;
use super::{Action, Scenario};
use crate::command::input::{ClockSet, Nothing};
use crate::command::{self, Commands, Spec};
use crate::diagnostic::Diagnostic;
use crate::engine::Engine;
use crate::preset::Fault;
use crate::vocabulary::Number;

/// Starts the clock again, which in a film is a cut to the next shot.
const CUT: &str = "preset.load";
/// Times are rounded to a nanosecond, so a call at a frame's time may seem just after it.
const TOLERANCE: f64 = 1e-7;

/// With no calls, it only moves the clock.
#[derive(Default)]
pub struct Script {
    cues: VecDeque<Cue>,
    /// The film's time when the present shot began.
    shot_start: f64,
    /// The furthest time that the scenario reaches.
    pub length: f64,
}

struct Cue {
    time: f64,
    spec: &'static Spec,
    with: Value,
}

impl Script {
    /// Runs the steps on an engine that is then thrown away, since only that tells how long a
    /// `wait` takes. Expectations and snapshots are passed over, and nothing is saved.
    pub fn rehearse(scenario: &Scenario, engine: &Engine) -> Result<Self, Diagnostic> {
        let mut player = Player::new(engine, scenario, false);
        let (mut cues, mut shot_start, mut now, mut length) = (Vec::new(), 0.0, 0.0, 0.0);
        for (index, step) in scenario.steps.iter().enumerate() {
            match &step.action {
                Action::Snapshot { .. } | Action::Call { error: Some(_), .. } => continue,
                Action::Call { spec, .. } if spec.verb == "GET" || spec.method == "preset.save" => {
                    continue;
                }
                Action::Call { spec, with, .. } if !spec.method.starts_with("clock.") => {
                    if spec.method == CUT {
                        (shot_start, now) = (length, length);
                    }
                    cues.push(Cue { time: now, spec, with: with.clone() });
                }
                Action::Call { .. } | Action::Wait { .. } => {}
            }
            let clock = player
                .step(step)
                .and_then(|_| engine.clock_get(Nothing {}).map_err(|why| Fault::at(["call"], why)));
            now = shot_start + clock.map_err(|fault| scenario.diagnostic(index, fault))?.time;
            length = now.max(length);
            player.listen();
        }
        // A scenario may seek back, and a film may not.
        cues.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(Self { cues: cues.into(), shot_start: 0.0, length })
    }

    /// Makes the calls that are due, each at its own time, so the frames asked for do not matter.
    pub fn advance(&mut self, engine: &Engine, time: f64) -> command::Result<()> {
        while let Some(cue) = self.cues.pop_front_if(|cue| cue.time <= time + TOLERANCE) {
            self.seek(engine, cue.time)?;
            (cue.spec.call)(engine, cue.with)?;
            if cue.spec.method == CUT {
                self.shot_start = cue.time;
            }
        }
        self.seek(engine, time)
    }

    fn seek(&self, engine: &Engine, time: f64) -> command::Result<()> {
        let time = Some(Number((time - self.shot_start).max(0.0)));
        engine.clock_set(ClockSet { time, ..ClockSet::default() }).map(drop)
    }
}
