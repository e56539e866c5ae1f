//! Runs a scenario's steps against an engine of its own.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::TryRecvError;

use super::expect::Expectation;
use super::snapshot::{self, Outcome};
use super::{Action, Scenario, Step};
use crate::command::input::{ClockStep, Nothing};
use crate::command::reply::Topic;
use crate::command::{self, Commands, Spec};
use crate::diagnostic::{Diagnostic, shorten};
use crate::engine::Engine;
use crate::engine::events::Published;
use crate::preset::Fault;
use crate::render::Output;

#[derive(Default)]
pub struct Played {
    pub failures: Vec<Diagnostic>,
    /// The snapshots that were stored.
    pub updated: Vec<PathBuf>,
}

pub(super) struct Player<'a> {
    engine: &'a Engine,
    scenario: &'a Scenario,
    update: bool,
    queues: [Receiver<Published>; 2],
    /// The events that no `wait` has passed yet.
    heard: BTreeMap<Topic, VecDeque<Arc<str>>>,
    updated: Vec<PathBuf>,
}

/// A wrong value or picture is noted and the steps go on. Anything else that fails ends them.
pub fn play(scenario: &Scenario, engine: &Engine, update: bool) -> Played {
    let diagnostics = engine.state_get(Nothing {}).map(|state| state.diagnostics);
    if let Some(error) = diagnostics.iter().flatten().find(|each| each.is_error()) {
        let Diagnostic { file, line, column, message, .. } = error;
        let why = format!("the preset has an error: {file}:{line}:{column}: {message}");
        let failures = vec![scenario.document.diagnostic(&Fault::at(["preset"], why))];
        return Played { failures, ..Played::default() };
    }
    let mut player = Player::new(engine, scenario, update);
    let mut failures = Vec::new();
    for (index, step) in scenario.steps.iter().enumerate() {
        let outcome = player.step(step);
        let ends = outcome.is_err();
        let faults = outcome.unwrap_or_else(|fault| vec![fault]);
        failures.extend(faults.into_iter().map(|fault| scenario.diagnostic(index, fault)));
        if ends {
            break;
        }
        player.listen();
    }
    Played { failures, updated: player.updated }
}

impl<'a> Player<'a> {
    pub fn new(engine: &'a Engine, scenario: &'a Scenario, update: bool) -> Self {
        let queues = [engine.events.timings(), engine.events.others()];
        Self { engine, scenario, update, queues, heard: BTreeMap::new(), updated: Vec::new() }
    }

    pub fn step(&mut self, step: &Step) -> Result<Vec<Fault>, Fault> {
        match &step.action {
            Action::Call { spec, with, error } => {
                let reply = self.call(spec, with, error.as_deref())?;
                let unmet = |each: &Expectation| {
                    let why = format!("`{}`: {}", spec.method, each.check(&reply).err()?);
                    Some(Fault::at(["expect", &each.pointer], why))
                };
                Ok(step.expect.iter().filter_map(unmet).collect())
            }
            Action::Wait { topic, timeout } => match self.wait(*topic, &step.expect, *timeout) {
                Ok(()) => Ok(Vec::new()),
                Err(why) => Err(Fault::at(["wait"], why)),
            },
            Action::Snapshot { file, tolerance } => {
                let factor = self.scenario.supersample;
                let [width, height] = self.scenario.size.map(|side| Some(side * factor));
                let picture = self.engine.picture(width, height);
                let picture = picture.map_err(|error| Fault::at(["snapshot"], error))?;
                let picture = snapshot::reduce(&picture, factor);
                match snapshot::verify(&picture, file, *tolerance, self.update) {
                    Ok(Outcome::Matched) => {}
                    Ok(Outcome::Updated) => self.updated.push(file.clone()),
                    Err(why) => return Ok(vec![Fault::at(["snapshot"], why)]),
                }
                Ok(Vec::new())
            }
        }
    }

    /// The call's result, or the error that was expected of it.
    fn call(&self, spec: &Spec, with: &Value, error: Option<&str>) -> Result<Value, Fault> {
        let fault = |key, why: String| Fault::at([key], format!("`{}`: {why}", spec.method));
        if spec.method == "timings.get" {
            self.draw().map_err(|error| fault("call", error.message))?;
        }
        let outcome = (spec.call)(self.engine, with.clone()).map(command::Reply::into_json);
        match (outcome, error) {
            (Ok(reply), None) => {
                serde_json::from_str(&reply).map_err(|error| fault("call", error.to_string()))
            }
            (Ok(reply), Some(_)) => {
                Err(fault("error", format!("expected an error, got {}", shorten(&reply, 200))))
            }
            (Err(refusal), None) => Err(fault("call", refusal.message)),
            (Err(refusal), Some(words)) => match json!(refusal) {
                error if error["code"] == words || refusal.message.contains(words) => Ok(error),
                error => Err(fault("error", format!("expected the error {words:?}, got {error}"))),
            },
        }
    }

    /// Steps the clock, a frame at a time, until an event meets every expectation.
    fn wait(&mut self, topic: Topic, expect: &[Expectation], timeout: f64) -> Result<(), String> {
        let mut latest_miss = None;
        let mut frames_left = (timeout * self.scenario.fps).round() as u64;
        loop {
            if topic == Topic::Timings {
                self.draw().map_err(|error| error.message)?;
            }
            self.listen();
            while let Some(event) = self.heard.get_mut(&topic).and_then(VecDeque::pop_front) {
                let event = serde_json::from_str(&event).map_err(|error| error.to_string())?;
                match expect.iter().try_for_each(|each| each.check(&event)) {
                    Ok(()) => return Ok(()),
                    Err(why) => latest_miss = Some(why),
                }
            }
            if frames_left == 0 {
                let got =
                    latest_miss.map_or("none came".into(), |why| format!("in the last, {why}"));
                let topic = json!(topic);
                return Err(format!(
                    "expected a {topic} event within {timeout} clock seconds; {got}"
                ));
            }
            frames_left -= 1;
            self.engine.clock_step(ClockStep::default()).map_err(|error| error.message)?;
        }
    }

    /// No frame loop runs here, so a timing exists only once a frame has been asked for.
    fn draw(&self) -> command::Result<()> {
        let moment = self.engine.begin_frame();
        let frame = moment.prepared.draw(&moment.snapshot, moment.size, Output::Offscreen)?;
        self.engine.end_frame(&moment, Ok(frame));
        Ok(())
    }

    pub fn listen(&mut self) {
        for queue in &mut self.queues {
            loop {
                match queue.try_recv() {
                    Ok((topic, event)) => self.heard.entry(topic).or_default().push_back(event),
                    Err(TryRecvError::Lagged(_)) => {}
                    Err(_) => break,
                }
            }
        }
    }
}
