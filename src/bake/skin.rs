//! A rig as glTF: its nodes, one skin, its morph targets and its clips.

use anyhow::{Result, ensure};
use glam::{Vec3, Vec4};
use serde_json::{Value, json};

use super::document::Document;
use super::glb::{Buffer, VERTICES};
use crate::asset::{Clip, Interpolation, Rig, Target, Track, unit_rotation};

/// Node 0 is the mesh, and node 1 is the one root that a skin's joints must have.
const FIRST_NODE: usize = 2;
/// A gibibyte of them.
const MAX_OFFSETS: usize = 1 << 26;
const MAX_WEIGHT_KEYS: f64 = 100_000.0;

/// `sources` has the rig's vertex for each of the document's.
pub fn add(document: &mut Document, rig: &Rig, sources: &[u32], fps: f64) -> Result<()> {
    let joints = rig.skeleton.joints.len();
    ensure!(joints <= 1 << 16, "the model has {joints} joints, and a glTF skin holds 65536");
    add_skeleton(document, rig);
    add_influences(document, rig, sources);
    add_targets(document, rig, sources)?;
    let clips = rig.clips.iter().enumerate();
    let clips: Vec<_> = clips.filter_map(|clip| animation(document, rig, clip, fps)).collect();
    if !clips.is_empty() {
        document.root["animations"] = clips.into();
    }
    Ok(())
}

fn add_skeleton(document: &mut Document, rig: &Rig) {
    let skeleton = &rig.skeleton;
    let mut nodes = vec![document.root["nodes"][0].take(), json!({ "name": "armature" })];
    nodes[0]["skin"] = 0.into();
    let mut parents = vec![None, None];
    for node in &skeleton.nodes {
        parents.push(Some(node.parent.map_or(1, |parent| FIRST_NODE + parent)));
        nodes.push(json!({
            "name": node.name,
            "translation": node.rest.translation.to_array(),
            "rotation": node.rest.rotation.to_array(),
            "scale": node.rest.scale.to_array(),
        }));
    }
    let mut joints = indexmap::IndexSet::new();
    for joint in &skeleton.joints {
        // A skin lists a node once, so a second way of binding to it gets a child of its own.
        if !joints.insert(FIRST_NODE + joint.node) {
            joints.insert(nodes.len());
            parents.push(Some(FIRST_NODE + joint.node));
            nodes.push(json!({ "name": format!("binding_{}", nodes.len()) }));
        }
    }
    for (child, parent) in parents.into_iter().enumerate() {
        match parent.map(|parent| &mut nodes[parent]["children"]) {
            Some(Value::Array(children)) => children.push(child.into()),
            Some(none) => *none = json!([child]),
            None => {}
        }
    }
    let offsets: Vec<_> =
        skeleton.joints.iter().map(|joint| joint.offset.to_cols_array()).collect();
    let offsets = document.buffer.accessor(&offsets, None);
    document.root["skins"] =
        json!([{ "joints": Vec::from_iter(joints), "inverseBindMatrices": offsets }]);
    document.root["nodes"] = nodes.into();
    document.root["scenes"][0]["nodes"] = json!([0, 1]);
}

fn add_influences(document: &mut Document, rig: &Rig, sources: &[u32]) {
    // The heaviest come first, for engines that read only four.
    let sorted = |source: &u32| {
        let mut influences = rig.influences_of(*source as usize).to_vec();
        influences.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        influences
    };
    let influences: Vec<_> = sources.iter().map(sorted).collect();
    for set in 0..influences.iter().map(Vec::len).max().unwrap_or(0).div_ceil(4) {
        let (joints, weights): (Vec<_>, Vec<_>) = influences
            .iter()
            .map(|all| {
                [0, 1, 2, 3].map(|lane| all.get(4 * set + lane).copied().unwrap_or_default())
            })
            .map(|four| (four.map(|each| each.joint as u16), four.map(|each| each.weight)))
            .unzip();
        document.attributes[format!("JOINTS_{set}")] =
            document.buffer.accessor(&joints, VERTICES).into();
        document.attributes[format!("WEIGHTS_{set}")] =
            document.buffer.accessor(&weights, VERTICES).into();
    }
}

