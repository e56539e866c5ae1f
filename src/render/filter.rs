//! A pass of the engine's own that covers its target with one triangle.

use super::gpu::Gpu;
use super::layouts;
use super::work::Work;

pub const SCREEN: &str = include_str!("../../shaders/lib/internal/screen.wgsl");

pub struct Filter(wgpu::RenderPipeline);

impl Filter {
    pub fn new(
        gpu: &Gpu,
        module: &wgpu::ShaderModule,
        layout: &wgpu::BindGroupLayout,
        entry: &str,
        target: wgpu::ColorTargetState,
    ) -> Self {
        Self(gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(entry),
            layout: Some(&layouts::pipeline(&gpu.device, &[Some(layout)])),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        }))
    }

    pub fn run(&self, work: &mut Work, group: &wgpu::BindGroup, target: &wgpu::TextureView) {
        self.mix(work, group, target, 1.0);
    }

    /// `share` is the blend constant, for a filter whose target blends by it.
    pub fn mix(
        &self,
        work: &mut Work,
        group: &wgpu::BindGroup,
        target: &wgpu::TextureView,
        share: f64,
    ) {
        let mut pass = work.render_pass(&[Some(super::work::color(target, None, None))], None);
        pass.set_blend_constant(wgpu::Color { r: share, g: share, b: share, a: share });
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, group, &[]);
        pass.draw(0..3, 0..1);
    }
}
