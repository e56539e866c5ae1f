//! Reads an instance's vertices back from the GPU, before and after the hook.

use bytemuck::{Pod, Zeroable};

use super::key::Purpose;
use super::uniforms::Job;
use super::work::Work;
use super::{Error, Prepared};
use crate::command::reply::Vertices;
use crate::scene::Snapshot;
use crate::vocabulary::Normals;

/// How many vertices one dispatch writes, which keeps its output within any device's limit.
const BATCH: u32 = 1 << 20;

/// Twin: what `ls_probe` writes, in `shaders/lib/internal/vertex_stage.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Probed {
    rest: [f32; 3],
    u: f32,
    position: [f32; 3],
    v: f32,
    normal: [f32; 3],
    piece: f32,
}

impl Prepared {
    pub fn probe(
        &self,
        snapshot: &Snapshot,
        size: [u32; 2],
        index: usize,
        instance: u32,
    ) -> Result<Vertices, Error> {
        let (actor, gpu) = (&self.actors[index], &self.graphics.gpu);
        let no_mesh = || Error::Refused("a full-screen shader has no vertices".into());
        let body = actor.body.as_ref().ok_or_else(no_mesh)?;
        let key =
            actor.key(&snapshot.stage, index, &snapshot.packed[index].overrides, Purpose::Probe);
        let pipelines = actor.pipelines(gpu, &key).map_err(Error::shader)?;
        let pipeline = pipelines.probe().cloned().ok_or_else(no_mesh)?;
        let cast = [(index, actor, pipelines)];
        let geometry = &body.mesh.geometry;
        let vertices = geometry.vertex_count();

        let shared = self.graphics.lock()?;
        shared.views.upload(gpu, snapshot, size, None);
        let view = shared.views.camera(gpu, None, None);
        let mut work = Work::new(gpu, None);
        work.set_up(snapshot, &cast, &view);
        for first in (0..vertices).step_by(BATCH as usize) {
            let count = BATCH.min(vertices - first);
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
            let output = gpu.buffer("probe", u64::from(count) * size_of::<Probed>() as u64, usage);
            let group = body
                .probe_group(gpu, Job { vertices, instance, first, count }, &output)
                .map_err(Error::Refused)?;
            actor.dispatch(&mut work.compute_pass(), &pipeline, [&view, &group], count);
            work.read_buffer(&output);
        }
        let submitted = work.submit(snapshot, &cast);
        drop(shared);

        let mut finished = submitted.wait()?;
        if let Some((_, runaway)) = finished.runaways.pop() {
            return Err(Error::shader(runaway));
        }
        let mut out = Vertices::default();
        for bytes in finished.read.iter().flat_map(|batch| batch.chunks_exact(size_of::<Probed>()))
        {
            let probed: Probed = bytemuck::pod_read_unaligned(bytes);
            out.rest.push(probed.rest);
            out.position.push(probed.position);
            out.normal.push(probed.normal);
            out.uv.push([probed.u, probed.v]);
            out.piece.push(probed.piece as u32);
        }
        out.indices = match geometry.normals {
            Normals::Flat => (0..vertices).collect(),
            Normals::Mesh | Normals::Smooth => geometry.model.mesh.indices.clone(),
        };
        // A mirror turns the triangles over; the list stays counter-clockwise from outside.
        if snapshot.stage.objects[index].placements[instance as usize].determinant() < 0.0 {
            out.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Ok(out)
    }
}
