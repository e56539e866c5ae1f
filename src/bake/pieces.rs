//! The merged mesh, with what `Vertex` knows of each piece in channels that every engine imports.

use anyhow::{Context, Result};
use glam::Vec3;
use serde_json::json;

use super::document::Document;
use super::{Subject, Surface};
use crate::asset::{Anchor, Bounds};
use crate::vocabulary::widen;

pub fn bake(subject: Subject) -> Result<Vec<u8>> {
    let mesh = &subject.model().mesh;
    let mut surface = Surface {
        forms: mesh.forms.clone(),
        paints: mesh.paints.clone(),
        indices: mesh.indices.clone(),
    };
    for (paint, anchor) in surface.paints.iter_mut().zip(&mesh.anchors) {
        let [x, y, z] = anchor.pose;
        (paint.uvs[1], paint.uvs[2]) = ([x, y], [z, anchor.order]);
    }
    let mut document = Document::new(subject, &surface, 1..3)?;

    // A colour holds 0..1, so pivots are given within the box around them.
    let Bounds { min, max } = Bounds::around(mesh.anchors.iter().map(|anchor| anchor.pivot.into()))
        .context("the mesh has no vertices")?;
    let color = |anchor: &Anchor| {
        let share =
            (Vec3::from(anchor.pivot) - min) / (max - min).max(Vec3::splat(f32::MIN_POSITIVE));
        share.extend(1.0).to_array().map(|channel| (channel * 65535.0).round() as u16)
    };
    let pivots = document.buffer.colors(mesh.anchors.iter().map(color));
    let own = std::mem::replace(&mut document.attributes["COLOR_0"], pivots.into());
    if !own.is_null() {
        document.attributes["COLOR_1"] = own;
    }
    let (min, max) = (min.to_array().map(widen), max.to_array().map(widen));
    let pieces = mesh.anchors.iter().map(|anchor| anchor.piece + 1).max();
    tracing::info!("pivot = mix({min:?}, {max:?}, colour)");
    document.root["nodes"][0]["extras"] =
        json!({ "pieces": pieces, "pivot_min": min, "pivot_max": max });
    document.into_glb()
}
