//! One tile of the garden: its ground, six plants, their flowers and fruit, and a bee.
//!
//! Foliage, flowers and fruit each have one node for each plant, with its origin at the root.
//! All are unlit, so their shading is in the vertex colours. It comes from straight above,
//! because tiles are turned at random.

mod bee;
mod flowers;
mod fruit;
mod plants;
mod tile;

use std::f32::consts::TAU;

use glam::{Vec3, vec3};

use crate::glb::{Model, Piece};
use crate::kit::{heading, share, smoothstep};
use crate::mesh::Mesh;

/// A plant as it stands at the origin, with +Z pointing out of the tile.
struct Species {
    name: &'static str,
    /// Where the flower is. Twin: `perches` in presets/garden.toml.
    tip: Vec3,
    /// Where the fruit hangs from.
    spur: Vec3,
    leaves: fn(Vec3) -> Mesh,
    flower: fn() -> Mesh,
    fruit: fn() -> Mesh,
}

const SPECIES: [Species; 6] = [
    Species {
        name: "squash",
        tip: vec3(0.0, 0.46, -0.05),
        spur: vec3(0.06, 0.27, 0.2),
        leaves: plants::broad,
        flower: flowers::daisy,
        fruit: fruit::pumpkin,
    },
    Species {
        name: "tulip",
        tip: vec3(0.0, 0.62, 0.08),
        spur: vec3(0.2, 0.3, 0.08),
        leaves: plants::blades,
        flower: flowers::tulip,
        fruit: fruit::plum,
    },
    Species {
        name: "bush",
        tip: vec3(0.0, 0.9, 0.0),
        spur: vec3(0.08, 0.66, 0.4),
        leaves: plants::bush,
        flower: flowers::blossom,
        fruit: fruit::apple,
    },
    Species {
        name: "reed",
        tip: vec3(0.0, 0.56, 0.1),
        spur: vec3(-0.2, 0.33, 0.12),
        leaves: plants::grass,
        flower: flowers::cornflower,
        fruit: fruit::strawberry,
    },
    Species {
        name: "lupin",
        tip: vec3(0.0, 0.98, 0.03),
        spur: vec3(0.14, 0.42, 0.18),
        leaves: plants::rosette,
        flower: flowers::lupin,
        fruit: fruit::lemon,
    },
    Species {
        name: "sunflower",
        tip: vec3(0.0, 1.15, -0.08),
        spur: vec3(-0.12, 0.5, 0.22),
        leaves: plants::tall,
        flower: flowers::sunflower,
        fruit: fruit::orange,
    },
];

fn unlit(model: Model) -> Model {
    Model { unlit: true, ..model }
}

/// One node for each species, in a ring. Twin: `root` in shaders/garden/plot.wgsl.
fn bed(part: impl Fn(&Species) -> Mesh) -> Model {
    let piece = |(index, species): (usize, &Species)| {
        let angle = share(index, SPECIES.len()) * TAU;
        let origin = heading(angle) * 0.58 - Vec3::Y * 0.02;
        Piece { name: species.name, origin, mesh: part(species).turn(Vec3::Y, angle).at(origin) }
    };
    let pieces = SPECIES.iter().enumerate().map(piece).collect();
    unlit(Model { pieces, shape_key: true, double_sided: true, ..Model::default() })
}

/// Bakes light from above into a solid shape, with cool shade beneath.
fn top_lit(solid: Mesh) -> Mesh {
    let shade = vec3(0.3, 0.32, 0.45);
    solid.edit(|v| v.color *= shade.lerp(Vec3::ONE, smoothstep(-0.7, 0.9, v.normal.y)))
}

pub fn foliage() -> Model {
    bed(|species| {
        let mut plant = (species.leaves)(species.tip);
        plant.add(plants::stalk(species.spur).edit(|v| v.pose = species.tip));
        plant.edit(|v| {
            // Closed, it is folded up underground with its tip and its spur at the root. So a
            // flower or fruit that grows out of the root keeps its place on the opening plant.
            v.pose = (v.pose - species.tip) * 0.4;
            v.pose.y = v.pose.y.min(0.0);
            // Little light reaches the foot of a plant.
            v.color *= vec3(0.35, 0.45, 0.5).lerp(Vec3::ONE, smoothstep(0.0, 0.35, v.position.y));
        })
    })
}

/// The shape key is the bud.
pub fn flowers() -> Model {
    bed(|species| (species.flower)().edit(|v| v.pose *= 0.4).at(species.tip))
}

/// The shape key is the unripe fruit.
pub fn fruit() -> Model {
    let model = bed(|species| top_lit((species.fruit)()).edit(|v| v.pose *= 0.3).at(species.spur));
    Model { double_sided: false, ..model }
}

pub fn tile() -> Model {
    unlit(Model::of("tile", tile::mesh()))
}

pub fn bee() -> Model {
    unlit(Model { double_sided: true, ..Model::of("bee", bee::mesh()) })
}
