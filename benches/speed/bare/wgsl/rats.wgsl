#include "rat_surface.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
}

@vertex
fn place(a: Attributes, @builtin(instance_index) instance: u32) -> Varyings {
    return rat(a.position, a.normal, a.uv, instance);
}

@vertex
fn shadow(a: Attributes, @builtin(instance_index) instance: u32) -> @builtin(position) vec4f {
    return rat(a.position, a.normal, a.uv, instance).clip;
}
