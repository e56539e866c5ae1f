//! The built-in shapes, fine enough for a vertex effect to bend.

use std::f64::consts::TAU;

use glam::{Vec2, Vec3};

use super::model::{Anchor, Form, Material, Mesh, Model, Paint, Part};
use super::surface::WHITE;

pub const SHAPES: &[&str] = &["plane", "quad", "cube", "sphere", "cylinder", "torus"];

/// A `plane` for scenery that no hook bends. It is not two triangles, since some rasterisers lose
/// precision across a large one that reaches behind the camera.
pub const COARSE_PLANE: &str = "(coarse plane)";

/// The radius of the torus's tube.
const TUBE: f32 = 0.3;

/// One of [`SHAPES`], centred on the origin and reaching 1 from it.
pub fn shape(name: &str) -> Option<Model> {
    let mut mesh = Mesh::default();
    match name {
        "plane" => square(&mut mesh, 64, Vec3::ZERO, Vec3::Y, Vec3::X),
        COARSE_PLANE => square(&mut mesh, 16, Vec3::ZERO, Vec3::Y, Vec3::X),
        "quad" => square(&mut mesh, 64, Vec3::ZERO, Vec3::Z, Vec3::X),
        "cube" => {
            for normal in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z] {
                let right = Vec3::Y.cross(normal).normalize_or(Vec3::X);
                square(&mut mesh, 16, normal, normal, right);
            }
        }
        "sphere" => grid(&mut mesh, 96, 48, |uv| {
            let (out, along) = around(uv.x);
            let (sin, cos) = turn(uv.y / 2.0);
            let normal = out * sin + Vec3::Y * cos;
            (normal, normal, along, uv)
        }),
        "cylinder" => cylinder(&mut mesh),
        "torus" => grid(&mut mesh, 96, 48, |uv| {
            let (out, along) = around(uv.x);
            let (sin, cos) = turn(uv.y);
            let normal = Vec3::Y * sin - out * cos;
            (out * (1.0 - TUBE) + normal * TUBE, normal, along, uv)
        }),
        _ => return None,
    }
    let part = Part { indices: 0..mesh.indices.len() as u32, material: Material::default() };
    Some(Model { mesh, parts: vec![part], ..Model::default() })
}

fn square(mesh: &mut Mesh, cells: u32, center: Vec3, normal: Vec3, right: Vec3) {
    let up = normal.cross(right);
    grid(mesh, cells, cells, |uv| {
        (center + right * (2.0 * uv.x - 1.0) + up * (1.0 - 2.0 * uv.y), normal, right, uv)
    });
}

fn cylinder(mesh: &mut Mesh) {
    grid(mesh, 96, 32, |uv| {
        let (out, along) = around(uv.x);
        (out + Vec3::Y * (1.0 - 2.0 * uv.y), out, along, uv)
    });
    for y in [1.0, -1.0] {
        grid(mesh, 96, 16, |at| {
            // Rows run downwards over the whole solid: out across the top, in across the bottom.
            let flat = around(at.x).0 * if y > 0.0 { at.y } else { 1.0 - at.y };
            (flat + Vec3::Y * y, Vec3::Y * y, Vec3::X, Vec2::new(flat.x, flat.z * y) / 2.0 + 0.5)
        });
    }
}

/// The outward and the onward direction around Y. The seam is at the back, away from the camera.
fn around(u: f32) -> (Vec3, Vec3) {
    let (sin, cos) = turn(u);
    (Vec3::new(-sin, 0.0, -cos), Vec3::new(-cos, 0.0, sin))
}

/// The sine and cosine of a share of a full turn, exact at each quarter so that seams close.
fn turn(share: f32) -> (f32, f32) {
    let (sin, cos) = (f64::from(share) * TAU).sin_cos();
    let exact = |x: f64| if x.abs() < 1e-12 { 0.0 } else { x as f32 };
    (exact(sin), exact(cos))
}

