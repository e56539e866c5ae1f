//! A preset's `[[opening]]` cues, as the firings and impacts they stand for.

use serde_json::Value;

use super::impacts::Impact;
use super::stage::Stage;
use super::timeline::Timeline;
use crate::command::input::TriggerFire;
use crate::command::{self, Error, Result};
use crate::preset::{Cue, Fault};

pub enum Action<'a> {
    Fire(TriggerFire),
    /// On the object of this name, or else the nearest.
    Impact(Option<&'a str>, Impact),
}

pub fn action<'a>(stage: &Stage, cue: &'a Cue) -> Result<Action<'a>> {
    match (&cue.trigger, &cue.impact) {
        _ if cue.time.0 < 0.0 => Err(Error::invalid("a cue's `time` must not be negative")),
        (Some(name), None) => {
            let mut fields = cue.with.clone();
            fields.insert("name".into(), name.as_str().into());
            let input = command::parse(Value::Object(fields))?;
            Timeline::check(stage, &input).map(|_| Action::Fire(input))
        }
        (None, Some(written)) => {
            let impact =
                Impact::new(written.point, written.normal, written.strength, written.radius)?;
            // Every save comes through here, so the search for the nearest surface is left to `open`.
            let name = written.object.as_deref();
            let has_mesh = match name {
                Some(name) => stage.object(name)?.1.geometry.is_some(),
                None => stage.subjects().any(|(_, object)| object.geometry.is_some()),
            };
            let action = has_mesh.then_some(Action::Impact(name, impact));
            action.ok_or_else(|| Error::invalid("there is no mesh to hit"))
        }
        _ => Err(Error::invalid("a cue has either a `trigger` or an `impact`")),
    }
}

pub fn check(stage: &Stage) -> Vec<Fault> {
    // A trigger that did not bind has a fault of its own.
    let is_unbound = |name: &String| {
        stage.preset.triggers.contains_key(name) && !stage.triggers.contains_key(name)
    };
    let cues = stage
        .preset
        .opening
        .iter()
        .enumerate()
        .filter(|(_, cue)| !cue.trigger.as_ref().is_some_and(is_unbound));
    cues.filter_map(|(number, cue)| {
        Some(Fault::at(["opening", &number.to_string()], action(stage, cue).err()?))
    })
    .collect()
}
