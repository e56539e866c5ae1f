//! FBX takes, baked from layered Euler curves into clips with linear keys.

use std::collections::HashMap;

use super::{allocator, explain, vector, xyzw};
use crate::asset::Error;
use crate::asset::clip::{Clip, Interpolation, Target, Track};

/// One blend shape slider, which may pass through in-between shapes on its way to the full one.
pub struct Channel {
    element: u32,
    first_weight: usize,
    /// The slider's value at which each shape is at full weight.
    stops: Vec<f64>,
}

impl Channel {
    pub fn new(channel: &ufbx::BlendChannel, first_weight: usize) -> Self {
        let stops = channel.keyframes.iter().rev().map(|key| key.target_weight).collect();
        Self { element: channel.element.element_id, first_weight, stops }
    }

    /// The full shape comes first, so that it is the one that `Vertex::pose` shows.
    pub fn shapes(channel: &ufbx::BlendChannel) -> impl Iterator<Item = &ufbx::BlendShape> {
        channel.keyframes.iter().rev().map(|key| &*key.shape)
    }

    /// The weight of each shape: a blend of the two stops around `slider`, or of the last two.
    pub fn shape_weights(&self, slider: f64) -> Vec<f32> {
        let mut stops: Vec<(f64, Option<usize>)> = vec![(0.0, None)];
        stops.extend(self.stops.iter().enumerate().map(|(shape, &stop)| (stop, Some(shape))));
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by_key(|stop| stop.0);
        let mut weights = vec![0.0; self.stops.len()];
        let mut spans = stops.windows(2);
        let last = spans.next_back();
        if let Some(&[low, high]) = spans.find(|span| slider <= span[1].0).or(last) {
            let share = ((slider - low.0) / (high.0 - low.0)) as f32;
            for (shape, weight) in [(low.1, 1.0 - share), (high.1, share)] {
                if let Some(shape) = shape {
                    weights[shape] = weight;
                }
            }
        }
        weights
    }

    fn track(&self, percents: &[ufbx::BakedVec3]) -> Track {
        let mut keys: Vec<(f64, f64)> =
            percents.iter().map(|key| (key.time, key.value.x / 100.0)).collect();
        // Weights turn where the slider passes a stop, so each such moment needs a key.
        for i in 1..percents.len() {
            let ((start, from), (end, to)) = (keys[i - 1], keys[i]);
            let shares =
                self.stops.iter().chain(&[0.0]).map(|&stop| ((stop - from) / (to - from), stop));
            let passed = shares.filter(|&(share, _)| 0.0 < share && share < 1.0);
            keys.extend(passed.map(|(share, stop)| (start + share * (end - start), stop)));
        }
        keys.sort_by(|a, b| a.0.total_cmp(&b.0));
        let target = Target::Weights { first: self.first_weight, count: self.stops.len() };
        track(target, keys.into_iter().map(|(time, slider)| (time, self.shape_weights(slider))))
    }
}

/// The takes that move something. Most tools write an empty one into every file.
pub fn clips(scene: &ufbx::Scene, channels: &[Channel]) -> Result<Vec<Clip>, Error> {
    let mut clips = Vec::new();
    for take in &scene.anim_stacks {
        let clip = bake(scene, take, channels)?;
        let mut numbers =
            clip.tracks.iter().flat_map(|track| track.times.iter().chain(&track.values));
        if !numbers.all(|number| number.is_finite()) {
            return Err(Error::not_finite(&format!("the keys of clip `{}`", clip.name)));
        }
        if !clip.tracks.is_empty() {
            clips.push(clip);
        }
    }
    shorten_names(&mut clips);
    Ok(clips)
}

