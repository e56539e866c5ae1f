//! Develops the HDR picture: bloom, exposure and tone mapping.

use bytemuck::{Pod, Zeroable};
use wgpu::BindingResource::{Sampler, TextureView};

use super::filter::{Filter, SCREEN};
use super::gpu::{COLOR_FORMAT, Gpu, HDR_FORMAT};
use super::work::Work;
use super::{layouts, texture};
use crate::asset::{Sampling, Wrap};
use crate::preset;
use crate::shader::bindings::Slot;

/// Twin: `Settings` in `wgsl/post.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Settings {
    threshold: f32,
    intensity: f32,
    exposure: f32,
    tone_mapping: u32,
}

pub struct Post {
    layout: wgpu::BindGroupLayout,
    settings: wgpu::Buffer,
    sampler: wgpu::Sampler,
    extract: Filter,
    shrink: Filter,
    spread: Filter,
    develop: Filter,
}

/// Ever smaller targets, from half the picture's size down to a few pixels. Stopping at a size,
/// not at a count, makes the glow as wide a share of a large picture as of a small one.
pub fn bloom_levels(gpu: &Gpu, size: [u32; 2]) -> Vec<wgpu::TextureView> {
    let count = (size[1] / 8).max(2).ilog2();
    (1..=count)
        .map(|level| gpu.target(size.map(|side| (side >> level).max(1)), HDR_FORMAT, 1))
        .collect()
}

/// The share of the glow that comes from a level and those smaller than it. It follows from the
/// level's height, not its place in the chain, so that a larger picture gets the same glow.
fn share_from(level: &wgpu::TextureView) -> f64 {
    /// Levels finer than this add no glow of their own.
    const FINEST: f64 = 270.0;
    (f64::from(level.texture().height()) / FINEST).sqrt().min(1.0)
}

impl Post {
    pub fn new(gpu: &Gpu) -> Self {
        let module = gpu.module("post", &[SCREEN, include_str!("wgsl/post.wgsl")].concat());
        let layout = layouts::of_slots(
            &gpu.device,
            [Slot::Uniform, Slot::Sampler, Slot::Texture, Slot::Texture],
        );
        let filter = |entry, target| Filter::new(gpu, &module, &layout, entry, target);
        let mix = wgpu::BlendComponent {
            src_factor: wgpu::BlendFactor::Constant,
            dst_factor: wgpu::BlendFactor::OneMinusConstant,
            operation: wgpu::BlendOperation::Add,
        };
        let blended = wgpu::ColorTargetState {
            blend: Some(wgpu::BlendState { color: mix, alpha: mix }),
            ..HDR_FORMAT.into()
        };
        Self {
            extract: filter("extract", HDR_FORMAT.into()),
            shrink: filter("shrink", HDR_FORMAT.into()),
            spread: filter("spread", blended),
            develop: filter("develop", COLOR_FORMAT.into()),
            settings: gpu.buffer(
                "post",
                16,
                wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            ),
            sampler: texture::sampler(
                gpu,
                Sampling { wrap: [Wrap::Clamp; 2], ..Sampling::default() },
            ),
            layout,
        }
    }

    /// `levels` is empty when there is no bloom.
    pub fn run(
        &self,
        work: &mut Work,
        post: &preset::Post,
        hdr: &wgpu::TextureView,
        levels: &[wgpu::TextureView],
        output: &wgpu::TextureView,
    ) {
        let gpu = work.gpu;
        let settings = Settings {
            threshold: post.bloom.map_or(0.0, |bloom| bloom.threshold.f32()),
            intensity: post.bloom.map_or(0.0, |bloom| bloom.intensity.f32()),
            exposure: post.exposure.f32(),
            tone_mapping: post.tone_mapping as u32,
        };
        gpu.queue.write_buffer(&self.settings, 0, bytemuck::bytes_of(&settings));
        let reading = |picture, glow| {
            gpu.bind(
                &self.layout,
                [
                    self.settings.as_entire_binding(),
                    Sampler(&self.sampler),
                    TextureView(picture),
                    TextureView(glow),
                ],
            )
        };
        if let Some(first) = levels.first() {
            self.extract.run(work, &reading(hdr, &gpu.white), first);
        }
        for pair in levels.windows(2) {
            self.shrink.run(work, &reading(&pair[0], &gpu.white), &pair[1]);
        }
        for (place, pair) in levels.windows(2).enumerate().rev() {
            // The first level stands in for the finer ones that a small picture lacks.
            let whole = if place == 0 { 1.0 } else { share_from(&pair[0]) };
            let wider = share_from(&pair[1]) / whole;
            self.spread.mix(work, &reading(&pair[1], &gpu.white), &pair[0], wider);
        }
        self.develop.run(work, &reading(hdr, levels.first().unwrap_or(&gpu.white)), output);
    }
}
