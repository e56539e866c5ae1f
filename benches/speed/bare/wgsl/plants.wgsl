// Leaves, flowers and fruit.

#include "unlit.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) color: vec4f,
    @location(2) pose: vec3f,
    @location(3) pivot: vec3f,
    @location(4) piece: u32,
}

@vertex
fn place(a: Attributes, @builtin(instance_index) instance: u32) -> Varyings {
    var v: Vertex;
    v.position = a.position;
    v.color = a.color;
    v.pose = a.pose;
    v.pivot = a.pivot;
    v.piece = a.piece;
    v.order = f32(a.piece) / 5.0;
    v.instance = instance;
    return unlit(vertex(v));
}
