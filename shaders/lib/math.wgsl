// Small helpers that effects keep needing.

const PI = 3.141592653589793;
const TAU = 6.283185307179586;

/// 1 below `a`, 0 above `b`, smooth between. Swapping smoothstep's edges is undefined on some GPUs.
fn falloff(a: f32, b: f32, x: f32) -> f32 {
    return 1.0 - smoothstep(a, b, x);
}

/// `v` turned by `angle` radians about a unit `axis`.
fn rotate(v: vec3f, axis: vec3f, angle: f32) -> vec3f {
    let along = axis * dot(axis, v);
    return along + (v - along) * cos(angle) + cross(axis, v) * sin(angle);
}

/// A repeatable random number in 0..1. It uses integers only, so every GPU gives the same one.
fn random(seed: u32) -> f32 {
    // The PCG hash, as surveyed by Jarzynski and Olano.
    let state = seed * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return f32(((word >> 22u) ^ word) >> 8u) / 16777216.0;
}
