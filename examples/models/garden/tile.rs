//! A hexagonal column of earth under turf. It is 2 m across the flats, with its top at y = 0.

use std::f32::consts::FRAC_PI_3;

use glam::{Vec3, vec3};

use super::top_lit;
use crate::kit::{ball, heading, noise, rgb, share};
use crate::mesh::{Mesh, Vertex};

/// From the centre to a corner.
const RADIUS: f32 = 1.1547;

/// The radius of the bed of soil, which has the tile's shape.
const BED: f32 = 0.95;

pub fn mesh() -> Mesh {
    let stone = ball(6, 4, vec3(0.13, 0.09, 0.1)).without(|p| p.y < 0.01).paint(rgb(0xc8c4bc));
    let sides = (0..6).map(|index| side().turn(Vec3::Y, index as f32 * FRAC_PI_3));
    sides.chain([turf(), soil(), top_lit(stone)]).collect()
}

/// A rounded border, with a ragged inner edge.
fn turf() -> Mesh {
    let rings = [(RADIUS, -0.06, 0x62a83e), (RADIUS - 0.06, 0.02, 0xb4dc64), (BED, 0.0, 0x74b844)];
    Mesh::sheet(18, 2, |column, row| {
        let (radius, height, color) = rings[row];
        let corner = |index: usize| heading((index % 6) as f32 * FRAC_PI_3);
        let out = corner(column / 3).lerp(corner(column / 3 + 1), share(column % 3, 3));
        let ragged = if row == 2 { 0.07 * noise(out * 7.0) - 0.04 } else { 0.0 };
        Vertex::new(out * (radius + ragged) + Vec3::Y * height, rgb(color))
    })
}

/// Soil that is darker under the turf's edge, and where the plants are watered.
fn soil() -> Mesh {
    let rings = [
        (BED + 0.05, 0x4c2e20),
        (0.78, 0x94603a),
        (0.56, 0x70442c),
        (0.3, 0x9c6a40),
        (0.0, 0x885834),
    ];
    Mesh::sheet(6, 4, |column, row| {
        let out = heading((column % 6) as f32 * FRAC_PI_3);
        Vertex::new(out * rings[row].0 - Vec3::Y * 0.01, rgb(rings[row].1))
    })
}

fn side() -> Mesh {
    let along = |t: f32, y: f32| Vec3::Z.lerp(heading(FRAC_PI_3), t) * RADIUS + Vec3::Y * y;
    // The turf hangs over the edge in points.
    let mut side = Mesh::sheet(6, 1, |column, row| {
        let hem = [-0.15, -0.25, -0.14, -0.21, -0.13, -0.27, -0.15][column];
        let position = along(share(column, 6), [hem, -0.06][row]);
        Vertex::new(position, rgb([0x4a9238, 0x62a83e][row]))
    });
    let strata = [(-1.7, 0x8a7468), (-0.8, 0xb98a5c), (-0.4, 0xa8703f), (-0.06, 0x4a3020)];
    side.add(Mesh::sheet(1, 3, |column, row| {
        let (y, color) = strata[row];
        Vertex::new(along(column as f32, y) * vec3(0.985, 1.0, 0.985), rgb(color))
    }));
    side
}
