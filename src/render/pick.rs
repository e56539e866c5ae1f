//! Finds what a ray meets by drawing one pixel along it, with the same hooks as the picture.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::actor::Tally;
use super::gpu::DEPTH_FORMAT;
use super::key::Purpose;
use super::pipelines::PICK_FORMAT;
use super::work::{self, Work};
use super::{Error, Prepared, uniforms};
use crate::scene::Snapshot;

/// Twin: `LsPicked` in `shaders/lib/internal/fragment_stage.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Picked {
    pub point: Vec3,
    /// Counted from 1; 0 is a miss.
    object: u32,
    normal: [i16; 4],
    pub instance: u32,
    pub piece: u32,
}

impl Picked {
    pub fn object(&self) -> usize {
        self.object as usize - 1
    }

    /// Of the face that the ray met.
    pub fn normal(&self) -> Option<Vec3> {
        Vec3::from_array([0, 1, 2].map(|axis| f32::from(self.normal[axis]))).try_normalize()
    }
}

impl Prepared {
    /// The first surface along a ray with a unit direction, of one object or of any.
    pub fn pick(
        &self,
        snapshot: &Snapshot,
        size: [u32; 2],
        origin: Vec3,
        direction: Vec3,
        only: Option<usize>,
    ) -> Result<Option<Picked>, Error> {
        let (stage, gpu) = (&snapshot.stage, &self.graphics.gpu);
        let mut cast = Vec::new();
        for (index, object) in
            stage.subjects().filter(|(index, _)| only.is_none_or(|only| only == *index))
        {
            if object.geometry.is_some() {
                let actor = &self.actors[index];
                let key = actor.key(
                    stage,
                    index,
                    &snapshot.packed[index].overrides,
                    Purpose::Pick(index as u32),
                );
                cast.push((index, actor, actor.pipelines(gpu, &key).map_err(Error::shader)?));
            }
        }
        // The pixel is small against the scene, and the beam outreaches anywhere a hook would go.
        let radius = stage.bounds.radius();
        let beam = uniforms::beam(
            origin,
            direction,
            radius * 2e-3,
            origin.distance(stage.bounds.center()) + radius * 100.0,
        );
        let [first, second] = [0, 1].map(|_| gpu.target([1, 1], PICK_FORMAT, 1));
        let depth = gpu.target([1, 1], DEPTH_FORMAT, 1);

        let shared = self.graphics.lock()?;
        shared.views.upload(gpu, snapshot, size, Some(beam));
        let view = shared.views.camera(gpu, None, None);
        let mut work = Work::new(gpu, None);
        work.set_up(snapshot, &cast, &view);
        let colors = [&first, &second]
            .map(|target| Some(work::color(target, None, Some(wgpu::Color::TRANSPARENT))));
        let mut pass = work.render_pass(&colors, Some(work::depth(&depth, true, false)));
        pass.set_bind_group(0, &view, &[]);
        for (_, actor, pipelines) in &cast {
            actor.draw(&mut pass, pipelines.sides(), &mut Tally::default());
        }
        drop(pass);
        work.read_texture(first.texture());
        work.read_texture(second.texture());
        let submitted = work.submit(snapshot, &cast);
        drop(shared);

        let read = submitted.wait()?.read;
        let picked: Picked =
            bytemuck::pod_read_unaligned(&[&read[0][..16], &read[1][..16]].concat());
        Ok(Some(picked).filter(|picked| picked.object != 0 && picked.point.is_finite()))
    }
}
