//! One `[triggers.NAME]` table, as written. `scene::trigger` binds it to parameters.

use std::f64::consts::TAU;

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::Value;

use crate::vocabulary::Number;

/// Wherever a field is a `Value`, `"$name"` stands for an argument.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Trigger {
    pub doc: String,
    pub args: IndexMap<String, Argument>,
    /// Seconds from one instance's start to the next one's.
    pub stagger: Option<Value>,
    pub tracks: Vec<Track>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Argument {
    /// Follows from `default` when left out.
    #[serde(rename = "type")]
    pub ty: Option<ArgumentType>,
    /// Without one, the argument must be given.
    pub default: Option<Value>,
    pub min: Option<Number>,
    pub max: Option<Number>,
    pub doc: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ArgumentType {
    Bool,
    I32,
    U32,
    F32,
    Vec2f,
    Vec3f,
    Vec4f,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Track {
    pub param: String,
    /// Moves one item of an array or vector, and leaves the others alone.
    pub index: Option<Value>,
    pub keys: Vec<Key>,
}

/// A track starts at the parameter's present value. Each key has one of `time`, `after` and `speed`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Key {
    /// Seconds from the track's start.
    pub time: Option<Value>,
    /// Seconds from the key before.
    pub after: Option<Value>,
    /// Units a second from the key before.
    pub speed: Option<Value>,
    /// Also `"current"` for the value at the start, or `"rest"` for the value with no trigger.
    /// Left out, the value holds.
    pub value: Option<Value>,
    /// How the value arrives at this key.
    pub ease: Ease,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ease {
    #[default]
    Linear,
    Step,
    In,
    Out,
    InOut,
    Back,
    Elastic,
}

impl Ease {
    /// The share of the way covered at `t`, from 0 to below 1.
    pub fn apply(self, t: f64) -> f64 {
        let left = 1.0 - t;
        match self {
            Self::Linear => t,
            Self::Step => 0.0,
            Self::In => t * t,
            Self::Out => 1.0 - left * left,
            Self::InOut => t * t * (3.0 - 2.0 * t),
            // Overshoots by a tenth.
            Self::Back => 1.0 - left * left * (2.7 * left - 1.7),
            Self::Elastic => 1.0 - left.powi(4) * (3.0 * TAU * t).cos(),
        }
    }
}
