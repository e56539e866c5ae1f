//! A ufbx polygon mesh to one indexed [`Surface`] for each of its materials.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;

use super::vector;
use crate::asset::Error;
use crate::asset::assemble::MAX_DELTAS;
use crate::asset::model::{Form, Paint};
use crate::asset::rig::{Delta, Influence};
use crate::asset::runs::Runs;
use crate::asset::surface::{Surface, WHITE, corner_angle, pack_color};

/// Splits the scene's smoothing groups among its meshes, by mesh id.
pub fn share_out<'a>(scene: &ufbx::Scene, mut groups: &'a [u32]) -> HashMap<u32, &'a [u32]> {
    let shares = (&scene.meshes).into_iter().map_while(|mesh| {
        Some((mesh.element.typed_id, groups.split_off(..polygons(mesh).count())?))
    });
    shares.collect()
}

/// Each surface's `material` is a slot in the list of the mesh's node. Corners that have no
/// normal are smoothed within the polygons' `smoothing` groups, where group 0 is flat.
pub fn read(
    mesh: &ufbx::Mesh,
    skin: Option<&ufbx::SkinDeformer>,
    shapes: &[&ufbx::BlendShape],
    smoothing: &[u32],
) -> Result<Vec<Surface>, Error> {
    check(mesh)?;
    let deltas = deltas(mesh, shapes)?;
    let smooth = smooth_normals(mesh, smoothing);
    let mut builders: BTreeMap<u32, Builder> = BTreeMap::new();
    let mut corners = vec![0; mesh.max_face_triangles * 3];
    for (polygon, (index, face)) in polygons(mesh).enumerate() {
        let builder =
            builders.entry(mesh.face_material.get(index).copied().unwrap_or(0)).or_default();
        let group = smoothing.get(polygon).copied().unwrap_or(0);
        let flat = polygon_normal(mesh, face);
        let triangles = ufbx::triangulate_face(&mut corners, mesh, face) as usize;
        for corner in corners[..3 * triangles].iter().map(|&corner| corner as usize) {
            let point = mesh.vertex_indices.get(corner).copied().unwrap_or(0);
            let made = || smooth.get(&(point, group)).map_or(flat, |sum| sum.normalize_or(flat));
            let surface = &mut builder.surface;
            let (form, paint) = (form(mesh, corner, made), paint(mesh, corner));
            let key = (point, bytemuck::cast(form), bytemuck::cast(paint));
            let vertex = builder.vertices.entry(key).or_insert_with(|| {
                surface.forms.push(form);
                surface.paints.push(paint);
                if let Some(skin) = skin {
                    surface.influences.push(influences(skin, point));
                }
                if !deltas.items.is_empty() {
                    surface.deltas.push(deltas.get(point as usize).iter().copied());
                }
                surface.forms.len() as u32 - 1
            });
            surface.indices.push(*vertex);
        }
    }
    let surfaces = builders.into_iter().filter(|(_, it)| !it.surface.indices.is_empty());
    Ok(surfaces.map(|(slot, it)| Surface { material: slot as usize, ..it.surface }).collect())
}

/// Refuses what would mislead the triangulation, or be lost when colours are packed.
fn check(mesh: &ufbx::Mesh) -> Result<(), Error> {
    let (positions, colors) = (&mesh.vertex_position, &mesh.vertex_color);
    for corner in 0..mesh.num_indices {
        let position = at(&positions.values, &positions.indices, corner)
            .ok_or_else(|| Error::damaged("a face has the index of a vertex that is not there"))?;
        if !vector(position).is_finite() {
            return Err(Error::not_finite("the vertex positions"));
        }
        let color = at(&colors.values, &colors.indices, corner);
        if color.is_some_and(|c| !(c.x + c.y + c.z + c.w).is_finite()) {
            return Err(Error::not_finite("the vertex colours"));
        }
    }
    Ok(())
}

#[derive(Default)]
struct Builder {
    surface: Surface,
    /// Corners are one vertex when they share their control point and the bits of all they carry.
    vertices: HashMap<(u32, [u32; 10], [u32; 10]), u32>,
}

fn polygons(mesh: &ufbx::Mesh) -> impl Iterator<Item = (usize, ufbx::Face)> {
    mesh.faces.iter().copied().enumerate().filter(|(_, face)| face.num_indices >= 3)
}

/// An attribute's value at a corner. A face of an OBJ may lack what its neighbours have.
fn at<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

fn vector_at(attribute: &ufbx::VertexVec3, corner: usize) -> Vec3 {
    at(&attribute.values, &attribute.indices, corner).map_or(Vec3::ZERO, vector)
}

