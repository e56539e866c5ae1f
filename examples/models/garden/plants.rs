//! Stems and leaves. Each plant stands at the origin and reaches a given tip.

use glam::{Vec3, vec3};

use super::top_lit;
use crate::kit::{Leaf, ball, noise, rgb, share, tube};
use crate::mesh::Mesh;

/// Leaves that follow each other by this angle never line up.
const GOLDEN_ANGLE: f32 = 2.399_963;

fn stem(tip: Vec3, radius: f32) -> Mesh {
    let rings = [(Vec3::ZERO, radius), (tip * vec3(0.2, 0.7, 0.2), radius * 0.8), (tip, 0.008)];
    tube(3, &rings).paint(rgb(0x6fb040))
}

/// What a fruit hangs from.
pub fn stalk(spur: Vec3) -> Mesh {
    let rings = [(Vec3::ZERO, 0.014), (spur * vec3(0.55, 1.12, 0.55), 0.012), (spur, 0.0)];
    tube(3, &rings).paint(rgb(0x6aa23c))
}

/// A stem, and leaves spiralling up it. `leaf` takes 0 for the lowest to 1 for the highest, and
/// gives the leaf and how far up it starts.
fn spiral(stem: Mesh, count: usize, leaf: impl Fn(f32) -> (Leaf, f32)) -> Mesh {
    let place = |index: usize| {
        let (leaf, height) = leaf(share(index, count - 1));
        leaf.mesh().turn(Vec3::Y, 1.3 + index as f32 * GOLDEN_ANGLE).at(Vec3::Y * height)
    };
    (0..count).map(place).chain([stem]).collect()
}

pub fn broad(tip: Vec3) -> Mesh {
    spiral(stem(tip, 0.02), 6, |rank| {
        let leaf = Leaf {
            length: 0.56 - 0.1 * rank,
            width: 0.34 - 0.06 * rank,
            outline: &[0.0, 0.55, 1.0, 0.8, 0.0],
            lean: 0.6 - 0.45 * rank,
            curl: 1.6,
            fold: 0.3,
            colors: [rgb(0x2f8a48), rgb(0x6fcf5a)],
        };
        (leaf, 0.0)
    })
}

pub fn blades(tip: Vec3) -> Mesh {
    spiral(stem(tip, 0.02), 6, |rank| {
        let leaf = Leaf {
            length: 0.52 + 0.1 * rank,
            width: 0.17,
            outline: &[0.0, 0.9, 1.0, 0.0],
            lean: 0.35 - 0.25 * rank,
            curl: 1.0 - 0.3 * rank,
            fold: 0.6,
            colors: [rgb(0x2c8a66), rgb(0x7fdca0)],
        };
        (leaf, 0.0)
    })
}

pub fn grass(tip: Vec3) -> Mesh {
    spiral(stem(tip, 0.016), 13, |rank| {
        let leaf = Leaf {
            length: 0.45 + 0.17 * rank,
            width: 0.085,
            outline: &[0.0, 1.0, 0.8, 0.0],
            lean: 0.6 - 0.5 * rank,
            curl: 1.2,
            fold: 0.0,
            colors: [rgb(0x55a032), rgb(0xcfe85e)],
        };
        (leaf, 0.0)
    })
}

pub fn rosette(tip: Vec3) -> Mesh {
    spiral(stem(tip, 0.022), 10, |rank| {
        let leaf = Leaf {
            length: 0.5 - 0.12 * rank,
            width: 0.17,
            outline: &[0.0, 0.8, 1.0, 0.0],
            lean: 0.8 - 0.5 * rank,
            curl: 1.1,
            fold: 0.35,
            colors: [rgb(0x1f7550), rgb(0x4fba62)],
        };
        (leaf, 0.2 * rank)
    })
}

pub fn tall(tip: Vec3) -> Mesh {
    spiral(stem(tip, 0.032), 7, |rank| {
        let leaf = Leaf {
            length: 0.46 - 0.14 * rank,
            width: 0.29 - 0.08 * rank,
            outline: &[0.0, 1.0, 0.85, 0.0],
            lean: 0.8,
            curl: 1.3,
            fold: 0.3,
            colors: [rgb(0x3c9636), rgb(0x96d844)],
        };
        (leaf, 0.12 + 0.68 * rank)
    })
}

/// A round crown, shingled with leaves.
pub fn bush(tip: Vec3) -> Mesh {
    let (centre, radii) = (tip - Vec3::Y * 0.38, vec3(0.31, 0.3, 0.31));
    let core = ball(7, 4, radii).edit(|v| v.position *= 1.0 + 0.1 * noise(v.position * 9.0));
    let mut crown = top_lit(core.paint(rgb(0x2f8440)));
    let count = 34;
    for index in 0..count {
        let from_top = (0.97 - 1.25 * share(index, count)).acos();
        let green = rgb(0xb4e450).lerp(rgb(0x389848), share(index, count));
        let leaf = Leaf {
            length: 0.27,
            width: 0.19,
            outline: &[0.0, 1.0, 0.0],
            lean: from_top + 0.9,
            curl: 0.8,
            fold: -0.2,
            colors: [green * 0.6, green * 1.25],
        };
        let place = vec3(0.0, from_top.cos(), from_top.sin()) * radii;
        crown.add(leaf.mesh().at(place).turn(Vec3::Y, index as f32 * GOLDEN_ANGLE));
    }
    let mut bush = crown.edit(|v| v.pose *= vec3(0.4, 1.0, 0.4)).at(centre);
    bush.add(tube(4, &[(Vec3::ZERO, 0.075), (centre, 0.04), (tip, 0.0)]).paint(rgb(0x9a6238)));
    bush
}
