//! From a file's nodes and surfaces, in any format, to one merged [`Model`].

use std::collections::HashSet;
use std::ops::Range;

use glam::Vec3;

use super::clip::Clip;
use super::model::{Anchor, Bounds, Material, Mesh, Model, Part};
use super::rig::{Delta, Influence, Joint, Node, Rig, Skeleton, mirrors, tidy_influences};
use super::runs::Runs;
use super::surface::Surface;
use super::{Error, MAX_TRIANGLES};

/// The most morph deltas in a model: a gibibyte of them.
pub const MAX_DELTAS: u64 = 1 << 25;

/// What a reader found in a file. Every index in it is in range.
#[derive(Default)]
pub struct Source {
    pub nodes: Vec<Node>,
    pub surfaces: Vec<Surface>,
    /// In the file's node order.
    pub pieces: Vec<Piece>,
    pub joints: Vec<Joint>,
    /// The morph weights of the rest pose.
    pub weights: Vec<f32>,
    pub materials: Vec<Material>,
    pub clips: Vec<Clip>,
    pub warnings: Vec<String>,
}

/// A node that shows a mesh. Several pieces may share their surfaces and their skin.
#[derive(Clone)]
pub struct Piece {
    /// The node, and where the mesh sits in it.
    pub joint: Joint,
    pub surfaces: Range<usize>,
    /// Where the piece's skin starts in [`Source::joints`].
    pub first_joint: Option<usize>,
    /// Where the piece's morph targets start in [`Source::weights`].
    pub first_weight: usize,
}

pub fn assemble(mut source: Source) -> Result<Model, Error> {
    source.pieces.retain(|piece| !piece.surfaces.is_empty());
    if source.pieces.is_empty() {
        return Err(Error::NoTriangles);
    }
    for surface in &mut source.surfaces {
        let normal_map = source.materials[surface.material].normal_map.as_ref();
        surface.complete(normal_map.map_or(0, |map| map.uv_set as usize))?;
    }
    let total = |count: fn(&Surface) -> usize| -> u64 {
        let shown = source.pieces.iter().flat_map(|piece| &source.surfaces[piece.surfaces.clone()]);
        shown.map(|surface| count(surface) as u64).sum()
    };
    Error::check_count("triangles", total(|surface| surface.indices.len() / 3), MAX_TRIANGLES)?;
    Error::check_count("morph offsets", total(|surface| surface.deltas.items.len()), MAX_DELTAS)?;
    let influences = total(|surface| surface.influences.items.len());
    Error::check_count("skin weights", influences, 4 * MAX_DELTAS)?;

    let mut merged = Merged::new(total(|surface| surface.forms.len()) as usize, &source);
    for (number, piece) in source.pieces.iter().enumerate() {
        let order = number as f32 / (source.pieces.len() - 1).max(1) as f32;
        let anchor = Anchor { piece: number as u32, order, ..Anchor::default() };
        let own_joint = source.joints.len() as u32;
        source.joints.push(piece.joint);
        for surface in &source.surfaces[piece.surfaces.clone()] {
            merged.add(surface, piece, anchor, own_joint);
        }
    }
    drop(source.surfaces);

    let Merged { mut mesh, mut rig, influences, deltas, triangles } = merged;
    (rig.influence_starts, rig.influences) = (influences.starts, influences.items);
    (rig.delta_starts, rig.deltas) = (deltas.starts, deltas.items);
    rig.clips = source.clips;
    rig.skeleton = Skeleton {
        order: parents_first(&source.nodes)?,
        nodes: source.nodes,
        joints: source.joints,
        rest_weights: source.weights,
        pieces: source.pieces.iter().map(|piece| piece.joint.node).collect(),
    };
    let parts = join_parts(&mut mesh, triangles, source.materials);
    unmirror(&mut rig, &mut mesh);
    rig.write_rest(&mut mesh);
    check_placed(&mesh)?;

    let mut seen = HashSet::new();
    source.warnings.retain(|warning| seen.insert(warning.clone()));
    let is_skinned = source.pieces.iter().any(|piece| piece.first_joint.is_some());
    // A bake keeps a skin and morph targets, though the file has no clip that moves them.
    let is_rigged = is_skinned || !rig.skeleton.rest_weights.is_empty() || !rig.clips.is_empty();
    let rig = is_rigged.then_some(rig);
    Ok(Model { mesh, parts, rig, warnings: source.warnings })
}

/// The vertices of all pieces so far, in bind space.
#[derive(Default)]
struct Merged {
    mesh: Mesh,
    rig: Rig,
    influences: Runs<Influence>,
    deltas: Runs<Delta>,
    /// The indices of each material.
    triangles: Vec<Vec<u32>>,
}

