//! A preset's trigger, bound to the stage's parameters, and the moves that one firing makes.

use std::ops::Range;

use indexmap::IndexMap;
use serde_json::{Map, Value};

use super::catalog::{Catalog, Param};
use crate::command::reply::{ArgumentEntry, TriggerEntry};
use crate::command::{self, Error};
use crate::diagnostic;
use crate::preset::Fault;
use crate::preset::trigger::{self as written, ArgumentType, Ease};
use crate::shader::interface::Home;
use crate::shader::value::{Scalar, Type};

/// The numbers of each argument, in the trigger's order.
pub type Arguments = Vec<Vec<f64>>;

#[derive(Debug)]
pub struct Trigger {
    doc: String,
    arguments: IndexMap<String, Argument>,
    stagger: Operand,
    pub tracks: Vec<Track>,
}

#[derive(Debug)]
struct Argument {
    ty: Type,
    default: Option<Vec<f64>>,
    min: Option<f64>,
    max: Option<f64>,
    doc: String,
}

#[derive(Debug)]
pub struct Track {
    pub param: usize,
    index: Option<Operand>,
    /// How many numbers it moves.
    width: usize,
    keys: Vec<Key>,
}

#[derive(Debug)]
struct Key {
    when: When,
    value: Target,
    ease: Ease,
}

#[derive(Debug)]
enum When {
    Time(Operand),
    After(Operand),
    Speed(Operand),
}

#[derive(Debug)]
enum Target {
    Given(Operand),
    Current,
    Rest,
    Hold,
}

#[derive(Debug)]
enum Operand {
    Literal(Vec<f64>),
    Argument(usize),
}

/// A key with its operands filled in: seconds from the start, and one value for each number moved.
pub struct Waypoint {
    pub time: f64,
    pub value: Vec<f64>,
    pub ease: Ease,
}

impl Operand {
    fn get<'a>(&'a self, arguments: &'a Arguments) -> &'a [f64] {
        match self {
            Self::Literal(numbers) => numbers,
            Self::Argument(index) => &arguments[*index],
        }
    }
}

impl Argument {
    fn bind(written: &written::Argument) -> Result<Self, String> {
        let vector = |size| Type::Vector(size, Scalar::F32);
        let ty = match (written.ty, &written.default) {
            (Some(ArgumentType::Bool), _) | (None, Some(Value::Bool(_))) => {
                Type::Scalar(Scalar::Bool)
            }
            (Some(ArgumentType::I32), _) => Type::Scalar(Scalar::I32),
            (Some(ArgumentType::U32), _) => Type::Scalar(Scalar::U32),
            (Some(ArgumentType::Vec2f), _) => vector(2),
            (Some(ArgumentType::Vec3f), _) => vector(3),
            (Some(ArgumentType::Vec4f), _) => vector(4),
            (None, Some(Value::Array(items))) => vector(items.len().clamp(2, 4) as u32),
            _ => Type::Scalar(Scalar::F32),
        };
        let (min, max) = (written.min.map(|min| min.0), written.max.map(|max| max.0));
        let mut argument = Self { ty, default: None, min, max, doc: written.doc.clone() };
        argument.default =
            written.default.as_ref().map(|value| argument.parse(value)).transpose()?;
        Ok(argument)
    }

    fn parse(&self, value: &Value) -> Result<Vec<f64>, String> {
        let numbers = self.ty.parse(value)?;
        for &number in &numbers {
            if let Some(min) = self.min.filter(|min| number < *min) {
                return Err(format!("{number} is below the minimum of {min}"));
            }
            if let Some(max) = self.max.filter(|max| number > *max) {
                return Err(format!("{number} is above the maximum of {max}"));
            }
        }
        Ok(numbers)
    }
}

impl Trigger {
    pub fn bind(name: &str, written: &written::Trigger, catalog: &Catalog) -> Result<Self, Fault> {
        let fault = |keys: &[&str], message: String| {
            Fault::at(["triggers", name].iter().chain(keys), message)
        };
        let mut trigger = Self {
            doc: written.doc.clone(),
            arguments: IndexMap::new(),
            stagger: Operand::Literal(vec![0.0]),
            tracks: Vec::new(),
        };
        for (key, argument) in &written.args {
            let bound = match key.as_str() {
                "name" | "instances" => {
                    Err("`trigger.fire` uses this name itself; choose another".into())
                }
                _ => Argument::bind(argument),
            };
            let bound =
                bound.map_err(|why| fault(&["args", key], format!("argument `{key}`: {why}")))?;
            trigger.arguments.insert(key.clone(), bound);
        }
        if let Some(stagger) = &written.stagger {
            trigger.stagger = trigger.number(stagger).map_err(|why| fault(&["stagger"], why))?;
        }
        for (number, track) in written.tracks.iter().enumerate() {
            let bound = trigger.track(track, catalog).map_err(|(keys, why)| {
                let number = number.to_string();
                let keys: Vec<&str> = ["tracks", &number]
                    .into_iter()
                    .chain(keys.iter().map(String::as_str))
                    .collect();
                fault(&keys, why)
            })?;
            trigger.tracks.push(bound);
        }
        match trigger.tracks.is_empty() {
            true => Err(fault(&[], format!("trigger `{name}` has no tracks"))),
            false => Ok(trigger),
        }
    }

