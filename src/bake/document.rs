//! A glTF document whose node 0 is the baked mesh, with one primitive for each material.

use std::ops::Range;

use anyhow::Result;
use serde_json::{Value, json};

use super::glb::{Buffer, INDICES, VERTICES};
use super::material::Materials;
use super::{Subject, Surface};
use crate::asset::Paint;

const WHITE: [u16; 4] = [u16::MAX; 4];

pub struct Document {
    pub buffer: Buffer,
    pub root: Value,
    /// These two are shared by the primitives.
    pub attributes: Value,
    pub targets: Vec<Value>,
}

impl Document {
    /// `data_sets` are the UV sets that the layout has filled with its own numbers.
    pub fn new(subject: Subject, surface: &Surface, data_sets: Range<usize>) -> Result<Self> {
        let (name, mut buffer) = (&subject.object.name, Buffer::default());
        let mut materials = Materials::new(subject.object, data_sets.clone());
        let mut primitives = Vec::new();
        for part in subject.model().parts.iter().filter(|part| !part.indices.is_empty()) {
            let corners = &surface.indices[part.indices.start as usize..part.indices.end as usize];
            primitives.push(json!({
                "indices": buffer.accessor(corners.as_chunks::<1>().0, INDICES),
                "material": materials.add(&part.material, &mut buffer)?,
            }));
        }

        let (forms, paints) = (|| surface.forms.iter(), || surface.paints.iter());
        let mut attributes = json!({
            "POSITION": buffer.floats(forms().map(|form| form.position), VERTICES),
            "NORMAL": buffer.floats(forms().map(|form| form.normal), VERTICES),
            "TANGENT": buffer.floats(forms().map(|form| form.tangent), VERTICES),
        });
        let is_filled = |set: &usize| paints().any(|paint: &Paint| paint.uvs[*set] != [0.0; 2]);
        let filled = (0..4).rfind(is_filled).map_or(0, |last| last + 1);
        for set in 0..filled.max(data_sets.end).max(materials.uv_sets) {
            attributes[format!("TEXCOORD_{set}")] =
                buffer.floats(paints().map(|paint| paint.uvs[set]), VERTICES).into();
        }
        if paints().any(|paint| paint.color != WHITE) {
            attributes["COLOR_0"] = buffer.colors(paints().map(|paint| paint.color)).into();
        }

        let mut root = json!({
            "asset": { "version": "2.0", "generator": concat!("liveshade ", env!("CARGO_PKG_VERSION")) },
            "scene": 0,
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "name": name, "mesh": 0 }],
            "meshes": [{ "name": name, "primitives": primitives }],
        });
        materials.write(&mut root);
        Ok(Self { buffer, root, attributes, targets: Vec::new() })
    }

    /// A sampler of the morph weights: `weights` has one for each target at each of `times`.
    pub fn weights_sampler(&mut self, times: impl Iterator<Item = f64>, weights: &[f32]) -> Value {
        json!({
            "input": self.buffer.floats(times.map(|time| [time as f32]), None),
            "output": self.buffer.accessor(weights.as_chunks::<1>().0, None),
        })
    }

    pub fn into_glb(mut self) -> Result<Vec<u8>> {
        for primitive in self.root["meshes"][0]["primitives"].as_array_mut().into_iter().flatten() {
            primitive["attributes"] = self.attributes.clone();
            if !self.targets.is_empty() {
                primitive["targets"] = self.targets.clone().into();
            }
        }
        self.buffer.into_glb(self.root)
    }
}
