#include "common.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) uv: vec2f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) uv: vec2f,
}

@vertex
fn place(a: Attributes) -> Varyings {
    let world = (model_matrix(0u) * vec4f(a.position, 1.0)).xyz;
    return Varyings(to_clip(world), world, a.uv);
}

@fragment
fn paint(in: Varyings) -> @location(0) vec4f {
    var f: Fragment;
    f.position = in.position;
    f.normal = vec3f(0.0, 1.0, 0.0);
    f.uv = in.uv;
    f.front_facing = true;
    return fogged(fragment(f), in.position);
}
