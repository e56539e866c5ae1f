// A swimming fish with no skeleton, rigged by its UV layout as the rat of `rat.wgsl` is.
//
// The model faces +Z and lies along u, from the tail's tip at 0 to the nose at 1.
// The side fins have the bottom 0.2 of the texture, with their tips lowest.

#include <lighting.wgsl>
#include <math.wgsl>

struct Params {
    /// Radians a second. @range(0, 20) @default(9)
    swim_speed: f32,
    /// How far the tail sweeps. @range(0, 0.4) @default(0.13)
    swim_amplitude: f32,
    /// Radians of the wave that fit along the body. @range(0, 12) @default(5)
    swim_frequency: f32,
    /// The head's share of the sweep. @range(0, 1) @default(0.15)
    head_sway: f32,
    /// @range(0, 0.2) @default(0.05)
    fins_amplitude: f32,
}
var<uniform> params: Params;

struct Instance {
    /// Seconds ahead of the clock, so that a school does not beat in step. @range(0, 1) @default(0)
    phase: f32,
}
var<storage> instances: array<Instance>;

fn vertex(in: Vertex) -> Vertex {
    let u = in.uv.x;
    let h = 1.0 - in.uv.y;
    let beat = (frame.time + instances[in.instance].phase) * params.swim_speed;

    // The wave travels from nose to tail, and grows as it goes.
    let sweep = params.swim_amplitude * mix(params.head_sway, 1.0, falloff(0.0, 0.7, u));
    let paddle = params.fins_amplitude * falloff(0.0, 0.2, h) * sign(in.position.x);

    var v = in;
    v.position.x += sin(beat + u * params.swim_frequency) * sweep + sin(beat) * paddle;
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    return vec4f(cel(f, base_color(f).rgb), 1.0);
}
