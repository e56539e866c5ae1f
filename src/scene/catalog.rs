//! Every parameter of a stage: its name, the buffers it is written to, and what the files give it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::stage::{Object, Role};
use crate::command::{self, Error};
use crate::diagnostic;
use crate::preset::{self, Fault};
use crate::shader::interface::{Home, Parameter};

#[derive(Debug, Default)]
pub struct Catalog {
    pub params: Vec<Param>,
    /// The names that commands know. A follower's name leads to its leader's parameter.
    names: IndexMap<String, usize>,
}

#[derive(Debug)]
pub struct Param {
    /// `OBJECT.FIELD`.
    pub name: String,
    pub declared: Parameter,
    /// How many values it has: one for each instance, or one.
    pub count: u32,
    /// How many instances its object has.
    pub instances: u32,
    /// The objects that read it, and where.
    pub homes: Vec<(usize, Home)>,
    pub authored: Authored,
    pub listed: bool,
}

/// The value that the files give: the preset's, else the shader's default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Authored {
    All(Vec<f64>),
    /// One for each instance, repeated if there are fewer.
    Each(Vec<Vec<f64>>),
    Random {
        low: Vec<f64>,
        high: Vec<f64>,
        seed: u32,
    },
}

/// How a preset gives instances different values.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Varied {
    each: Option<Vec<Value>>,
    random: Option<[Value; 2]>,
    #[serde(default)]
    seed: u32,
}

impl Authored {
    pub fn parse(declared: &Parameter, value: &Value) -> Result<Self, String> {
        if !value.is_object() {
            return declared.parse(value).map(Self::All);
        }
        if !declared.per_instance {
            return Err(
                "only a field of `instances` can differ from one instance to the next".into()
            );
        }
        let varied = Varied::deserialize(value)
            .map_err(|error| diagnostic::reword_serde(&error.to_string(), "key"))?;
        match varied {
            Varied { each: Some(each), random: None, .. } if !each.is_empty() => each
                .iter()
                .map(|value| declared.parse(value))
                .collect::<Result<_, _>>()
                .map(Self::Each),
            Varied { each: None, random: Some([low, high]), seed } => {
                Ok(Self::Random { low: declared.parse(&low)?, high: declared.parse(&high)?, seed })
            }
            _ => Err("expected `{ each = [a, b, ...] }` or `{ random = [low, high] }`".into()),
        }
    }
}

impl Param {
    pub fn authored_value(&self, instance: u32) -> Vec<f64> {
        match &self.authored {
            Authored::All(value) => value.clone(),
            Authored::Each(values) => values[instance as usize % values.len()].clone(),
            Authored::Random { low, high, seed } => {
                // The field's name is mixed in, so that two random fields do not move together.
                let field = self
                    .declared
                    .name
                    .bytes()
                    .fold(0u32, |hash, byte| hash.wrapping_mul(31) ^ u32::from(byte));
                let is_color = self.declared.widget == crate::shader::interface::Widget::Color;
                (0u32..)
                    .zip(low.iter().zip(high))
                    .map(|(component, (low, high))| {
                        // A colour stays on the line between the two, or it would take any hue.
                        let stream = field.wrapping_add(if is_color { 0 } else { component });
                        low + (high - low) * preset::random(*seed, stream, instance)
                    })
                    .collect()
            }
        }
    }

    pub fn check_instance(&self, instance: u32) -> command::Result<()> {
        let (object, count) = (self.name.split('.').next().unwrap_or_default(), self.instances);
        match instance < count {
            true => Ok(()),
            false => Err(Error::invalid(format!(
                "no instance {instance}: `{object}` has {count}, counted from 0"
            ))),
        }
    }
}

impl Catalog {
    pub fn new(objects: &[Object], faults: &mut Vec<Fault>) -> Self {
        let mut catalog = Self::default();
        // Leaders first, so that followers find them.
        let (leaders, followers): (Vec<_>, Vec<_>) =
            objects.iter().enumerate().partition(|(_, object)| object.spec.follows.is_none());
        for (index, object) in leaders.into_iter().chain(followers) {
            let first = catalog.params.len();
            object
                .shader
                .interface
                .parameters
                .iter()
                .for_each(|declared| catalog.add(index, object, declared));
            let keys = vec!["objects".to_owned(), object.name.clone(), "params".to_owned()];
            catalog.author(object, first, &object.spec.params, &keys, faults);
        }
        catalog
    }

    fn add(&mut self, index: usize, object: &Object, declared: &Parameter) {
        let instances = object.placements.len() as u32;
        let count = if declared.per_instance { instances } else { 1 };
        let name = format!("{}.{}", object.name, declared.name);
        let leader = object
            .spec
            .follows
            .as_ref()
            .and_then(|leader| self.index(&format!("{leader}.{}", declared.name)));
        let shared = leader.filter(|leader| {
            let theirs = &self.params[*leader];
            let same_kind =
                (theirs.declared.home == Home::Override) == (declared.home == Home::Override);
            theirs.declared.ty == declared.ty && theirs.count == count && same_kind
        });
        let listed = object.role == Role::Subject;
        if listed {
            self.names.insert(name.clone(), shared.unwrap_or(self.params.len()));
        }
        match shared {
            Some(leader) => self.params[leader].homes.push((index, declared.home)),
            None => self.params.push(Param {
                name,
                declared: declared.clone(),
                count,
                instances,
                homes: vec![(index, declared.home)],
                authored: Authored::All(declared.default.clone()),
                listed,
            }),
        }
    }

    /// Applies a table of preset values to an object's own parameters, which start at `first`.
    fn author(
        &mut self,
        object: &Object,
        first: usize,
        table: &Map<String, Value>,
        keys: &[String],
        faults: &mut Vec<Fault>,
    ) {
        for (key, value) in table {
            let keys = [keys, std::slice::from_ref(key)].concat();
            let field = keys[3..].join(".");
            let interface = &object.shader.interface;
            let own = self.params[first..].iter_mut().find(|param| param.declared.name == field);
            match (own, value) {
                (Some(param), _) => match Authored::parse(&param.declared, value) {
                    Ok(authored) => param.authored = authored,
                    Err(why) => faults.push(Fault::at(keys, format!("`{}`: {why}", param.name))),
                },
                _ if interface.parameter(&field).is_some() => {
                    let leader = object.spec.follows.as_deref().unwrap_or_default();
                    faults.push(Fault::at(
                        keys,
                        format!("`{field}` follows `{leader}`; set it there"),
                    ));
                }
                (None, Value::Object(inner))
                    if !inner.contains_key("each") && !inner.contains_key("random") =>
                {
                    self.author(object, first, inner, &keys, faults);
                }
                // Only a warning: taking a field out of a shader must not stop its reload.
                _ => {
                    let known = interface.parameters.iter().map(|parameter| &parameter.name);
                    faults.push(
                        Fault::at(keys, diagnostic::unknown("parameter", &field, known)).warning(),
                    );
                }
            }
        }
    }

    pub fn index(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    pub fn find(&self, name: &str) -> command::Result<usize> {
        self.index(name).ok_or_else(|| Error::unknown("parameter", name, self.names.keys()))
    }
}
