//! An effect as data that a game engine plays. It touches no GPU or file: probes come in through a
//! function, and bytes go out.

mod document;
mod glb;
mod material;
pub mod morph;
pub mod neighbours;
pub mod pieces;
mod skin;
pub mod vat;

use anyhow::{Result, bail};
use glam::{Mat3, Mat4, Vec3};

use crate::asset::{Form, Model, Paint, tangent_across};
use crate::command::reply::Vertices;
use crate::scene::stage::{Geometry, Object};
use crate::vocabulary::Normals;

/// The latest share of a clip that does not wrap round to its start.
const BEFORE_THE_END: f64 = 0.999_999;

/// The object to bake.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub object: &'a Object,
    pub geometry: &'a Geometry,
}

/// One instance's vertices over time.
pub struct Motion<'a> {
    pub subject: Subject<'a>,
    pub instance: u32,
    /// Whether to bake in the model's space, not the world's.
    pub is_local: bool,
    /// The clock time of frame 0.
    pub start: f64,
    pub fps: f64,
    /// Both ends are counted, so there are at least two.
    pub frames: u32,
    /// Probes a frame. They are asked for in order.
    pub probe: &'a mut dyn FnMut(u32) -> Result<Vertices>,
}

/// One frame, with unit normals.
struct Shape {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
}

/// The vertices to write. The triangles are the model's, in its order.
struct Surface {
    forms: Vec<Form>,
    paints: Vec<Paint>,
    indices: Vec<u32>,
}

impl<'a> Subject<'a> {
    pub fn of(object: &'a Object) -> Result<Self> {
        match &object.geometry {
            Some(geometry) => Ok(Self { object, geometry }),
            None => bail!("`{}` is a full-screen shader, and has no vertices to bake", object.name),
        }
    }

    fn model(&self) -> &'a Model {
        &self.geometry.model
    }

    /// The length of the clip that it plays.
    pub fn clip_seconds(&self) -> Option<f64> {
        let clip = self.model().rig.as_ref()?.clips.get(self.object.clip?)?;
        Some(f64::from(clip.duration)).filter(|seconds| *seconds > 0.0)
    }

    /// The time for a last frame. One that falls on the clip's end shows its last pose, and not
    /// the first of the next lap.
    pub fn before_wrap(&self, time: f64, fps: f64) -> f64 {
        let end = self.clip_seconds().map(|seconds| seconds * BEFORE_THE_END);
        end.filter(|end| (0.0..0.501 / fps).contains(&(time - end))).unwrap_or(time)
    }

    /// The model's vertex behind each one that the hook is run for, and the triangles of those.
    fn topology(&self) -> (Vec<u32>, Vec<u32>) {
        let each = (0..self.geometry.vertex_count()).collect();
        let indices = self.model().mesh.indices.clone();
        if self.geometry.normals == Normals::Flat { (indices, each) } else { (each, indices) }
    }
}

impl Motion<'_> {
    fn placement(&self) -> Mat4 {
        self.subject.object.placements[self.instance as usize]
    }

    fn shape(&mut self, frame: u32) -> Result<Shape> {
        let probed = (self.probe)(frame)?;
        if probed.position.len() != self.subject.geometry.vertex_count() as usize {
            bail!("the object's mesh changes at frame {frame}, and a bake has one mesh");
        }
        let undone = if self.is_local { self.placement() } else { Mat4::IDENTITY };
        let (points, turn) = (undone.inverse(), Mat3::from_mat4(undone).transpose());
        let positions: Vec<Vec3> =
            probed.position.into_iter().map(|p| points.transform_point3(p.into())).collect();
        if let Some(vertex) = positions.iter().position(|position| !position.is_finite()) {
            let time = self.start + f64::from(frame) / self.fps;
            bail!("at {time:.3} s the hook gives vertex {vertex} a position that is not finite");
        }
        let normal = |normal: [f32; 3]| (turn * Vec3::from(normal)).normalize_or(Vec3::Y);
        Ok(Shape { positions, normals: probed.normal.into_iter().map(normal).collect() })
    }

    /// The mesh in the first frame's shape. Tangents follow the skin, and stay across the normal.
    fn surface(&self, first: &Shape) -> Surface {
        let (model, (sources, mut indices)) = (self.subject.model(), self.subject.topology());
        let placement = if self.is_local { Mat4::IDENTITY } else { self.placement() };
        let handedness = placement.determinant().signum();
        if handedness < 0.0 {
            indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let posed =
            model.rig.as_ref().map(|rig| (rig, rig.pose(self.subject.object.clip, self.start)));
        let form = |(vertex, &source): (usize, &u32)| {
            let source = source as usize;
            let (matrix, [x, y, z, sign]) = match &posed {
                Some((rig, pose)) => {
                    (placement * rig.matrix(source, pose), rig.bind[source].tangent)
                }
                None => (placement, model.mesh.forms[source].tangent),
            };
            let along = matrix.transform_vector3(Vec3::new(x, y, z)).normalize_or_zero();
            let normal = first.normals[vertex];
            Form {
                position: first.positions[vertex].into(),
                normal: normal.into(),
                tangent: tangent_across(normal, along).extend(sign * handedness).into(),
            }
        };
        Surface {
            forms: sources.iter().enumerate().map(form).collect(),
            paints: sources.iter().map(|&source| model.mesh.paints[source as usize]).collect(),
            indices,
        }
    }
}

/// How far each vector is from its twin in `from`.
fn offsets<'a>(to: &'a [Vec3], from: &'a [Vec3]) -> impl Iterator<Item = [f32; 3]> + 'a {
    to.iter().zip(from).map(|(to, from)| (*to - *from).into())
}
