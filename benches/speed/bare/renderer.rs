//! Pipelines and frames. Everything is made once, and a frame uploads only what moves.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use wgpu::{BufferUsages, TextureFormat, TextureUsages};

use super::gpu::{Bound, Gpu, SHADOW_FORMAT};
use super::mesh::{Mesh, Vertex};
use super::plan::{Batch, Blend, FRAME, JOINTS, Object, Pipeline, Plan, SHADOW_MAP, Timing};
use crate::measure::milliseconds;

const COLOR_FORMAT: TextureFormat = TextureFormat::Bgra8UnormSrgb;
const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;

pub struct Renderer {
    gpu: Gpu,
    plan: Plan,
    resources: BTreeMap<String, Bound>,
    models: Vec<Option<Model>>,
    pipelines: Vec<Pipelines>,
    picture: wgpu::TextureView,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

struct Model {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    vertex_count: u32,
    index_count: u32,
    pieces: Vec<Range<u32>>,
    cull: Option<wgpu::Face>,
}

type Drawing = (wgpu::RenderPipeline, wgpu::BindGroup);

pub struct Pipelines {
    color: Drawing,
    shadow: Option<Drawing>,
    compute: Option<(wgpu::ComputePipeline, wgpu::BindGroup)>,
}

impl Renderer {
    pub fn new(mut plan: Plan) -> Self {
        let (gpu, size, samples) = (Gpu::new(), plan.size, plan.samples);
        let model = |object: &Object| {
            let mesh = Mesh::new(object.shape.as_ref()?);
            Some(Model {
                vertices: gpu.buffer(&mesh.interleave(&object.attributes), BufferUsages::VERTEX),
                indices: gpu.buffer(bytemuck::cast_slice(&mesh.indices), BufferUsages::INDEX),
                vertex_count: mesh.vertices.len() as u32,
                index_count: mesh.indices.len() as u32,
                cull: (mesh.material["doubleSided"] != true).then_some(wgpu::Face::Back),
                pieces: mesh.pieces,
            })
        };
        let resources = std::mem::take(&mut plan.resources).into_iter();
        let mut renderer = Self {
            resources: resources.map(|(name, resource)| (name, gpu.create(&resource))).collect(),
            models: plan.objects.iter().map(model).collect(),
            pipelines: Vec::new(),
            picture: gpu.target(size, COLOR_FORMAT, 1, TextureUsages::COPY_SRC),
            multisampled: (samples > 1)
                .then(|| gpu.target(size, COLOR_FORMAT, samples, TextureUsages::empty())),
            depth: gpu.target(size, DEPTH_FORMAT, samples, TextureUsages::empty()),
            gpu,
            plan,
        };
        renderer.pipelines = (0..renderer.models.len()).map(|at| renderer.build(at)).collect();
        renderer
    }

    /// Replaces text in the shaders, and gives the objects that had it.
    pub fn edit(&mut self, from: &str, to: &str) -> Vec<usize> {
        let objects = self.plan.objects.iter_mut().enumerate();
        let edited =
            objects.filter(|(_, object)| object.wgsl.contains(from)).map(|(at, object)| {
                object.wgsl = object.wgsl.replace(from, to);
                at
            });
        edited.collect()
    }

    /// Gives the pipelines that it replaced.
    pub fn rebuild(&mut self, at: usize) -> Pipelines {
        let built = self.build(at);
        std::mem::replace(&mut self.pipelines[at], built)
    }

