// A surface that shows its vertex colours.

#include "common.wgsl"

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) color: vec3f,
}

fn unlit(v: Vertex) -> Varyings {
    let world = world_position(v);
    return Varyings(to_clip(world), world, v.color.rgb);
}

@fragment
fn paint(in: Varyings) -> @location(0) vec4f {
    return fogged(vec4f(in.color, 1.0), in.position);
}