fn form(mesh: &ufbx::Mesh, corner: usize, make_normal: impl Fn() -> Vec3) -> Form {
    let given = vector_at(&mesh.vertex_normal, corner);
    let normal = if given == Vec3::ZERO { make_normal() } else { given };
    let tangent = vector_at(&mesh.vertex_tangent, corner);
    let mirrored = normal.cross(tangent).dot(vector_at(&mesh.vertex_bitangent, corner)) < 0.0;
    Form {
        position: vector_at(&mesh.vertex_position, corner).into(),
        // Adding zero turns -0 into 0, so that equal normals have equal bits.
        normal: (normal + 0.0).into(),
        tangent: tangent.extend(if mirrored { -1.0 } else { 1.0 }).into(),
    }
}

fn paint(mesh: &ufbx::Mesh, corner: usize) -> Paint {
    let uvs = std::array::from_fn(|set| {
        let set = mesh.uv_sets.get(set).map(|set| &set.vertex_uv);
        let uv = set.and_then(|set| at(&set.values, &set.indices, corner));
        uv.map_or([0.0; 2], |uv| [uv.x as f32, (1.0 - uv.y) as f32])
    });
    let color = at(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner);
    let color = color.map_or(WHITE, |c| pack_color([c.x, c.y, c.z, c.w].map(|x| x as f32)));
    Paint { uvs, color }
}

/// Each corner of a polygon, with its position and those of the next and the previous corner.
fn outline(mesh: &ufbx::Mesh, face: ufbx::Face) -> impl Iterator<Item = (usize, [Vec3; 3])> {
    let (first, count) = (face.index_begin as usize, face.num_indices as usize);
    let position = move |i| vector_at(&mesh.vertex_position, first + i % count);
    (0..count).map(move |i| (first + i, [i, i + 1, i + count - 1].map(position)))
}

/// One normal for the whole polygon, even when it is concave or not quite level.
fn polygon_normal(mesh: &ufbx::Mesh, face: ufbx::Face) -> Vec3 {
    let origin = vector_at(&mesh.vertex_position, face.index_begin as usize);
    let from_origin = |point: Vec3| (point - origin).as_dvec3();
    let areas = outline(mesh, face).map(|(_, [a, b, _])| from_origin(a).cross(from_origin(b)));
    areas.sum::<glam::DVec3>().normalize_or_zero().as_vec3()
}

/// Angle-weighted sums of polygon normals, by control point and smoothing group.
fn smooth_normals(mesh: &ufbx::Mesh, smoothing: &[u32]) -> HashMap<(u32, u32), Vec3> {
    let mut sums = HashMap::new();
    let lacks = |corner| vector_at(&mesh.vertex_normal, corner) == Vec3::ZERO;
    if !(0..mesh.num_indices).any(lacks) {
        return sums;
    }
    for ((_, face), &group) in polygons(mesh).zip(smoothing).filter(|(_, group)| **group != 0) {
        let normal = polygon_normal(mesh, face);
        for (corner, points) in outline(mesh, face) {
            let point = mesh.vertex_indices.get(corner).copied().unwrap_or(0);
            *sums.entry((point, group)).or_default() += normal * corner_angle(points);
        }
    }
    sums
}

fn influences(skin: &ufbx::SkinDeformer, point: u32) -> impl Iterator<Item = Influence> {
    let weights = skin.vertices.get(point as usize).and_then(|vertex| {
        skin.weights.get(vertex.weight_begin as usize..)?.get(..vertex.num_weights as usize)
    });
    let weights = weights.into_iter().flatten();
    weights.map(|it| Influence { joint: it.cluster_index, weight: it.weight as f32 })
}

/// The blend shapes' offsets, by control point.
fn deltas(mesh: &ufbx::Mesh, shapes: &[&ufbx::BlendShape]) -> Result<Runs<Delta>, Error> {
    if shapes.is_empty() {
        return Ok(Runs::default());
    }
    let total = shapes.iter().map(|shape| shape.num_offsets as u64).sum();
    Error::check_count("morph offsets", total, MAX_DELTAS)?;
    let deltas = shapes.iter().zip(0..).flat_map(|(shape, target)| {
        shape.offset_vertices.iter().enumerate().map(move |(i, &point)| {
            let weight = shape.offset_weights.get(i).map_or(1.0, |&weight| weight as f32);
            let offset =
                |of: &[ufbx::Vec3]| of.get(i).map_or([0.0; 3], |&v| (vector(v) * weight).into());
            let (position, normal) =
                (offset(&shape.position_offsets), offset(&shape.normal_offsets));
            (point, Delta { position, target, normal, padding: 0 })
        })
    });
    let deltas = deltas.filter(|(point, delta)| {
        (*point as usize) < mesh.num_vertices
            && (delta.position != [0.0; 3] || delta.normal != [0.0; 3])
    });
    Ok(Runs::group(mesh.num_vertices, deltas))
}