/// Adds a sheet. `point` gives the position, normal, tangent and UV at a place in the unit square,
/// whose x runs right and y down as seen from outside.
fn grid(
    mesh: &mut Mesh,
    columns: u32,
    rows: u32,
    point: impl Fn(Vec2) -> (Vec3, Vec3, Vec3, Vec2),
) {
    let mut vertices = vec![None; ((columns + 1) * (rows + 1)) as usize];
    let place = |[x, y]: [u32; 2]| Vec2::new(x as f32 / columns as f32, y as f32 / rows as f32);
    let cells = (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y)));
    let triangles = cells.flat_map(|(x, y)| {
        [[[x, y], [x, y + 1], [x + 1, y + 1]], [[x, y], [x + 1, y + 1], [x + 1, y]]]
    });
    for triangle in triangles {
        let points = triangle.map(|corner| point(place(corner)));
        // At a pole, half of each cell has no area.
        if (0..3).any(|i| points[i].0 == points[(i + 1) % 3].0) {
            continue;
        }
        for ([x, y], (position, normal, tangent, uv)) in triangle.into_iter().zip(points) {
            let index = vertices[(y * (columns + 1) + x) as usize].get_or_insert_with(|| {
                // Adding zero turns -0 into 0.
                let position = (position + 0.0).into();
                let tangent = tangent.extend(1.0).into();
                mesh.forms.push(Form { position, normal: normal.into(), tangent });
                mesh.anchors.push(Anchor { pose: position, ..Anchor::default() });
                let uvs = [uv.into(), [0.0; 2], [0.0; 2], [0.0; 2]];
                mesh.paints.push(Paint { uvs, color: WHITE });
                mesh.forms.len() as u32 - 1
            });
            mesh.indices.push(*index);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::f32::consts::PI;

    use super::*;
    use crate::asset::testing::{faces_outwards, sound, triangles};

    #[test]
    fn tangent_frames_agree_with_the_faces_and_the_uvs() {
        for name in SHAPES {
            let model = sound(shape(name).unwrap());
            assert!(faces_outwards(&model), "{name}");
            for (indices, [a, b, c]) in model.mesh.indices.chunks(3).zip(triangles(&model)) {
                let uv = |i: usize| Vec2::from(model.mesh.paints[indices[i] as usize].uvs[0]);
                let (ab, ac) = (uv(1) - uv(0), uv(2) - uv(0));
                assert!(ab.perp_dot(ac) < 0.0, "{name} shows its texture mirrored");
                let along_u = (((b - a) * ac.y - (c - a) * ab.y) / ab.perp_dot(ac)).normalize();
                let tangent = Vec3::from_slice(&model.mesh.forms[indices[0] as usize].tangent);
                assert!(tangent.dot(along_u) > 0.99, "{name}");
            }
        }
    }

    #[test]
    fn solids_are_closed_to_the_bit_and_have_their_volume() {
        let torus = 2.0 * PI * PI * 0.7 * 0.3 * 0.3;
        for (name, volume) in
            [("cube", 8.0), ("sphere", PI / 0.75), ("cylinder", 2.0 * PI), ("torus", torus)]
        {
            let triangles = triangles(&shape(name).unwrap());
            let mut edges = HashMap::new();
            for triangle in &triangles {
                let [a, b, c] = triangle.map(|point| point.to_array().map(f32::to_bits));
                for edge in [(a, b), (b, c), (c, a)] {
                    *edges.entry(edge).or_insert(0) += 1;
                }
            }
            assert!(edges.keys().all(|&(a, b)| edges.get(&(b, a)) == Some(&1)), "{name}");
            let measured: f32 = triangles.iter().map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0).sum();
            assert!((measured / volume - 1.0).abs() < 0.01, "{name}: {measured}");
        }
    }

    #[test]
    fn sheets_have_a_centre_and_their_uv_origin_top_left() {
        for (name, origin) in [("quad", [-1.0, 1.0, 0.0]), ("plane", [-1.0, 0.0, -1.0])] {
            let mesh = shape(name).unwrap().mesh;
            let at = |uv| {
                mesh.forms[mesh.paints.iter().position(|it| it.uvs[0] == uv).unwrap()].position
            };
            assert_eq!((at([0.0; 2]), at([0.5; 2]), mesh.forms.len()), (origin, [0.0; 3], 65 * 65));
        }
    }
}