    fn build(&self, at: usize) -> Pipelines {
        let (device, object) = (&self.gpu.device, &self.plan.objects[at]);
        let source = wgpu::ShaderSource::Wgsl(object.wgsl.as_str().into());
        let module =
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let compute = |wanted: &Pipeline| {
            let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&object.name),
                layout: None,
                module: &module,
                entry_point: Some(&wanted.entries[0]),
                compilation_options: options(&constants(wanted)),
                cache: None,
            });
            let group = self.bind(&pipeline.get_bind_group_layout(0), wanted);
            (pipeline, group)
        };
        Pipelines {
            color: self.drawing(at, &module, &object.color),
            shadow: object.shadow.as_ref().map(|wanted| self.drawing(at, &module, wanted)),
            compute: object.compute.as_ref().map(compute),
        }
    }

    /// With no fragment entry point, it is for the shadow map.
    fn drawing(&self, at: usize, module: &wgpu::ShaderModule, wanted: &Pipeline) -> Drawing {
        let (object, model) = (&self.plan.objects[at], self.models[at].as_ref());
        let (is_shadow, constants) = (wanted.entries.len() == 1, constants(wanted));
        let (mut attributes, mut array_stride) = (Vec::new(), 0);
        for (shader_location, name) in (0..).zip(&object.attributes) {
            let (format, _) = Vertex::default().attribute(name);
            attributes.push(wgpu::VertexAttribute {
                format,
                offset: array_stride,
                shader_location,
            });
            array_stride += format.size();
        }
        let step_mode = wgpu::VertexStepMode::Vertex;
        let buffers =
            [Some(wgpu::VertexBufferLayout { array_stride, step_mode, attributes: &attributes })];
        let mut blend = wgpu::BlendState::ALPHA_BLENDING;
        if object.blend == Blend::Additive {
            blend.color.dst_factor = wgpu::BlendFactor::One;
        }
        let targets = [Some(wgpu::ColorTargetState {
            format: COLOR_FORMAT,
            blend: (object.blend != Blend::Opaque).then_some(blend),
            write_mask: wgpu::ColorWrites::ALL,
        })];
        let group_layout = self.layout(wanted);
        let layout = self.gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&group_layout)],
            ..Default::default()
        });
        let pipeline = self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&object.name),
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(&wanted.entries[0]),
                compilation_options: options(&constants),
                buffers: if model.is_some() { &buffers } else { &[] },
            },
            fragment: wanted.entries.get(1).map(|entry| wgpu::FragmentState {
                module,
                entry_point: Some(entry),
                compilation_options: options(&constants),
                targets: &targets,
            }),
            primitive: wgpu::PrimitiveState {
                cull_mode: model.and_then(|model| model.cull).filter(|_| !is_shadow),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: if is_shadow { SHADOW_FORMAT } else { DEPTH_FORMAT },
                depth_write_enabled: Some(model.is_some() && object.blend == Blend::Opaque),
                depth_compare: Some(match model {
                    Some(_) => wgpu::CompareFunction::GreaterEqual,
                    None => wgpu::CompareFunction::Always,
                }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState {
                count: if is_shadow { 1 } else { self.plan.samples },
                ..Default::default()
            },
            multiview_mask: None,
            cache: None,
        });
        (pipeline, self.bind(&group_layout, wanted))
    }

    /// Layouts that wgpu derives would differ between the passes, and a driver would then compile
    /// one vertex shader twice.
    fn layout(&self, wanted: &Pipeline) -> wgpu::BindGroupLayout {
        let entry = |(binding, name): &(u32, String)| wgpu::BindGroupLayoutEntry {
            binding: *binding,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty: self.resources[name].binding_type(),
            count: None,
        };
        let entries: &Vec<_> = &wanted.bindings.iter().map(entry).collect();
        self.gpu
            .device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries })
    }

    fn bind(&self, layout: &wgpu::BindGroupLayout, wanted: &Pipeline) -> wgpu::BindGroup {
        let entry = |(binding, name): &(u32, String)| wgpu::BindGroupEntry {
            binding: *binding,
            resource: match &self.resources[name] {
                Bound::Buffer(buffer) => buffer.as_entire_binding(),
                Bound::Texture(view) => wgpu::BindingResource::TextureView(view),
                Bound::Sampler(sampler) | Bound::ShadowSampler(sampler) => {
                    wgpu::BindingResource::Sampler(sampler)
                }
            },
        };
        let entries: &Vec<_> = &wanted.bindings.iter().map(entry).collect();
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries,
        })
    }

    fn upload(&self, name: &str, bytes: &[u8]) {
        let Bound::Buffer(buffer) = &self.resources[name] else { panic!("`{name}` is no buffer") };
        self.gpu.queue.write_buffer(buffer, 0, bytes);
    }

    /// Draws a frame and waits for it. An object past the end of `batches` takes one call.
    pub fn draw(&self, time: f32, batches: &[Batch]) -> Timing {
        let started = Instant::now();
        self.upload(FRAME, &time.to_ne_bytes());
        if let Some(gait) = &self.plan.gait {
            self.upload(JOINTS, bytemuck::cast_slice(&gait.pose(time)));
        }
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let objects = || self.pipelines.iter().enumerate();

        for (at, pipelines) in objects() {
            if let (Some((pipeline, group)), Some(model)) = (&pipelines.compute, &self.models[at]) {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, group, &[]);
                let threads = model.vertex_count * self.plan.objects[at].instances;
                pass.dispatch_workgroups(threads.div_ceil(64), 1, 1);
            }
        }

        let casters = || objects().filter_map(|(at, each)| Some((at, each.shadow.as_ref()?)));
        if let (Some(Bound::Texture(map)), Some(_)) =
            (self.resources.get(SHADOW_MAP), casters().next())
        {
            let mut pass = begin_pass(&mut encoder, &[], map, wgpu::StoreOp::Store);
            for (at, drawing) in casters() {
                self.draw_object(&mut pass, at, drawing, Batch::Object);
            }
        }

        let [r, g, b] = self.plan.background.map(f64::from);
        let color = wgpu::RenderPassColorAttachment {
            view: self.multisampled.as_ref().unwrap_or(&self.picture),
            depth_slice: None,
            resolve_target: self.multisampled.as_ref().map(|_| &self.picture),
            ops: wgpu::Operations {
                load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }),
                store: match self.multisampled {
                    Some(_) => wgpu::StoreOp::Discard,
                    None => wgpu::StoreOp::Store,
                },
            },
        };
        let mut pass =
            begin_pass(&mut encoder, &[Some(color)], &self.depth, wgpu::StoreOp::Discard);
        let batch = |at: usize| batches.get(at).copied().unwrap_or(Batch::Object);
        let draw_calls = objects()
            .map(|(at, each)| self.draw_object(&mut pass, at, &each.color, batch(at)))
            .collect();
        drop(pass);

        self.gpu.queue.submit([encoder.finish()]);
        let cpu_ms = milliseconds(started);
        self.gpu.wait();
        Timing { cpu_ms, frame_ms: milliseconds(started), draw_calls }
    }

    /// Gives the number of calls. No state changes between them, so each is as cheap as can be.
    fn draw_object(
        &self,
        pass: &mut wgpu::RenderPass,
        at: usize,
        drawing: &Drawing,
        batch: Batch,
    ) -> u32 {
        pass.set_pipeline(&drawing.0);
        pass.set_bind_group(0, &drawing.1, &[]);
        let Some(model) = &self.models[at] else {
            pass.draw(0..3, 0..1);
            return 1;
        };
        pass.set_vertex_buffer(0, model.vertices.slice(..));
        pass.set_index_buffer(model.indices.slice(..), wgpu::IndexFormat::Uint16);
        let (whole, instances) = (0..model.index_count, self.plan.objects[at].instances);
        let (parts, step) = match batch {
            Batch::Object => (std::slice::from_ref(&whole), instances),
            Batch::Instance => (std::slice::from_ref(&whole), 1),
            Batch::Piece => (&model.pieces[..], 1),
        };
        for first in (0..instances).step_by(step as usize) {
            for part in parts {
                pass.draw_indexed(part.clone(), 0, first..first + step);
            }
        }
        instances / step * parts.len() as u32
    }

    /// The latest frame. Its width must be a multiple of 64, so that rows need no padding.
    pub fn capture(&self) -> image::RgbaImage {
        let ([width, height], texture) = (self.plan.size, self.picture.texture());
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let buffer = &self.gpu.buffer(&vec![0; (4 * width * height) as usize], usage);
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            texture.size(),
        );
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., Result::unwrap);
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.wait();
        let bytes = buffer.get_mapped_range(..).unwrap();
        let pixels = bytes.as_chunks().0.iter().flat_map(|&[b, g, r, _]| [r, g, b, 255]);
        image::RgbaImage::from_raw(width, height, pixels.collect()).unwrap()
    }
}

fn constants(wanted: &Pipeline) -> Vec<(&str, f64)> {
    wanted.constants.iter().map(|(name, value)| (name.as_str(), *value)).collect()
}

fn options<'a>(constants: &'a [(&str, f64)]) -> wgpu::PipelineCompilationOptions<'a> {
    wgpu::PipelineCompilationOptions { constants, ..Default::default() }
}

fn begin_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    color_attachments: &[Option<wgpu::RenderPassColorAttachment>],
    depth: &wgpu::TextureView,
    store: wgpu::StoreOp,
) -> wgpu::RenderPass<'a> {
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments,
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: depth,
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store }),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}
