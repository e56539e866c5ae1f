//! Plays a clip: a compute pass writes the posed vertices that hooks then receive.
//!
//! It is apart from the user's shader, so a reload never compiles skinning again.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use wgpu::BufferUsages;

use super::gpu::{self, Gpu};
use super::layouts;
use super::mesh::STREAM;
use crate::asset::{Mesh, Pose, Rig};
use crate::shader::bindings::Slot;

const SHADER: &str = concat!(
    include_str!("../../shaders/lib/internal/streams.wgsl"),
    include_str!("wgsl/skin.wgsl")
);

/// Twin: `Binding` in `wgsl/skin.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Binding {
    pose: [f32; 3],
    padding: u32,
    influences: [u32; 2],
    deltas: [u32; 2],
}

pub struct Skin {
    pub forms: wgpu::Buffer,
    pub anchors: wgpu::Buffer,
    joints: wgpu::Buffer,
    pivots_weights: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    vertices: u32,
}

impl Skin {
    pub fn new(gpu: &Gpu, mesh: &Mesh, rig: &Rig) -> Result<Self, String> {
        let binding = |vertex: usize| Binding {
            pose: rig.bind_poses[vertex],
            padding: 0,
            influences: [rig.influence_starts[vertex], rig.influence_starts[vertex + 1]],
            deltas: [rig.delta_starts[vertex], rig.delta_starts[vertex + 1]],
        };
        let bindings: Vec<Binding> = (0..rig.bind.len()).map(binding).collect();
        let (rest, changing) =
            (rig.pose(None, 0.0), BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let buffers = [
            gpu.filled("vertices", &rig.bind, BufferUsages::STORAGE)?,
            gpu.filled("vertices", &bindings, BufferUsages::STORAGE)?,
            gpu.filled("skin weights", &rig.influences, BufferUsages::STORAGE)?,
            gpu.filled("morph targets", &rig.deltas, BufferUsages::STORAGE)?,
            gpu.filled("joints", &rest.joints, changing)?,
            gpu.filled("pivots", &pivots_weights(&rest), changing)?,
            gpu.filled("vertices", &mesh.forms, STREAM)?,
            gpu.filled("vertices", &mesh.anchors, STREAM)?,
        ];
        let layout =
            layouts::of_slots(&gpu.device, [Slot::Stream; 6].into_iter().chain([Slot::Output; 2]));
        let pipeline = gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("skin"),
            layout: Some(&layouts::pipeline(&gpu.device, &[Some(&layout)])),
            module: &gpu.module("skin", SHADER),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let group = gpu.bind(&layout, buffers.iter().map(wgpu::Buffer::as_entire_binding));
        let [.., joints, pivots_weights, forms, anchors] = buffers;
        Ok(Self {
            forms,
            anchors,
            joints,
            pivots_weights,
            pipeline,
            group,
            vertices: bindings.len() as u32,
        })
    }

    pub fn record(&self, gpu: &Gpu, pass: &mut wgpu::ComputePass, pose: &Pose) {
        gpu.queue.write_buffer(&self.joints, 0, bytemuck::cast_slice(&pose.joints));
        gpu.queue.write_buffer(
            &self.pivots_weights,
            0,
            bytemuck::cast_slice(&pivots_weights(pose)),
        );
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        gpu::dispatch(pass, self.vertices);
    }
}

/// Both share one buffer, to stay within eight storage bindings.
fn pivots_weights(pose: &Pose) -> Vec<Vec4> {
    let item = |i: usize| {
        pose.pivots
            .get(i)
            .copied()
            .unwrap_or_default()
            .extend(*pose.morph_weights.get(i).unwrap_or(&0.0))
    };
    (0..pose.pivots.len().max(pose.morph_weights.len())).map(item).collect()
}
