#include <impact.wgsl>

struct Params {
    /// Metres <img src=x onerror="alert(1)"> up. @range(0, 4)
    lift: f32,
    /// @color @default(1, 0, 0)
    tint: vec3f,
    /// @range(1, 8) @default(2)
    steps: u32,
    turn: mat2x2f,
}
var<uniform> params: Params;

struct Instance {
    /// @range(0, 2) @default(1)
    size: f32,
}
var<storage> instances: array<Instance>;

var guide: texture_2d<f32>;

override lit: bool = true;

fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position *= instances[v.instance].size;
    v.position += impact_offset(in) + vec3f(0.0, params.lift, 0.0);
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    return vec4f(select(vec3f(0.0), params.tint, lit), 1.0) * textureLoad(guide, vec2(0), 0);
}
