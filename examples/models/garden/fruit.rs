//! Ripe fruit, each hanging from the origin.

use glam::{Vec3, vec3};

use crate::kit::{ball, lathe, rgb};
use crate::mesh::Mesh;

fn round(radii: Vec3, color: u32) -> Mesh {
    ball(7, 4, radii).at(Vec3::Y * -radii.y).paint(rgb(color))
}

pub fn pumpkin() -> Mesh {
    let profile = [(0.1, -0.25), (0.185, -0.14), (0.16, -0.04), (0.075, 0.0), (0.0, -0.02)];
    lathe(12, &profile).edit(|v| {
        let groove = (v.position.x.atan2(v.position.z) * 6.0).cos() < 0.0;
        v.color = rgb(if groove { 0xd85c10 } else { 0xffa030 });
        if groove {
            v.position *= vec3(0.9, 1.0, 0.9);
        }
    })
}

pub fn strawberry() -> Mesh {
    lathe(6, &[(0.0, -0.21), (0.07, -0.13), (0.085, -0.05), (0.04, 0.0), (0.0, 0.0)])
        .edit(|v| v.color = rgb(if v.position.y > -0.01 { 0x58b038 } else { 0xff3050 }))
}

pub fn plum() -> Mesh {
    round(vec3(0.075, 0.09, 0.075), 0xa850d8)
}

pub fn apple() -> Mesh {
    round(vec3(0.105, 0.095, 0.105), 0xff3c30)
}

pub fn lemon() -> Mesh {
    round(vec3(0.07, 0.095, 0.07), 0xffe440)
}

pub fn orange() -> Mesh {
    round(Vec3::splat(0.085), 0xff9420)
}
