//! The many shading models of FBX and MTL, approximated as metallic-roughness.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::texture::Textures;
use crate::asset::{Alpha, Error, Image, Map, Material, Pixels};

/// `mesh` gives the UV sets that textures name their numbers.
pub fn read(
    source: &ufbx::Material,
    mesh: &ufbx::Mesh,
    textures: &mut Textures,
) -> Result<Material, Error> {
    let (pbr, fbx) = (&source.pbr, &source.fbx);
    let mut map =
        |slot: &ufbx::MaterialMap, srgb| textures.map(slot.texture.as_deref()?, mesh, srgb);
    let clay = Material::default();

    let base_color_map = map(&pbr.base_color, true).or_else(|| map(&fbx.diffuse_color, true));
    let emissive_map = map(&pbr.emission_color, true);
    // In these formats a texture takes the place of its colour; it is not tinted by it.
    let base = match base_color_map {
        Some(_) => Vec3::ONE,
        None => (color(&pbr.base_color).or(color(&fbx.diffuse_color)))
            .map_or(Vec3::from_slice(&clay.base_color), |base| {
                base * number(&pbr.base_factor).unwrap_or(1.0)
            }),
    };
    let emissive = match (&emissive_map, &pbr.emission_color.texture) {
        (Some(_), _) => Vec3::ONE,
        (None, Some(_)) => Vec3::ZERO,
        (None, None) => color(&pbr.emission_color).unwrap_or_default(),
    };
    // Exporters disagree on what the transparency factor means, but agree on `Opacity`.
    let stated = source.element.props.find_prop("Opacity").map(|prop| prop.value_vec4.x as f32);
    let opacity = stated.or(number(&pbr.opacity)).unwrap_or(1.0).clamp(0.0, 1.0);
    let mut material = Material {
        base_color: base.extend(opacity).into(),
        emissive: (emissive * number(&pbr.emission_factor).unwrap_or(1.0)).into(),
        metallic: number(&pbr.metalness).unwrap_or(clay.metallic).clamp(0.0, 1.0),
        roughness: number(&pbr.roughness).unwrap_or(clay.roughness).clamp(0.0, 1.0),
        alpha: if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque },
        base_color_map,
        emissive_map,
        normal_map: [&pbr.normal_map, &fbx.normal_map, &fbx.bump]
            .into_iter()
            .find_map(|slot| map(slot, false).filter(|map| holds_normals(&map.image))),
        ..clay
    };

    // Where shininess stands in for roughness, its texture means the opposite.
    let has_roughness =
        source.features.pbr.enabled || source.shader_type == ufbx::ShaderType::BlenderPhong;
    if has_roughness {
        pack_roughness(&mut material, map(&pbr.roughness, false), map(&pbr.metalness, false));
    }
    let masks = [&pbr.opacity, &fbx.transparency_color, &fbx.transparency_factor];
    let trust_greys = source.shader_type == ufbx::ShaderType::WavefrontMtl;
    if let Some(mask) = masks.into_iter().find_map(|slot| map(slot, true))
        && let Err(why) = apply_opacity(&mut material, mask, trust_greys)
    {
        let name = &source.element.name;
        textures.warnings.push(format!("the opacity map of material `{name}` is left out: {why}"));
    }
    material.check_finite()?;
    Ok(material)
}

fn number(slot: &ufbx::MaterialMap) -> Option<f32> {
    slot.has_value.then_some(slot.value_vec4.x as f32)
}

fn color(slot: &ufbx::MaterialMap) -> Option<Vec3> {
    let ufbx::Vec4 { x, y, z, .. } = slot.value_vec4;
    slot.has_value.then(|| DVec3::new(x, y, z).as_vec3())
}

/// The pixel of `image` that lies under pixel `(x, y)` of an image of another size.
fn pixel(image: &Image, [x, y]: [u32; 2], [width, height]: [u32; 2]) -> [u8; 4] {
    let index = (y * image.height / height * image.width + x * image.width / width) as usize;
    match &image.pixels {
        Pixels::Bytes(pixels) => pixels[index],
        Pixels::Halves(pixels) => pixels[index].map(|x| (x.to_f32() * 255.0).round() as u8),
    }
}

fn places([width, height]: [u32; 2]) -> impl Iterator<Item = [u32; 2]> {
    (0..height).flat_map(move |y| (0..width).map(move |x| [x, y]))
}

fn size(image: &Image) -> [u32; 2] {
    [image.width, image.height]
}

