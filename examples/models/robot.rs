//! A skinned robot with the clips `Walk` and `Idle`. It faces +Z and stands on y = 0.
//!
//! Its triangles are of about one size, since `shrink.wgsl` shows each of them.

use std::f32::consts::{PI, TAU};

use glam::{EulerRot, Quat, Vec3, vec3};

use crate::glb::{Clip, Frame, Joint, Model};
use crate::kit::{ball, block, lathe, rgb, rounded, share, smoothstep, tube};
use crate::mesh::Mesh;

const HIPS: u8 = 0;
const CHEST: u8 = 1;
const HEAD: u8 = 2;
const ANTENNA: u8 = 3;
// These are on the left; each twin on the right is `LIMBS` further on.
const THIGH: u8 = 4;
const SHIN: u8 = 5;
const FOOT: u8 = 6;
const ARM: u8 = 7;
const FOREARM: u8 = 8;
const LIMBS: u8 = 5;

const BONES: [(&str, Option<u8>, Vec3); 9] = [
    ("hips", None, vec3(0.0, 0.66, 0.0)),
    ("chest", Some(HIPS), vec3(0.0, 0.85, 0.0)),
    ("head", Some(CHEST), vec3(0.0, 1.15, 0.0)),
    ("antenna", Some(HEAD), vec3(0.0, 1.68, 0.0)),
    ("thigh", Some(HIPS), vec3(0.125, 0.64, 0.0)),
    ("shin", Some(THIGH), vec3(0.125, 0.38, 0.0)),
    ("foot", Some(SHIN), vec3(0.125, 0.12, 0.0)),
    ("arm", Some(CHEST), vec3(0.26, 1.02, 0.0)),
    ("forearm", Some(ARM), vec3(0.34, 0.82, 0.0)),
];

const ORANGE: u32 = 0xff8a2a;
const CREAM: u32 = 0xf6efe0;
const TEAL: u32 = 0x2aa8b0;
const RUBBER: u32 = 0x4a5878;
const GLOW: u32 = 0x8cfff0;

pub fn model() -> Model {
    let left: Mesh = [leg(), arm()].into_iter().collect();
    let right = left.mirrored().edit(|v| v.joints = v.joints.map(twin));
    let robot = [body(), head(), left, right].into_iter().collect();
    let clips = vec![clip("Walk", 1.0, walk), clip("Idle", 3.0, idle)];
    Model { joints: joints(), clips, ..Model::of("robot", robot) }
}

fn twin(joint: u8) -> u8 {
    if joint >= THIGH { joint + LIMBS } else { joint }
}

fn origin(joint: u8) -> Vec3 {
    BONES[usize::from(joint)].2
}

fn joints() -> Vec<Joint> {
    let left = BONES.iter().enumerate().map(|(index, (name, parent, origin))| Joint {
        name: format!("{name}{}", if index < THIGH.into() { "" } else { ".L" }),
        parent: parent.map(usize::from),
        origin: *origin,
    });
    let right = BONES[THIGH.into()..].iter().map(|(name, parent, origin)| Joint {
        name: format!("{name}.R"),
        parent: parent.map(twin).map(usize::from),
        origin: origin.with_x(-origin.x),
    });
    left.chain(right).collect()
}

fn rigid(joint: u8, part: Mesh) -> Mesh {
    part.edit(|v| v.joints = [joint; 2])
}

/// Weights that pass from one joint to the other between two heights.
fn bending(joints: [u8; 2], [from, to]: [f32; 2], part: Mesh) -> Mesh {
    part.edit(|v| (v.joints, v.blend) = (joints, smoothstep(from, to, v.position.y)))
}

fn pill(size: Vec3, color: u32) -> Mesh {
    // A ball pushed towards a box.
    let squared = ball(24, 10, Vec3::ONE)
        .edit(|v| v.position /= v.position.abs().powf(3.0).element_sum().cbrt());
    squared.scale(size / 2.0).smoothed().paint(rgb(color))
}

fn blob(radii: Vec3, color: u32) -> Mesh {
    ball(12, 5, radii).paint(rgb(color))
}

