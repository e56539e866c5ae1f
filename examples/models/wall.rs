//! A stone wall in a timber frame, with ivy. Its face is at z = 0, with the origin in the middle.
//!
//! Every part is cut into cells of about 0.1 m, since only vertices can wobble.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::{Vec3, vec3};

use crate::glb::Model;
use crate::kit::{Dice, Leaf, ball, block, noise, rgb, share, smoothstep, tube};
use crate::mesh::{Mesh, Vertex};

/// The stonework's half width and half height.
const HALF: Vec3 = vec3(2.1, 1.26, 0.0);
const THICKNESS: f32 = 0.26;
const COURSES: usize = 7;
const JOINT_DEPTH: f32 = 0.055;
const GROUND: f32 = -1.5;

pub fn model() -> Model {
    let dice = &mut Dice(12);
    let parts = [stones(dice), mortar(), frame(dice), ivy(dice), verge(dice)];
    Model { double_sided: true, ..Model::of("wall", parts.into_iter().collect()) }
}

fn stones(dice: &mut Dice) -> Mesh {
    let height = 2.0 * HALF.y / COURSES as f32;
    let mut stones = Mesh::default();
    for course in 0..COURSES {
        // The middle course has a whole stone on the origin.
        let shift = if course % 2 == 1 { 0.35 } else { 0.0 };
        let joints = (-4..=3).map(|i| i as f32 * 0.7 + shift + dice.around(0.11));
        let inside = joints.filter(|x| x.abs() < HALF.x - 0.2);
        let joints: Vec<_> = [-HALF.x].into_iter().chain(inside).chain([HALF.x]).collect();
        for ends in joints.windows(2) {
            let y = (course as f32 + 0.5) * height - HALF.y;
            let centre = vec3((ends[0] + ends[1]) / 2.0, y, -THICKNESS / 2.0);
            stones.add(stone(centre, vec3(ends[1] - ends[0], height, THICKNESS), dice));
        }
    }
    stones
}

fn stone(centre: Vec3, size: Vec3, dice: &mut Dice) -> Mesh {
    let color = rgb(dice.pick(&[0xc8765a, 0xd48a62, 0xbb6650, 0xdc9f74, 0xc47c62, 0xa9695c]));
    let wonky = smoothstep(0.2, 0.5, centre.truncate().length());
    let seed = Vec3::Z * dice.between(0.0, 99.0);
    let size = size - vec3(0.022, 0.022, 0.0);
    block(size, 0.035, vec3(0.1, 0.1, 1.0))
        .without(|p| p.z.abs() < THICKNESS / 2.0 - JOINT_DEPTH)
        .edit(|v| {
            let p = v.position;
            let rim = 1.0 - v.normal.z.abs();
            let corner = (p / size * 2.0).truncate().abs().element_product().powi(3);
            let chip = (noise(p * 9.0 + seed) + 0.3).max(0.0) * (0.018 * rim + 0.04 * corner);
            v.position += v.normal * (0.009 * noise(p * 7.0 - seed) - chip);
            let mottle = 1.0 + 0.16 * noise(p * 5.0 + seed) + 0.08 * noise(p * 17.0);
            // Painted light, as on a hand-made texture: worn top edges, and dirt below.
            v.color = color * mottle * (1.0 + 0.3 * v.normal.y + 0.5 * p.y) * (1.0 - 0.45 * rim);
        })
        .turn(Vec3::Z, dice.around(0.018))
        .turn(Vec3::Y, dice.around(0.04) * wonky)
        .turn(Vec3::X, dice.around(0.06) * wonky)
        .at(centre + Vec3::Z * dice.between(-0.005, 0.025) * wonky)
        .edit(|v| {
            let p = v.position;
            let damp = smoothstep(-0.75, -1.45, p.y + 0.45 * noise(p * 2.3));
            let to_frame = (HALF - p.abs()).truncate().min_element();
            v.color = v.color.lerp(rgb(0x66783a), 0.8 * damp);
            v.color *= 0.6 + 0.4 * smoothstep(0.0, 0.3, to_frame);
        })
        .smoothed()
}

fn mortar() -> Mesh {
    let front = Mesh::sheet(42, 26, |column, row| {
        let place = vec3(share(column, 42), share(row, 26), 0.0) * 2.0 - 1.0;
        Vertex::new(place * HALF, rgb(0x5a4640))
    });
    let back = front.clone().turn(Vec3::Y, TAU / 2.0).at(Vec3::Z * (JOINT_DEPTH - THICKNESS));
    [front.at(Vec3::Z * -JOINT_DEPTH), back].into_iter().collect()
}

/// A timber along X. Its cells are narrow across the grain, which is in the vertex colours.
fn timber(size: Vec3, dice: &mut Dice) -> Mesh {
    let seed = Vec3::splat(dice.between(0.0, 99.0));
    let hewn = block(size, 0.03, vec3(0.105, 0.04, 0.11)).edit(|v| {
        let p = v.position;
        let grain = noise(p * vec3(1.3, 24.0, 14.0) + seed);
        let edge = smoothstep(0.02, 0.3, (v.normal.y * v.normal.z).abs());
        v.position += v.normal * (0.007 * grain + 0.012 * noise(p * 2.5 + seed));
        v.color =
            rgb(0x6b4226).lerp(rgb(0xa8723f), 0.5 + 0.5 * grain).lerp(rgb(0xc08d55), 0.4 * edge);
    });
    hewn.smoothed()
}

