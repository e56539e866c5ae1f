//! One GLB: the first frame is the mesh, each later one a morph target, and a clip fades through them.

use anyhow::{Result, bail};
use serde_json::json;

use super::document::Document;
use super::glb::VERTICES;
use super::{Motion, offsets};

/// The clip has a weight for every target at every frame, so it grows with the square of this.
const MAX_TARGETS: u32 = 2048;
const MAX_BYTES: u64 = 1 << 30;
const BYTES_PER_OFFSET: u64 = 24;

pub fn bake(mut motion: Motion) -> Result<Vec<u8>> {
    let (targets, vertices) = (motion.frames - 1, motion.subject.geometry.vertex_count());
    let bytes = u64::from(targets) * u64::from(vertices) * BYTES_PER_OFFSET;
    if targets > MAX_TARGETS || bytes > MAX_BYTES {
        bail!(
            "{targets} morph targets of {vertices} vertices take {} MiB, and the limits are \
             {MAX_TARGETS} targets and {} MiB; lower --duration or --fps",
            bytes >> 20,
            MAX_BYTES >> 20
        );
    }
    let first = motion.shape(0)?;
    let mut document = Document::new(motion.subject, &motion.surface(&first), 0..0)?;
    for frame in 1..motion.frames {
        let shape = motion.shape(frame)?;
        document.targets.push(json!({
            "POSITION": document.buffer.floats(offsets(&shape.positions, &first.positions), VERTICES),
            "NORMAL": document.buffer.floats(offsets(&shape.normals, &first.normals), VERTICES),
        }));
    }

    let weights_at = |frame| (1..motion.frames).map(move |target| f32::from(target == frame));
    let weights: Vec<f32> = (0..motion.frames).flat_map(weights_at).collect();
    let times = (0..motion.frames).map(|frame| f64::from(frame) / motion.fps);
    let sampler = document.weights_sampler(times, &weights);
    document.root["animations"] = json!([{
        "name": motion.subject.object.name,
        "samplers": [sampler],
        "channels": [{ "sampler": 0, "target": { "node": 0, "path": "weights" } }],
    }]);
    let names: Vec<_> = (1..motion.frames).map(|frame| format!("frame_{frame:04}")).collect();
    document.root["meshes"][0]["extras"] = json!({ "targetNames": names });
    document.into_glb()
}
