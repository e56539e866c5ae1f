//! The rat's gallop as a skeleton: a row of joints along the spine, and one along the feet.
//!
//! The joints come straight from the gallop's formula. With no clip to sample and no hierarchy to
//! walk, this is the least that skinning can cost the CPU.

use glam::{Mat4, Vec2, Vec3};
use serde::{Deserialize, Serialize};

const ROW: u8 = 12;
pub const JOINTS_EACH: usize = 2 * ROW as usize;

/// The parameters of `shaders/rat.wgsl`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gait {
    jump_speed: f32,
    jump_amplitude: f32,
    jump_frequency: f32,
    jump_vertical_offset: f32,
    tail_extra_swing: f32,
    legs_amplitude: f32,
    legs_frequency: f32,
    legs_phase_offset: f32,
    /// One for each rat.
    phase: Vec<f32>,
}

fn falloff(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    1.0 - t * t * (3.0 - 2.0 * t)
}

/// A vertex's four joints and their weights. Even joints are the spine's.
pub fn bind(uv: Vec2) -> ([u8; 4], [f32; 4]) {
    let along = uv.x * f32::from(ROW - 1);
    let first = (along as u8).min(ROW - 2);
    let (next, foot) = (along - f32::from(first), falloff(0.1, 0.4, 1.0 - uv.y));
    let weights =
        [(1.0 - next) * (1.0 - foot), (1.0 - next) * foot, next * (1.0 - foot), next * foot];
    ([0, 1, 2, 3].map(|joint| 2 * first + joint), weights)
}

impl Gait {
    pub fn pose(&self, time: f32) -> Vec<Mat4> {
        let mut joints = Vec::with_capacity(self.phase.len() * JOINTS_EACH);
        for beat in self.phase.iter().map(|phase| (time + phase) * self.jump_speed) {
            for u in (0..ROW).map(|joint| f32::from(joint) / f32::from(ROW - 1)) {
                let hop = (beat + u * self.jump_frequency).sin().abs() - self.jump_vertical_offset;
                let height = falloff(0.0, 0.6, u) * self.tail_extra_swing + self.jump_amplitude;
                let stride = (2.0 * beat + self.legs_phase_offset + u * self.legs_frequency).sin();
                let spine = Vec3::Y * hop.max(0.0) * height;
                let foot = spine + Vec3::Z * stride * self.legs_amplitude;
                joints.extend([spine, foot].map(Mat4::from_translation));
            }
        }
        joints
    }
}