fn frame(dice: &mut Dice) -> Mesh {
    let middle = -THICKNESS / 2.0;
    let mut frame = Mesh::default();
    for side in [-1.0, 1.0] {
        let beam = timber(vec3(2.0 * HALF.x + 0.5 + 0.5 * side, 0.26, 0.4), dice);
        frame.add(beam.at(vec3(0.0, side * (HALF.y + 0.11), middle)));
        let x = side * (HALF.x + 0.13);
        let post = timber(vec3(3.26, 0.32, 0.5), dice).turn(Vec3::Z, FRAC_PI_2);
        frame.add(post.at(vec3(x, 0.11, middle)));
        for y in [-HALF.y - 0.06, HALF.y + 0.11] {
            frame.add(strap().at(vec3(x, y, middle)));
        }
    }
    frame
}

/// A riveted iron band around a post.
fn strap() -> Mesh {
    let band = block(vec3(0.37, 0.2, 0.55), 0.02, vec3(0.12, 0.2, 0.2));
    let mut strap = band.edit(|v| v.color = rgb(0x59626e) * (1.0 + 0.6 * v.normal.y));
    for z in [-0.275, 0.275] {
        let rivet = ball(8, 4, vec3(0.036, 0.026, 0.036)).aim(Vec3::Z).paint(rgb(0xb4bcc4));
        strap.add(rivet.at(vec3(0.095, 0.0, z)).paired());
    }
    strap
}

fn ivy(dice: &mut Dice) -> Mesh {
    // Each vine's start, its course, and how many leaves it has.
    let vines = [
        (vec3(-1.85, -1.3, 0.05), vec3(0.05, 1.0, 0.0), 26),
        (vec3(-1.7, -1.3, 0.05), vec3(0.55, 0.85, 0.0), 14),
        (vec3(-1.85, -0.3, 0.05), vec3(0.6, 0.75, 0.0), 10),
        (vec3(1.9, 1.3, 0.06), vec3(-0.05, -1.0, 0.0), 15),
        (vec3(1.6, 1.3, 0.06), vec3(-0.1, -1.0, 0.0), 8),
        (vec3(2.0, 1.36, 0.1), vec3(-1.0, -0.02, 0.0), 13),
    ];
    let mut ivy = Mesh::default();
    for (start, course, count) in vines {
        let side = Vec3::Z.cross(course);
        let along =
            |i: usize| start + course * 0.08 * i as f32 + side * 0.07 * (i as f32 * 0.7).sin();
        let stem: Vec<_> =
            (0..count).map(|i| (along(i), 0.016 - 0.009 * share(i, count))).collect();
        ivy.add(tube(4, &stem).paint(rgb(0x4d4a22)));
        for i in 0..count {
            let size = dice.between(0.2, 0.27) * (1.0 - 0.45 * share(i, count));
            let green = rgb(dice.pick(&[0x5fa832, 0x7cbf3a, 0x47923a]));
            let leaf = Leaf {
                length: size,
                width: size * 0.85,
                outline: &[0.0, 1.0, 0.9, 0.5, 0.0],
                lean: 0.6,
                curl: -0.7,
                fold: -0.25,
                colors: [green * 0.6, green * 1.2],
            };
            let splay = if i % 2 == 0 { 1.1 } else { -1.1 } + dice.around(0.5);
            ivy.add(leaf.mesh().turn(Vec3::Z, (-course.x).atan2(course.y) + splay).at(along(i)));
        }
    }
    ivy
}

/// Grass and pebbles along the foot, which seat the wall on the ground.
fn verge(dice: &mut Dice) -> Mesh {
    let mut verge = Mesh::default();
    for tuft in 0..44 {
        let reach = if tuft % 3 == 0 { dice.between(0.4, 1.3) } else { dice.between(0.14, 0.3) };
        let place = vec3(dice.around(2.9), GROUND, reach);
        let size = dice.between(0.2, 0.42) * (1.0 - 0.4 * reach);
        for blade in 0..7 {
            let leaf = Leaf {
                length: size * dice.between(0.7, 1.2),
                width: 0.05,
                outline: &[0.8, 1.0, 0.7, 0.0],
                lean: dice.between(0.05, 0.5),
                curl: 0.8,
                fold: 0.0,
                colors: [rgb(0x5a9437), rgb(0xb9e05c)],
            };
            verge.add(leaf.mesh().turn(Vec3::Y, blade as f32 * 2.4 + place.x).at(place));
        }
        if tuft % 5 == 0 {
            let pebble = ball(7, 4, vec3(1.0, 0.6, 0.8))
                .edit(|v| v.position *= (1.0 + 0.3 * noise(v.position * 2.0 + place)) * size * 0.4);
            verge.add(pebble.smoothed().paint(rgb(0xa39d94)).at(place + vec3(0.2, 0.02, 0.15)));
        }
    }
    verge
}
