//! Midpoint subdivision: more vertices on the same surface.

use glam::{Vec2, Vec3};

use super::model::{Anchor, Form, Model, Paint};
use super::rig::{Delta, Influence, Rig, tidy_influences};
use super::surface::tangent_across;
use super::{Error, MAX_TRIANGLES};

/// Splits each triangle in four, `levels` times. The model's own vertices keep their indices.
pub fn subdivide(model: &Model, levels: u32) -> Result<Model, Error> {
    let triangles = model.mesh.indices.len() as u64 / 3;
    let after = |levels| 4u64.checked_pow(levels)?.checked_mul(triangles);
    let allowed = |levels| after(levels).is_some_and(|count| count <= MAX_TRIANGLES);
    if !allowed(levels) {
        let fits = (1..levels).take_while(|&levels| allowed(levels)).count() as u32;
        return Err(Error::TooFine { triangles, levels, result: after(levels), fits });
    }
    if let Some(rig) = &model.rig {
        let deltas = (rig.deltas.len() as u64).saturating_mul(4u64.pow(levels));
        Error::check_count("morph offsets once subdivided", deltas, super::assemble::MAX_DELTAS)?;
    }
    let mut model = model.clone();
    for _ in 0..levels {
        split(&mut model);
    }
    if let Some(rig) = &model.rig {
        rig.write_rest(&mut model.mesh);
    }
    Ok(model)
}

fn split(Model { mesh, parts, rig, .. }: &mut Model) {
    let (edges, middles) = number_edges(&mesh.indices, mesh.forms.len() as u32);
    let triangles = mesh.indices.as_chunks::<3>().0.iter().zip(middles.as_chunks::<3>().0);
    mesh.indices = triangles
        .flat_map(|(&[a, b, c], &[ab, bc, ca])| [a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca])
        .collect();
    for part in parts {
        part.indices = part.indices.start * 4..part.indices.end * 4;
    }
    extend(&mut mesh.forms, &edges, middle_form);
    extend(&mut mesh.anchors, &edges, |a, b| Anchor { pose: middle(a.pose, b.pose), ..a });
    extend(&mut mesh.paints, &edges, |a, b| Paint {
        uvs: std::array::from_fn(|i| Vec2::from(a.uvs[i]).midpoint(b.uvs[i].into()).into()),
        color: std::array::from_fn(|i| a.color[i].midpoint(b.color[i])),
    });
    if let Some(rig) = rig {
        split_rig(rig, &edges);
    }
}

/// The distinct edges, and for each corner the new vertex on the edge that leaves it.
fn number_edges(indices: &[u32], first_vertex: u32) -> (Vec<[usize; 2]>, Vec<u32>) {
    let mut corners: Vec<(u32, u32, u32)> = (0..indices.len())
        .map(|corner| {
            let (a, b) = (indices[corner], indices[corner - corner % 3 + (corner + 1) % 3]);
            (a.min(b), a.max(b), corner as u32)
        })
        .collect();
    corners.sort_unstable();
    let mut edges = Vec::new();
    let mut middles = vec![0; indices.len()];
    for shared in corners.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        for &(_, _, corner) in shared {
            middles[corner as usize] = first_vertex + edges.len() as u32;
        }
        edges.push([shared[0].0 as usize, shared[0].1 as usize]);
    }
    (edges, middles)
}

fn extend<T: Copy>(stream: &mut Vec<T>, edges: &[[usize; 2]], middle: impl Fn(T, T) -> T) {
    stream.reserve_exact(edges.len());
    for &[a, b] in edges {
        stream.push(middle(stream[a], stream[b]));
    }
}

/// The same bits whichever end comes first, so the two sides of a seam stay together.
fn middle(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    Vec3::from(a).midpoint(b.into()).into()
}

fn middle_form(a: Form, b: Form) -> Form {
    let normal = Vec3::from(middle(a.normal, b.normal)).normalize_or(a.normal.into());
    let tangent = Vec3::from_slice(&a.tangent) + Vec3::from_slice(&b.tangent);
    Form {
        position: middle(a.position, b.position),
        normal: normal.into(),
        tangent: tangent_across(normal, tangent).extend(a.tangent[3]).into(),
    }
}

fn split_rig(rig: &mut Rig, edges: &[[usize; 2]]) {
    extend(&mut rig.bind, edges, middle_form);
    extend(&mut rig.bind_poses, edges, middle);
    let mut influences: Vec<Influence> = Vec::new();
    let mut deltas: Vec<Delta> = Vec::new();
    for edge in edges {
        influences.extend(edge.iter().flat_map(|&v| rig.influences_of(v)));
        tidy_influences(&mut influences);
        rig.influences.append(&mut influences);
        rig.influence_starts.push(rig.influences.len() as u32);

        deltas.clear();
        deltas.extend(edge.iter().flat_map(|&v| rig.deltas_of(v)));
        deltas.sort_by_key(|delta| delta.target);
        rig.deltas.extend(deltas.chunk_by(|a, b| a.target == b.target).map(|ends| {
            let (a, b) = (ends[0], ends.get(1).copied().unwrap_or_default());
            Delta {
                position: middle(a.position, b.position),
                normal: middle(a.normal, b.normal),
                ..a
            }
        }));
        rig.delta_starts.push(rig.deltas.len() as u32);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::asset::shape;
    use crate::asset::testing::{assert_near, character, faces_outwards, sound};

    #[test]
    fn a_closed_surface_stays_closed_across_its_seams() {
        let model = sound(subdivide(&shape("cube").unwrap(), 2).unwrap());
        assert!(faces_outwards(&model));
        let faces = model.mesh.indices.len() / 3;
        assert_eq!(faces, 6 * 16 * 16 * 2 * 16);
        let points: HashSet<_> =
            model.mesh.forms.iter().map(|it| it.position.map(f32::to_bits)).collect();
        assert_eq!(points.len(), faces / 2 + 2, "Euler's formula");
    }

    #[test]
    fn a_new_vertex_takes_half_of_each_end() {
        let model = sound(subdivide(&character().load(), 1).unwrap());
        let v = model.mesh.positions().position(|it| it == Vec3::new(1.5, 0.5, 0.0)).unwrap();
        assert_eq!(model.mesh.paints[v].uvs[0], [0.75, 0.5]);
        assert_near(model.mesh.anchors[v].pose, [1.5, 0.5, 2.0]);
        let rig = model.rig.unwrap();
        // Three quarters of it turn with the second joint, to (0.5, 0.5).
        assert_near(rig.positions(&rig.pose(Some(0), 3.0))[v], [0.75, 0.5, 0.0]);
        assert_near(rig.positions(&rig.pose(Some(1), 0.5))[v], [1.5, 0.5, 1.0]);
    }

    #[test]
    fn too_many_levels_are_refused_with_the_numbers() {
        let error = |levels| subdivide(&shape("quad").unwrap(), levels).unwrap_err().to_string();
        assert_eq!(
            error(6),
            "subdividing 8192 triangles 6 times gives 33554432, and the limit is 16000000; \
             the most that fits is subdivide = 5"
        );
        assert!(error(u32::MAX).contains("too many to count"));
    }
}
