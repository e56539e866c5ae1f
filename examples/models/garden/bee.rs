//! A plump bee. It faces +Z and sits on the origin; only its wings are above y = 0.2.

use glam::{Vec3, vec3};

use super::top_lit;
use crate::kit::{Leaf, ball, rgb, tube};
use crate::mesh::Mesh;

pub fn mesh() -> Mesh {
    let (yellow, black) = (rgb(0xffd21e), rgb(0x30221c));
    // z, radius, and the colour from there to the next.
    let rings = [
        (-0.21, 0.0, black),
        (-0.145, 0.045, yellow),
        (-0.095, 0.088, black),
        (-0.045, 0.1, yellow),
        (0.02, 0.098, black),
        (0.06, 0.088, yellow),
        (0.125, 0.06, yellow),
        (0.155, 0.0, yellow),
    ];
    let band = |ends: &[(f32, f32, Vec3); 2]| {
        tube(6, &ends.map(|(z, radius, _)| (vec3(0.0, 0.1, z), radius))).paint(ends[0].2)
    };
    let mut bee = top_lit(rings.array_windows().map(band).collect());
    let wing = Leaf {
        length: 0.19,
        width: 0.12,
        outline: &[0.0, 0.8, 1.0, 0.45],
        lean: 0.6,
        curl: 0.4,
        fold: 0.0,
        colors: [rgb(0xa8d4f0), rgb(0xffffff)],
    };
    let eye = ball(4, 2, Vec3::splat(0.028)).paint(black).at(vec3(0.044, 0.125, 0.122));
    let feeler = tube(3, &[(vec3(0.02, 0.15, 0.11), 0.0), (vec3(0.05, 0.19, 0.19), 0.01)]);
    let wing = wing.mesh().turn(Vec3::Y, 2.0).at(vec3(0.02, 0.18, 0.02));
    bee.add([wing, eye, feeler.paint(black)].into_iter().collect::<Mesh>().paired());
    bee
}
