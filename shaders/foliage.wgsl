// Plants that sprout one by one, all in one mesh.
//
// Model each plant as its own object, with its origin at the root and one shape key: the
// closed pose. They open in the file's order.
//
// After a technique published for a mobile game in Unreal Engine 4.

#include <math.wgsl>

struct Params {
    /// How far a plant rocks, in radians. @range(0, 1) @default(0.28)
    rock_angle: f32,
    /// Radians a second. @range(0, 30) @default(15)
    rock_speed: f32,
}
var<uniform> params: Params;

struct Instance {
    /// How many of the six plants are open. @range(0, 6) @default(6)
    growth: f32,
    /// Rocks the open plants. @range(0, 1) @default(0)
    bounce: f32,
}
var<storage> instances: array<Instance>;

/// 0 closed to 1 open. The first plant opens as growth goes from 0 to 1, the last from 5 to 6.
fn openness(instance: u32, order: f32) -> f32 {
    return smoothstep(0.0, 1.0, instances[instance].growth - order * 5.0);
}

/// The vertex turned about its plant's root.
fn lean(in: Vertex, axis: vec3f, angle: f32) -> Vertex {
    var v = in;
    let arm = v.position - v.pivot;
    v.position += rotate(arm, axis, angle) - arm;
    v.normal = rotate(v.normal, axis, angle);
    return v;
}

/// The vertex as its plant opens and rocks.
fn sprouted(in: Vertex) -> Vertex {
    let open = openness(in.instance, in.order);
    var v = in;
    v.position = mix(in.pose, in.position, open);

    // Rocking fades in and out with the opening, so a plant at rest is exactly as modelled.
    let unrest = 4.0 * open * (1.0 - open) + open * instances[in.instance].bounce;
    // Anything with the same instance, piece and pivot rocks as one with the plant.
    let chance = TAU * random(in.instance * 64u + in.piece);
    let swing = sin(frame.time * params.rock_speed + 7.0 * chance);
    return lean(v, vec3f(cos(chance), 0.0, sin(chance)), unrest * swing * params.rock_angle);
}

fn vertex(in: Vertex) -> Vertex {
    return sprouted(in);
}