    fn track(
        &self,
        written: &written::Track,
        catalog: &Catalog,
    ) -> Result<Track, (Vec<String>, String)> {
        let at = |key: &str| {
            let key = key.to_owned();
            move |why: String| (vec![key], why)
        };
        let param =
            catalog.find(&written.param).map_err(|error| error.message).map_err(at("param"))?;
        if written.index.is_none() && self.tracks.iter().any(|earlier| earlier.param == param) {
            let why = format!(
                "this track would replace an earlier one on `{}`; give one track all the keys",
                written.param
            );
            return Err(at("param")(why));
        }
        let mut declared = catalog.params[param].declared.clone();
        let index = written
            .index
            .as_ref()
            .map(|index| self.number(index))
            .transpose()
            .map_err(at("index"))?;
        if index.is_some() {
            let items = declared
                .ty
                .items()
                .ok_or_else(|| format!("`{}` has no items to index", written.param));
            declared.ty = items.map_err(at("index"))?.0;
        }
        let key = |key: &written::Key| -> Result<Key, String> {
            let when = match (&key.time, &key.after, &key.speed) {
                (Some(time), None, None) => When::Time(self.number(time)?),
                (None, Some(after), None) => When::After(self.number(after)?),
                (None, None, Some(speed)) => When::Speed(self.number(speed)?),
                _ => return Err("a key needs one of `time`, `after` and `speed`".into()),
            };
            let value = match &key.value {
                None => Target::Hold,
                Some(word) if word == "current" => Target::Current,
                Some(word) if word == "rest" => Target::Rest,
                Some(value) => {
                    Target::Given(
                        self.operand(value, declared.ty.width(), |value| declared.parse(value))?,
                    )
                }
            };
            // Each value of an override is a variant, so it cannot pass through those between.
            Ok(Key {
                when,
                value,
                ease: if declared.home == Home::Override { Ease::Step } else { key.ease },
            })
        };
        let keys = written.keys.iter().enumerate();
        let keys = keys.map(|(number, written)| {
            key(written).map_err(|why| (vec!["keys".into(), number.to_string()], why))
        });
        let keys: Vec<Key> = keys.collect::<Result<_, _>>()?;
        if keys.is_empty() {
            return Err(at("keys")("a track needs at least one key".into()));
        }
        Ok(Track { param, index, width: declared.ty.width(), keys })
    }

    /// A time, speed or index.
    fn number(&self, value: &Value) -> Result<Operand, String> {
        self.operand(value, 1, |value| match Type::Scalar(Scalar::F32).parse(value)? {
            number if number[0] < 0.0 => Err(format!("{value} must not be negative")),
            number => Ok(number),
        })
    }

    fn operand(
        &self,
        value: &Value,
        width: usize,
        literal: impl Fn(&Value) -> Result<Vec<f64>, String>,
    ) -> Result<Operand, String> {
        let Some(name) = value.as_str().and_then(|text| text.strip_prefix('$')) else {
            return literal(value).map(Operand::Literal);
        };
        match self.arguments.get_full(name) {
            Some((index, _, argument)) if argument.ty.width() == width => {
                Ok(Operand::Argument(index))
            }
            Some((_, _, argument)) => Err(format!(
                "argument `{name}` is {}, but {width} numbers are needed here",
                argument.ty
            )),
            None => Err(diagnostic::unknown("argument", name, self.arguments.keys())),
        }
    }

