//! The uniforms and textures of bind group 0: one view for the camera, one for the sun.

use std::cell::OnceCell;

use glam::Mat4;
use wgpu::BindingResource::{Sampler, TextureView};

use super::gpu::{Gpu, SHADOW_FORMAT};
use super::uniforms::{FrameUniform, PlaygroundUniform, SHADOW_SIZE, ViewUniform};
use crate::scene::Snapshot;

pub struct Views {
    frame: wgpu::Buffer,
    playground: wgpu::Buffer,
    camera: wgpu::Buffer,
    sun: wgpu::Buffer,
    shadow_sampler: wgpu::Sampler,
    shadow_map: OnceCell<wgpu::TextureView>,
    /// Zero, which as a reversed depth is infinitely far.
    no_shadows: wgpu::TextureView,
    no_depth: wgpu::TextureView,
}

impl Views {
    pub fn new(gpu: &Gpu) -> Self {
        let uniform = |size: usize| {
            gpu.buffer(
                "view",
                size as u64,
                wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            )
        };
        Self {
            frame: uniform(size_of::<FrameUniform>()),
            playground: uniform(size_of::<PlaygroundUniform>()),
            camera: uniform(size_of::<ViewUniform>()),
            sun: uniform(size_of::<ViewUniform>()),
            shadow_sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                compare: Some(wgpu::CompareFunction::GreaterEqual),
                ..Default::default()
            }),
            shadow_map: OnceCell::new(),
            no_shadows: gpu.target([1, 1], SHADOW_FORMAT, 1),
            no_depth: gpu.target([1, 1], wgpu::TextureFormat::R32Float, 1),
        }
    }

    /// `world_to_clip` replaces the camera's projection, though hooks still see the camera.
    pub fn upload(
        &self,
        gpu: &Gpu,
        snapshot: &Snapshot,
        size: [u32; 2],
        world_to_clip: Option<Mat4>,
    ) {
        let frame = FrameUniform::new(snapshot, size);
        let mut view = ViewUniform::new(snapshot, &frame);
        gpu.queue.write_buffer(&self.frame, 0, bytemuck::bytes_of(&frame));
        gpu.queue.write_buffer(&self.playground, 0, bytemuck::bytes_of(&frame.playground()));
        view.world_to_clip = world_to_clip.unwrap_or(view.world_to_clip);
        gpu.queue.write_buffer(&self.camera, 0, bytemuck::bytes_of(&view));
        if snapshot.stage.preset.has_shadows() {
            view.world_to_clip = view.world_to_shadow;
            gpu.queue.write_buffer(&self.sun, 0, bytemuck::bytes_of(&view));
        }
    }

    pub fn shadow_map(&self, gpu: &Gpu) -> &wgpu::TextureView {
        self.shadow_map.get_or_init(|| gpu.target([SHADOW_SIZE; 2], SHADOW_FORMAT, 1))
    }

    pub fn camera(
        &self,
        gpu: &Gpu,
        shadows: Option<&wgpu::TextureView>,
        depth: Option<&wgpu::TextureView>,
    ) -> wgpu::BindGroup {
        self.bind(gpu, &self.camera, shadows, depth)
    }

    pub fn sun(&self, gpu: &Gpu) -> wgpu::BindGroup {
        self.bind(gpu, &self.sun, None, None)
    }

    fn bind(
        &self,
        gpu: &Gpu,
        view: &wgpu::Buffer,
        shadows: Option<&wgpu::TextureView>,
        depth: Option<&wgpu::TextureView>,
    ) -> wgpu::BindGroup {
        let resources = [
            self.frame.as_entire_binding(),
            self.playground.as_entire_binding(),
            view.as_entire_binding(),
            TextureView(shadows.unwrap_or(&self.no_shadows)),
            Sampler(&self.shadow_sampler),
            TextureView(depth.unwrap_or(&self.no_depth)),
        ];
        gpu.bind(&gpu.layouts.view, resources)
    }
}
