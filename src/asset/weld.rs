//! Which vertices are one point of the surface, though UV seams and hard edges split them.

use std::collections::HashMap;

use glam::{IVec3, Vec3};

use super::model::{Bounds, Form, Mesh, Model};
use super::rig::Rig;
use super::runs::{Runs, span};
use super::surface::{corner_angle, face_normal, tangent_across};

/// Vertices this near, as a share of the model's diagonal, are at the same position.
const TOLERANCE: f32 = 1e-6;
/// The side of a cell of the search grid, in tolerances. Most searches then touch one cell.
const CELL: f32 = 32.0;
/// Unit normals with a dot product below this are the two sides of a card.
const OPPOSITE: f32 = -0.999;
/// How many vertices of a group are compared with a newcomer, which keeps a cone's tip linear.
const COMPARED: usize = 32;

/// The triangles around each vertex, from which smooth normals are rebuilt.
#[derive(Clone, Debug, Default)]
pub struct Neighbours {
    /// For each vertex, its `[start, end)` in `corners`, shared by the vertices welded with it.
    /// It is empty when all of their triangles have collapsed to lines or points.
    pub runs: Vec<[u32; 2]>,
    /// The next and the previous vertex of a triangle that touches the group.
    pub corners: Vec<[u32; 2]>,
}

/// Welds the vertices of each piece by position, keeping the two sides of a card apart.
pub fn neighbours(mesh: &Mesh) -> Neighbours {
    let count = mesh.forms.len();
    let points = weld_points(mesh);
    let triangles = mesh.indices.as_chunks::<3>().0.iter().filter(|triangle| {
        let [a, b, c] = triangle.map(|v| points[v as usize]);
        a != b && b != c && c != a
    });
    let corners = triangles.flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);

    let mut sums = vec![(Vec3::ZERO, 0.0); count];
    for corner in corners.clone() {
        let normal = weighted_normal(&mesh.forms, corner);
        let (sum, weight) = &mut sums[corner[0] as usize];
        (*sum, *weight) = (*sum + normal, *weight + normal.length());
    }
    // A card whose sides share their vertices cannot be split, so its normal picks the side.
    let cancels = |v: usize| sums[v].0.length() < 1e-3 * sums[v].1;
    let facings: Vec<Vec3> = (0..count)
        .map(|v| if cancels(v) { mesh.forms[v].normal.into() } else { sums[v].0 })
        .map(Vec3::normalize_or_zero)
        .collect();
    let groups = split_sides(&points, &facings);

    let kept = corners.filter(|&corner| {
        let v = corner[0] as usize;
        !cancels(v) || weighted_normal(&mesh.forms, corner).dot(facings[v]) > 0.0
    });
    let kept = kept.map(|[v, next, previous]| (groups[v as usize], [next, previous]));
    let Runs { starts, items } = Runs::group(count, kept);
    let run = |&group: &u32| [starts[group as usize], starts[group as usize + 1]];
    Neighbours { runs: groups.iter().map(run).collect(), corners: items }
}

fn weighted_normal(forms: &[Form], corner: [u32; 3]) -> Vec3 {
    let points = corner.map(|v| Vec3::from(forms[v as usize].position));
    face_normal(points) * corner_angle(points)
}

/// For each vertex, the first vertex of its piece at its position.
fn weld_points(mesh: &Mesh) -> Vec<u32> {
    let Some(bounds) = Bounds::around(mesh.positions()) else { return Vec::new() };
    let tolerance = (2.0 * bounds.radius() * TOLERANCE).max(f32::MIN_POSITIVE);
    // Flat models lie on the bounds, so those are put in the middle of a cell.
    let cell = |p: Vec3| ((p - bounds.min) / (tolerance * CELL) + 0.5).floor().as_ivec3();
    // Each cell holds a chain of points: the newest here, the one before each in `earlier`.
    let mut newest: HashMap<(u32, IVec3), u32> = HashMap::with_capacity(mesh.forms.len());
    let mut earlier = vec![None; mesh.forms.len()];
    let mut points = Vec::with_capacity(mesh.forms.len());
    for (v, (position, anchor)) in mesh.positions().zip(&mesh.anchors).enumerate() {
        let (low, high) = (cell(position - tolerance), cell(position + tolerance));
        let found = (low.x..=high.x)
            .flat_map(|x| (low.y..=high.y).map(move |y| (x, y)))
            .flat_map(|(x, y)| (low.z..=high.z).map(move |z| IVec3::new(x, y, z)))
            .flat_map(|cell| {
                let first = newest.get(&(anchor.piece, cell)).copied();
                std::iter::successors(first, |&point| earlier[point as usize])
            })
            .find(|&point| {
                position.abs_diff_eq(mesh.forms[point as usize].position.into(), tolerance)
            });
        if found.is_none() {
            earlier[v] = newest.insert((anchor.piece, cell(position)), v as u32);
        }
        points.push(found.unwrap_or(v as u32));
    }
    points
}

