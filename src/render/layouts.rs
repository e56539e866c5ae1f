//! Bind group and vertex layouts.

use wgpu::{BindingType, BufferBindingType, ShaderStages, TextureSampleType};

use crate::asset::{Anchor, Form, Paint};
use crate::shader::bindings::{GROUPS, GUARD, Slot};
use crate::shader::interface::{BufferKind, Interface};

const EVERY_STAGE: ShaderStages = ShaderStages::VERTEX_FRAGMENT.union(ShaderStages::COMPUTE);

/// Twin: `LsAttributes` in `shaders/lib/internal/vertex_stage.wgsl`.
pub const VERTEX_BUFFERS: [Option<wgpu::VertexBufferLayout>; 3] = [
    stream::<Form>(&wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x4]),
    stream::<Anchor>(
        &wgpu::vertex_attr_array![3 => Float32x3, 4 => Float32, 5 => Float32x3, 6 => Uint32],
    ),
    stream::<Paint>(&wgpu::vertex_attr_array![7 => Float32x4, 8 => Float32x4, 9 => Unorm16x4]),
];

const fn stream<T>(attributes: &[wgpu::VertexAttribute]) -> Option<wgpu::VertexBufferLayout<'_>> {
    Some(wgpu::VertexBufferLayout {
        array_stride: size_of::<T>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes,
    })
}

/// The engine's groups, in order.
pub struct Layouts {
    pub view: wgpu::BindGroupLayout,
    pub body: wgpu::BindGroupLayout,
    pub material: wgpu::BindGroupLayout,
}

impl Layouts {
    pub fn new(device: &wgpu::Device) -> Self {
        let [view, body, material] =
            GROUPS.map(|slots| of_slots(device, slots.iter().map(|(_, slot)| *slot)));
        Self { view, body, material }
    }
}

/// A layout whose bindings count from 0.
pub fn of_slots(
    device: &wgpu::Device,
    slots: impl IntoIterator<Item = Slot>,
) -> wgpu::BindGroupLayout {
    let entries: Vec<_> = (0..).zip(slots).map(|(binding, slot)| entry(binding, slot)).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

/// The entries of a shader's own group.
pub fn of_shader(interface: &Interface, guarded: bool) -> Vec<wgpu::BindGroupLayoutEntry> {
    let slot = |kind| if kind == BufferKind::Uniform { Slot::Uniform } else { Slot::Storage };
    let guard = wgpu::BindGroupLayoutEntry {
        visibility: EVERY_STAGE,
        ..entry(GUARD.binding, Slot::Output)
    };
    (interface.buffers.iter().map(|buffer| entry(buffer.binding, slot(buffer.kind))))
        .chain(interface.textures.iter().map(|texture| entry(texture.binding, Slot::Texture)))
        .chain(interface.samplers.iter().map(|sampler| entry(sampler.binding, Slot::Sampler)))
        .chain(guarded.then_some(guard))
        .collect()
}

pub fn pipeline(
    device: &wgpu::Device,
    groups: &[Option<&wgpu::BindGroupLayout>],
) -> wgpu::PipelineLayout {
    device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: groups,
        immediate_size: 0,
    })
}

fn entry(binding: u32, slot: Slot) -> wgpu::BindGroupLayoutEntry {
    let buffer = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
    let texture = |sample_type, multisampled| BindingType::Texture {
        sample_type,
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled,
    };
    let ty = match slot {
        Slot::Uniform => buffer(BufferBindingType::Uniform),
        Slot::Storage | Slot::Stream => buffer(BufferBindingType::Storage { read_only: true }),
        Slot::Output => buffer(BufferBindingType::Storage { read_only: false }),
        Slot::Texture => texture(TextureSampleType::Float { filterable: true }, false),
        Slot::ExactTexture => texture(TextureSampleType::Float { filterable: false }, false),
        Slot::DepthTexture => texture(TextureSampleType::Depth, false),
        Slot::MultisampledDepth => texture(TextureSampleType::Depth, true),
        Slot::Sampler => BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        Slot::DepthSampler => BindingType::Sampler(wgpu::SamplerBindingType::Comparison),
    };
    let visibility = match slot {
        Slot::Output => ShaderStages::COMPUTE,
        Slot::Stream => ShaderStages::VERTEX | ShaderStages::COMPUTE,
        _ => EVERY_STAGE,
    };
    wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
}