fn bake(scene: &ufbx::Scene, take: &ufbx::AnimStack, channels: &[Channel]) -> Result<Clip, Error> {
    let options = ufbx::BakeOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        trim_start_time: true,
        resample_rate: 60.0,
        max_keyframe_segments: 256,
        ..Default::default()
    };
    let baked = ufbx::bake_anim(scene, &take.anim, options).map_err(|error| explain(&error))?;
    let mut tracks = Vec::new();
    for node in &baked.nodes {
        let index = node.typed_id as usize;
        let vectors = |target, keys: &[ufbx::BakedVec3]| {
            track(target, keys.iter().map(|key| (key.time, vector(key.value).to_array())))
        };
        let rotations = node.rotation_keys.iter().map(|key| (key.time, xyzw(key.value)));
        tracks.push(vectors(Target::Translation(index), &node.translation_keys));
        tracks.push(track(Target::Rotation(index), rotations));
        tracks.push(vectors(Target::Scale(index), &node.scale_keys));
    }
    let sliders: HashMap<u32, &ufbx::BakedProp> = (baked.elements.iter())
        .filter_map(|element| {
            let slider = element.props.iter().find(|prop| &*prop.name == "DeformPercent")?;
            Some((element.element_id, slider))
        })
        .collect();
    tracks.extend(channels.iter().filter_map(|it| Some(it.track(&sliders.get(&it.element)?.keys))));
    tracks.retain(|track| !track.values.is_empty());

    let last_key = tracks.iter().filter_map(|track| track.times.last()).fold(0.0, |a, &b| b.max(a));
    let stated = baked.playback_duration as f32;
    let duration = if stated > 0.0 && stated.is_finite() { stated } else { last_key };
    let is_finite =
        |track: &&mut Track| track.times.iter().chain(&track.values).all(|it| it.is_finite());
    // Curves may run on outside the take, and ufbx moves only a start after 0 to 0.
    let start = if duration == stated { baked.playback_time_begin.min(0.0) as f32 } else { 0.0 };
    tracks.iter_mut().filter(is_finite).for_each(|track| track.trim(start, start + duration));
    // A take counts whole frames. Unless it ends as it began, its last frame lasts a frame too.
    let frame = (1.0 / scene.settings.frames_per_second) as f32;
    let holds_end = frame.is_normal() && frame > 0.0 && !tracks.iter().all(ends_as_it_began);
    let duration = if holds_end { duration + frame } else { duration };
    Ok(Clip { name: take.element.name.to_string(), duration, holds_end, tracks })
}

fn ends_as_it_began(track: &Track) -> bool {
    let width = track.values.len() / track.times.len();
    let ends = || track.values[..width].iter().zip(&track.values[track.values.len() - width..]);
    let matches = |sign: f32| {
        ends().all(|(first, last)| (first - sign * last).abs() <= 1e-3 * first.abs().max(1.0))
    };
    // A quaternion and its negative are one rotation.
    matches(1.0) || matches!(track.target, Target::Rotation(_)) && matches(-1.0)
}

fn track<V: AsRef<[f32]>>(target: Target, keys: impl Iterator<Item = (f64, V)>) -> Track {
    let (mut times, mut values) = (Vec::new(), Vec::new());
    for (time, value) in keys {
        times.push(time as f32);
        values.extend(value.as_ref());
    }
    Track { target, interpolation: Interpolation::Linear, times, values }
}

/// Blender names a take `Armature|Run`. The prefix goes unless it is what tells two takes apart.
fn shorten_names(clips: &mut [Clip]) {
    let short = |clip: &Clip| clip.name.rsplit('|').next().unwrap_or_default().to_owned();
    let mut uses: HashMap<String, usize> = HashMap::new();
    clips.iter().for_each(|clip| *uses.entry(short(clip)).or_default() += 1);
    for (index, clip) in clips.iter_mut().enumerate() {
        if uses[&short(clip)] == 1 {
            clip.name = short(clip);
        }
        if clip.name.is_empty() {
            clip.name = index.to_string();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slider_passes_through_its_in_between_shape() {
        let channel = Channel { element: 0, first_weight: 0, stops: vec![1.0, 0.5] };
        for (slider, full, between) in
            [(0.0, 0.0, 0.0), (0.25, 0.0, 0.5), (0.5, 0.0, 1.0), (0.75, 0.5, 0.5), (1.5, 2.0, -1.0)]
        {
            assert_eq!(channel.shape_weights(slider), [full, between], "at {slider}");
        }
    }

    #[test]
    fn prefixes_go_only_where_names_stay_unique() {
        let mut clips = ["Rig|Run", "Rig|Idle", "Prop|Idle", ""].map(|name| Clip {
            holds_end: false,
            name: name.into(),
            duration: 0.0,
            tracks: Vec::new(),
        });
        shorten_names(&mut clips);
        assert_eq!(clips.map(|clip| clip.name), ["Run", "Rig|Idle", "Prop|Idle", "3"]);
    }
}