/// For each vertex, the first vertex at its point that is on the same side of the surface.
fn split_sides(points: &[u32], facings: &[Vec3]) -> Vec<u32> {
    let members = Runs::group(points.len(), points.iter().copied().zip(0u32..));
    let mut groups = points.to_vec();
    let mut sides: [Vec<u32>; 2] = Default::default();
    for point in 0..points.len() {
        sides.iter_mut().for_each(Vec::clear);
        for &v in members.get(point) {
            let fit = |side: &[u32]| {
                let dots =
                    side.iter().map(|&other| facings[other as usize].dot(facings[v as usize]));
                let dots = dots.take(COMPARED);
                if dots.clone().any(|dot| dot < OPPOSITE) { f32::MIN } else { dots.sum() }
            };
            let (front, back) = (fit(&sides[0]), fit(&sides[1]));
            let behind = front < back && (front == f32::MIN || !sides[1].is_empty());
            let side = &mut sides[usize::from(behind)];
            side.push(v);
            groups[v as usize] = side[0];
        }
    }
    groups
}

/// Gives the vertices of each group one normal, so that moving along it opens no cracks.
/// Groups that already agree keep the normals they were given.
pub fn weld_normals(model: &mut Model, neighbours: &Neighbours) {
    let Model { mesh, rig, .. } = model;
    let mut rig = rig.as_mut().map(|rig| (rig.pose(None, 0.0), rig));
    let runs = &neighbours.runs;
    let mut order: Vec<usize> = (0..runs.len()).filter(|&v| runs[v][0] < runs[v][1]).collect();
    order.sort_by_key(|&v| runs[v]);
    for group in order.chunk_by(|&a, &b| runs[a] == runs[b]) {
        let first = Vec3::from(mesh.forms[group[0]].normal);
        let agrees = |&v: &usize| {
            first.abs_diff_eq(mesh.forms[v].normal.into(), 1e-6)
                && rig.as_ref().is_none_or(|(_, rig)| turns(rig, v).eq(turns(rig, group[0])))
        };
        if group.iter().all(agrees) {
            continue;
        }
        let corners = neighbours.corners[span(&runs[group[0]], 0)].iter();
        let weighted = |&[a, b]: &[u32; 2]| weighted_normal(&mesh.forms, [group[0] as u32, a, b]);
        let normal = corners.map(weighted).sum::<Vec3>().normalize_or(first);
        for &v in group {
            turn_to(&mut mesh.forms[v], normal);
            if let Some((rest, rig)) = &mut rig {
                // Normals go forward by the inverse transpose, so they go back by the transpose.
                let bound = rig.matrix(v, rest).transpose().transform_vector3(normal);
                turn_to(&mut rig.bind[v], bound.normalize_or(normal));
                // A morph would turn each side of the edge its own way again.
                for delta in &mut rig.deltas[span(&rig.delta_starts, v)] {
                    delta.normal = [0.0; 3];
                }
                let tangent = Vec3::from_slice(&rig.bind[v].tangent);
                if let Some(tangent) =
                    rig.matrix(v, rest).transform_vector3(tangent).try_normalize()
                {
                    tangent.write_to_slice(&mut mesh.forms[v].tangent);
                }
            }
        }
    }
}

/// How morph targets turn a vertex's normal. Level faces that fold in a morph differ only here.
fn turns(rig: &Rig, vertex: usize) -> impl Iterator<Item = (u32, [f32; 3])> {
    let turns = rig.deltas_of(vertex).iter().map(|delta| (delta.target, delta.normal));
    turns.filter(|(_, normal)| *normal != [0.0; 3])
}