/// The bump slot holds height maps as well as normal maps. Only the latter are mostly blue.
fn holds_normals(image: &Image) -> bool {
    let samples = places([16; 2]).map(|place| pixel(image, place, [16; 2]));
    samples.filter(|&[r, g, b, _]| b > r.max(g)).count() > 128
}

/// Joins separate roughness and metalness textures into the green and blue of one.
fn pack_roughness(material: &mut Material, roughness: Option<Map>, metalness: Option<Map>) {
    let both = [&roughness, &metalness];
    let Some(largest) = both.into_iter().flatten().max_by_key(|map| map.image.width) else {
        return;
    };
    let [width, height] = size(&largest.image);
    let channel = |map: &Option<Map>, place, channel: usize| {
        map.as_ref().map_or(u8::MAX, |map| pixel(&map.image, place, [width, height])[channel])
    };
    let pixels = places([width, height]).map(|place| {
        [u8::MAX, channel(&roughness, place, 1), channel(&metalness, place, 2), u8::MAX]
    });
    let image = Arc::new(Image { width, height, pixels: Pixels::Bytes(pixels.collect()) });
    material.metallic_roughness_map = Some(Map { image, ..largest.clone() });
    material.roughness = roughness.map_or(material.roughness, |_| 1.0);
    material.metallic = metalness.map_or(material.metallic, |_| 1.0);
}

/// Puts an opacity texture, which is an alpha channel or a grey image, in the base colour's alpha.
/// FBX exporters disagree on what shades of grey mean, so those need `trust_greys`.
fn apply_opacity(
    material: &mut Material,
    mask: Map,
    trust_greys: bool,
) -> Result<(), &'static str> {
    let mask_size = size(&mask.image);
    let has_alpha = places(mask_size).any(|at| pixel(&mask.image, at, mask_size)[3] < u8::MAX);
    let channel = if has_alpha { 3 } else { 0 };
    let is_cut_out = is_cut_out(&mask.image, channel);
    let base = material.base_color_map.as_ref();
    let is_base = base.is_some_and(|base| Arc::ptr_eq(&base.image, &mask.image));
    if !has_alpha && is_base {
        return Ok(());
    }
    if !(has_alpha || is_cut_out || trust_greys) {
        return Err("its greys may mean opacity or transparency; put it in an alpha channel");
    }
    // Leaves and hair need no sorting when they are cut out.
    material.alpha = if is_cut_out { Alpha::Mask(0.5) } else { Alpha::Blend };
    material.base_color[3] = 1.0;
    if is_base {
        return Ok(());
    }
    let base = material.base_color_map.take().unwrap_or_else(|| {
        let [width, height] = mask_size;
        let pixels = Pixels::Bytes(vec![[u8::MAX; 4]; (width * height) as usize]);
        Map { image: Arc::new(Image { width, height, pixels }), ..mask.clone() }
    });
    let [width, height] = size(&base.image);
    let alphas = places([width, height]).map(|at| pixel(&mask.image, at, [width, height])[channel]);
    let pixels = match &base.image.pixels {
        Pixels::Bytes(pixels) => Pixels::Bytes(
            pixels.iter().zip(alphas).map(|(&[r, g, b, _], a)| [r, g, b, a]).collect(),
        ),
        Pixels::Halves(pixels) => {
            let alphas = alphas.map(|alpha| half::f16::from_f32(f32::from(alpha) / 255.0));
            Pixels::Halves(
                pixels.iter().zip(alphas).map(|(&[r, g, b, _], a)| [r, g, b, a]).collect(),
            )
        }
    };
    material.base_color_map =
        Some(Map { image: Arc::new(Image { width, height, pixels }), ..base });
    Ok(())
}

/// Whether a mask's mid-tones are only soft edges, and not areas such as a pane of glass.
fn is_cut_out(mask: &Image, channel: usize) -> bool {
    let [width, height] = size(mask);
    let value = |x: u32, y: u32| {
        pixel(mask, [x.min(width - 1), y.min(height - 1)], [width, height])[channel]
    };
    let (mut partial, mut level) = (0, 0);
    for [x, y] in places([width, height]) {
        let here = value(x, y);
        let is_level =
            || [value(x + 1, y), value(x, y + 1)].iter().all(|it| it.abs_diff(here) <= 2);
        partial += u32::from((32..224).contains(&here));
        level += u32::from((16..240).contains(&here) && is_level());
    }
    let area = u64::from(width * height);
    4 * u64::from(partial) < area && 100 * u64::from(level) < area
}
