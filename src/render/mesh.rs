//! A model's buffers and materials on the GPU.

use std::ops::Range;
use std::sync::Arc;

use wgpu::{BindingResource, BufferUsages};

use super::gpu::Gpu;
use super::texture::{self, Textures};
use super::uniforms::{self, MaterialUniform};
use crate::asset::{Alpha, Material, Neighbours};
use crate::scene::stage::Geometry;

pub const STREAM: BufferUsages = BufferUsages::VERTEX.union(BufferUsages::STORAGE);

pub struct Mesh {
    pub geometry: Arc<Geometry>,
    /// Forms, anchors and paints, at rest.
    pub streams: [wgpu::Buffer; 3],
    pub indices: wgpu::Buffer,
    /// `ls_topology` in `shaders/lib/internal/vertex_stage.wgsl`.
    pub topology: wgpu::Buffer,
    pub parts: Vec<Part>,
    pub traits: Traits,
}

pub struct Part {
    pub indices: Range<u32>,
    pub material: wgpu::BindGroup,
    pub double_sided: bool,
}

/// What any of a model's materials needs of a pipeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Traits {
    /// In the order of [`uniforms::maps`].
    pub maps: [bool; 4],
    /// Whether a map uses the third or fourth UV set.
    pub far_uv_sets: bool,
    pub cutout: bool,
    pub lit: bool,
    /// Whether some are single-sided, and whether some are double-sided.
    pub sides: [bool; 2],
}

impl Mesh {
    pub fn new(gpu: &Gpu, geometry: &Arc<Geometry>) -> Result<Self, String> {
        let mesh = &geometry.model.mesh;
        let indices =
            gpu.filled("triangles", &mesh.indices, BufferUsages::INDEX | BufferUsages::STORAGE)?;
        let topology = match &geometry.neighbours {
            Some(neighbours) => {
                gpu.filled("neighbour lists", &flatten(neighbours), BufferUsages::STORAGE)?
            }
            None => indices.clone(),
        };
        let streams = [
            gpu.filled("vertices", &mesh.forms, STREAM)?,
            gpu.filled("vertices", &mesh.anchors, STREAM)?,
            gpu.filled("vertices", &mesh.paints, STREAM)?,
        ];
        let (mut parts, mut traits, mut textures) =
            (Vec::new(), Traits::default(), Textures::default());
        for part in &geometry.model.parts {
            let material = &part.material;
            for (has, (map, _)) in traits.maps.iter_mut().zip(uniforms::maps(material)) {
                *has |= map.is_some();
                traits.far_uv_sets |= map.is_some_and(|map| map.uv_set > 1);
            }
            traits.lit |= !material.unlit;
            traits.cutout |= material.alpha != Alpha::Opaque;
            traits.sides[usize::from(material.double_sided)] = true;
            parts.push(Part {
                indices: part.indices.clone(),
                material: bind_material(gpu, material, &mut textures)?,
                double_sided: material.double_sided,
            });
        }
        Ok(Self { geometry: geometry.clone(), streams, indices, topology, parts, traits })
    }
}

fn flatten(neighbours: &Neighbours) -> Vec<u32> {
    let first_corner = 2 * neighbours.runs.len() as u32;
    let runs = neighbours.runs.as_flattened().iter().map(|corner| first_corner + 2 * corner);
    runs.chain(neighbours.corners.as_flattened().iter().copied()).collect()
}

fn bind_material(
    gpu: &Gpu,
    material: &Material,
    textures: &mut Textures,
) -> Result<wgpu::BindGroup, String> {
    let uniform =
        gpu.filled("material", &[MaterialUniform::new(material)], BufferUsages::UNIFORM)?;
    let maps = uniforms::maps(material).map(|(map, srgb)| {
        let view = textures.view(gpu, map.map(|map| &map.image), srgb, None);
        (view, texture::sampler(gpu, map.map(|map| map.sampling).unwrap_or_default()))
    });
    let maps = maps.iter().flat_map(|(view, sampler)| {
        [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]
    });
    Ok(gpu.bind(&gpu.layouts.material, std::iter::once(uniform.as_entire_binding()).chain(maps)))
}