fn body() -> Mesh {
    let rings = [(0.54, 0.0), (0.6, 0.18), (0.74, 0.255), (0.92, 0.255), (1.08, 0.19), (1.15, 0.0)];
    let rings = rounded(&rings.map(|(y, radius)| (Vec3::Y * y, radius)), 3);
    let belt = [(0.24, 0.68), (0.265, 0.695), (0.275, 0.745), (0.25, 0.76)];
    let collar = [(0.15, 1.08), (0.2, 1.11), (0.19, 1.15), (0.1, 1.18)];
    let round = [
        tube(20, &rings).paint(rgb(ORANGE)),
        lathe(20, &belt).paint(rgb(CREAM)),
        lathe(16, &collar).paint(rgb(TEAL)),
    ];
    let pack = block(vec3(0.34, 0.34, 0.18), 0.04, Vec3::splat(0.07)).paint(rgb(TEAL));
    let parts = [
        round.into_iter().collect::<Mesh>().scale(vec3(1.0, 1.0, 0.85)),
        blob(vec3(0.095, 0.04, 0.095), CREAM).aim(Vec3::Z).at(vec3(0.0, 0.92, 0.205)),
        blob(vec3(0.06, 0.035, 0.06), TEAL).aim(Vec3::Z).at(vec3(0.0, 0.92, 0.228)),
        pack.at(vec3(0.0, 0.94, -0.26)),
    ];
    bending([HIPS, CHEST], [0.7, 0.95], parts.into_iter().collect())
}

fn head() -> Mesh {
    let centre = vec3(0.0, 1.43, 0.0);
    let smile = [-1.0, -0.6, 0.0, 0.6, 1.0].map(|x: f32| {
        (vec3(x * 0.06, 0.03 * x * x - 0.105, 0.315), if x.abs() < 1.0 { 0.014 } else { 0.004 })
    });
    let parts = [
        pill(vec3(0.72, 0.56, 0.56), CREAM),
        pill(vec3(0.55, 0.15, 0.37), 0x1a2440).aim(Vec3::Z).at(vec3(0.0, -0.01, 0.24)),
        blob(vec3(0.05, 0.025, 0.072), GLOW).aim(Vec3::Z).at(vec3(0.125, 0.015, 0.305)).paired(),
        tube(5, &smile).paint(rgb(GLOW)),
        blob(vec3(0.12, 0.07, 0.12), ORANGE).aim(Vec3::X).at(Vec3::X * 0.36).paired(),
    ];
    let rod = [1.68, 1.74, 1.8, 1.86].map(|y| (Vec3::Y * y, 0.016));
    let mut antenna = tube(5, &rod).paint(rgb(RUBBER));
    antenna.add(blob(Vec3::splat(0.055), 0xff4858).at(Vec3::Y * 1.9));
    let mut head = rigid(HEAD, parts.into_iter().collect::<Mesh>().at(centre));
    head.add(bending([HEAD, ANTENNA], [1.68, 1.86], antenna));
    head
}

/// A hose through three points.
fn limb(points: [Vec3; 3], radius: f32) -> Mesh {
    tube(8, &rounded(&points.map(|point| (point, radius)), 5)).paint(rgb(RUBBER))
}

fn leg() -> Mesh {
    let hose = limb([THIGH, SHIN, FOOT].map(origin), 0.066);
    let boot =
        ball(14, 8, vec3(0.11, 0.125, 0.175)).edit(|v| v.position.y = v.position.y.max(-0.055));
    let cuff = lathe(12, &[(0.085, 0.13), (0.1, 0.19), (0.095, 0.23), (0.05, 0.24)]);
    let parts = [
        bending([THIGH, SHIN], [0.47, 0.29], hose),
        rigid(FOOT, boot.smoothed().paint(rgb(ORANGE)).at(vec3(0.125, 0.055, 0.055))),
        bending([SHIN, FOOT], [0.24, 0.1], cuff.paint(rgb(CREAM)).at(Vec3::X * 0.125)),
    ];
    parts.into_iter().collect()
}

