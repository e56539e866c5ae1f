//! One submission: its passes, its timestamps, and what is read back when it ends.

use std::sync::{Arc, mpsc};

use super::Error;
use super::actor::{Actor, loop_budget};
use super::gpu::Gpu;
use super::pipelines::Pipelines;
use crate::diagnostic::Diagnostic;
use crate::scene::Snapshot;
use crate::shader::{Shader, guard};

/// An object's index, its actor, and the pipelines it is run with.
pub type Cast<'a> = (usize, &'a Actor, Arc<Pipelines>);

pub struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

impl Timer {
    pub fn new(gpu: &Gpu) -> Option<Self> {
        gpu.has(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            }),
            resolved: gpu.buffer(
                "timestamps",
                16,
                wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
            ),
        })
    }
}

pub struct Work<'a> {
    pub gpu: &'a Gpu,
    encoder: wgpu::CommandEncoder,
    timer: Option<&'a Timer>,
    has_begun: bool,
    readbacks: Vec<wgpu::Buffer>,
}

impl<'a> Work<'a> {
    pub fn new(gpu: &'a Gpu, timer: Option<&'a Timer>) -> Self {
        let encoder = gpu.device.create_command_encoder(&Default::default());
        Self { gpu, encoder, timer, has_begun: false, readbacks: Vec::new() }
    }

    /// The first pass writes the start. Every pass writes the end, and the last one's stands.
    fn stamps(&mut self) -> Option<(&'a wgpu::QuerySet, Option<u32>)> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        self.timer.map(|timer| (&timer.queries, is_first.then_some(0)))
    }

    pub fn render_pass(
        &mut self,
        colors: &[Option<wgpu::RenderPassColorAttachment>],
        depth: Option<wgpu::RenderPassDepthStencilAttachment>,
    ) -> wgpu::RenderPass<'_> {
        let timestamp_writes =
            self.stamps().map(|(query_set, start)| wgpu::RenderPassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: start,
                end_of_pass_write_index: Some(1),
            });
        self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: colors,
            depth_stencil_attachment: depth,
            timestamp_writes,
            ..Default::default()
        })
    }

    pub fn compute_pass(&mut self) -> wgpu::ComputePass<'_> {
        let timestamp_writes =
            self.stamps().map(|(query_set, start)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: start,
                end_of_pass_write_index: Some(1),
            });
        self.encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes })
    }

    /// Uploads the cast's values, and runs what must come before they are drawn or probed.
    pub fn set_up(&mut self, snapshot: &Snapshot, cast: &[Cast], view: &wgpu::BindGroup) {
        let gpu = self.gpu;
        cast.iter().for_each(|(index, actor, _)| actor.upload(gpu, snapshot, *index));
        if cast.iter().any(|(_, actor, pipelines)| actor.needs_compute(pipelines)) {
            let mut pass = self.compute_pass();
            for (index, actor, pipelines) in cast {
                let clip = snapshot.stage.objects[*index].clip;
                actor.move_vertices(gpu, &mut pass, view, pipelines, clip, snapshot.clock.time());
            }
        }
    }

    pub fn copy_texture(
        &mut self,
        source: &wgpu::Texture,
        target: &wgpu::Texture,
        [x, y]: [u32; 2],
    ) {
        let target = wgpu::TexelCopyTextureInfo {
            origin: wgpu::Origin3d { x, y, z: 0 },
            ..target.as_image_copy()
        };
        self.encoder.copy_texture_to_texture(source.as_image_copy(), target, source.size());
    }

    fn readback(&mut self, size: u64) -> wgpu::Buffer {
        let buffer = self.gpu.buffer(
            "readback",
            size,
            wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        );
        self.readbacks.push(buffer.clone());
        buffer
    }

    pub fn read_buffer(&mut self, source: &wgpu::Buffer) {
        let readback = self.readback(source.size());
        self.encoder.copy_buffer_to_buffer(source, 0, &readback, 0, source.size());
    }

    /// Rows come back padded to [`wgpu::COPY_BYTES_PER_ROW_ALIGNMENT`].
    pub fn read_texture(&mut self, source: &wgpu::Texture) {
        let texel = source.format().block_copy_size(None).unwrap_or(4);
        let row = (source.width() * texel).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = &self.readback(u64::from(row) * u64::from(source.height()));
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row), ..Default::default() };
        self.encoder.copy_texture_to_buffer(
            source.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            source.size(),
        );
    }

    pub fn submit(mut self, snapshot: &Snapshot, cast: &[Cast]) -> Submitted {
        let mut guarded = Vec::new();
        for (index, actor, _) in cast {
            if let Some(guard) = &actor.guard {
                self.read_buffer(guard);
                guarded.push((*index, actor.program.shader.clone()));
            }
        }
        let timer = self.timer.filter(|_| self.has_begun);
        if let Some(timer) = timer {
            self.encoder.resolve_query_set(&timer.queries, 0..2, &timer.resolved, 0);
            self.read_buffer(&timer.resolved);
        }
        let (sender, mapped) = mpsc::channel();
        for readback in &self.readbacks {
            let sender = sender.clone();
            self.encoder.map_buffer_on_submit(readback, wgpu::MapMode::Read, .., move |result| {
                _ = sender.send(result)
            });
        }
        Submitted {
            index: self.gpu.queue.submit([self.encoder.finish()]),
            device: self.gpu.device.clone(),
            nanoseconds_per_tick: timer.map(|_| self.gpu.queue.get_timestamp_period().into()),
            budget: loop_budget(&snapshot.stage),
            readbacks: self.readbacks,
            mapped,
            guarded,
        }
    }
}

