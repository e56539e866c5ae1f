//! Flower heads, each about the tip of its stem.

use std::f32::consts::TAU;

use glam::Vec3;

use crate::kit::{Leaf, lathe, rgb, share};
use crate::mesh::Mesh;

/// Shapes that the flowers start from.
const PETAL: Leaf = Leaf {
    length: 0.2,
    width: 0.1,
    outline: &[0.0, 1.0, 0.0],
    lean: 1.1,
    curl: 0.5,
    fold: 0.0,
    colors: [Vec3::ONE; 2],
};
const ROUND_PETAL: Leaf = Leaf { outline: &[0.0, 0.85, 1.0, 0.4], ..PETAL };

fn whorl(count: usize, petal: Leaf) -> Mesh {
    let place = |index: usize| {
        // Overlapping petals must not lie in one plane.
        let petal = Leaf { lean: petal.lean + 0.1 * (index % 2) as f32, ..petal };
        petal.mesh().turn(Vec3::Y, share(index, count) * TAU)
    };
    (0..count).map(place).collect()
}

/// Petals around a dome, whose colours are at its rim and its top.
fn head(mut petals: Mesh, sides: usize, radius: f32, [rim, top]: [u32; 2]) -> Mesh {
    let dome = lathe(sides, &[(radius, radius * 0.4), (0.0, radius * 0.85)]).edit(|v| {
        v.color = rgb(if v.position.y > radius * 0.5 { top } else { rim });
        v.pose *= 0.3;
    });
    petals.add(dome);
    petals
}

fn tilted(flower: Mesh) -> Mesh {
    flower.turn(Vec3::X, 0.35)
}

pub fn daisy() -> Mesh {
    let petal = Leaf { width: 0.085, colors: [rgb(0xb8c4e0), rgb(0xffffff)], ..ROUND_PETAL };
    head(whorl(8, Leaf { length: 0.19, ..petal }), 6, 0.06, [0xf0a020, 0xffe040])
}

pub fn tulip() -> Mesh {
    let colors = [rgb(0xa81448), rgb(0xff6f78)];
    let petal = Leaf { length: 0.27, width: 0.15, lean: 1.25, curl: -1.7, colors, ..ROUND_PETAL };
    whorl(6, petal)
}

pub fn blossom() -> Mesh {
    let colors = [rgb(0xf0488c), rgb(0xffc4dc)];
    let petal = Leaf { length: 0.18, width: 0.15, lean: 0.95, colors, ..ROUND_PETAL };
    head(whorl(5, petal), 5, 0.05, [0xffb030, 0xfff080])
}

pub fn cornflower() -> Mesh {
    let petal = Leaf { width: 0.13, colors: [rgb(0x2c48d8), rgb(0x84c4ff)], ..PETAL };
    tilted(head(whorl(7, petal), 5, 0.05, [0xffe070, 0xffffff]))
}

/// Tiers of florets that hang down the stem.
pub fn lupin() -> Mesh {
    let tier = |index: usize| {
        let down = share(index, 4);
        let color = rgb(0xecc8ff).lerp(rgb(0x9450e8), down.sqrt());
        let (length, colors) = (0.09 + 0.1 * down, [color * 0.5, color]);
        let floret = Leaf { length, width: length * 0.85, lean: 1.4, curl: 1.3, colors, ..PETAL };
        whorl(5, floret).turn(Vec3::Y, index as f32 * 0.63).at(Vec3::Y * -0.3 * down.powf(1.15))
    };
    (0..5).map(tier).collect()
}

pub fn sunflower() -> Mesh {
    let colors = [rgb(0xf07c10), rgb(0xffe23a)];
    let petal = Leaf { length: 0.3, width: 0.105, lean: 1.25, curl: 0.3, colors, ..PETAL };
    tilted(head(whorl(13, petal), 9, 0.115, [0x542810, 0x985828]))
}
