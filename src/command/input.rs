//! What commands take. Doc comments here become the OpenAPI document's descriptions.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value};

use crate::asset::{Filter, Wrap};
use crate::preset::{Animation, Stop};
use crate::vocabulary::{Blend, Cull, Normals, Number, Point};

macro_rules! inputs {
    ($($item:item)*) => {
        $(#[derive(Clone, Debug, Default, Deserialize, JsonSchema)] #[serde(deny_unknown_fields)] $item)*
    };
}

inputs! {
    pub struct Nothing {}

    pub struct Named {
        pub name: String,
    }

    pub struct OfObject {
        pub object: String,
    }

    pub struct PresetSave {
        /// Saves as `presets/NAME.toml` and goes on with that preset.
        pub name: Option<String>,
        /// Lets `name` replace another preset that already has it.
        #[serde(default)]
        pub overwrite: bool,
    }

    pub struct PresetRestore {
        /// Forgets them instead.
        #[serde(default)]
        pub discard: bool,
    }

    pub struct ParamGet {
        pub name: String,
        /// Whose value to give for a per-instance parameter; 0 by default.
        pub instance: Option<u32>,
    }

    pub struct ParamSet {
        pub name: String,
        /// A number, a boolean, or an array of them. A matrix is an array of columns.
        pub value: Value,
        /// All of them by default.
        pub instances: Option<Vec<u32>>,
    }

    pub struct ParamsSet {
        pub values: Map<String, Value>,
        /// All of them by default.
        pub instances: Option<Vec<u32>>,
    }

    pub struct Ray {
        pub origin: Point,
        pub direction: Point,
    }

    /// Takes `point` with `normal`, or `ray`, or `screen`.
    pub struct ImpactAdd {
        pub point: Option<Point>,
        /// The direction of the first push. It need not have unit length.
        pub normal: Option<Point>,
        pub ray: Option<Ray>,
        /// 0..1 from the top left.
        pub screen: Option<[Number; 2]>,
        /// Metres; 1 by default.
        pub strength: Option<Number>,
        /// Metres; 1 by default.
        pub radius: Option<Number>,
        /// Hits only this object. By default, the one nearest the point or first along the ray.
        pub object: Option<String>,
    }

    /// Takes `ray` or `screen`.
    pub struct Pick {
        pub ray: Option<Ray>,
        /// 0..1 from the top left.
        pub screen: Option<[Number; 2]>,
        /// The width over the height of the picture that `screen` is in; the viewer's by default.
        pub aspect: Option<Number>,
        /// Looks only at this object.
        pub object: Option<String>,
    }

    pub struct ClockSet {
        /// Seconds.
        pub time: Option<Number>,
        pub paused: Option<bool>,
        /// Clock seconds for each real second.
        pub speed: Option<Number>,
    }

    pub struct ClockStep {
        /// 1 by default; negative steps back.
        pub frames: Option<i32>,
        /// Seconds for each frame; 1 / fps by default.
        pub dt: Option<Number>,
    }

    pub struct CameraSet {
        pub position: Option<Point>,
        pub target: Option<Point>,
        /// Vertical, in degrees.
        pub fov: Option<Number>,
    }

    pub struct CameraMove {
        /// Degrees to the right and up, around the target.
        pub orbit: Option<[Number; 2]>,
        /// Picture heights to the right and up.
        pub pan: Option<[Number; 2]>,
        /// Multiplies the distance to the target.
        pub zoom: Option<Number>,
    }

    pub struct Capture {
        /// Pixels. With only one side given, the other keeps the viewer's shape.
        pub width: Option<u32>,
        pub height: Option<u32>,
    }

    pub struct Probe {
        pub object: String,
        /// 0 by default.
        pub instance: Option<u32>,
    }

    pub struct ShaderSet {
        pub object: String,
        pub source: String,
    }

    pub struct ObjectSet {
        pub object: String,
        /// A file, relative to the preset.
        pub shader: Option<String>,
        /// A shape, or a file relative to the preset.
        pub mesh: Option<String>,
        /// A clip's name or index, or null for the rest pose.
        #[serde(default, deserialize_with = "present")]
        pub animation: Option<Option<Animation>>,
        pub normals: Option<Normals>,
        pub subdivide: Option<u32>,
        pub blend: Option<Blend>,
        pub cull: Option<Cull>,
    }

    pub struct ModelSet {
        pub object: String,
        /// A GLB file in base64.
        pub glb: String,
    }

    /// Takes at most one of `file`, `noise` and `gradient`; with none, the image stays.
    pub struct TextureSet {
        /// `OBJECT.VARIABLE`.
        pub name: String,
        /// Relative to the preset, and inside the project.
        pub file: Option<String>,
        pub noise: Option<String>,
        pub gradient: Option<Vec<Stop>>,
        pub wrap: Option<Wrap>,
        pub filter: Option<Filter>,
    }
}

/// Every other field is one of the trigger's arguments.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct TriggerFire {
    pub name: String,
    /// All of them by default. A stagger follows this order.
    pub instances: Option<Vec<u32>>,
    #[serde(flatten)]
    pub arguments: Map<String, Value>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct View {
    pub debug: DebugView,
}

/// Twin: the cases of `ls_inspect` in `shaders/lib/internal/fragment_stage.wgsl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(description = "What is drawn in place of the `fragment` hook.")]
pub enum DebugView {
    #[default]
    None,
    Normals,
    Uv,
    Uv1,
    Uv2,
    Uv3,
    Color,
    Pieces,
    Wireframe,
    Displacement,
}

impl DebugView {
    pub const ALL: [Self; 10] = {
        use DebugView::*;
        [None, Normals, Uv, Uv1, Uv2, Uv3, Color, Pieces, Wireframe, Displacement]
    };
}

/// Tells `null` from a field that is left out.
fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
