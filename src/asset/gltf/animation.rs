//! glTF animations to clips.

use std::collections::HashMap;

use super::accessor::Accessor;
use super::document::Document;
use super::json::{self, pick};
use crate::asset::Error;
use crate::asset::clip::{Clip, Interpolation, Target, Track};

/// `morphs` has the weights of each node that shows a mesh with morph targets.
pub fn read(
    document: &Document,
    index: usize,
    morphs: &HashMap<usize, Target>,
) -> Result<Clip, Error> {
    let animation = &document.root.animations[index];
    let name = if animation.name.is_empty() { index.to_string() } else { animation.name.clone() };
    let what = format!("the keys of clip `{name}`");
    let mut clip = Clip { name, duration: 0.0, holds_end: false, tracks: Vec::new() };
    for channel in &animation.channels {
        let keys = pick(&animation.samplers, channel.sampler, "animation sampler")?;
        let times = Accessor::open(document, keys.input, &what, &[1])?.stored()?.numbers(&what)?;
        if !times.is_sorted() {
            return Err(Error::damaged(format!("{what} are not in time order")));
        }
        let (Some(&end), Some(node)) = (times.last(), channel.target.node) else { continue };
        clip.duration = clip.duration.max(end);
        pick(&document.root.nodes, node, "node")?;
        let target = match channel.target.path.as_str() {
            "translation" => Some(Target::Translation(node)),
            "rotation" => Some(Target::Rotation(node)),
            "scale" => Some(Target::Scale(node)),
            "weights" => morphs.get(&node).copied(),
            _ => None,
        };
        if let Some(target) = target {
            clip.tracks.push(track(document, keys, target, times, &what)?);
        }
    }
    Ok(clip)
}

fn track(
    document: &Document,
    keys: &json::Keys,
    target: Target,
    times: Vec<f32>,
    what: &str,
) -> Result<Track, Error> {
    let width = if matches!(target, Target::Weights { .. }) { 1 } else { target.width() };
    let output = Accessor::open(document, keys.output, what, &[width])?.stored()?;
    let rows = if keys.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    let needed = times.len() * rows * target.width() / width;
    if output.count != needed {
        return Err(Error::damaged(format!(
            "{what} have {} values where {needed} are needed",
            output.count
        )));
    }
    Ok(Track { target, interpolation: keys.interpolation, times, values: output.numbers(what)? })
}
