//! The ground and the sky, as ordinary objects with built-in shaders.

use glam::Vec3;
use serde_json::json;

use crate::asset::{Bounds, COARSE_PLANE};
use crate::preset::{Object, Preset, Scale};
use crate::vocabulary::{Blend, Color, Cull, Number};

/// Their names have a dot, which no preset's object may.
pub fn objects(preset: &Preset, bounds: Bounds) -> Vec<(&'static str, Object)> {
    let object = |shader: &str, colors: &[(&str, Color)]| Object {
        shader: Some(format!("builtin:shaders/lib/internal/{shader}.wgsl")),
        params: colors
            .iter()
            .map(|(name, color)| (name.to_string(), json!(color.0[..3])))
            .collect(),
        ..Object::default()
    };
    let sky = preset
        .background
        .sky
        .map(|high| (".sky", object("sky", &[("low", preset.background.color), ("high", high)])));
    let ground = preset.ground.map(|ground| {
        let disc = Object {
            mesh: Some(COARSE_PLANE.into()),
            position: bounds.center().with_y(ground.height.f32()).into(),
            scale: Scale(Vec3::splat(ground.radius.map_or(bounds.radius() * 4.0, Number::f32))),
            blend: Some(Blend::Alpha),
            cull: Some(Cull::Back),
            depth_write: Some(true),
            ..object("ground", &[("color", ground.color.unwrap_or(Color::rgb(0.1, 0.105, 0.115)))])
        };
        (".ground", disc)
    });
    sky.into_iter().chain(ground).collect()
}