/// They are sparse, since the merged mesh has the targets of all its pieces.
fn add_targets(document: &mut Document, rig: &Rig, sources: &[u32]) -> Result<()> {
    let weights = &rig.skeleton.rest_weights;
    let count: usize = sources.iter().map(|source| rig.deltas_of(*source as usize).len()).sum();
    ensure!(
        count <= MAX_OFFSETS,
        "unwelded, the morph targets have {count} offsets, and the limit is {MAX_OFFSETS}"
    );
    let mut moved: Vec<Vec<(u32, [f32; 3])>> = vec![Vec::new(); weights.len()];
    for (vertex, source) in (0..).zip(sources) {
        for delta in rig.deltas_of(*source as usize) {
            let offsets = &mut moved[delta.target as usize];
            // An FBX shape may list a point twice.
            let earlier =
                offsets.pop_if(|(last, _)| *last == vertex).map_or([0.0; 3], |(_, it)| it);
            offsets.push((vertex, (Vec3::from(earlier) + Vec3::from(delta.position)).into()));
        }
    }
    for offsets in moved {
        let offsets = document.buffer.sparse(sources.len(), &offsets);
        document.targets.push(json!({ "POSITION": offsets }));
    }
    if !weights.is_empty() {
        document.root["meshes"][0]["weights"] = json!(weights);
    }
    Ok(())
}

fn animation(
    document: &mut Document,
    rig: &Rig,
    (index, clip): (usize, &Clip),
    fps: f64,
) -> Option<Value> {
    let (mut samplers, mut channels, mut morphs) = (Vec::new(), Vec::new(), false);
    let mut add = |sampler, node: usize, path: &str| {
        channels
            .push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
        samplers.push(sampler);
    };
    for track in &clip.tracks {
        let (node, path) = match track.target {
            Target::Translation(node) => (node, "translation"),
            Target::Rotation(node) => (node, "rotation"),
            Target::Scale(node) => (node, "scale"),
            Target::Weights { .. } => {
                morphs = true;
                continue;
            }
        };
        add(sampler(&mut document.buffer, track), FIRST_NODE + node, path);
    }
    // The merged mesh has one channel for the weights of all its nodes, so they are sampled anew.
    if morphs && !document.targets.is_empty() && clip.duration > 0.0 {
        let duration = f64::from(clip.duration);
        let steps = (duration * fps).round().clamp(1.0, MAX_WEIGHT_KEYS);
        let times = (0..=steps as u32).map(|step| duration * f64::from(step) / steps);
        let weights_at = |time: f64| {
            rig.pose(Some(index), time.min(duration * super::BEFORE_THE_END)).morph_weights
        };
        let weights: Vec<f32> = times.clone().flat_map(weights_at).collect();
        add(document.weights_sampler(times, &weights), 0, "weights");
    }
    (!channels.is_empty())
        .then(|| json!({ "name": clip.name, "samplers": samplers, "channels": channels }))
}

fn sampler(buffer: &mut Buffer, track: &Track) -> Value {
    let (name, rows) = match track.interpolation {
        Interpolation::Step => ("STEP", 1),
        Interpolation::Linear => ("LINEAR", 1),
        Interpolation::CubicSpline => ("CUBICSPLINE", 3),
    };
    // glTF wants times that start at 0 or later and always rise.
    let time = |key: usize| track.times[key].max(0.0);
    let last = track.times.len() - 1;
    let keys: Vec<usize> =
        (0..=last).filter(|&key| key == last || time(key) < time(key + 1)).collect();
    let stride = rows * track.target.width();
    let values = keys.iter().flat_map(|key| &track.values[key * stride..][..stride]);
    let mut values: Vec<f32> = values.copied().collect();
    let output = if let Target::Rotation(_) = track.target {
        let rotations = values.as_chunks_mut::<4>().0;
        for rotation in rotations.iter_mut().skip(rows / 2).step_by(rows) {
            *rotation = unit_rotation(Vec4::from(*rotation)).into();
        }
        buffer.accessor(rotations, None)
    } else {
        buffer.accessor(values.as_chunks::<3>().0, None)
    };
    let input = buffer.floats(keys.into_iter().map(|key| [time(key)]), None);
    json!({ "input": input, "output": output, "interpolation": name })
}
