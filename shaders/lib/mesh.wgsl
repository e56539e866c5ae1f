// The two hooks of a mesh shader receive these:
//
//     fn vertex(in: Vertex) -> Vertex
//     fn fragment(f: Fragment) -> vec4f

#include <frame.wgsl>

/// One vertex in the model's space, after node transforms, morphs and skinning.
struct Vertex {
    position: vec3f,
    normal: vec3f,
    /// `w` is the sign of the bitangent.
    tangent: vec4f,
    /// The origin is top left.
    uv: vec2f,
    uv1: vec2f,
    uv2: vec2f,
    uv3: vec2f,
    color: vec4f,
    index: u32,
    instance: u32,
    /// Which mesh node of the model the vertex came from.
    piece: u32,
    /// `piece` as 0..1.
    order: f32,
    /// The origin of that node.
    pivot: vec3f,
    /// The position at full weight of the first morph target, else `position`.
    pose: vec3f,
    /// The centre of the vertex's triangle with `normals = "flat"`, else `position`.
    centroid: vec3f,
    /// Yours: it starts as zero and is handed on to `Fragment`.
    custom: vec4f,
}

/// One pixel of the surface, in world space.
struct Fragment {
    position: vec3f,
    /// Unit length. It points out of the front face, whichever face is seen.
    normal: vec3f,
    tangent: vec4f,
    uv: vec2f,
    uv1: vec2f,
    uv2: vec2f,
    uv3: vec2f,
    color: vec4f,
    custom: vec4f,
    instance: u32,
    piece: u32,
    front_facing: bool,
    /// Pixels from the top left of the picture.
    pixel: vec2f,
}

var<storage> ls_placements: array<mat4x4f>;

/// The model's space to world space, for one instance.
fn model_matrix(instance: u32) -> mat4x4f {
    return ls_placements[instance];
}

/// Where the vertex is in the world.
fn world_position(v: Vertex) -> vec3f {
    return (model_matrix(v.instance) * vec4f(v.position, 1.0)).xyz;
}

/// The offset in the model's space that moves the vertex by `offset` metres in the world.
fn model_offset(v: Vertex, offset: vec3f) -> vec3f {
    let m = ls_linear(model_matrix(v.instance));
    return offset * ls_cofactors(m) / determinant(m);
}

fn ls_linear(m: mat4x4f) -> mat3x3f {
    return mat3x3f(m[0].xyz, m[1].xyz, m[2].xyz);
}

// The inverse transpose times the determinant: what a normal is multiplied by.
fn ls_cofactors(m: mat3x3f) -> mat3x3f {
    return mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
}

// `normalize` that gives zero, not NaN, for a zero vector.
fn ls_unit(v: vec3f) -> vec3f {
    return v * inverseSqrt(max(dot(v, v), 1e-36));
}