impl Merged {
    fn new(vertices: usize, source: &Source) -> Self {
        let mut merged = Self::default();
        merged.triangles.resize(source.materials.len(), Vec::new());
        merged.mesh.anchors.reserve_exact(vertices);
        merged.mesh.paints.reserve_exact(vertices);
        merged.rig.bind.reserve_exact(vertices);
        merged.rig.bind_poses.reserve_exact(vertices);
        merged
    }

    fn add(&mut self, surface: &Surface, piece: &Piece, anchor: Anchor, own_joint: u32) {
        let base = self.rig.bind.len() as u32;
        self.triangles[surface.material].extend(surface.indices.iter().map(|index| base + index));
        self.rig.bind.extend(&surface.forms);
        self.mesh.paints.extend(&surface.paints);
        self.mesh.anchors.resize(self.rig.bind.len(), anchor);

        let mut influences = Vec::new();
        for (v, form) in surface.forms.iter().enumerate() {
            if let Some(first) = piece.first_joint {
                let shifted = |i: &Influence| Influence { joint: first as u32 + i.joint, ..*i };
                influences.extend(surface.influences.get(v).iter().map(shifted));
                tidy_influences(&mut influences);
            }
            if influences.is_empty() {
                influences.push(Influence { joint: own_joint, weight: 1.0 });
            }
            self.influences.push(influences.drain(..));

            let deltas = surface.deltas.get(v);
            let shifted = |d: &Delta| Delta { target: piece.first_weight as u32 + d.target, ..*d };
            self.deltas.push(deltas.iter().map(shifted));
            let first = deltas.first().filter(|delta| delta.target == 0);
            let offset = first.map_or(Vec3::ZERO, |delta| delta.position.into());
            self.rig.bind_poses.push((Vec3::from(form.position) + offset).into());
        }
    }
}

/// Orders the nodes without recursion, so that no depth of tree overflows the stack.
fn parents_first(nodes: &[Node]) -> Result<Vec<usize>, Error> {
    let links = nodes.iter().enumerate().filter_map(|(i, node)| Some((node.parent? as u32, i)));
    let children = Runs::group(nodes.len(), links);
    let mut order: Vec<usize> = (0..nodes.len()).filter(|&i| nodes[i].parent.is_none()).collect();
    let mut visited = 0;
    while let Some(&node) = order.get(visited) {
        order.extend(children.get(node));
        visited += 1;
    }
    match order.len() == nodes.len() {
        true => Ok(order),
        false => Err(Error::damaged("its nodes form a cycle: a node is its own ancestor")),
    }
}

fn join_parts(mesh: &mut Mesh, triangles: Vec<Vec<u32>>, materials: Vec<Material>) -> Vec<Part> {
    let used = std::iter::zip(triangles, materials).filter(|(indices, _)| !indices.is_empty());
    used.map(|(indices, material)| {
        let start = mesh.indices.len() as u32;
        mesh.indices.extend(indices);
        Part { indices: start..mesh.indices.len() as u32, material }
    })
    .collect()
}

/// A mirroring transform turns triangles inside out and flips the tangent frame; this undoes both.
/// As glTF has it, a joint that mirrors does not count unless the mesh's own node does too.
fn unmirror(rig: &mut Rig, mesh: &mut Mesh) {
    let rest = rig.pose(None, 0.0);
    if !rest.joints.iter().copied().any(mirrors) {
        return;
    }
    let own_joints = &rest.joints[rest.joints.len() - rest.pivots.len()..];
    let mirrored: Vec<bool> = (mesh.anchors.iter().enumerate())
        .map(|(v, anchor)| {
            mirrors(own_joints[anchor.piece as usize]) && mirrors(rig.matrix(v, &rest))
        })
        .collect();
    for (form, _) in rig.bind.iter_mut().zip(&mirrored).filter(|(_, mirrored)| **mirrored) {
        form.tangent[3] = -form.tangent[3];
    }
    for triangle in mesh.indices.as_chunks_mut::<3>().0 {
        if triangle.iter().filter(|&&v| mirrored[v as usize]).count() >= 2 {
            triangle.swap(1, 2);
        }
    }
}

/// Finite vertices can still be carried out of range by their nodes.
fn check_placed(mesh: &Mesh) -> Result<(), Error> {
    let anchors = mesh.anchors.iter().flat_map(|anchor| [anchor.pose, anchor.pivot]);
    if !mesh.positions().chain(anchors.map(Vec3::from)).all(Vec3::is_finite) {
        return Err(Error::not_finite("the transform of a node or a joint"));
    }
    match Bounds::around(mesh.positions()).is_some_and(|bounds| bounds.radius().is_finite()) {
        true => Ok(()),
        false => Err(Error::damaged("its vertices lie too far apart to be drawn")),
    }
}
