//! Where an object's instances stand.

use std::f32::consts::{FRAC_PI_3, TAU};

use glam::{Mat4, Quat, Vec3};
use serde::Deserialize;

use super::object::{Scale, rotation};
use crate::vocabulary::{Number, Point};

const MAX_INSTANCES: u32 = 1_000_000;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Instances {
    count: Option<u32>,
    layout: Option<Layout>,
    /// Metres between neighbours. By default a little more than the model is wide.
    spacing: Option<Number>,
    columns: Option<u32>,
    /// Of a scatter's disc.
    radius: Option<Number>,
    /// Each instance rises at random by up to this.
    height: Number,
    seed: u32,
    /// Each instance turns about Y by a random angle up to this, in degrees.
    turn: Number,
    /// Makes that angle a multiple of this, as tiles need.
    turn_step: Number,
    /// Each instance's size differs at random by up to this share.
    vary_scale: Number,
    list: Vec<Placement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Layout {
    Grid,
    Hexagon,
    Scatter,
    List,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Placement {
    position: Point,
    rotation: Point,
    scale: Scale,
}

impl Instances {
    fn layout(&self) -> Layout {
        self.layout.unwrap_or(if self.list.is_empty() { Layout::Grid } else { Layout::List })
    }

    pub fn count(&self) -> u32 {
        self.count.unwrap_or(self.list.len() as u32)
    }

    /// An error is the key at fault and a message.
    pub(super) fn validate(&self) -> Result<(), (&'static str, String)> {
        let (count, listed) = (self.count(), self.list.len());
        if !(1..=MAX_INSTANCES).contains(&count) {
            return Err((
                "count",
                format!("an object has 1 to {MAX_INSTANCES} instances, not {count}"),
            ));
        }
        if self.layout() == Layout::List && listed != count as usize {
            return Err(("count", format!("`count` is {count}, but `list` has {listed}")));
        }
        if self.layout() != Layout::List && listed > 0 {
            return Err(("list", "`list` goes with `layout = \"list\"`".into()));
        }
        if self.list.iter().any(|placement| placement.scale.0.element_product() < 0.0) {
            return Err((
                "list",
                "one instance cannot be mirrored; mirror the object with its `scale`".into(),
            ));
        }
        if self.columns == Some(0) {
            return Err(("columns", "`columns` must be at least 1".into()));
        }
        if !(0.0..1.0).contains(&self.vary_scale.0) {
            return Err(("vary_scale", "`vary_scale` must be from 0 to below 1".into()));
        }
        Ok(())
    }

    /// Each instance's transform within the object. `size` is the size of one.
    pub fn arrange(&self, size: Vec3) -> Vec<Mat4> {
        let count = self.count();
        let spacing = self.spacing.map_or(size.x.max(size.z).max(1e-3) * 1.25, Number::f32);
        let columns = self.columns.unwrap_or((count as f32).sqrt().ceil() as u32).min(count);
        let radius = self.radius.map_or(spacing * (count as f32).sqrt() * 0.7, Number::f32);
        let place = |index: u32| {
            let chance = |stream| random(self.seed, stream, index) as f32;
            let placed = match self.layout() {
                Layout::Grid => {
                    let last = Vec3::new((columns - 1) as f32, 0.0, ((count - 1) / columns) as f32);
                    let cell = Vec3::new((index % columns) as f32, 0.0, (index / columns) as f32);
                    Mat4::from_translation((cell - last / 2.0) * spacing)
                }
                Layout::Hexagon => Mat4::from_translation(hexagon(index) * spacing),
                Layout::Scatter => {
                    Mat4::from_translation(heading(chance(0) * TAU) * radius * chance(1).sqrt())
                }
                Layout::List => {
                    let item = &self.list[index as usize];
                    Mat4::from_scale_rotation_translation(
                        item.scale.0,
                        rotation(item.rotation),
                        item.position.into(),
                    )
                }
            };
            let (turn, step) = (self.turn.f32() * chance(3), self.turn_step.f32());
            let turn = if step > 0.0 { (turn / step).floor() * step } else { turn };
            let scale = 1.0 + self.vary_scale.f32() * (2.0 * chance(4) - 1.0);
            Mat4::from_translation(Vec3::Y * self.height.f32() * chance(2))
                * placed
                * Mat4::from_scale_rotation_translation(
                    Vec3::splat(scale),
                    Quat::from_rotation_y(turn.to_radians()),
                    Vec3::ZERO,
                )
        };
        (0..count).map(place).collect()
    }
}

fn heading(angle: f32) -> Vec3 {
    Vec3::new(angle.cos(), 0.0, angle.sin())
}

/// Cell 0 is the centre; ring `n` follows with `6n` cells, starting on +X.
fn hexagon(index: u32) -> Vec3 {
    if index == 0 {
        return Vec3::ZERO;
    }
    let ring = (3 + (12 * index - 3).isqrt()) / 6;
    let along = index - 1 - 3 * ring * (ring - 1);
    let (side, step) = ((along / ring) as f32, (along % ring) as f32);
    heading(side * FRAC_PI_3) * ring as f32 + heading((side + 2.0) * FRAC_PI_3) * step
}

/// A number in 0..1 that depends on nothing but its arguments (the SplitMix64 finaliser).
///
/// Stored presets rely on these exact numbers.
pub fn random(seed: u32, stream: u32, index: u32) -> f64 {
    let mix = |state: u64| {
        let state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let state = (state ^ (state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let state = (state ^ (state >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        state ^ (state >> 31)
    };
    (mix(mix(u64::from(seed) << 32 | u64::from(stream)) ^ u64::from(index)) >> 11) as f64
        / (1u64 << 53) as f64
}
