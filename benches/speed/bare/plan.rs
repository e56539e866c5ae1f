//! What the bare program is told: the tables that a hand-written one would have as constants.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

macro_rules! data {
    ($($item:item)*) => { $(#[derive(Clone, Serialize, Deserialize)] $item)* };
}

/// The buffer that starts with the time.
pub const FRAME: &str = "frame";
pub const JOINTS: &str = "joint_matrices";
pub const SHADOW_MAP: &str = "ls_shadow_map";

data! {
    pub struct Plan {
        pub size: [u32; 2],
        pub samples: u32,
        pub background: [f32; 3],
        pub resources: BTreeMap<String, Resource>,
        /// In the order of drawing.
        pub objects: Vec<Object>,
        /// If given, `JOINTS` is computed for each frame.
        pub gait: Option<super::skeleton::Gait>,
    }

    pub enum Resource {
        Buffer { is_uniform: bool, words: Vec<u32> },
        /// A PNG file, or the one in a GLB.
        Image { file: PathBuf, srgb: bool },
        White,
        Sampler { repeats: bool },
        ShadowMap { side: u32 },
        ShadowSampler,
    }

    pub enum Shape {
        Glb(PathBuf),
        /// From -1 to 1 in X and Z.
        Plane { cells: u16 },
    }

    #[derive(Copy, PartialEq)]
    pub enum Blend {
        Opaque,
        Alpha,
        Additive,
    }

    pub struct Object {
        pub name: String,
        pub wgsl: String,
        /// `None` is a triangle that covers the picture.
        pub shape: Option<Shape>,
        pub instances: u32,
        /// The names of the vertex attributes, by location.
        pub attributes: Vec<String>,
        pub blend: Blend,
        pub color: Pipeline,
        pub shadow: Option<Pipeline>,
        /// Runs over all vertices before they are drawn.
        pub compute: Option<Pipeline>,
    }

    pub struct Pipeline {
        /// The vertex or compute entry point, then the fragment one if there is one.
        pub entries: Vec<String>,
        pub constants: Vec<(String, f64)>,
        /// The bindings of group 0, and their resources.
        pub bindings: Vec<(u32, String)>,
    }

    /// What one draw call covers.
    #[derive(Copy)]
    pub enum Batch {
        Object,
        Instance,
        Piece,
    }

    pub enum Request {
        /// Draws frames with the clock running from `time`. `batches` is by object.
        Frames { time: f32, count: usize, batches: Vec<Batch> },
        /// Replaces text, rebuilds the objects that had it, and draws one frame.
        Edit { time: f32, from: String, to: String },
        /// Writes the latest frame as a PNG.
        Capture(PathBuf),
    }

    /// Each request is answered with a list of these.
    pub struct Timing {
        /// Uploading, encoding and submitting.
        pub cpu_ms: f64,
        /// Until the GPU has finished.
        pub frame_ms: f64,
        /// In the main pass, by object.
        pub draw_calls: Vec<u32>,
    }
}
