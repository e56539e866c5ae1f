//! Skeleton, skin and morph targets: what moves a model before the `vertex` hook.
//!
//! For each vertex, on the GPU as in [`Rig::positions`]: add the weighted deltas to its bind form,
//! then transform it by the weighted sum of its joints. A rigid node is one joint of weight 1.

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Mat4, Quat, Vec3};

use super::clip::Clip;
use super::model::{Form, Mesh};
use super::runs::span;
use super::surface::tangent_across;

#[derive(Clone, Debug, Default)]
pub struct Rig {
    /// Vertices before morphs and joints. The tangent's sign is already that of the rest pose.
    pub bind: Vec<Form>,
    /// `Anchor::pose` before joints.
    pub bind_poses: Vec<[f32; 3]>,
    /// Vertex `v` has `influences[influence_starts[v]..influence_starts[v + 1]]`: at least one,
    /// with weights that sum to 1.
    pub influence_starts: Vec<u32>,
    pub influences: Vec<Influence>,
    /// Vertex `v` has `deltas[delta_starts[v]..delta_starts[v + 1]]`.
    pub delta_starts: Vec<u32>,
    pub deltas: Vec<Delta>,
    pub clips: Vec<Clip>,
    pub skeleton: Skeleton,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Influence {
    /// An index into [`Pose::joints`].
    pub joint: u32,
    pub weight: f32,
}

/// How one morph target moves one vertex. Zero deltas are left out.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Delta {
    pub position: [f32; 3],
    /// An index into [`Pose::morph_weights`].
    pub target: u32,
    pub normal: [f32; 3],
    pub padding: u32,
}

/// A rig at one moment. The lengths are the same for every clip and time.
#[derive(Clone, Debug, PartialEq)]
pub struct Pose {
    pub joints: Vec<Mat4>,
    pub morph_weights: Vec<f32>,
    /// One for each piece.
    pub pivots: Vec<Vec3>,
}

#[derive(Clone, Debug, Default)]
pub struct Skeleton {
    pub nodes: Vec<Node>,
    /// Every node's index, parents before their children.
    pub order: Vec<usize>,
    pub joints: Vec<Joint>,
    pub rest_weights: Vec<f32>,
    /// The node of each piece.
    pub pieces: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// Empty when the file gives none.
    pub name: String,
    pub parent: Option<usize>,
    pub rest: Transform,
}

/// A node's transform in its parent's space.
#[derive(Clone, Copy, Debug)]
pub struct Transform {
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
    /// Stands in for the parts above, which cannot hold a shear, until a clip moves the node.
    pub matrix: Option<Mat4>,
}

#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub node: usize,
    /// From bind space to the node's space.
    pub offset: Mat4,
}

impl Transform {
    pub fn new(translation: Vec3, rotation: Quat, scale: Vec3) -> Self {
        Self { translation, rotation, scale, matrix: None }
    }

    pub fn from_matrix(matrix: Mat4) -> Self {
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        let rotation = super::clip::unit_rotation(rotation.into());
        Self { translation, rotation, scale, matrix: Some(matrix) }
    }

    pub fn animated(&mut self) -> &mut Self {
        self.matrix = None;
        self
    }

    fn to_matrix(self) -> Mat4 {
        self.matrix.unwrap_or_else(|| {
            Mat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
        })
    }
}

impl Rig {
    /// The pose at a time in a clip, which loops. With no such clip, the rest pose.
    pub fn pose(&self, clip: Option<usize>, seconds: f64) -> Pose {
        let Skeleton { nodes, order, joints, rest_weights, pieces } = &self.skeleton;
        let mut locals: Vec<Transform> = nodes.iter().map(|node| node.rest).collect();
        let mut morph_weights = rest_weights.clone();
        if let Some(clip) = clip.and_then(|clip| self.clips.get(clip)) {
            clip.apply(seconds, &mut locals, &mut morph_weights);
        }
        let mut world = vec![Mat4::IDENTITY; nodes.len()];
        for &node in order {
            let local = locals[node].to_matrix();
            world[node] = nodes[node].parent.map_or(local, |parent| world[parent] * local);
        }
        Pose {
            joints: joints.iter().map(|joint| world[joint.node] * joint.offset).collect(),
            morph_weights,
            pivots: pieces.iter().map(|&node| world[node].w_axis.truncate()).collect(),
        }
    }

