//! One object's mesh as it stands in the scene: its instances, pose and impacts.

use std::sync::Arc;

use glam::{Mat4, Vec3};
use wgpu::BufferUsages;

use super::gpu::Gpu;
use super::mesh::Mesh;
use super::skin::Skin;
use super::uniforms::{ImpactUniform, Job};
use crate::scene::impacts::MAX_RUNNING;
use crate::scene::stage::Object;
use crate::vocabulary::Normals;

pub struct Body {
    pub mesh: Arc<Mesh>,
    pub skin: Option<Skin>,
    pub impacts: wgpu::Buffer,
    /// For drawing.
    pub group: wgpu::BindGroup,
    /// For the pass that fills `moved`, with smooth normals.
    pub deform_group: Option<wgpu::BindGroup>,
    /// Of all instances, at rest.
    pub center: Vec3,
    placed: Arc<[Mat4]>,
    shared: Shared,
}

/// The buffers that each of a body's bind groups has.
struct Shared {
    placements: wgpu::Buffer,
    impacts: wgpu::Buffer,
    streams: [wgpu::Buffer; 3],
    topology: wgpu::Buffer,
    moved: wgpu::Buffer,
    order: wgpu::Buffer,
}

impl Shared {
    fn bind(
        &self,
        gpu: &Gpu,
        job: Job,
        moved: &wgpu::Buffer,
        output: &wgpu::Buffer,
    ) -> Result<wgpu::BindGroup, String> {
        let job = gpu.filled("job", &[job], BufferUsages::UNIFORM)?;
        let [forms, anchors, paints] = &self.streams;
        let buffers = [
            &self.placements,
            &self.impacts,
            &job,
            forms,
            anchors,
            paints,
            &self.topology,
            moved,
            &self.order,
            output,
        ];
        Ok(gpu.bind(&gpu.layouts.body, buffers.map(wgpu::Buffer::as_entire_binding)))
    }
}

impl Body {
    pub fn new(gpu: &Gpu, object: &Object, mesh: Arc<Mesh>) -> Result<Self, String> {
        let model = &mesh.geometry.model;
        let rig = model.rig.as_ref().filter(|_| object.clip.is_some());
        let skin = rig.map(|rig| Skin::new(gpu, &model.mesh, rig)).transpose()?;
        let mut streams = mesh.streams.clone();
        if let Some(skin) = &skin {
            (streams[0], streams[1]) = (skin.forms.clone(), skin.anchors.clone());
        }
        let job = Job { vertices: mesh.geometry.vertex_count(), ..Job::default() };
        let instances = object.placements.len() as u64;
        let is_smooth = mesh.geometry.normals == Normals::Smooth;
        let moved_bytes = if is_smooth { 16 * u64::from(job.vertices) * instances } else { 16 };
        gpu.check_size("smooth normals, over all instances,", moved_bytes)?;
        let impact_bytes = 16 + MAX_RUNNING * size_of::<ImpactUniform>();
        let shared = Shared {
            placements: gpu.filled("instances", &object.placements, BufferUsages::STORAGE)?,
            impacts: gpu.buffer(
                "impacts",
                impact_bytes as u64,
                BufferUsages::UNIFORM | BufferUsages::COPY_DST,
            ),
            streams,
            topology: mesh.topology.clone(),
            moved: gpu.buffer("moved", moved_bytes, BufferUsages::STORAGE),
            order: gpu.buffer(
                "order",
                4 * instances,
                BufferUsages::STORAGE | BufferUsages::COPY_DST,
            ),
        };
        Ok(Self {
            group: shared.bind(gpu, job, &shared.moved, &gpu.unused)?,
            deform_group: is_smooth
                .then(|| shared.bind(gpu, job, &shared.order, &shared.moved))
                .transpose()?,
            impacts: shared.impacts.clone(),
            center: object.bounds().map_or(Vec3::ZERO, |bounds| bounds.center()),
            placed: object.placements.clone(),
            mesh,
            skin,
            shared,
        })
    }

    /// Whether a rebuilt object can go on using this body.
    pub fn suits(&self, object: &Object) -> bool {
        object.geometry.as_ref().is_some_and(|geometry| Arc::ptr_eq(geometry, &self.mesh.geometry))
            && self.skin.is_some() == object.clip.is_some()
            && self.placed == object.placements
    }

    pub fn instances(&self) -> u32 {
        self.placed.len() as u32
    }

    pub fn streams(&self) -> &[wgpu::Buffer; 3] {
        &self.shared.streams
    }

    pub fn probe_group(
        &self,
        gpu: &Gpu,
        job: Job,
        output: &wgpu::Buffer,
    ) -> Result<wgpu::BindGroup, String> {
        self.shared.bind(gpu, job, &self.shared.moved, output)
    }

    /// Makes the instances draw from the farthest to the nearest.
    pub fn sort(&self, gpu: &Gpu, eye: Vec3) {
        let center = self.mesh.geometry.bounds.center();
        let mut order: Vec<u32> = (0..self.instances()).collect();
        // Floats that are not negative sort as their bits do.
        order.sort_by_cached_key(|each| {
            !self.placed[*each as usize].transform_point3(center).distance_squared(eye).to_bits()
        });
        gpu.queue.write_buffer(&self.shared.order, 0, bytemuck::cast_slice(&order));
    }
}
