//! A reef fish whose UV layout is its rig, for `fish.wgsl`. It faces +Z.

use glam::{Vec3, vec2, vec3};
use image::RgbImage;

use crate::glb::Model;
use crate::kit::{ball, paint_texture, rgb, smoothstep, tube};
use crate::mesh::{Mesh, Vertex};

// Rows of the texture, as h = 1 - v. The side fins have all below 0.2, with their tips at 0.
const BELLY: f32 = 0.25;
const BACK: f32 = 0.65;
const FIN_ROOT: f32 = 0.7;
const FIN_EDGE: f32 = 0.85;
const PUPIL: f32 = 0.905;
const WHITE: f32 = 0.97;

pub fn model() -> Model {
    let fish = [body(), fins(), eyes()].into_iter().collect();
    Model { texture: Some(texture()), double_sided: true, ..Model::of("fish", fish) }
}

/// The fish is a metre long about its origin, so u follows z directly.
fn in_row(h: f32, v: &mut Vertex) {
    v.uv = vec2(v.position.z + 0.5, 1.0 - h);
}

fn body() -> Mesh {
    let rings = [
        (-0.3, 0.0),
        (-0.26, 0.04),
        (-0.17, 0.085),
        (-0.05, 0.165),
        (0.1, 0.21),
        (0.24, 0.2),
        (0.36, 0.145),
        (0.45, 0.07),
        (0.5, 0.0),
    ];
    tube(10, &rings.map(|(z, radius)| (Vec3::Z * z, radius)))
        .scale(vec3(0.45, 1.0, 1.0))
        .edit(|v| in_row(BELLY + (BACK - BELLY) * (0.5 + v.position.y / 0.42), v))
}

/// A fin in the plane x = 0. Each ray is the `[z, y]` of its root and then of its tip.
fn fin(rays: &[[f32; 4]], rows: [f32; 2]) -> Mesh {
    Mesh::sheet(rays.len() - 1, 1, |ray, end| {
        let mut v = Vertex::new(vec3(0.0, rays[ray][2 * end + 1], rays[ray][2 * end]), Vec3::ONE);
        in_row(rows[end], &mut v);
        v
    })
}

fn fins() -> Mesh {
    let tail = [
        [-0.23, 0.04, -0.5, 0.21],
        [-0.25, 0.02, -0.46, 0.1],
        [-0.26, 0.0, -0.39, 0.0],
        [-0.25, -0.02, -0.46, -0.1],
        [-0.23, -0.04, -0.5, -0.21],
    ];
    let back = [
        [0.29, 0.16, 0.17, 0.29],
        [0.12, 0.19, 0.0, 0.33],
        [-0.03, 0.15, -0.13, 0.26],
        [-0.17, 0.07, -0.23, 0.15],
    ];
    let belly =
        [[0.1, -0.19, -0.05, -0.29], [-0.04, -0.15, -0.14, -0.23], [-0.17, -0.07, -0.22, -0.13]];
    let side = [[0.22, -0.02, 0.05, 0.0], [0.22, -0.04, 0.04, -0.07], [0.22, -0.06, 0.1, -0.13]];
    let side =
        fin(&side, [0.19, 0.01]).edit(|v| v.position.x = 0.085 + (0.22 - v.position.z) * 0.55);
    let upright = [&tail[..], &back, &belly].map(|rays| fin(rays, [FIN_ROOT, FIN_EDGE]));
    upright.into_iter().chain([side.smoothed().paired()]).collect()
}

fn eyes() -> Mesh {
    let disc = |radius: f32, out: f32, h: f32| {
        let facing = vec3(1.0, 0.15, 0.4);
        let lens = ball(8, 2, vec3(radius, 0.016, radius)).aim(facing);
        lens.at(vec3(0.06, 0.045, 0.355) + facing * out).edit(|v| in_row(h, v))
    };
    [disc(0.046, 0.004, WHITE), disc(0.031, 0.014, PUPIL)].into_iter().collect::<Mesh>().paired()
}

fn texture() -> RgbImage {
    let (orange, ink) = (rgb(0xff8420), rgb(0x161428));
    paint_texture(256, 64, |u, h| match h {
        0.94.. => Vec3::ONE,
        0.875.. => ink,
        0.675.. => rgb(0xffb02c).lerp(ink, smoothstep(0.815, 0.83, h)),
        0.22.. => {
            let bowed = u - (h - 0.45).powi(2) * 1.2;
            let band =
                [0.27, 0.5, 0.74].map(|at| (bowed - at).abs()).into_iter().fold(1.0, f32::min);
            let skin = rgb(0xffc850).lerp(orange, smoothstep(BELLY, 0.48, h));
            skin.lerp(ink, smoothstep(0.05, 0.044, band))
                .lerp(Vec3::ONE, smoothstep(0.036, 0.03, band))
        }
        _ => rgb(0xffd060),
    })
}
