//! Makes pipelines, and finds one that is still in use when the same is asked for again.
//!
//! A save therefore compiles only the passes whose code it changed.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::gpu::Gpu;
use super::program::Program;
use crate::shader::excerpt::Excerpt;

/// One stage of a pipeline.
pub struct Code<'a> {
    pub excerpt: Excerpt,
    pub constants: Vec<(&'a str, f64)>,
}

/// The fixed functions of a render pipeline.
#[derive(Hash)]
pub struct State {
    pub buffers: &'static [Option<wgpu::VertexBufferLayout<'static>>],
    pub targets: Vec<Option<wgpu::ColorTargetState>>,
    pub primitive: wgpu::PrimitiveState,
    pub depth: Option<wgpu::DepthStencilState>,
    pub samples: u32,
}

/// With a program's layout, all that a pipeline is made from.
#[derive(Hash)]
#[expect(clippy::large_enum_variant, reason = "it is moved once")]
pub enum Recipe<'a> {
    Render { vertex: Code<'a>, fragment: Option<Code<'a>>, state: State },
    Compute(Code<'a>),
}

pub enum Pipeline {
    Render(wgpu::RenderPipeline),
    Compute(wgpu::ComputePipeline),
}

pub struct Found {
    pub pipeline: Arc<Pipeline>,
    pub is_new: bool,
}

#[derive(Default)]
pub struct Shelf(Mutex<HashMap<u64, Weak<Pipeline>>>);

impl Shelf {
    pub fn get(&self, gpu: &Gpu, program: &Program, recipe: Recipe) -> Result<Found, String> {
        // wgpu makes one layout of equal entries, so another program's bind groups fit.
        let hasher = self.0.lock().hasher().clone();
        let key = hasher.hash_one((&recipe, &program.own_entries));
        if let Some(pipeline) = self.0.lock().get(&key).and_then(Weak::upgrade) {
            return Ok(Found { pipeline, is_new: false });
        }
        let pipeline = Arc::new(gpu.checked(|| recipe.make(&gpu.device, &program.layout))?);
        let mut known = self.0.lock();
        known.retain(|_, pipeline| pipeline.strong_count() > 0);
        known.insert(key, Arc::downgrade(&pipeline));
        Ok(Found { pipeline, is_new: true })
    }
}

impl Hash for Code<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.excerpt.fingerprint.hash(state);
        self.constants.iter().for_each(|(name, value)| (name, value.to_bits()).hash(state));
    }
}

impl<'a> Code<'a> {
    fn upload(self, device: &wgpu::Device) -> (wgpu::ShaderModule, Vec<(&'a str, f64)>) {
        let source = wgpu::ShaderSource::Naga(Cow::Owned(self.excerpt.module));
        let descriptor = wgpu::ShaderModuleDescriptor { label: None, source };
        (device.create_shader_module(descriptor), self.constants)
    }
}

impl Recipe<'_> {
    fn make(self, device: &wgpu::Device, layout: &wgpu::PipelineLayout) -> Pipeline {
        match self {
            Self::Compute(code) => {
                let (module, constants) = code.upload(device);
                Pipeline::Compute(device.create_compute_pipeline(
                    &wgpu::ComputePipelineDescriptor {
                        label: None,
                        layout: Some(layout),
                        module: &module,
                        entry_point: None,
                        compilation_options: options(&constants),
                        cache: None,
                    },
                ))
            }
            Self::Render { vertex, fragment, state } => {
                let (module, constants) = vertex.upload(device);
                let fragment = fragment.map(|code| code.upload(device));
                Pipeline::Render(device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                    label: None,
                    layout: Some(layout),
                    vertex: wgpu::VertexState {
                        module: &module,
                        entry_point: None,
                        compilation_options: options(&constants),
                        buffers: state.buffers,
                    },
                    fragment: fragment.as_ref().map(|(module, constants)| wgpu::FragmentState {
                        module,
                        entry_point: None,
                        compilation_options: options(constants),
                        targets: &state.targets,
                    }),
                    primitive: state.primitive,
                    depth_stencil: state.depth,
                    multisample: wgpu::MultisampleState {
                        count: state.samples,
                        ..Default::default()
                    },
                    multiview_mask: None,
                    cache: None,
                }))
            }
        }
    }
}

fn options<'a>(constants: &'a [(&'a str, f64)]) -> wgpu::PipelineCompilationOptions<'a> {
    wgpu::PipelineCompilationOptions { constants, ..Default::default() }
}

impl Pipeline {
    pub fn render(&self) -> Option<&wgpu::RenderPipeline> {
        if let Self::Render(pipeline) = self { Some(pipeline) } else { None }
    }

    pub fn compute(&self) -> Option<&wgpu::ComputePipeline> {
        if let Self::Compute(pipeline) = self { Some(pipeline) } else { None }
    }
}