    /// Every vertex's position in a pose of this rig.
    pub fn positions(&self, pose: &Pose) -> Vec<Vec3> {
        (0..self.bind.len())
            .map(|v| self.matrix(v, pose).transform_point3(self.morphed(v, pose).0))
            .collect()
    }

    pub fn influences_of(&self, vertex: usize) -> &[Influence] {
        &self.influences[span(&self.influence_starts, vertex)]
    }

    pub fn deltas_of(&self, vertex: usize) -> &[Delta] {
        &self.deltas[span(&self.delta_starts, vertex)]
    }

    pub fn matrix(&self, vertex: usize, pose: &Pose) -> Mat4 {
        self.influences_of(vertex).iter().fold(Mat4::ZERO, |sum, influence| {
            sum + pose.joints[influence.joint as usize] * influence.weight
        })
    }

    /// The position and the normal in bind space.
    fn morphed(&self, vertex: usize, pose: &Pose) -> (Vec3, Vec3) {
        let Form { position, normal, .. } = self.bind[vertex];
        let start = (Vec3::from(position), Vec3::from(normal));
        self.deltas_of(vertex).iter().fold(start, |(position, normal), delta| {
            let weight = pose.morph_weights[delta.target as usize];
            (
                position + weight * Vec3::from(delta.position),
                normal + weight * Vec3::from(delta.normal),
            )
        })
    }

    /// Writes the rest pose into a mesh whose anchors already name their pieces.
    pub(super) fn write_rest(&self, mesh: &mut Mesh) {
        let pose = self.pose(None, 0.0);
        mesh.forms.clear();
        mesh.forms.reserve_exact(self.bind.len());
        for (v, (bind, anchor)) in self.bind.iter().zip(&mut mesh.anchors).enumerate() {
            let matrix = self.matrix(v, &pose);
            let (position, normal) = self.morphed(v, &pose);
            // A node may rest at scale zero and grow in a clip; it keeps its own normals.
            let normal = transform_normal(matrix, normal).normalize_or(bind.normal.into());
            let tangent = matrix.transform_vector3(Vec3::from_slice(&bind.tangent));
            let tangent =
                tangent.try_normalize().unwrap_or_else(|| tangent_across(normal, Vec3::X));
            mesh.forms.push(Form {
                position: matrix.transform_point3(position).into(),
                normal: normal.into(),
                tangent: tangent.extend(bind.tangent[3]).into(),
            });
            anchor.pose = matrix.transform_point3(self.bind_poses[v].into()).into();
            anchor.pivot = pose.pivots[anchor.piece as usize].into();
        }
    }
}

pub(super) fn mirrors(matrix: Mat4) -> bool {
    Mat3::from_mat4(matrix).determinant() < 0.0
}

/// The cofactor matrix, unlike the inverse transpose, exists when a node is squashed flat.
fn transform_normal(matrix: Mat4, normal: Vec3) -> Vec3 {
    let Mat3 { x_axis: x, y_axis: y, z_axis: z } = Mat3::from_mat4(matrix);
    let normal = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * normal;
    if mirrors(matrix) { -normal } else { normal }
}

/// Puts a vertex's influences in joint order, one to a joint, with weights that sum to 1.
/// Vertices on both sides of a seam then add up in the same order, to the same bits.
pub(super) fn tidy_influences(influences: &mut Vec<Influence>) {
    influences.retain(|influence| influence.weight > 0.0);
    influences.sort_by_key(|influence| influence.joint);
    influences.dedup_by(|next, kept| {
        let same = next.joint == kept.joint;
        if same {
            kept.weight += next.weight;
        }
        same
    });
    let total: f32 = influences.iter().map(|influence| influence.weight).sum();
    influences.iter_mut().for_each(|influence| influence.weight /= total);
}
