// One bee for each tile. On a flower it moves as a vertex of that plant would, so it stays on.

#include "plot.wgsl"

struct Bee {
    /// How far it has come to each plant. With all 0 it is away. @range(0, 1) @default(0)
    landed: array<f32, 6>,
    /// The way it flies, in the world. @range(-1, 1) @default(1, 0, 0)
    direction: vec3f,
    /// Whether "away" is behind it (0) or ahead (1). @range(0, 1) @default(0)
    leaving: f32,
}
var<storage> bee: array<Bee>;

/// For each plant, how far out from the root and how high a bee sits. @range(-2, 2) @default(0)
var<storage> perches: array<vec2f, 6>;

const UP = vec3f(0.0, 1.0, 0.0);
/// Only the wings are above this.
const BACK = 0.2;

fn vertex(in: Vertex) -> Vertex {
    let own = bee[in.instance];
    var present = 0.0;
    var settled = 0.0;
    for (var plant = 0u; plant < 6u; plant++) {
        present += own.landed[plant];
        settled += own.landed[plant] * own.landed[plant];
    }

    // A bee that turns right round passes through no direction at all; the nudge gives it one.
    let nudge = vec3f(0.31, 0.0, 0.17) * saturate(1.0 - length(own.direction));
    let way = model_offset(in, own.direction + nudge);
    let yaw = atan2(way.x, way.z + 1e-6);
    let flying = saturate(8.0 * (1.0 - settled));
    let flap = max(in.position.y - BACK, 0.0) * flying * sin(frame.time * 70.0);
    // Away, it has shrunk to a point, and its triangles cover nothing.
    let body = rotate(in.position + flap * UP, UP, yaw) * smoothstep(0.0, 0.3, present);

    let away = 2.2 * UP + vec3f(sin(yaw), 0.0, cos(yaw)) * mix(-2.5, 2.5, own.leaving);
    var v = in;
    // The last term makes it arc from one flower to the next.
    v.position = (away + body) * (1.0 - present) + UP * (present * present - settled);
    for (var plant = 0u; plant < 6u; plant++) {
        if own.landed[plant] > 0.0 {
            v.position += own.landed[plant] * perched(in, plant, body);
        }
    }
    return v;
}

fn perched(in: Vertex, plant: u32, body: vec3f) -> vec3f {
    var v = in;
    v.piece = plant;
    v.order = f32(plant) / 5.0;
    v.pivot = root(plant);
    v.pose = v.pivot;
    let out = normalize(vec3f(v.pivot.x, 0.0, v.pivot.z));
    v.position = v.pivot + out * perches[plant].x + UP * perches[plant].y + body;
    return planted(v).position;
}
