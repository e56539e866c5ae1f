//! A loaded model: every mesh node merged into one indexed triangle list, Y up, in metres.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Affine2, Vec3};

use super::Error;
use super::image::{Image, Sampling};
use super::rig::Rig;

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The rest pose, which is what is drawn when no clip plays.
    pub mesh: Mesh,
    /// One run of `mesh.indices` for each material in use.
    pub parts: Vec<Part>,
    /// Present when the file has clips.
    pub rig: Option<Rig>,
    /// What was skipped or made up while loading.
    pub warnings: Vec<String>,
}

/// Vertices in three streams of equal length. No stream is wider than 40 bytes, so that three
/// million vertices fit in the 128 MiB storage binding that every device offers.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub forms: Vec<Form>,
    pub anchors: Vec<Anchor>,
    pub paints: Vec<Paint>,
    /// Counter-clockwise triangles.
    pub indices: Vec<u32>,
}

/// Twin: `LsForm` in `shaders/lib/internal/streams.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Form {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    /// `w` is the sign of the bitangent, as in glTF.
    pub tangent: [f32; 4],
}

/// Twin: `LsAnchor` in `shaders/lib/internal/streams.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Anchor {
    /// The position at full weight of the node's first morph target, else the position.
    pub pose: [f32; 3],
    /// `piece` as 0..1: 0 for the first piece and 1 for the last. 0 when there is only one.
    pub order: f32,
    /// The origin of the vertex's node.
    pub pivot: [f32; 3],
    /// Which mesh node the vertex came from, counted in the file's node order.
    pub piece: u32,
}

/// Twin: `LsPaint` in `shaders/lib/internal/streams.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Paint {
    /// The origin is top left. A set that the file lacks is zero.
    pub uvs: [[f32; 2]; 4],
    /// Linear RGBA, with 65535 for 1. White when the file has none.
    pub color: [u16; 4],
}

#[derive(Clone, Debug)]
pub struct Part {
    pub indices: Range<u32>,
    pub material: Material,
}

/// The metallic-roughness material of glTF. Colours are linear.
#[derive(Clone, Debug)]
pub struct Material {
    pub base_color: [f32; 4],
    pub emissive: [f32; 3],
    pub metallic: f32,
    pub roughness: f32,
    pub normal_scale: f32,
    pub alpha: Alpha,
    pub double_sided: bool,
    pub unlit: bool,
    /// sRGB.
    pub base_color_map: Option<Map>,
    /// sRGB.
    pub emissive_map: Option<Map>,
    /// Tangent space, green up.
    pub normal_map: Option<Map>,
    /// Roughness in green, metalness in blue.
    pub metallic_roughness_map: Option<Map>,
}

impl Default for Material {
    /// The clay that built-in shapes and models without a material are shown in.
    fn default() -> Self {
        Self {
            base_color: [0.8, 0.8, 0.8, 1.0],
            emissive: [0.0; 3],
            metallic: 0.0,
            roughness: 0.6,
            normal_scale: 1.0,
            alpha: Alpha::Opaque,
            double_sided: true,
            unlit: false,
            base_color_map: None,
            emissive_map: None,
            normal_map: None,
            metallic_roughness_map: None,
        }
    }
}

impl Material {
    pub(super) fn check_finite(&self) -> Result<(), Error> {
        let cutoff = if let Alpha::Mask(cutoff) = self.alpha { cutoff } else { 0.0 };
        let factors = [self.metallic, self.roughness, self.normal_scale, cutoff];
        let mut numbers = factors.iter().chain(&self.base_color).chain(&self.emissive);
        let maps = [
            &self.base_color_map,
            &self.emissive_map,
            &self.normal_map,
            &self.metallic_roughness_map,
        ];
        let finite = numbers.all(|number| number.is_finite())
            && maps.into_iter().flatten().all(|map| map.transform.is_finite());
        finite.then_some(()).ok_or_else(|| Error::not_finite("a material"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alpha {
    Opaque,
    /// Cut out below this alpha.
    Mask(f32),
    Blend,
}

/// A material's texture and how it is laid on the mesh.
#[derive(Clone, Debug)]
pub struct Map {
    pub image: Arc<Image>,
    pub sampling: Sampling,
    /// 0 to 3.
    pub uv_set: u32,
    pub transform: Affine2,
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    /// The box around some points; `None` when there are none.
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Option<Self> {
        points.into_iter().map(|point| Self { min: point, max: point }).reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    /// The radius of the sphere through the corners.
    pub fn radius(&self) -> f32 {
        self.min.distance(self.max) / 2.0
    }

    pub fn corners(self) -> impl Iterator<Item = Vec3> {
        (0..8).map(move |i| {
            Vec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min)
        })
    }
}

impl Mesh {
    pub fn positions(&self) -> impl Iterator<Item = Vec3> + '_ {
        self.forms.iter().map(|form| Vec3::from(form.position))
    }
}
