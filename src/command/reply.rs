//! What commands and events give. Doc comments here become the OpenAPI document's descriptions.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::diagnostic::Diagnostic;
use crate::preset::Texture;
use crate::shader::interface::Widget;
use crate::vocabulary::{Normals, Point};

macro_rules! replies {
    ($($item:item)*) => { $(#[derive(Clone, Debug, Serialize, JsonSchema)] $item)* };
}

pub type Params = IndexMap<String, Param>;

replies! {
    pub struct State {
        pub preset: String,
        /// Rises with each successful swap.
        pub generation: u64,
        /// Empty when all is well.
        pub diagnostics: Vec<Diagnostic>,
        pub clock: Clock,
        pub adapter: String,
        pub objects: IndexMap<String, ObjectEntry>,
        /// Whether there are live values or edits that `preset.save` would write.
        pub unsaved: bool,
        /// Whether `preset.restore` has something to bring back.
        pub restorable: bool,
        pub build: BuildTimes,
    }

    pub struct ObjectEntry {
        pub instances: u32,
        /// Of one instance.
        pub vertices: u32,
        /// Of one instance.
        pub triangles: u32,
        /// Whether its shader covers the picture, with no mesh.
        pub full_screen: bool,
        /// From the model's space to the world, for instance 0, as four columns.
        pub transform: [[f32; 4]; 4],
        pub normals: Normals,
        pub clips: Vec<String>,
        /// The clip that plays.
        pub animation: Option<String>,
        /// How many variants of the present shader have been compiled for drawing.
        pub variants_compiled: u32,
    }

    /// Milliseconds spent in each phase of the latest rebuild.
    #[derive(Copy, Default)]
    pub struct BuildTimes {
        /// Reading files, and loading presets, models and images.
        pub load_ms: f64,
        /// Parsing and validating shaders.
        pub compile_ms: f64,
        /// Uploads and pipeline creation. Some drivers put off compiling until the first draw.
        pub pipeline_ms: f64,
        /// How many pipelines were compiled. Those whose code had not changed were kept.
        pub pipelines: u32,
    }

    pub struct PresetEntry {
        pub name: String,
        pub builtin: bool,
    }

    pub struct Saved {
        pub name: String,
        pub file: String,
    }

    pub struct Param {
        /// As WGSL spells it.
        #[serde(rename = "type")]
        pub ty: String,
        pub value: Value,
        /// The shader's own.
        pub default: Value,
        pub min: Option<f64>,
        pub max: Option<f64>,
        pub doc: String,
        pub per_instance: bool,
        pub widget: Widget,
        /// Whether it is an override, so that each value is a variant to compile.
        pub variant: bool,
        /// Whether a live value is set.
        pub live: bool,
    }

    #[derive(Default)]
    pub struct Hit {
        pub hit: bool,
        pub object: Option<String>,
        pub instance: Option<u32>,
        pub piece: Option<u32>,
        /// In world space.
        pub point: Option<Point>,
        pub normal: Option<Point>,
        /// Why the impact may not be seen.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub warning: Option<String>,
    }

    pub struct Cleared {
        pub cleared: usize,
    }

    pub struct TriggerEntry {
        /// In the order that OSC takes them.
        pub args: IndexMap<String, ArgumentEntry>,
        pub doc: String,
        /// How many instances it can be fired on.
        pub instances: u32,
    }

    pub struct ArgumentEntry {
        #[serde(rename = "type")]
        pub ty: String,
        /// Null when the argument must be given.
        pub default: Value,
        pub min: Option<f64>,
        pub max: Option<f64>,
        pub doc: String,
    }

    /// Clock seconds.
    #[derive(Copy)]
    pub struct Fired {
        pub start: f64,
        pub end: f64,
        /// Also in this firing's events.
        pub id: u64,
    }

    pub struct TriggerEvent {
        pub name: String,
        pub phase: Phase,
        #[serde(flatten)]
        pub fired: Fired,
        pub instances: Option<Vec<u32>>,
    }

    #[derive(Copy, PartialEq)]
    #[serde(rename_all = "lowercase")]
    pub enum Phase {
        Start,
        End,
    }

    #[derive(Copy, PartialEq)]
    pub struct Clock {
        pub time: f64,
        pub paused: bool,
        pub speed: f64,
    }

    #[derive(Copy, PartialEq)]
    pub struct Camera {
        pub position: Point,
        pub target: Point,
        /// Vertical, in degrees.
        pub fov: f64,
    }

    /// One item for each vertex, in world space. A number that is not finite is null.
    #[derive(Default)]
    pub struct Vertices {
        /// What the `vertex` hook received.
        pub rest: Vec<[f32; 3]>,
        /// What it returned.
        pub position: Vec<[f32; 3]>,
        pub normal: Vec<[f32; 3]>,
        pub uv: Vec<[f32; 2]>,
        pub piece: Vec<u32>,
        /// A flat triangle list.
        pub indices: Vec<u32>,
    }

    #[derive(Copy)]
    pub struct Timing {
        /// Counts the frames drawn since the start.
        pub frame: u64,
        /// The clock's.
        pub time: f64,
        /// From the end of the frame before to the end of this one; after a pause, from its start.
        pub frame_ms: f64,
        /// Preparing and submitting the frame.
        pub cpu_ms: f64,
        /// From timestamp queries; null where the adapter has none.
        pub gpu_ms: Option<f64>,
        /// The objects' draws in the main pass.
        pub draw_calls: u32,
        pub triangles: u64,
        /// Whether it was drawn for a capture, and not because the scene runs or has changed.
        pub captured: bool,
    }

    pub struct Timings {
        /// Oldest first.
        pub frames: Vec<Timing>,
        pub summary: Summary,
    }

    /// `p50`, `p95` and `p99` are those of `frame_ms`.
    pub struct Summary {
        pub count: usize,
        #[serde(flatten)]
        pub frame: Percentiles,
        pub frame_ms: Percentiles,
        pub cpu_ms: Percentiles,
        pub gpu_ms: Percentiles,
    }

    /// By nearest rank; null when nothing was measured.
    #[derive(Copy)]
    pub struct Percentiles {
        pub p50: Option<f64>,
        pub p95: Option<f64>,
        pub p99: Option<f64>,
    }

    pub struct TextureEntry {
        #[serde(flatten)]
        pub texture: Texture,
        pub width: u32,
        pub height: u32,
        /// Whether the shader reads it as sRGB colour.
        pub color: bool,
        pub doc: String,
    }

    pub struct Gpu {
        pub adapter: String,
        /// By kind: buffers, textures, pipelines and so on.
        pub objects: IndexMap<&'static str, usize>,
    }

    pub struct Images {
        pub noises: Vec<String>,
        pub files: Vec<String>,
    }
}

/// A PNG file.
#[derive(Debug, JsonSchema)]
pub struct Png(pub Vec<u8>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Topic {
    Timings,
    Reload,
    Params,
    Triggers,
    Clock,
    Camera,
    View,
}

/// Something that subscribers are told. It serialises as the notification's `params`.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Event {
    Timings(Timing),
    Reload(State),
    Params(Params),
    Triggers(TriggerEvent),
    Clock(Clock),
    Camera(Camera),
    View(super::input::View),
}

impl Event {
    pub fn topic(&self) -> Topic {
        match self {
            Self::Timings(_) => Topic::Timings,
            Self::Reload(_) => Topic::Reload,
            Self::Params(_) => Topic::Params,
            Self::Triggers(_) => Topic::Triggers,
            Self::Clock(_) => Topic::Clock,
            Self::Camera(_) => Topic::Camera,
            Self::View(_) => Topic::View,
        }
    }
}
