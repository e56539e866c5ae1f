//! Presets: TOML to a typed description, and live values back into the same text.

mod curve;
mod document;
mod instances;
mod object;
pub mod save;
#[cfg(test)]
mod tests;
mod texture;
pub mod trigger;

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::vocabulary::{Color, Number, Point};
pub use curve::Curve;
pub use document::{Document, Fault};
pub use instances::{Instances, random};
pub use object::{Animation, Object, Scale};
pub use texture::{Stop, Texture};
use trigger::Trigger;

/// The format that this program writes, and the newest that it reads.
pub const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preset {
    pub version: Option<u32>,
    /// How many loop iterations one vertex or pixel may take. 0 turns the guard off.
    pub loop_budget: Option<u32>,
    pub camera: Camera,
    pub background: Background,
    pub light: Light,
    pub ground: Option<Ground>,
    pub fog: Option<Fog>,
    pub post: Post,
    pub impacts: Impacts,
    pub objects: IndexMap<String, Object>,
    pub triggers: IndexMap<String, Trigger>,
    pub opening: Vec<Cue>,
}

/// What is left out is chosen so that the objects fill the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Camera {
    pub position: Option<Point>,
    pub target: Option<Point>,
    pub fov: Option<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Background {
    pub color: Color,
    /// The colour at the top of the picture, for a gradient.
    pub sky: Option<Color>,
}

impl Default for Background {
    fn default() -> Self {
        Self { color: Color::rgb(0.018, 0.021, 0.028), sky: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Light {
    /// Towards the sun.
    pub direction: Point,
    pub color: Color,
    pub ambient: Color,
    /// On by default where there is a ground.
    pub shadows: Option<bool>,
    /// How far from the objects' centre shadows reach, for a hook that moves things a long way.
    pub shadow_radius: Option<Number>,
}

impl Default for Light {
    fn default() -> Self {
        Self {
            direction: Point([-0.45, 0.75, 0.55].map(Number)),
            color: Color::rgb(0.82, 0.78, 0.7),
            ambient: Color::rgb(0.24, 0.27, 0.33),
            shadows: None,
            shadow_radius: None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Ground {
    pub color: Option<Color>,
    pub height: Number,
    pub radius: Option<Number>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fog {
    /// The background's by default.
    pub color: Option<Color>,
    pub density: Number,
    pub start: Number,
}

impl Default for Fog {
    fn default() -> Self {
        Self { color: None, density: Number(0.05), start: Number(0.0) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Post {
    pub msaa: u32,
    pub tone_mapping: ToneMapping,
    pub exposure: Number,
    pub bloom: Option<Bloom>,
}

impl Default for Post {
    fn default() -> Self {
        Self { msaa: 1, tone_mapping: ToneMapping::None, exposure: Number(1.0), bloom: None }
    }
}

impl Post {
    /// Whether the scene needs a float target and a pass to develop it.
    pub fn is_hdr(&self) -> bool {
        self.bloom.is_some() || self.tone_mapping != ToneMapping::None || self.exposure.0 != 1.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ToneMapping {
    None,
    Reinhard,
    Aces,
    Neutral,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Bloom {
    pub threshold: Number,
    pub intensity: Number,
}

impl Default for Bloom {
    fn default() -> Self {
        Self { threshold: Number(1.0), intensity: Number(0.5) }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Impacts {
    pub curve: Curve,
    /// For clicks. By default both follow the size of what is clicked.
    pub click_strength: Option<Number>,
    pub click_radius: Option<Number>,
}

/// A trigger or an impact that happens by itself when the preset opens.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cue {
    pub time: Number,
    pub trigger: Option<String>,
    /// The trigger's arguments, and `instances`.
    pub with: Map<String, Value>,
    pub impact: Option<CueImpact>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CueImpact {
    pub point: Point,
    pub normal: Point,
    pub strength: Option<Number>,
    pub radius: Option<Number>,
    pub object: Option<String>,
}

impl Preset {
    pub fn has_shadows(&self) -> bool {
        self.light.shadows.unwrap_or(self.ground.is_some())
    }

    /// What the types alone cannot refuse.
    fn validate(&self) -> Result<(), Fault> {
        let require = |holds: bool, key: &str, message: &str| match holds {
            true => Ok(()),
            false => Err(Fault::at(key.split('.'), format!("`{key}` {message}"))),
        };
        let positive = |number: Option<Number>, key| {
            require(number.is_none_or(|n| n.0 > 0.0), key, "must be above 0")
        };
        require(
            !self.objects.is_empty(),
            "objects",
            "is empty: a preset needs an [objects.NAME] table",
        )?;
        require([1, 4].contains(&self.post.msaa), "post.msaa", "must be 1 (off) or 4")?;
        require(
            glam::Vec3::from(self.light.direction).length() > 1e-6,
            "light.direction",
            "must not be zero",
        )?;
        require(
            self.fog.is_none_or(|fog| fog.density.0 >= 0.0),
            "fog.density",
            "must not be negative",
        )?;
        positive(self.light.shadow_radius, "light.shadow_radius")?;
        positive(self.impacts.click_radius, "impacts.click_radius")?;
        positive(self.ground.and_then(|ground| ground.radius), "ground.radius")?;
        self.objects.iter().try_for_each(|(name, object)| object.validate(name))
    }
}