/// Work that the GPU has been given. Waiting for it holds no lock.
pub struct Submitted {
    index: wgpu::SubmissionIndex,
    device: wgpu::Device,
    readbacks: Vec<wgpu::Buffer>,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    guarded: Vec<(usize, Arc<Shader>)>,
    budget: u32,
    nanoseconds_per_tick: Option<f64>,
}

pub struct Finished {
    /// What was asked for with `read_buffer` and `read_texture`, in order.
    pub read: Vec<wgpu::BufferView>,
    pub gpu_ms: Option<f64>,
    /// The objects in which a loop was cut short.
    pub runaways: Vec<(usize, Diagnostic)>,
}

impl Submitted {
    pub fn wait(self) -> Result<Finished, Error> {
        let wait = wgpu::PollType::Wait { submission_index: Some(self.index), timeout: None };
        self.device.poll(wait).map_err(|_| Error::Lost)?;
        // Another thread's poll may be the one that calls back.
        for _ in &self.readbacks {
            self.mapped
                .recv_timeout(std::time::Duration::from_secs(10))
                .ok()
                .and_then(Result::ok)
                .ok_or(Error::Lost)?;
        }
        let views = self
            .readbacks
            .iter()
            .map(|buffer| buffer.get_mapped_range(..).map_err(|_| Error::Lost));
        let mut read = views.collect::<Result<Vec<_>, _>>()?;
        let gpu_ms = self.nanoseconds_per_tick.and_then(|period| {
            let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&read.pop()?[..16]);
            Some(end.saturating_sub(start) as f64 * period / 1e6)
        });
        let verdicts = read.split_off(read.len() - self.guarded.len());
        let runaways =
            std::iter::zip(self.guarded, verdicts).filter_map(|((object, shader), verdict)| {
                let culprit: u32 = bytemuck::pod_read_unaligned(&verdict[4..8]);
                (culprit != 0).then(|| (object, guard::culprit(&shader, culprit, self.budget)))
            });
        Ok(Finished { runaways: runaways.collect(), read, gpu_ms })
    }
}

/// A colour attachment that is cleared, or else kept.
pub fn color<'a>(
    view: &'a wgpu::TextureView,
    resolve_target: Option<&'a wgpu::TextureView>,
    clear: Option<wgpu::Color>,
) -> wgpu::RenderPassColorAttachment<'a> {
    let ops = wgpu::Operations {
        load: clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear),
        store: wgpu::StoreOp::Store,
    };
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops }
}

pub fn depth(
    view: &wgpu::TextureView,
    clear: bool,
    keep: bool,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let load = if clear { wgpu::LoadOp::Clear(0.0) } else { wgpu::LoadOp::Load };
    let store = if keep { wgpu::StoreOp::Store } else { wgpu::StoreOp::Discard };
    wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(wgpu::Operations { load, store }),
        stencil_ops: None,
    }
}
