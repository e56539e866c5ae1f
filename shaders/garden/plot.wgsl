// What everything on a tile shares. The preset's `follows` gives all of it the same values.

#include "../foliage.wgsl"

struct Plot {
    /// Which way each plant leans, in the world. @range(-1, 1) @default(0)
    sway: array<vec3f, 6>,
    /// @range(0, 1) @default(0)
    poison: f32,
    /// @range(0, 1) @default(0)
    frost: f32,
}
var<storage> plot: array<Plot>;

const SWAY_ANGLE = 0.4;

/// Where a plant stands on its tile. Twin: `bed` in examples/models/garden/mod.rs.
fn root(plant: u32) -> vec3f {
    let angle = f32(plant) * TAU / 6.0;
    return vec3f(0.58 * sin(angle), -0.02, 0.58 * cos(angle));
}

/// Every move of a plant. Leaves, flowers, fruit and bees all call it, and so stay together.
fn planted(in: Vertex) -> Vertex {
    let v = sprouted(in);
    let sway = plot[in.instance].sway[in.piece].xz;
    if all(sway == vec2f(0.0)) {
        return v;
    }
    let across = model_offset(in, vec3f(sway.y, 0.0, -sway.x));
    let amount = min(length(sway), 1.0) * openness(in.instance, in.order);
    return lean(v, normalize(across), amount * SWAY_ANGLE);
}

/// The vertex's colour with poison, frost and drifting patches of sun.
fn weathered(v: Vertex) -> vec4f {
    let value = sqrt(dot(v.color.rgb, vec3f(0.35, 0.55, 0.1)));
    let sick = mix(vec3f(0.03, 0.0, 0.07), vec3f(0.5, 0.16, 0.66), value * value * 1.3);
    let icy = mix(vec3f(0.02, 0.2, 0.55), vec3f(0.95, 1.1, 1.15), value * value * 1.5);
    let color = mix(mix(v.color.rgb, sick, plot[v.instance].poison), icy, plot[v.instance].frost);

    let place = world_position(v).xz * 0.33 + frame.time * vec2f(0.12, 0.05);
    let sun = smoothstep(-0.9, 0.5, sin(place.x + 1.3 * sin(place.y)) + 0.5 * cos(place.y * 1.4));
    return vec4f(color * mix(vec3f(0.66, 0.8, 0.98), vec3f(1.2, 1.1, 0.92), sun), 1.0);
}
