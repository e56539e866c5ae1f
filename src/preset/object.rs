//! One `[objects.NAME]` table.

use glam::{EulerRot, Mat4, Quat, Vec3};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value};

use super::{Fault, Instances, Texture};
use crate::vocabulary::{Blend, Cull, Normals, Number, Point};

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Object {
    pub shader: Option<String>,
    /// Only an object with a full-screen shader has none.
    pub mesh: Option<String>,
    pub subdivide: u32,
    pub position: Point,
    pub rotation: Point,
    pub scale: Scale,
    pub animation: Option<Animation>,
    pub normals: Option<Normals>,
    pub instances: Option<Instances>,
    /// Another object whose placement and like-named parameters this one shares.
    pub follows: Option<String>,
    /// The trigger that a click fires on the clicked instance, in place of an impact.
    pub on_click: Option<String>,
    pub blend: Option<Blend>,
    pub cull: Option<Cull>,
    pub depth_write: Option<bool>,
    pub depth_bias: Option<Number>,
    pub cast_shadow: Option<bool>,
    pub params: Map<String, Value>,
    pub textures: IndexMap<String, Texture>,
}

impl Object {
    /// One model-to-world matrix for each instance. `extent` is the model's unscaled size.
    pub fn placements(&self, extent: Vec3) -> Vec<Mat4> {
        let outer = Mat4::from_rotation_translation(rotation(self.rotation), self.position.into());
        let inner = Mat4::from_scale(self.scale.0);
        let footprint = (extent * self.scale.0).abs();
        match &self.instances {
            Some(instances) => {
                instances.arrange(footprint).into_iter().map(|each| outer * each * inner).collect()
            }
            None => vec![outer * inner],
        }
    }

    pub(super) fn validate(&self, name: &str) -> Result<(), Fault> {
        if name.is_empty() || name.contains(['.', '/']) {
            let message = format!(
                "`{name}` cannot name an object: `.` and `/` separate the parts of a parameter's name"
            );
            return Err(Fault::at(["objects", name], message));
        }
        let instances = self.instances.as_ref().map_or(Ok(()), Instances::validate);
        instances.map_err(|(key, message)| Fault::at(["objects", name, "instances", key], message))
    }
}

/// Degrees about X, then Y, then Z, as in Blender and Maya.
pub fn rotation(degrees: Point) -> Quat {
    let [x, y, z] = degrees.0.map(|angle| angle.0.to_radians() as f32);
    Quat::from_euler(EulerRot::ZYX, z, y, x)
}

/// One factor, or one for each axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(pub Vec3);

impl Default for Scale {
    fn default() -> Self {
        Self(Vec3::ONE)
    }
}

impl<'de> Deserialize<'de> for Scale {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let uniform = Number::deserialize(&value).map(|factor| Vec3::splat(factor.f32()));
        match uniform.or_else(|_| Point::deserialize(&value).map(Vec3::from)) {
            Ok(scale) if scale.abs().min_element() > 0.0 => Ok(Self(scale)),
            _ => Err(D::Error::custom("a scale is one number or [x, y, z], and is never zero")),
        }
    }
}

/// A clip's name or index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a clip's name or index")]
pub enum Animation {
    Index(usize),
    Name(String),
}
