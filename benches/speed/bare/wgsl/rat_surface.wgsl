// A rat from its moved vertex on, however that was moved.

#include "common.wgsl"

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) tint: vec3f,
}

fn rat(position: vec3f, normal: vec3f, uv: vec2f, instance: u32) -> Varyings {
    var v: Vertex;
    v.position = position;
    v.normal = normal;
    v.uv = uv;
    v.color = vec4f(1.0);
    v.instance = instance;
    v = vertex(v);
    let world = world_position(v);
    // Rats are scaled evenly, so a normal takes the same matrix.
    let turned = model_matrix(instance) * vec4f(v.normal, 0.0);
    return Varyings(to_clip(world), world, turned.xyz, uv, v.color.rgb);
}

@fragment
fn paint(in: Varyings) -> @location(0) vec4f {
    var f: Fragment;
    f.position = in.position;
    f.normal = normalize(in.normal);
    f.uv = in.uv;
    f.color = vec4f(in.tint, 1.0);
    f.front_facing = true;
    return fogged(fragment(f), in.position);
}
