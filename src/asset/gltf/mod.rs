//! glTF 2.0: the default scene's nodes, meshes and skins.
//!
//! The file is parsed into plain structs, and each index and length is checked as it is followed,
//! so a fault is reported where it matters and one in an unused corner of the file does no harm.

mod accessor;
mod animation;
mod document;
mod json;
mod material;
mod meshopt;
mod primitive;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use glam::{Mat4, Vec3, Vec4};
use indexmap::IndexSet;

use self::accessor::Accessor;
use self::document::Document;
use self::json::pick;
use super::assemble::{Piece, Source};
use super::clip::{Target, unit_rotation};
use super::rig::{Joint, Node, Transform};
use super::{Error, MAX_TRIANGLES, Material};
use crate::files::Files;

/// GPU instancing lets a few bytes ask for any number of nodes.
const MAX_PIECES: u64 = 1_000_000;

const EXTENSIONS: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    // Lights are no part of a model, but Blender marks them as required.
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_transform",
];

pub fn read(files: &dyn Files, path: &Path, bytes: &[u8]) -> Result<Source, Error> {
    let document = &Document::open(files, path, bytes)?;
    let root = &document.root;
    let source =
        Source { warnings: check_extensions(root)?, nodes: nodes(root)?, ..Source::default() };
    let shown = shown_meshes(root, &source.nodes)?;
    check_size(root, &shown)?;

    let mut reader = Reader { source, ..Reader::default() };
    for (node, mesh) in shown {
        reader.add_piece(document, node, mesh)?;
    }
    let Reader { mut source, materials, morphs, skipped, .. } = reader;
    if skipped && source.surfaces.is_empty() {
        return Err(Error::Unsupported(
            "a model of only points or lines, with no triangles,".into(),
        ));
    }
    let mut reader = material::Reader::new(document, &mut source.warnings);
    for index in materials {
        source.materials.push(index.map_or_else(|| Ok(Material::default()), |i| reader.read(i))?);
    }
    for index in 0..root.animations.len() {
        source.clips.push(animation::read(document, index, &morphs)?);
    }
    Ok(source)
}

fn check_extensions(root: &json::Root) -> Result<Vec<String>, Error> {
    let unknown = |name: &&String| !EXTENSIONS.contains(&name.as_str());
    if let Some(name) = root.extensions_required.iter().find(unknown) {
        return Err(Error::Unsupported(format!("the required glTF extension {name}")));
    }
    let ignored = root.extensions_used.iter().filter(unknown);
    Ok(ignored.map(|name| format!("the glTF extension {name} is ignored")).collect())
}

fn nodes(root: &json::Root) -> Result<Vec<Node>, Error> {
    let rest = |node: &json::Node| match node.matrix.as_ref().map(Mat4::from_cols_array) {
        // Some exporters write an identity matrix beside the real transform.
        Some(matrix) if matrix != Mat4::IDENTITY => Transform::from_matrix(matrix),
        _ => Transform::new(
            node.translation.into(),
            unit_rotation(node.rotation.into()),
            node.scale.map_or(Vec3::ONE, Vec3::from),
        ),
    };
    let mut nodes: Vec<Node> = root
        .nodes
        .iter()
        .map(|node| Node {
            name: node.name.clone().unwrap_or_default(),
            parent: None,
            rest: rest(node),
        })
        .collect();
    for (parent, node) in root.nodes.iter().enumerate() {
        for &child in &node.children {
            pick(&nodes, child, "node")?;
            if nodes[child].parent.replace(parent).is_some_and(|other| other != parent) {
                return Err(Error::damaged(format!("node {child} has two parents")));
            }
        }
    }
    Ok(nodes)
}

/// The default scene's nodes that have a mesh, each with its mesh, in the file's order.
fn shown_meshes(root: &json::Root, nodes: &[Node]) -> Result<Vec<(usize, usize)>, Error> {
    let mut shown = vec![root.scenes.is_empty(); nodes.len()];
    if !root.scenes.is_empty() {
        let mut pending = pick(&root.scenes, root.scene.unwrap_or(0), "scene")?.nodes.clone();
        while let Some(index) = pending.pop() {
            let node = pick(&root.nodes, index, "node")?;
            if !std::mem::replace(&mut shown[index], true) {
                pending.extend(&node.children);
            }
        }
    }
    let nodes = root.nodes.iter().enumerate().filter(|(index, _)| shown[*index]);
    Ok(nodes.filter_map(|(index, node)| Some((index, node.mesh?))).collect())
}

/// Counts triangles from the JSON alone, before any of them takes memory.
fn check_size(root: &json::Root, shown: &[(usize, usize)]) -> Result<(), Error> {
    let (mut total, mut pieces) = (0u64, 0);
    for &(node, mesh) in shown {
        let copies = instance_count(root, &root.nodes[node])?.unwrap_or(1);
        pieces += copies as u64;
        for primitive in &pick(&root.meshes, mesh, "mesh")?.primitives {
            let triangles = primitive::triangle_count(root, primitive)?.unwrap_or(0);
            total = total.saturating_add(triangles * copies as u64);
        }
    }
    Error::check_count("pieces", pieces, MAX_PIECES)?;
    Error::check_count("triangles", total, MAX_TRIANGLES)
}

fn instance_count(root: &json::Root, node: &json::Node) -> Result<Option<usize>, Error> {
    let accessors = node.extensions.instancing.iter().flat_map(|it| it.attributes.values());
    let counts = accessors.map(|&i| Ok(pick(&root.accessors, i, "accessor")?.count as usize));
    Ok(counts.collect::<Result<Vec<_>, Error>>()?.into_iter().min())
}

