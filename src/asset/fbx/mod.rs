//! FBX and OBJ, which ufbx parses into the same kind of scene.

mod animation;
mod material;
mod mesh;
mod obj;
#[cfg(test)]
mod tests;
mod texture;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{DVec3, DVec4, Mat4, Vec3};
use indexmap::IndexMap;

use self::animation::Channel;
pub use self::obj::read as read_obj;
use super::assemble::{Piece, Source};
use super::clip::unit_rotation;
use super::rig::{Joint, Node, Transform};
use super::{Error, MAX_TRIANGLES, Material};
use crate::files::{Files, paths};

/// What ufbx may allocate for one file, whatever sizes the file claims.
const MEMORY_LIMIT: usize = u32::MAX as usize;

const BINARY_MAGIC: &[u8] = b"Kaydara FBX Binary";
const FOOTER_END: &[u8] = &[0x75, 0x8F, 0x29, 0x0B];

pub fn read(files: &dyn Files, path: &Path, bytes: &[u8]) -> Result<Source, Error> {
    let options = ufbx::LoadOpts {
        file_format: ufbx::FileFormat::Fbx,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // A plain tree of transforms cannot inherit scale in all the ways that FBX can.
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        // A piece's pivot is then the point that the artist placed.
        pivot_handling: ufbx::PivotHandling::AdjustToPivot,
        generate_missing_normals: true,
        clean_skin_weights: true,
        use_blender_pbr_material: true,
        ..options()
    };
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let is_binary = bytes.starts_with(BINARY_MAGIC) || BINARY_MAGIC.starts_with(bytes);
    // ufbx reads what it can of a text file, which could be a scene with half of its links.
    if !is_binary && has_open_block(bytes) {
        return Err(ends_early());
    }
    let scene = ufbx::load_memory(bytes, options).map_err(|error| {
        if is_binary && !bytes.ends_with(FOOTER_END) { ends_early() } else { explain(&error) }
    })?;
    let folder = paths::folder(path);
    // Where the FBX SDK unpacks embedded media.
    let media = folder.join(paths::stem(path) + ".fbm");
    convert(&scene, files, vec![folder.to_owned(), media], &[])
}

fn options<'a>() -> ufbx::LoadOpts<'a> {
    ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        node_depth_limit: 1024,
        ..Default::default()
    }
}

fn allocator() -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts { memory_limit: MEMORY_LIMIT, ..Default::default() }
}

/// Whether a text FBX opens more braces than it closes, outside its strings and comments.
fn has_open_block(bytes: &[u8]) -> bool {
    let mut depth = 0i64;
    let mut skip_to = None;
    for &byte in bytes {
        match (skip_to, byte) {
            (Some(end), _) if byte == end => skip_to = None,
            (None, b'"') => skip_to = Some(b'"'),
            (None, b';') => skip_to = Some(b'\n'),
            (None, b'{') => depth += 1,
            (None, b'}') => depth -= 1,
            _ => {}
        }
    }
    depth > 0
}

fn ends_early() -> Error {
    Error::Truncated("it ends in the middle of the scene".into())
}

fn explain(error: &ufbx::Error) -> Error {
    use ufbx::ErrorType as Type;
    match error.type_ {
        Type::EmptyFile => Error::Empty,
        Type::TruncatedFile => ends_early(),
        Type::UnsupportedVersion => Error::Unsupported("this version of FBX".into()),

        Type::MemoryLimit | Type::OutOfMemory => {
            Error::Unsupported("a scene that takes more than 4 GiB to read".into())
        }
        Type::Unknown | Type::UnrecognizedFileFormat => {
            Error::damaged("its contents do not follow the format that its extension names")
        }
        _ => Error::damaged(error.description.to_lowercase()),
    }
}

/// Textures are looked for in `folders`. `smoothing` has the group of each polygon in the scene,
/// in order, or nothing.
fn convert(
    scene: &ufbx::Scene,
    files: &dyn Files,
    folders: Vec<PathBuf>,
    smoothing: &[u32],
) -> Result<Source, Error> {
    let mut shown: Vec<(&ufbx::Node, &ufbx::Mesh)> = (&scene.nodes)
        .into_iter()
        .filter_map(|node| Some((node, &**node.mesh.as_ref()?)))
        .collect();
    // ufbx lists nodes by depth; element ids follow the file.
    shown.sort_by_key(|(node, _)| match &node.parent {
        Some(parent) if node.is_scale_helper => parent.element.element_id,
        _ => node.element.element_id,
    });
    let triangles = shown.iter().map(|(_, mesh)| mesh.num_triangles as u64).sum();
    Error::check_count("triangles", triangles, MAX_TRIANGLES)?;

    let mut reader = Reader { smoothing: mesh::share_out(scene, smoothing), ..Reader::default() };
    reader.source.nodes = (&scene.nodes).into_iter().map(node).collect();
    for (node, mesh) in shown {
        reader.add_piece(node, mesh)?;
    }
    let Reader { mut source, materials, channels, .. } = reader;
    source.clips = animation::clips(scene, &channels)?;
    let mut textures = texture::Textures::new(files, folders);
    for (material, mesh) in materials.into_values() {
        let read = |material| material::read(material, mesh, &mut textures);
        source.materials.push(material.map_or_else(|| Ok(Material::default()), read)?);
    }
    source.warnings.append(&mut textures.warnings);
    source.warnings.extend(scene.metadata.warnings.iter().filter_map(repair));
    Ok(source)
}

