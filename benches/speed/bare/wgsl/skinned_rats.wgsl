// The rats with skeletons. The swarm runs as before, and joints take the gallop's place.

#include "rat_surface.wgsl"

struct Attributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) joints: vec4u,
    @location(4) weights: vec4f,
}

// Twin: `JOINTS_EACH` in skeleton.rs.
const JOINTS_EACH = 24u;

var<storage> joint_matrices: array<mat4x4f>;

// The swarm calls this.
fn rat_vertex(in: Vertex) -> Vertex {
    return in;
}

fn skinned(a: Attributes, instance: u32) -> Varyings {
    let at = a.joints + instance * JOINTS_EACH;
    let skin = joint_matrices[at.x] * a.weights.x + joint_matrices[at.y] * a.weights.y
        + joint_matrices[at.z] * a.weights.z + joint_matrices[at.w] * a.weights.w;
    return rat((skin * vec4f(a.position, 1.0)).xyz, (skin * vec4f(a.normal, 0.0)).xyz, a.uv, instance);
}

@vertex
fn place(a: Attributes, @builtin(instance_index) instance: u32) -> Varyings {
    return skinned(a, instance);
}

@vertex
fn shadow(a: Attributes, @builtin(instance_index) instance: u32) -> @builtin(position) vec4f {
    return skinned(a, instance).clip;
}