/// Gathers the pieces, reading each mesh and each skin once however many nodes use it.
#[derive(Default)]
struct Reader {
    source: Source,
    surfaces: HashMap<usize, Range<usize>>,
    joints: HashMap<usize, Range<usize>>,
    /// The file's materials that are in use; `None` is the default one.
    materials: IndexSet<Option<usize>>,
    morphs: HashMap<usize, Target>,
    /// Whether there were points or lines.
    skipped: bool,
}

impl Reader {
    fn add_piece(&mut self, document: &Document, index: usize, mesh: usize) -> Result<(), Error> {
        let node = &document.root.nodes[index];
        let surfaces = self.mesh(document, mesh)?;
        if surfaces.is_empty() {
            return Ok(());
        }
        let joints = node.skin.map(|skin| self.skin(document, skin)).transpose()?;
        if let Some(count) = joints.as_ref().map(Range::len) {
            let surfaces = self.source.surfaces[surfaces.clone()].iter();
            let used = surfaces.flat_map(|surface| &surface.influences.items).map(|it| it.joint);
            if let Some(joint) = used.max().filter(|&joint| joint as usize >= count) {
                return Err(Error::damaged(format!(
                    "a vertex is weighted to joint {joint}, but its skin has only {count}"
                )));
            }
        }

        let mesh = &document.root.meshes[mesh];
        let first = self.source.weights.len();
        let count = mesh.primitives.iter().map(|it| it.targets.len()).max().unwrap_or(0);
        self.source.weights.extend(node.weights.as_ref().unwrap_or(&mesh.weights));
        self.source.weights.resize(first + count, 0.0);
        if count > 0 {
            self.morphs.insert(index, Target::Weights { first, count });
        }

        let first_joint = joints.map(|joints| joints.start);
        for node in self.instances(document, index)? {
            let joint = Joint { node, offset: Mat4::IDENTITY };
            let surfaces = surfaces.clone();
            self.source.pieces.push(Piece { joint, surfaces, first_joint, first_weight: first });
        }
        Ok(())
    }

    /// The nodes that show a node's mesh: itself, or a new child for each of its instances.
    fn instances(&mut self, document: &Document, index: usize) -> Result<Range<usize>, Error> {
        let node = &document.root.nodes[index];
        let count = instance_count(&document.root, node)?;
        let Some((instancing, count)) = node.extensions.instancing.as_ref().zip(count) else {
            return Ok(index..index + 1);
        };
        let open = |name: &str, width| {
            let open = |&accessor| Accessor::open(document, accessor, name, &[width])?.stored();
            instancing.attributes.get(name).map(open).transpose()
        };
        let (moves, turns, scales) =
            (open("TRANSLATION", 3)?, open("ROTATION", 4)?, open("SCALE", 3)?);
        let first = self.source.nodes.len();
        self.source.nodes.extend((0..count).map(|i| Node {
            name: String::new(),
            parent: Some(index),
            rest: Transform::new(
                moves.as_ref().map_or(Vec3::ZERO, |it| it.get::<3>(i).into()),
                unit_rotation(turns.as_ref().map_or(Vec4::W, |it| it.get::<4>(i).into())),
                scales.as_ref().map_or(Vec3::ONE, |it| it.get::<3>(i).into()),
            ),
        }));
        Ok(first..first + count)
    }

    fn mesh(&mut self, document: &Document, index: usize) -> Result<Range<usize>, Error> {
        if let Some(surfaces) = self.surfaces.get(&index) {
            return Ok(surfaces.clone());
        }
        let mesh = &document.root.meshes[index];
        let first = self.source.surfaces.len();
        for primitive in &mesh.primitives {
            if primitive::triangle_count(&document.root, primitive)?.is_none() {
                let name = mesh.name.clone().unwrap_or_else(|| index.to_string());
                self.source
                    .warnings
                    .push(format!("the points and lines of mesh `{name}` are skipped"));
                self.skipped = true;
                continue;
            }
            let mut surface = primitive::read(document, primitive)?;
            if !surface.indices.is_empty() {
                surface.material = self.materials.insert_full(primitive.material).0;
                self.source.surfaces.push(surface);
            }
        }
        let surfaces = first..self.source.surfaces.len();
        self.surfaces.insert(index, surfaces.clone());
        Ok(surfaces)
    }

    fn skin(&mut self, document: &Document, index: usize) -> Result<Range<usize>, Error> {
        if let Some(joints) = self.joints.get(&index) {
            return Ok(joints.clone());
        }
        let skin = pick(&document.root.skins, index, "skin")?;
        let what = "inverse bind matrices";
        let open = |accessor| Accessor::open(document, accessor, what, &[16]);
        let offsets = skin.inverse_bind_matrices.map(open).transpose()?;
        if offsets.as_ref().is_some_and(|offsets| offsets.count < skin.joints.len()) {
            return Err(Error::damaged(format!("skin {index} has more joints than {what}")));
        }
        let first = self.source.joints.len();
        for (i, &node) in skin.joints.iter().enumerate() {
            pick(&document.root.nodes, node, "node")?;
            let offset =
                offsets.as_ref().map_or(Mat4::IDENTITY, |it| Mat4::from_cols_array(&it.get(i)));
            self.source.joints.push(Joint { node, offset });
        }
        let joints = first..self.source.joints.len();
        self.joints.insert(index, joints.clone());
        Ok(joints)
    }
}
