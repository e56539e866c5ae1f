//! A rat whose UV layout is its rig, for `rat.wgsl`. It faces +Z and stands on y = 0.

use glam::{Vec3, vec2, vec3};
use image::RgbImage;

use crate::glb::Model;
use crate::kit::{ball, lathe, paint_texture, rgb, rounded, smoothstep, tube};
use crate::mesh::Mesh;

// Rows of the texture, as h = 1 - v. The legs have all below 0.4.
const BELLY: f32 = 0.45;
const BACK: f32 = 0.78;
const PINK: f32 = 0.84;
const EYE: f32 = 0.905;
const IVORY: f32 = 0.97;

/// `(z, u)` at the tail's tip, the rump, the hips, the shoulders and the nose. At the shader's
/// defaults, these u swing the legs against each other and bring the front feet down forward.
const SPINE: [(f32, f32); 5] = [(-1.25, 0.0), (-0.44, 0.5), HIPS, SHOULDERS, (0.68, 1.0)];
const HIPS: (f32, f32) = (-0.24, 0.51);
const SHOULDERS: (f32, f32) = (0.14, 0.775);

pub fn model() -> Model {
    let rat = [body(), tail(), face(), legs()].into_iter().collect();
    Model { texture: Some(texture()), ..Model::of("rat", rat) }
}

fn u_at(z: f32) -> f32 {
    let span =
        |[(z0, u0), (z1, u1)]: &[(f32, f32); 2]| (u1 - u0) * ((z - z0) / (z1 - z0)).clamp(0.0, 1.0);
    SPINE.array_windows().map(span).sum()
}

/// Lays a part along u, in one row of the texture.
fn in_row(h: f32, part: Mesh) -> Mesh {
    part.edit(|v| v.uv = vec2(u_at(v.position.z), 1.0 - h))
}

fn body() -> Mesh {
    // z, the height of the centre, and the radius: a high rump, a low neck and a long snout.
    let rings = [
        (-0.44, 0.27, 0.0),
        (-0.39, 0.28, 0.11),
        (-0.27, 0.315, 0.19),
        (-0.11, 0.33, 0.205),
        (0.06, 0.31, 0.17),
        (0.2, 0.3, 0.135),
        (0.32, 0.315, 0.142),
        (0.44, 0.295, 0.108),
        (0.55, 0.265, 0.06),
        (0.63, 0.25, 0.03),
        (0.645, 0.25, 0.0),
    ];
    tube(10, &rings.map(|(z, y, radius)| (vec3(0.0, y, z), radius))).edit(|v| {
        let h = BELLY + (BACK - BELLY) * (0.5 + 0.5 * v.normal.y);
        v.uv = vec2(u_at(v.position.z), 1.0 - h);
    })
}

fn tail() -> Mesh {
    let rings = [
        (vec3(0.0, 0.28, -0.39), 0.045),
        (vec3(0.0, 0.2, -0.6), 0.033),
        (vec3(0.04, 0.14, -0.82), 0.025),
        (vec3(-0.02, 0.16, -1.05), 0.017),
        (vec3(-0.07, 0.27, -1.25), 0.0),
    ];
    in_row(0.6, tube(4, &rounded(&rings, 3)))
}

fn face() -> Mesh {
    let ear = |profile: &[(f32, f32)]| {
        let dish = lathe(9, profile).scale(vec3(0.9, 1.0, 1.05));
        dish.aim(vec3(0.6, 0.2, 0.8)).at(vec3(0.135, 0.475, 0.275))
    };
    let eye = vec3(0.088, 0.355, 0.445);
    let whisker = |rise: f32| {
        let (root, tip) = (vec3(0.03, 0.258, 0.58), vec3(0.23, 0.265 + rise, 0.55 - rise.abs()));
        in_row(IVORY, tube(3, &[(root, 0.005), (tip, 0.0)]))
    };
    let tooth = tube(3, &[(vec3(0.011, 0.235, 0.6), 0.015), (vec3(0.008, 0.165, 0.595), 0.0)]);
    let half = [
        in_row(0.68, ear(&[(0.0, -0.045), (0.108, 0.0), (0.085, 0.012)])),
        in_row(PINK, ear(&[(0.085, 0.012), (0.0, -0.015)])),
        in_row(EYE, ball(6, 4, Vec3::splat(0.036)).aim(Vec3::X).at(eye)),
        in_row(IVORY, ball(3, 2, Vec3::splat(0.014)).at(eye + vec3(0.017, 0.021, 0.015))),
        in_row(IVORY, tooth),
        whisker(0.05),
        whisker(0.0),
        whisker(-0.05),
    ];
    let mut face = half.into_iter().collect::<Mesh>().paired();
    face.add(in_row(PINK, ball(6, 3, vec3(0.038, 0.034, 0.038)).at(vec3(0.0, 0.26, 0.642))));
    face
}

fn legs() -> Mesh {
    let hind = [
        (vec3(0.1, 0.38, 0.0), 0.0),
        (vec3(0.125, 0.29, 0.0), 0.115),
        (vec3(0.15, 0.17, 0.01), 0.088),
        (vec3(0.15, 0.085, -0.045), 0.036),
        (vec3(0.15, 0.02, -0.045), 0.026),
    ];
    let front = [
        (vec3(0.08, 0.29, 0.0), 0.07),
        (vec3(0.11, 0.18, -0.01), 0.054),
        (vec3(0.105, 0.09, 0.0), 0.03),
        (vec3(0.105, 0.02, 0.01), 0.022),
    ];
    [leg(HIPS, &hind, 0.16), leg(SHOULDERS, &front, 0.11)].into_iter().collect::<Mesh>().paired()
}

/// All of a leg has one u, so that it swings without shearing.
fn leg((z, u): (f32, f32), rings: &[(Vec3, f32)], foot: f32) -> Mesh {
    let mut leg = tube(6, rings);
    let heel = rings[rings.len() - 1].0 - Vec3::Z * 0.02;
    for spread in [-0.4, 0.0, 0.4] {
        let toe = vec3(spread, -0.1, 1.0) * foot;
        leg.add(tube(3, &[(heel, 0.0), (heel + toe * 0.45, 0.023), (heel + toe, 0.0)]));
    }
    leg.at(Vec3::Z * z).edit(|v| v.uv = vec2(u, 1.0 - (0.05 + v.position.y * 1.2).min(0.399)))
}

fn texture() -> RgbImage {
    let (pink, fur) = (rgb(0xf0a0a0), rgb(0x938a8c));
    paint_texture(128, 64, |u, h| match h {
        0.94.. => rgb(0xfff8e8),
        0.875.. => rgb(0x1c060c),
        0.81.. => rgb(0xf58c9c),
        _ if u < 0.49 => pink * (0.88 + 0.12 * (u * 200.0).sin()),
        0.42.. => {
            let coat = fur.lerp(rgb(0x6c6470), smoothstep(0.68, BACK, h));
            let pale = smoothstep(0.54, 0.5, h).max(0.6 * smoothstep(0.9, 0.98, u));
            coat.lerp(rgb(0xe2d6c8), pale)
        }
        _ => pink.lerp(fur, smoothstep(0.15, 0.18, h)),
    })
}
