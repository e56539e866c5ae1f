//! A model's materials and their textures, as glTF.

use std::collections::BTreeSet;
use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use glam::Affine2;
use image::{ImageFormat, RgbaImage};
use serde_json::{Value, json};

use super::glb::Buffer;
use crate::asset::{Alpha, Filter, Image, Map, Material, Pixels, Wrap};
use crate::scene::stage::Object;
use crate::vocabulary::{Cull, linear_to_srgb};

#[derive(Default)]
pub struct Materials {
    /// How many UV sets the textures need.
    pub uv_sets: usize,
    data_sets: Range<usize>,
    shows_both_sides: bool,
    materials: Vec<Value>,
    textures: Vec<Value>,
    samplers: Vec<Value>,
    images: Vec<(Arc<Image>, Value)>,
    extensions: BTreeSet<&'static str>,
}

impl Materials {
    pub fn new(object: &Object, data_sets: Range<usize>) -> Self {
        Self { data_sets, shows_both_sides: object.look(&[]).cull == Cull::None, ..Self::default() }
    }

    pub fn add(&mut self, material: &Material, buffer: &mut Buffer) -> Result<usize> {
        let unit = |number: f32| number.clamp(0.0, 1.0);
        let glow = material.emissive.into_iter().fold(1.0, f32::max);
        let mut out = json!({
            "doubleSided": material.double_sided || self.shows_both_sides,
            "emissiveFactor": material.emissive.map(|channel| unit(channel / glow)),
        });
        let mut pbr = json!({
            "baseColorFactor": material.base_color.map(unit),
            "metallicFactor": unit(material.metallic),
            "roughnessFactor": unit(material.roughness),
        });
        match material.alpha {
            Alpha::Opaque => {}
            Alpha::Blend => out["alphaMode"] = "BLEND".into(),
            Alpha::Mask(cutoff) => {
                out["alphaMode"] = "MASK".into();
                out["alphaCutoff"] = cutoff.max(0.0).into();
            }
        }
        if material.unlit {
            self.extend(&mut out, "KHR_materials_unlit", json!({}));
        } else if glow > 1.0 {
            self.extend(
                &mut out,
                "KHR_materials_emissive_strength",
                json!({ "emissiveStrength": glow }),
            );
        }
        if let Some(texture) = self.texture(&material.base_color_map, true, buffer)? {
            pbr["baseColorTexture"] = texture;
        }
        if let Some(texture) = self.texture(&material.metallic_roughness_map, false, buffer)? {
            pbr["metallicRoughnessTexture"] = texture;
        }
        if let Some(texture) = self.texture(&material.emissive_map, true, buffer)? {
            out["emissiveTexture"] = texture;
        } else if material.emissive_map.is_some() {
            // Without its mask, the glow would cover the whole material.
            out["emissiveFactor"] = json!([0, 0, 0]);
        }
        if let Some(texture) = self.texture(&material.normal_map, false, buffer)? {
            out["normalTexture"] = texture;
            out["normalTexture"]["scale"] = material.normal_scale.into();
        }
        out["pbrMetallicRoughness"] = pbr;
        self.materials.push(out);
        Ok(self.materials.len() - 1)
    }

    fn extend(&mut self, owner: &mut Value, name: &'static str, extension: Value) {
        owner["extensions"][name] = extension;
        self.extensions.insert(name);
    }

    fn texture(
        &mut self,
        map: &Option<Map>,
        srgb: bool,
        buffer: &mut Buffer,
    ) -> Result<Option<Value>> {
        let Some(Map { image, sampling, uv_set, transform }) = map else { return Ok(None) };
        if self.data_sets.contains(&(*uv_set as usize)) {
            tracing::warn!(
                "a texture is left out: this layout keeps its own data in UV set {uv_set}"
            );
            return Ok(None);
        }
        self.uv_sets = self.uv_sets.max(*uv_set as usize + 1);
        let known = self.images.iter().position(|(known, _)| Arc::ptr_eq(known, image));
        let source = known.unwrap_or(self.images.len());
        if known.is_none() {
            let view = buffer.view(&png(image, srgb)?, None);
            self.images
                .push((image.clone(), json!({ "bufferView": view, "mimeType": "image/png" })));
        }
        let [s, t] = sampling.wrap.map(|wrap| match wrap {
            Wrap::Repeat => 10497,
            Wrap::Clamp => 33071,
            Wrap::Mirror => 33648,
        });
        let (near, far) =
            if sampling.filter == Filter::Nearest { (9728, 9984) } else { (9729, 9987) };
        let index = self.textures.len();
        self.samplers.push(json!({ "magFilter": near, "minFilter": far, "wrapS": s, "wrapT": t }));
        self.textures.push(json!({ "source": source, "sampler": index }));

        let mut info = json!({ "index": index, "texCoord": uv_set });
        if *transform != Affine2::IDENTITY {
            // glTF's angle runs the other way, since its v points down.
            let (scale, angle, offset) = transform.to_scale_angle_translation();
            let parts = json!({ "scale": scale.to_array(), "rotation": -angle, "offset": offset.to_array() });
            self.extend(&mut info, "KHR_texture_transform", parts);
        }
        Ok(Some(info))
    }

    pub fn write(self, root: &mut Value) {
        for (key, list) in [
            ("materials", self.materials),
            ("textures", self.textures),
            ("samplers", self.samplers),
            ("images", self.images.into_iter().map(|(_, image)| image).collect()),
            ("extensionsUsed", self.extensions.into_iter().map(Value::from).collect()),
        ] {
            if !list.is_empty() {
                root[key] = list.into();
            }
        }
    }
}

fn png(image: &Image, srgb: bool) -> Result<Vec<u8>> {
    let byte = |(channel, value): (usize, &half::f16)| {
        let linear = value.to_f64().clamp(0.0, 1.0);
        let encoded = if srgb && channel % 4 < 3 { linear_to_srgb(linear) } else { linear };
        (encoded * 255.0).round() as u8
    };
    let bytes = match &image.pixels {
        Pixels::Bytes(pixels) => pixels.as_flattened().to_vec(),
        Pixels::Halves(pixels) => pixels.as_flattened().iter().enumerate().map(byte).collect(),
    };
    let picture = RgbaImage::from_raw(image.width, image.height, bytes);
    let mut png = Cursor::new(Vec::new());
    picture.context("a texture lacks pixels")?.write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}
