//! One object, ready to draw: its program, its body, and its own buffers and textures.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use wgpu::{BindingResource, BufferUsages};

use super::body::Body;
use super::gpu::{self, Gpu};
use super::key::{Key, Purpose};
use super::pipelines::Pipelines;
use super::program::{Built, Program};
use super::texture::{self, Textures};
use super::{Graphics, uniforms};
use crate::scene::Snapshot;
use crate::scene::stage::{Object, Stage};
use crate::shader::bindings::{GUARD, USER_GROUP};
use crate::shader::interface::BufferKind;
use crate::shader::{self, guard};
use crate::vocabulary::Normals;

pub struct Actor {
    pub program: Arc<Program>,
    pub body: Option<Arc<Body>>,
    /// The loop guard's budget and verdict.
    pub guard: Option<wgpu::Buffer>,
    buffers: Vec<wgpu::Buffer>,
    group: wgpu::BindGroup,
    /// The bytes that `buffers` hold.
    uploaded: Mutex<Vec<Arc<Vec<u8>>>>,
    /// What the latest frame drew with.
    latest: Mutex<Option<Arc<Pipelines>>>,
    is_compiling: Arc<AtomicBool>,
}

/// What a pass has drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub draw_calls: u32,
    pub triangles: u64,
}

impl Actor {
    pub fn new(
        gpu: &Gpu,
        object: &Object,
        program: Arc<Program>,
        body: Option<Arc<Body>>,
        textures: &mut Textures,
        earlier: Option<&Textures>,
    ) -> Self {
        let interface = &object.shader.interface;
        let buffers: Vec<_> = (interface.buffers.iter())
            .map(|buffer| {
                let usage = if buffer.kind == BufferKind::Uniform {
                    BufferUsages::UNIFORM
                } else {
                    BufferUsages::STORAGE
                };
                gpu.buffer(
                    "parameters",
                    buffer.total_size(object.placements.len()) as u64,
                    usage | BufferUsages::COPY_DST,
                )
            })
            .collect();
        let views: Vec<_> = std::iter::zip(&object.textures, &interface.textures)
            .map(|(texture, declared)| {
                textures.view(gpu, texture.image.as_ref(), declared.color, earlier)
            })
            .collect();
        let samplers: Vec<_> = (interface.samplers.iter())
            .map(|sampler| {
                texture::sampler(
                    gpu,
                    sampler.texture.map(|at| object.textures[at].sampling).unwrap_or_default(),
                )
            })
            .collect();
        let guard_usage = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let guard = program.guarded.as_ref().map(|_| gpu.buffer("loop guard", 8, guard_usage));

        // The exact size, since `arrayLength(&instances)` is taken from it.
        let exact = |buffer, size: usize| {
            BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset: 0,
                size: wgpu::BufferSize::new(size.next_multiple_of(4) as u64),
            })
        };
        let entries: Vec<_> = (std::iter::zip(&interface.buffers, &buffers))
            .map(|(declared, buffer)| {
                (declared.binding, exact(buffer, declared.total_size(object.placements.len())))
            })
            .chain(
                std::iter::zip(&interface.textures, &views)
                    .map(|(each, view)| (each.binding, BindingResource::TextureView(view))),
            )
            .chain(
                std::iter::zip(&interface.samplers, &samplers)
                    .map(|(each, sampler)| (each.binding, BindingResource::Sampler(sampler))),
            )
            .chain(guard.iter().map(|guard| (GUARD.binding, guard.as_entire_binding())))
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &program.own_layout,
            entries: &entries,
        });
        Self {
            program,
            body,
            guard,
            buffers,
            group,
            uploaded: Mutex::default(),
            latest: Mutex::default(),
            is_compiling: Arc::default(),
        }
    }

    pub fn key(&self, stage: &Stage, index: usize, overrides: &[f64], purpose: Purpose) -> Key {
        let traits = self.body.as_ref().map(|body| body.mesh.traits).unwrap_or_default();
        Key::new(stage, &stage.objects[index], traits, overrides, purpose)
    }

    /// The pipelines for a key, compiled on this thread if need be.
    pub fn pipelines(&self, gpu: &Gpu, key: &Key) -> Built {
        let built = self
            .program
            .ready(key)
            .unwrap_or_else(|| shader::on_large_stack(|| self.program.build(gpu, key)))?;
        if key.purpose == Purpose::Draw {
            self.latest.lock().get_or_insert_with(|| built.clone());
        }
        Ok(built)
    }

    /// The pipelines for a key if they are ready. Otherwise they are compiled on another thread,
    /// and the latest that were drawn with stand in. The second result is why they never will be.
    pub fn pipelines_without_waiting(
        &self,
        graphics: &Arc<Graphics>,
        key: Key,
    ) -> (Option<Arc<Pipelines>>, Option<crate::diagnostic::Diagnostic>) {
        let mut latest = self.latest.lock();
        let mut fault = None;
        match self.program.ready(&key) {
            Some(Ok(ready)) => *latest = Some(ready),
            Some(Err(diagnostic)) => fault = Some(diagnostic),
            // One at a time: dragging a slider compiles where it stops, not all that it passes.
            None if !self.is_compiling.swap(true, Ordering::AcqRel) => {
                let (graphics, program, flag, key) = (
                    graphics.clone(),
                    self.program.clone(),
                    self.is_compiling.clone(),
                    key.clone(),
                );
                let compile = move || {
                    drop(program.build(&graphics.gpu, &key));
                    flag.store(false, Ordering::Release);
                    (graphics.wake)();
                };
                if std::thread::Builder::new()
                    .name("variant".into())
                    .stack_size(shader::STACK_BYTES)
                    .spawn(compile)
                    .is_err()
                {
                    self.is_compiling.store(false, Ordering::Release);
                }
            }
            None => {}
        }
        (latest.clone().filter(|latest| key.accepts(&latest.key)), fault)
    }

    /// Sends the snapshot's values to the GPU. Buffers whose bytes are unchanged are skipped.
    pub fn upload(&self, gpu: &Gpu, snapshot: &Snapshot, index: usize) {
        let mut uploaded = self.uploaded.lock();
        let packed = &snapshot.packed[index].buffers;
        for (place, (buffer, bytes)) in self.buffers.iter().zip(packed).enumerate() {
            if uploaded.get(place).is_none_or(|held| !Arc::ptr_eq(held, bytes)) {
                gpu.queue.write_buffer(buffer, 0, bytes);
            }
        }
        uploaded.clone_from(packed);
        if let Some(body) = &self.body {
            gpu.queue.write_buffer(
                &body.impacts,
                0,
                &uniforms::impact_bytes(&snapshot.impacts[index]),
            );
        }
        if let Some(guard) = &self.guard {
            gpu.queue.write_buffer(
                guard,
                0,
                bytemuck::bytes_of(&[loop_budget(&snapshot.stage), 0]),
            );
        }
    }

    /// Whether [`Self::move_vertices`] has anything to do.
    pub fn needs_compute(&self, pipelines: &Pipelines) -> bool {
        pipelines.deform().is_some() || self.body.as_ref().is_some_and(|body| body.skin.is_some())
    }

    /// Skins the mesh and, for smooth normals, runs the hook over it.
    pub fn move_vertices(
        &self,
        gpu: &Gpu,
        pass: &mut wgpu::ComputePass,
        view: &wgpu::BindGroup,
        pipelines: &Pipelines,
        clip: Option<usize>,
        time: f64,
    ) {
        let Some(body) = &self.body else { return };
        if let (Some(skin), Some(rig)) = (&body.skin, &body.mesh.geometry.model.rig) {
            skin.record(gpu, pass, &rig.pose(clip, time));
        }
        if let (Some(pipeline), Some(group)) = (pipelines.deform(), &body.deform_group) {
            self.dispatch(
                pass,
                pipeline,
                [view, group],
                body.mesh.geometry.vertex_count() * body.instances(),
            );
        }
    }

    /// Runs a compute entry point of the shader, given its view and body groups.
    pub fn dispatch(
        &self,
        pass: &mut wgpu::ComputePass,
        pipeline: &wgpu::ComputePipeline,
        groups: [&wgpu::BindGroup; 2],
        threads: u32,
    ) {
        let Some(part) = self.body.as_ref().and_then(|body| body.mesh.parts.first()) else {
            return;
        };
        pass.set_pipeline(pipeline);
        for (index, group) in (0..).zip([groups[0], groups[1], &part.material, &self.group]) {
            pass.set_bind_group(index, group, &[]);
        }
        gpu::dispatch(pass, threads);
    }

    /// Draws every instance, with one call for each material. `sides` is as in [`Pipelines`].
    pub fn draw(
        &self,
        pass: &mut wgpu::RenderPass,
        sides: [Option<&wgpu::RenderPipeline>; 2],
        tally: &mut Tally,
    ) {
        pass.set_bind_group(USER_GROUP, &self.group, &[]);
        let Some(body) = &self.body else {
            if let Some(pipeline) = sides[0] {
                pass.set_pipeline(pipeline);
                pass.draw(0..3, 0..1);
                *tally = Tally { draw_calls: tally.draw_calls + 1, triangles: tally.triangles + 1 };
            }
            return;
        };
        pass.set_bind_group(1, &body.group, &[]);
        let is_indexed = body.mesh.geometry.normals != Normals::Flat;
        if is_indexed {
            pass.set_index_buffer(body.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
            (0..)
                .zip(body.streams())
                .for_each(|(slot, stream)| pass.set_vertex_buffer(slot, stream.slice(..)));
        }
        for part in &body.mesh.parts {
            let Some(pipeline) = sides[usize::from(part.double_sided)] else { continue };
            pass.set_pipeline(pipeline);
            pass.set_bind_group(2, &part.material, &[]);
            match is_indexed {
                true => pass.draw_indexed(part.indices.clone(), 0, 0..body.instances()),
                false => pass.draw(part.indices.clone(), 0..body.instances()),
            }
            tally.draw_calls += 1;
            tally.triangles += part.indices.len() as u64 / 3 * u64::from(body.instances());
        }
    }
}

pub fn loop_budget(stage: &Stage) -> u32 {
    stage.preset.loop_budget.unwrap_or(guard::DEFAULT_BUDGET).min(guard::MAX_BUDGET)
}
