//! glTF materials and their textures.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::{Affine2, Vec2};

use super::document::{Document, file_name};
use super::json::{self, pick};
use crate::asset::{Alpha, Error, Filter, Image, Map, Material, Sampling, Wrap, image};

const NEAREST: u32 = 9728;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

/// Reads materials, decoding each image once.
pub struct Reader<'a> {
    document: &'a Document<'a>,
    /// By image and by whether it is read as colour; `None` for one that did not load.
    images: HashMap<(usize, bool), Option<Arc<Image>>>,
    warnings: &'a mut Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(document: &'a Document<'a>, warnings: &'a mut Vec<String>) -> Self {
        Self { document, images: HashMap::new(), warnings }
    }

    pub fn read(&mut self, index: usize) -> Result<Material, Error> {
        let json = pick(&self.document.root.materials, index, "material")?;
        let (pbr, extensions) = (&json.pbr_metallic_roughness, &json.extensions);
        let strength = extensions.emissive.as_ref().and_then(|it| it.emissive_strength);
        let mut material = Material {
            base_color: pbr.base_color_factor.unwrap_or([1.0; 4]),
            emissive: json.emissive_factor.map(|channel| channel * strength.unwrap_or(1.0)),
            metallic: pbr.metallic_factor.unwrap_or(1.0),
            roughness: pbr.roughness_factor.unwrap_or(1.0),
            normal_scale: json.normal_texture.as_ref().and_then(|it| it.scale).unwrap_or(1.0),
            alpha: match json.alpha_mode.as_str() {
                "MASK" => Alpha::Mask(json.alpha_cutoff.unwrap_or(0.5)),
                "BLEND" => Alpha::Blend,
                _ => Alpha::Opaque,
            },
            double_sided: json.double_sided,
            unlit: extensions.unlit.is_some(),
            emissive_map: self.map(&json.emissive_texture, true)?,
            normal_map: self.map(&json.normal_texture, false)?,
            ..Material::default()
        };
        if let Some(legacy) = &extensions.specular_glossiness {
            material.base_color = legacy.diffuse_factor.unwrap_or([1.0; 4]);
            material.base_color_map = self.map(&legacy.diffuse_texture, true)?;
            material.metallic = 0.0;
            // The factor beside a glossiness texture is usually 1, which alone would be a mirror.
            material.roughness = match legacy.specular_glossiness_texture {
                Some(_) => Material::default().roughness,
                None => 1.0 - legacy.glossiness_factor.unwrap_or(1.0),
            };
        } else {
            material.base_color_map = self.map(&pbr.base_color_texture, true)?;
            material.metallic_roughness_map = self.map(&pbr.metallic_roughness_texture, false)?;
        }
        // Without the texture that masks it, the glow would cover the whole model.
        if json.emissive_texture.is_some() && material.emissive_map.is_none() {
            material.emissive = [0.0; 3];
        }
        material.check_finite()?;
        Ok(material)
    }

    fn map(&mut self, used: &Option<json::TextureUse>, srgb: bool) -> Result<Option<Map>, Error> {
        let Some(used) = used else { return Ok(None) };
        let root = &self.document.root;
        let texture = pick(&root.textures, used.index, "texture")?;
        let layout = &used.extensions.transform;
        let uv_set = layout.tex_coord.unwrap_or(used.tex_coord);
        let webp = texture.extensions.webp.as_ref().map(|webp| webp.source);
        let Some(source) = texture.source.or(webp).filter(|_| uv_set < 4) else {
            let cause = match uv_set {
                0..4 => "it has no image in a format that can be read".into(),
                _ => format!("it uses UV set {uv_set}, and only 0 to 3 are read"),
            };
            self.warnings.push(format!("texture {} is left out: {cause}", used.index));
            return Ok(None);
        };
        let sampler = texture.sampler.map(|i| pick(&root.samplers, i, "sampler")).transpose()?;
        let sampling = sampler.map_or_else(Sampling::default, sampling);
        // glTF turns UVs anticlockwise as seen on the image, where v points down.
        let transform = Affine2::from_scale_angle_translation(
            layout.scale.map_or(Vec2::ONE, Vec2::from),
            -layout.rotation,
            layout.offset.into(),
        );
        Ok(self.image(source, srgb)?.map(|image| Map { image, sampling, uv_set, transform }))
    }

    fn image(&mut self, index: usize, srgb: bool) -> Result<Option<Arc<Image>>, Error> {
        let json = pick(&self.document.root.images, index, "image")?;
        let image = self.images.entry((index, srgb)).or_insert_with(|| {
            let name = json.uri.as_deref().and_then(file_name).or_else(|| json.name.clone());
            let name = name.unwrap_or_else(|| format!("image {index}"));
            let bytes = match (&json.uri, json.buffer_view) {
                (Some(uri), _) => self.document.fetch(uri).map_err(Error::Read),
                (None, Some(view)) => self.document.view(view).map(Cow::Borrowed),
                (None, None) => Err(Error::Empty),
            };
            let image = bytes.and_then(|bytes| image::decode(&bytes, Path::new(&name), srgb));
            let warn = |error| self.warnings.push(format!("texture `{name}` is left out: {error}"));
            image.map(Arc::new).map_err(warn).ok()
        });
        Ok(image.clone())
    }
}

fn sampling(sampler: &json::Sampler) -> Sampling {
    Sampling {
        wrap: [sampler.wrap_s, sampler.wrap_t].map(|code| match code {
            CLAMP_TO_EDGE => Wrap::Clamp,
            MIRRORED_REPEAT => Wrap::Mirror,
            _ => Wrap::Repeat,
        }),
        filter: if sampler.mag_filter == NEAREST { Filter::Nearest } else { Filter::Linear },
    }
}