    /// Checks what a firing gives, and fills in the defaults.
    pub fn arguments(
        &self,
        given: &Map<String, Value>,
        catalog: &Catalog,
    ) -> command::Result<Arguments> {
        if let Some(extra) = given.keys().find(|name| !self.arguments.contains_key(*name)) {
            let known = self.arguments.keys().map(String::as_str).chain(["instances"]);
            return Err(Error::invalid(diagnostic::unknown("argument", extra, known)));
        }
        let read = |(name, argument): (&String, &Argument)| {
            let value = match given.get(name) {
                Some(value) => argument.parse(value),
                None => argument
                    .default
                    .clone()
                    .ok_or_else(|| "it has no default, so it must be given".into()),
            };
            value.map_err(|why| Error::invalid(format!("argument `{name}`: {why}")))
        };
        let arguments = self.arguments.iter().map(read).collect::<command::Result<Arguments>>()?;

        let require = |operand: &Operand, holds: &dyn Fn(f64) -> bool, rule: &str| {
            let number = operand.get(&arguments)[0];
            let name = match operand {
                Operand::Argument(index) => {
                    self.arguments.get_index(*index).map(|(name, _)| format!("argument `{name}`"))
                }
                Operand::Literal(_) => None,
            };
            let name = name.unwrap_or_else(|| "the trigger".into());
            holds(number)
                .then_some(())
                .ok_or_else(|| Error::invalid(format!("{name} gives {number} for {rule}")))
        };
        let is_time = |seconds: f64| (0.0..=1e6).contains(&seconds);
        require(&self.stagger, &is_time, "a stagger, which is 0 to 1e6 seconds")?;
        for track in &self.tracks {
            let param = &catalog.params[track.param];
            if let Some(index) = &track.index {
                let count = (param.declared.ty.width() / track.width) as f64;
                let rule = format!(
                    "an index of `{}`, which has {count} items, counted from 0",
                    param.name
                );
                require(
                    index,
                    &|index| index.fract() == 0.0 && (0.0..count).contains(&index),
                    &rule,
                )?;
            }
            for key in &track.keys {
                match &key.when {
                    When::Time(time) | When::After(time) => {
                        require(time, &is_time, "a time, which is 0 to 1e6 seconds")?
                    }
                    When::Speed(speed) => {
                        require(speed, &|speed| speed >= 1e-6, "a speed, which must be above 0")?
                    }
                }
            }
        }
        Ok(arguments)
    }

    /// How many numbers a firing moves, on so many chosen instances or on all.
    pub fn moves(&self, chosen: Option<usize>, catalog: &Catalog) -> usize {
        let instances = |track: &Track| {
            chosen.unwrap_or(usize::MAX).min(catalog.params[track.param].count as usize)
        };
        self.tracks.iter().map(|track| track.width * instances(track)).sum()
    }

    pub fn stagger(&self, arguments: &Arguments) -> f64 {
        self.stagger.get(arguments)[0]
    }

    /// The parameter with the fewest instances among those that a firing's `instances` choose from.
    pub fn narrowest<'a>(&self, catalog: &'a Catalog) -> Option<&'a Param> {
        let params = self.tracks.iter().map(|track| &catalog.params[track.param]);
        params.min_by_key(|param| (!param.declared.per_instance, param.instances))
    }

    pub fn entry(&self, catalog: &Catalog) -> TriggerEntry {
        let argument = |argument: &Argument| ArgumentEntry {
            ty: argument.ty.to_string(),
            default: argument
                .default
                .as_ref()
                .map_or(Value::Null, |default| argument.ty.json(default)),
            min: argument.min,
            max: argument.max,
            doc: argument.doc.clone(),
        };
        TriggerEntry {
            args: self
                .arguments
                .iter()
                .map(|(name, each)| (name.clone(), argument(each)))
                .collect(),
            doc: self.doc.clone(),
            instances: self.narrowest(catalog).map_or(1, |param| param.instances),
        }
    }
}

impl Track {
    /// Which of the parameter's numbers it moves.
    pub fn components(&self, arguments: &Arguments) -> Range<usize> {
        let first =
            self.index.as_ref().map_or(0, |index| index.get(arguments)[0] as usize) * self.width;
        first..first + self.width
    }

    /// The path from `current`, which is its first waypoint.
    pub fn waypoints(&self, arguments: &Arguments, current: &[f64], rest: &[f64]) -> Vec<Waypoint> {
        let mut path = vec![Waypoint { time: 0.0, value: current.to_vec(), ease: Ease::Step }];
        for key in &self.keys {
            let before = &path[path.len() - 1];
            let value = match &key.value {
                Target::Given(operand) => operand.get(arguments),
                Target::Current => current,
                Target::Rest => rest,
                Target::Hold => &before.value,
            };
            let time = match &key.when {
                When::Time(time) => time.get(arguments)[0].max(before.time),
                When::After(gap) => before.time + gap.get(arguments)[0],
                When::Speed(speed) => {
                    let way = value
                        .iter()
                        .zip(&before.value)
                        .map(|(to, from)| (to - from).abs())
                        .fold(0.0, f64::max);
                    before.time + way / speed.get(arguments)[0]
                }
            };
            path.push(Waypoint { time, value: value.to_vec(), ease: key.ease });
        }
        path
    }
}
