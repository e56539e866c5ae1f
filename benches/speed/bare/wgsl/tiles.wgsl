#include "common.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) color: vec3f,
    @location(2) custom: vec3f,
    @location(3) @interpolate(flat) instance: u32,
}

@vertex
fn place(a: Attributes, @builtin(instance_index) instance: u32) -> Varyings {
    var v: Vertex;
    v.position = a.position;
    v.normal = a.normal;
    v.color = a.color;
    v.instance = instance;
    v = vertex(v);
    let world = world_position(v);
    return Varyings(to_clip(world), world, v.color.rgb, v.custom.xyz, instance);
}

@fragment
fn paint(in: Varyings) -> @location(0) vec4f {
    var f: Fragment;
    f.position = in.position;
    f.color = vec4f(in.color, 1.0);
    f.custom = vec4f(in.custom, 0.0);
    f.instance = in.instance;
    return fogged(fragment(f), in.position);
}
