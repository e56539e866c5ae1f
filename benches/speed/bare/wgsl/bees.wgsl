#include "unlit.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) color: vec4f,
}

@vertex
fn place(a: Attributes, @builtin(instance_index) instance: u32) -> Varyings {
    var v: Vertex;
    v.position = a.position;
    v.color = a.color;
    v.instance = instance;
    return unlit(vertex(v));
}
