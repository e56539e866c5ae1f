//! A vertex animation texture set, which `shaders/vat.wgsl` plays back.
//!
//! A vertex is a texel and a frame is a band of rows, with frame 0 at the top.

use std::io::Cursor;

use anyhow::{Context, Result, bail};
use half::f16;
use image::{ImageFormat, Rgb32FImage};
use serde_json::{Value, json};

use super::document::Document;
use super::{Motion, offsets};
use crate::asset::Bounds;
use crate::command::reply::Camera;
use crate::preset;
use crate::vocabulary::widen;

/// Lifts the remainders clear of the range in which half floats lose digits.
const REMAINDER_GAIN: f32 = 1024.0;

/// A file's name and its contents.
pub type File = (String, Vec<u8>);

/// The files' names start with `stem`. No texture has a side longer than `limit`.
pub fn bake(mut motion: Motion, stem: &str, limit: u32, camera: Camera) -> Result<Vec<File>> {
    let (frames, vertices) = (motion.frames, motion.subject.geometry.vertex_count());
    let rows = vertices.div_ceil(limit);
    let width = vertices.div_ceil(rows);
    let height = u64::from(rows) * u64::from(frames);
    if height > limit.into() {
        bail!(
            "{vertices} vertices over {frames} frames need a texture of {width} x {height}, and the \
             limit is {limit} x {limit}, which holds {} frames; lower --duration, --fps or `subdivide`",
            limit / rows
        );
    }
    let height = height as u32;

    let first = motion.shape(0)?;
    let (mut positions, mut normals, mut bounds) = (Vec::new(), Vec::new(), None);
    for frame in 0..frames {
        let later = (frame > 0).then(|| motion.shape(frame)).transpose()?;
        let shape = later.as_ref().unwrap_or(&first);
        positions.extend(offsets(&shape.positions, &first.positions).flatten());
        normals.extend(shape.normals.iter().flat_map(|normal| normal.to_array()));
        let filled = 3 * (width * rows) as usize * (frame as usize + 1);
        positions.resize(filled, 0.0);
        normals.resize(filled, 0.0);
        let around = Bounds::around(shape.positions.iter().copied());
        bounds = around.into_iter().chain(bounds).reduce(Bounds::union);
    }
    let bounds = bounds.context("the mesh has no vertices")?;

    let mut surface = motion.surface(&first);
    for (vertex, paint) in (0..).zip(&mut surface.paints) {
        let centre = |texel: u32, side: u32| (texel as f32 + 0.5) / side as f32;
        paint.uvs[1] = [centre(vertex % width, width), centre(vertex / width, height)];
    }
    let exr = |part: &str, texels: Vec<f32>| -> Result<File> {
        let image =
            Rgb32FImage::from_raw(width, height, texels).context("a frame lacks vertices")?;
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, ImageFormat::OpenExr)?;
        Ok((format!("{stem}_{part}.exr"), bytes.into_inner()))
    };
    let mesh = (format!("{stem}.glb"), Document::new(motion.subject, &surface, 1..2)?.into_glb()?);
    let normal = exr("normal", normals)?;
    let lost = |offset: &f32| (offset - f16::from_f32(*offset).to_f32()) * REMAINDER_GAIN;
    let remainder = exr("remainder", positions.iter().map(lost).collect())?;
    let position = exr("position", positions)?;

    let manifest = json!({
        "version": 1,
        "frames": frames,
        "fps": motion.fps,
        "duration": f64::from(frames - 1) / motion.fps,
        "vertices": vertices,
        "width": width,
        "height": height,
        "rows_per_frame": rows,
        "space": if motion.is_local { "model" } else { "world" },
        "bounds": { "min": bounds.min.to_array().map(widen), "max": bounds.max.to_array().map(widen) },
        "mesh": mesh.0,
        "lookup_uv": 1,
        "position": position.0,
        "normal": normal.0,
        "remainder": remainder.0,
        "remainder_scale": 1.0 / REMAINDER_GAIN,
    });
    let preset = playback(&motion, &manifest, camera)?;
    let manifest = (format!("{stem}.json"), format!("{manifest:#}\n").into_bytes());
    Ok(vec![
        mesh,
        position,
        normal,
        remainder,
        manifest,
        (format!("{stem}_vat.toml"), preset.into()),
    ])
}

/// A preset that plays the set.
fn playback(motion: &Motion, manifest: &Value, camera: Camera) -> Result<String> {
    let name = &motion.subject.object.name;
    let mut values = Vec::new();
    if !motion.is_local {
        values.push(("camera.position".to_owned(), json!(camera.position)));
        values.push(("camera.target".to_owned(), json!(camera.target)));
        values.push(("camera.fov".to_owned(), json!(camera.fov)));
    }
    values.push((format!("objects.{name}.shader"), "builtin:shaders/vat.wgsl".into()));
    for (key, field) in [
        ("mesh", "mesh"),
        ("params.frames", "frames"),
        ("params.fps", "fps"),
        ("params.remainder_scale", "remainder_scale"),
        ("textures.position_map", "position"),
        ("textures.normal_map", "normal"),
        ("textures.remainder_map", "remainder"),
    ] {
        values.push((format!("objects.{name}.{key}"), manifest[field].clone()));
    }
    let change =
        |(keys, value): (String, Value)| (keys.split('.').map(str::to_owned).collect(), value);
    let changes: Vec<_> = values.into_iter().map(change).collect();
    preset::save::apply(&format!("version = {}\n", preset::VERSION), &changes)
        .map_err(|why| anyhow::anyhow!("{why}"))
}
