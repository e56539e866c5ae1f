//! Keyframed animation of nodes and morph weights.

use glam::{Quat, Vec3, Vec4};

use super::rig::Transform;

/// Seconds. A frame's time is rarely exact as a decimal.
const END_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub struct Clip {
    pub name: String,
    /// In seconds.
    pub duration: f32,
    /// Whether the very end of a lap still shows the last pose, and not the first again.
    pub(super) holds_end: bool,
    pub tracks: Vec<Track>,
}

/// What a track drives: part of a node's transform, or a run of morph weights.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Translation(usize),
    Rotation(usize),
    Scale(usize),
    Weights { first: usize, count: usize },
}

impl Target {
    /// The numbers in one value.
    pub fn width(self) -> usize {
        match self {
            Self::Translation(_) | Self::Scale(_) => 3,
            Self::Rotation(_) => 4,
            Self::Weights { count, .. } => count,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Interpolation {
    Step,
    #[default]
    Linear,
    CubicSpline,
}

#[derive(Clone, Debug)]
pub struct Track {
    pub target: Target,
    pub interpolation: Interpolation,
    /// Ascending, and never empty.
    pub times: Vec<f32>,
    /// One value a key, or for a cubic spline three: in-tangent, value, out-tangent.
    pub values: Vec<f32>,
}

/// A moment on a track: `share` of the way from key `from` to key `to`.
#[derive(Clone, Copy)]
struct Between {
    from: usize,
    to: usize,
    share: f32,
}

impl Clip {
    /// Overwrites what the clip animates with its values at a time, which wraps around.
    pub(super) fn apply(&self, seconds: f64, nodes: &mut [Transform], weights: &mut [f32]) {
        // The remainder is taken in f64, so a clock that has run for days still moves smoothly.
        let time = seconds.rem_euclid(f64::from(self.duration)) as f32;
        let is_end = self.holds_end && seconds > END_TOLERANCE && f64::from(time) < END_TOLERANCE;
        let time = if is_end { self.duration } else { time };
        let time = if time.is_finite() { time } else { 0.0 };
        for track in &self.tracks {
            let at = track.locate(time);
            let vector = || Vec3::from_array(std::array::from_fn(|lane| track.sample(at, lane)));
            match track.target {
                Target::Translation(node) => nodes[node].animated().translation = vector(),
                Target::Rotation(node) => nodes[node].animated().rotation = track.rotation(at),
                Target::Scale(node) => nodes[node].animated().scale = vector(),
                Target::Weights { first, count } => {
                    for (lane, weight) in weights[first..first + count].iter_mut().enumerate() {
                        *weight = track.sample(at, lane);
                    }
                }
            }
        }
    }
}

impl Track {
    /// Keeps the part of a linear track from `start` to `end`, and counts its times from `start`.
    pub(super) fn trim(&mut self, start: f32, end: f32) {
        let (mut times, mut values) = (Vec::new(), Vec::new());
        let inside = self.times.iter().enumerate().filter(|(_, time)| (start..=end).contains(time));
        let kept = inside.map(|(key, time)| (*time, Between { from: key, to: key, share: 0.0 }));
        let cut = |is_cut: bool, time: f32| is_cut.then(|| (time, self.locate(time)));
        let first = cut(self.times[0] < start, start);
        let last = cut(self.times[self.times.len() - 1] > end, end);
        for (time, at) in first.into_iter().chain(kept).chain(last) {
            times.push(time - start);
            match self.target {
                Target::Rotation(_) => values.extend(self.rotation(at).to_array()),
                target => values.extend((0..target.width()).map(|lane| self.sample(at, lane))),
            }
        }
        (self.times, self.values) = (times, values);
    }

    fn locate(&self, time: f32) -> Between {
        let passed = self.times.partition_point(|&key| key <= time);
        let (from, to) = (passed.saturating_sub(1), passed.min(self.times.len() - 1));
        let length = self.times[to] - self.times[from];
        let share = if length > 0.0 { (time - self.times[from]) / length } else { 0.0 };
        Between { from, to, share }
    }

    fn sample(&self, Between { from, to, share: t }: Between, lane: usize) -> f32 {
        let value = |row: usize| self.values[row * self.target.width() + lane];
        match self.interpolation {
            Interpolation::Step => value(from),
            Interpolation::Linear => value(from) * (1.0 - t) + value(to) * t,
            Interpolation::CubicSpline => {
                let length = self.times[to] - self.times[from];
                let ease = t * t * (3.0 - 2.0 * t);
                let slopes = (1.0 - t) * value(3 * from + 2) - t * value(3 * to);
                value(3 * from + 1) * (1.0 - ease)
                    + value(3 * to + 1) * ease
                    + length * t * (1.0 - t) * slopes
            }
        }
    }

    fn rotation(&self, at: Between) -> Quat {
        if self.interpolation == Interpolation::Linear {
            let key = |key: usize| unit_rotation(Vec4::from_slice(&self.values[4 * key..]));
            return key(at.from).slerp(key(at.to), at.share).normalize();
        }
        unit_rotation(Vec4::from_array(std::array::from_fn(|lane| self.sample(at, lane))))
    }
}

/// Quantized and hand-written rotations are not quite of unit length, and some are zero.
pub fn unit_rotation(xyzw: Vec4) -> Quat {
    Quat::from_vec4(xyzw.normalize_or(Vec4::W))
}