fn arm() -> Mesh {
    let wrist = vec3(0.39, 0.64, 0.0);
    let parts = [
        bending([ARM, FOREARM], [0.9, 0.74], limb([origin(ARM), origin(FOREARM), wrist], 0.052)),
        rigid(ARM, blob(Vec3::splat(0.095), CREAM).at(origin(ARM))),
        rigid(FOREARM, blob(vec3(0.08, 0.105, 0.095), CREAM).at(wrist - Vec3::Y * 0.04)),
        rigid(FOREARM, blob(vec3(0.036, 0.04, 0.055), CREAM).at(wrist + vec3(-0.03, -0.01, 0.085))),
    ];
    parts.into_iter().collect()
}

/// The angles about X, Y and Z of each of `BONES`, at a phase of the loop.
type Pose = fn(f32) -> [Vec3; 9];

fn walk(phase: f32) -> [Vec3; 9] {
    let (sin, cos) = phase.sin_cos();
    // The knee bends while the leg swings forward, and the foot stays level while it bears weight.
    let thigh = -0.55 * sin - 0.15;
    let lift = (phase + 0.45).cos().max(0.0).powi(2);
    let knee = 0.15 + 1.1 * lift;
    [
        vec3(0.0, -0.12 * sin, 0.04 * cos),
        vec3(0.07, 0.28 * sin, -0.07 * cos),
        vec3(0.04 * (2.0 * phase - 0.6).cos() - 0.1, -0.12 * sin, 0.07 * (phase - 0.6).cos()),
        vec3(0.3 * (2.0 * phase - 1.8).cos(), 0.0, 0.3 * (phase - 1.6).cos()),
        vec3(thigh, 0.1 * sin, -0.04 * cos),
        Vec3::X * knee,
        Vec3::X * (0.6 * lift - 0.25 * sin.powi(3) - thigh - knee),
        vec3(0.65 * sin, 0.0, 0.08),
        Vec3::X * (0.4 * (phase - 0.6).sin() - 0.65),
    ]
}

fn idle(phase: f32) -> [Vec3; 9] {
    let breath = (2.0 * phase).sin();
    let crouch = 0.16 + 0.08 * breath;
    [
        Vec3::ZERO,
        vec3(0.03 * breath, 0.1 * phase.sin(), 0.0),
        vec3(-0.05, 0.4 * (phase - 0.3).sin(), 0.08 * phase.cos()),
        Vec3::Z * 0.2 * (2.0 * phase - 1.0).sin(),
        Vec3::X * -crouch,
        Vec3::X * 2.0 * crouch,
        Vec3::X * -crouch,
        Vec3::Z * 0.04 * breath,
        Vec3::X * (-0.25 - 0.06 * breath),
    ]
}

fn clip(name: &'static str, seconds: f32, pose: Pose) -> Clip {
    const FRAMES: usize = 32;
    let frame = |index: usize| {
        let phase = share(index % FRAMES, FRAMES) * TAU;
        // The right side does what the left did half a loop ago, mirrored.
        let right = pose(phase + PI).map(|angles| angles * vec3(1.0, -1.0, -1.0));
        let angles = pose(phase).into_iter().chain(right.into_iter().skip(THIGH.into()));
        let rotations: Vec<_> =
            angles.map(|a| Quat::from_euler(EulerRot::YXZ, a.y, a.x, a.z)).collect();
        Frame { root: Vec3::Y * hip_height(&rotations), rotations }
    };
    Clip { name, seconds, frames: (0..=FRAMES).map(frame).collect() }
}

/// The height of the hips that puts the lowest heel or toe on the ground.
fn hip_height(rotations: &[Quat]) -> f32 {
    let joints = joints();
    let drop = |foot: u8, z: f32| {
        let mut joint = usize::from(foot);
        let mut point = rotations[joint] * vec3(0.0, -origin(FOOT).y, z);
        while let Some(parent) = joints[joint].parent {
            point = rotations[parent] * (point + joints[joint].origin - joints[parent].origin);
            joint = parent;
        }
        -point.y
    };
    let soles = [FOOT, twin(FOOT)].map(|foot| drop(foot, -0.08).max(drop(foot, 0.19)));
    soles[0].max(soles[1])
}