/// Words the faults that ufbx repaired and that may show in the model.
fn repair(warning: &ufbx::Warning) -> Option<String> {
    use ufbx::WarningType as Type;
    let shows = matches!(
        warning.type_,
        Type::TruncatedArray
            | Type::MissingGeometryData
            | Type::IndexClamped
            | Type::UnsupportedVersion
    );
    shows.then(|| format!("the file has a fault that may show: {}", warning.description))
}

#[derive(Default)]
struct Reader<'a> {
    source: Source,
    /// The first piece of each mesh with each list of materials, for its instances to copy.
    pieces: HashMap<(u32, Vec<u32>), Piece>,
    /// The materials in use by id, each with a mesh that gives its UV sets their numbers.
    materials: IndexMap<Option<u32>, (Option<&'a ufbx::Material>, &'a ufbx::Mesh)>,
    channels: Vec<Channel>,
    smoothing: HashMap<u32, &'a [u32]>,
}

impl<'a> Reader<'a> {
    fn add_piece(&mut self, node: &'a ufbx::Node, mesh: &'a ufbx::Mesh) -> Result<(), Error> {
        let joint = Joint { node: index(node), offset: matrix(&node.geometry_to_node) };
        let materials: Vec<&ufbx::Material> = (&node.materials).into_iter().collect();
        let key = (mesh.element.typed_id, materials.iter().map(|it| it.element.typed_id).collect());
        if let Some(piece) = self.pieces.get(&key) {
            self.source.pieces.push(Piece { joint, ..piece.clone() });
            return Ok(());
        }
        if mesh.num_line_faces + mesh.num_point_faces > 0 {
            let name = &node.element.name;
            self.source.warnings.push(format!("the points and lines of mesh `{name}` are skipped"));
        }

        let skin = (&mesh.skin_deformers).into_iter().next();
        let first_joint = skin.map(|skin| self.add_skin(skin, node));
        let first_weight = self.source.weights.len();
        let mut shapes = Vec::new();
        for channel in (&mesh.blend_deformers).into_iter().flat_map(|blend| &blend.channels) {
            let read = Channel::new(channel, self.source.weights.len());
            self.source.weights.extend(read.shape_weights(channel.weight));
            shapes.extend(Channel::shapes(channel));
            self.channels.push(read);
        }

        let first = self.source.surfaces.len();
        let smoothing = self.smoothing.get(&mesh.element.typed_id).copied().unwrap_or_default();
        for mut surface in mesh::read(mesh, skin, &shapes, smoothing)? {
            let material = materials.get(surface.material).copied();
            let entry = self.materials.entry(material.map(|it| it.element.typed_id));
            surface.material = entry.index();
            entry.or_insert((material, mesh));
            self.source.surfaces.push(surface);
        }
        let surfaces = first..self.source.surfaces.len();
        let piece = Piece { joint, surfaces, first_joint, first_weight };
        self.pieces.insert(key, piece.clone());
        self.source.pieces.push(piece);
        Ok(())
    }

    fn add_skin(&mut self, skin: &ufbx::SkinDeformer, node: &ufbx::Node) -> usize {
        use ufbx::SkinningMethod::{BlendedDqLinear, DualQuaternion};
        if matches!(skin.skinning_method, DualQuaternion | BlendedDqLinear) {
            let name = &node.element.name;
            self.source
                .warnings
                .push(format!("the dual-quaternion skin of `{name}` is blended linearly"));
        }
        let first = self.source.joints.len();
        self.source.joints.extend((&skin.clusters).into_iter().map(|cluster| {
            match &cluster.bone_node {
                Some(bone) => {
                    Joint { node: index(bone), offset: matrix(&cluster.geometry_to_bone) }
                }
                None => Joint { node: index(node), offset: matrix(&node.geometry_to_node) },
            }
        }));
        first
    }
}

fn node(node: &ufbx::Node) -> Node {
    let ufbx::Transform { translation, rotation, scale } = node.local_transform;
    Node {
        name: node.element.name.to_string(),
        parent: node.parent.as_deref().map(index),
        rest: Transform::new(
            vector(translation),
            unit_rotation(xyzw(rotation).into()),
            vector(scale),
        ),
    }
}

fn index(node: &ufbx::Node) -> usize {
    node.element.typed_id as usize
}

fn vector(ufbx::Vec3 { x, y, z }: ufbx::Vec3) -> Vec3 {
    DVec3::new(x, y, z).as_vec3()
}

fn xyzw(ufbx::Quat { x, y, z, w }: ufbx::Quat) -> [f32; 4] {
    DVec4::new(x, y, z, w).as_vec4().into()
}

fn matrix(m: &ufbx::Matrix) -> Mat4 {
    let columns = [
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ];
    Mat4::from_cols_array_2d(&columns.map(|column| column.map(|x| x as f32)))
}