fn turn_to(form: &mut Form, normal: Vec3) {
    form.normal = normal.into();
    tangent_across(normal, Vec3::from_slice(&form.tangent)).write_to_slice(&mut form.tangent);
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use serde_json::json;

    use super::*;
    use crate::asset::shape;
    use crate::asset::testing::{Gltf, TRIANGLE, assert_near};

    fn groups(mesh: &Mesh) -> usize {
        neighbours(mesh).runs.iter().collect::<HashSet<_>>().len()
    }

    /// The smooth normal of each vertex, as a shader would sum it.
    fn rebuilt(mesh: &Mesh) -> Vec<Vec3> {
        let Neighbours { runs, corners } = neighbours(mesh);
        let positions: Vec<Vec3> = mesh.positions().collect();
        let normal = |(at, &[start, end]): (&Vec3, &[u32; 2])| {
            let corners = corners[start as usize..end as usize].iter();
            let edges = corners.map(|corner| corner.map(|v| positions[v as usize] - at));
            edges
                .map(|[a, b]| a.cross(b).normalize() * a.angle_between(b))
                .sum::<Vec3>()
                .normalize()
        };
        positions.iter().zip(&runs).map(normal).collect()
    }

    #[test]
    fn a_sphere_is_smooth_across_its_seam_and_poles() {
        let mut model = shape("sphere").unwrap();
        assert_eq!(groups(&model.mesh), 96 * 47 + 2);
        for (normal, position) in rebuilt(&model.mesh).into_iter().zip(model.mesh.positions()) {
            assert!(normal.distance(position) < 0.01, "{normal} at {position}");
        }
        let (before, neighbours) = (model.mesh.forms.clone(), neighbours(&model.mesh));
        weld_normals(&mut model, &neighbours);
        assert_eq!(model.mesh.forms, before);
    }

    #[test]
    fn rounding_is_welded_but_gaps_and_other_pieces_are_not() {
        for (gap, expected) in [(5e-7, 4), (1e-4, 6)] {
            let other = [[0.0, gap, 0.0], [0.0, 0.0, 1.0], [1.0, gap, 0.0]];
            assert_eq!(groups(&Gltf::new(&[TRIANGLE, other].concat()).load().mesh), expected);
        }
        let mut twice = Gltf::new(&TRIANGLE);
        twice.push("nodes", json!({"mesh": 0}));
        assert_eq!(groups(&twice.load().mesh), 6);
    }

    #[test]
    fn the_sides_of_a_card_do_not_cancel() {
        let mut card = Gltf::new(&TRIANGLE);
        card.indices(&[0, 1, 2, 0, 2, 1]);
        let separate = card.load().mesh;
        card.attribute("NORMAL", &[[0f32, 0.0, -1.0]; 3]);
        let shared = card.load().mesh;
        assert_eq!((separate.forms.len(), shared.forms.len()), (6, 3));
        for mesh in [separate, shared] {
            rebuilt(&mesh)
                .into_iter()
                .zip(&mesh.forms)
                .for_each(|(it, form)| assert_near(it, form.normal));
        }
    }

    #[test]
    fn level_faces_that_fold_in_a_morph_keep_one_normal() {
        let mut gltf = Gltf::new(&[TRIANGLE[0], TRIANGLE[1], TRIANGLE[2], [-1.0, 0.0, 0.0]]);
        gltf.indices(&[0, 1, 2, 0, 2, 3]);
        let target = gltf.accessor(&[[0f32; 3], [0.0, 0.0, 1.0], [0.0; 3], [0.0; 3]]);
        gltf.primitive()["targets"] = json!([{"POSITION": target}]);
        gltf.animate((0, "weights", "STEP"), &[0.0], &[[1.0]]);
        let mut model = gltf.load();
        let hinge = [0, 3].map(|corner| model.mesh.indices[corner] as usize);
        let agree = |rig: &Rig| turns(rig, hinge[0]).eq(turns(rig, hinge[1]));
        assert!(!agree(model.rig.as_ref().unwrap()));
        let neighbours = neighbours(&model.mesh);
        weld_normals(&mut model, &neighbours);
        assert!(agree(model.rig.as_ref().unwrap()));
    }

    #[test]
    fn a_collapsed_piece_makes_no_giant_group() {
        let mut mesh = shape("quad").unwrap().mesh;
        mesh.forms.iter_mut().for_each(|form| form.position = [1.0; 3]);
        assert!(neighbours(&mesh).corners.is_empty());
    }

    #[test]
    fn hard_edges_get_one_normal_in_the_mesh_and_in_the_rig() {
        let mut gltf =
            Gltf::new(&[TRIANGLE, [[0.0; 3], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]].concat());
        gltf.json["nodes"][0]["scale"] = json!([1, -3, 1]);
        gltf.animate((0, "translation", "STEP"), &[0.0], &[[0.0; 3]]);
        let mut model = gltf.load();
        let neighbours = neighbours(&model.mesh);
        weld_normals(&mut model, &neighbours);
        for v in [0, 3] {
            assert_near(model.mesh.forms[v].normal, Vec3::new(0.0, -1.0, 1.0).normalize());
            assert_near(
                model.rig.as_ref().unwrap().bind[v].normal,
                Vec3::new(0.0, 3.0, 1.0).normalize(),
            );
        }
    }
}
