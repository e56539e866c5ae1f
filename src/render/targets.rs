//! The textures that a frame is drawn into. Only those that the preset needs are made.

use std::sync::{Arc, OnceLock};

use super::filter::{Filter, SCREEN};
use super::gpu::{COLOR_FORMAT, DEPTH_FORMAT, Gpu, HDR_FORMAT};
use super::work::Work;
use super::{layouts, post};
use crate::shader::bindings::Slot;

/// One huge capture must not hold its gigabytes for the rest of the day.
const MAX_KEPT_PIXELS: u32 = 20_000_000;
const DEPTH_COPY_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::R32Float;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub size: [u32; 2],
    pub samples: u32,
    pub hdr: bool,
    pub bloom: bool,
}

pub struct Targets {
    shape: Shape,
    pub depth: wgpu::TextureView,
    pub multisampled: Option<wgpu::TextureView>,
    pub hdr: Option<wgpu::TextureView>,
    pub bloom: Vec<wgpu::TextureView>,
    offscreen: OnceLock<wgpu::TextureView>,
    depth_copy: OnceLock<(Filter, wgpu::BindGroup, wgpu::TextureView)>,
}

/// The two shapes used last: usually the window's and a capture's.
#[derive(Default)]
pub struct TargetCache(Vec<Arc<Targets>>);

impl TargetCache {
    pub fn get(&mut self, gpu: &Gpu, shape: Shape) -> Result<Arc<Targets>, String> {
        let targets = match self.0.iter().position(|targets| targets.shape == shape) {
            Some(place) => self.0.remove(place),
            None => Arc::new(gpu.checked(|| Targets::new(gpu, shape))?),
        };
        if shape.size[0] * shape.size[1] <= MAX_KEPT_PIXELS {
            self.0.insert(0, targets.clone());
            self.0.truncate(2);
        }
        Ok(targets)
    }
}

impl Targets {
    fn new(gpu: &Gpu, shape: Shape) -> Self {
        let Shape { size, samples, hdr, bloom } = shape;
        Self {
            shape,
            depth: gpu.target(size, DEPTH_FORMAT, samples),
            multisampled: (samples > 1)
                .then(|| gpu.target(size, if hdr { HDR_FORMAT } else { COLOR_FORMAT }, samples)),
            hdr: hdr.then(|| gpu.target(size, HDR_FORMAT, 1)),
            bloom: if bloom { post::bloom_levels(gpu, size) } else { Vec::new() },
            offscreen: OnceLock::new(),
            depth_copy: OnceLock::new(),
        }
    }

    /// Stands in for the window.
    pub fn offscreen(&self, gpu: &Gpu) -> &wgpu::TextureView {
        self.offscreen.get_or_init(|| gpu.target(self.shape.size, COLOR_FORMAT, 1))
    }

    /// Copies the depth drawn so far, since a pass cannot read the depth that it writes.
    pub fn copy_depth(&self, work: &mut Work) -> &wgpu::TextureView {
        let gpu = work.gpu;
        let (filter, group, copy) = self.depth_copy.get_or_init(|| {
            let (slot, entry) = match self.shape.samples {
                1 => (Slot::DepthTexture, "copy_single"),
                _ => (Slot::MultisampledDepth, "copy_multisampled"),
            };
            let module =
                gpu.module("depth copy", &[SCREEN, include_str!("wgsl/depth_copy.wgsl")].concat());
            let layout = layouts::of_slots(&gpu.device, [slot]);
            (
                Filter::new(gpu, &module, &layout, entry, DEPTH_COPY_FORMAT.into()),
                gpu.bind(&layout, [wgpu::BindingResource::TextureView(&self.depth)]),
                gpu.target(self.shape.size, DEPTH_COPY_FORMAT, 1),
            )
        });
        filter.run(work, group, copy);
        copy
    }
}
