// Modifies a skinned mesh and rebuilds its flat normals from one vertex alone, as an engine's
// vertex shader must. The mesh comes from `liveshade bake --layout neighbours`.
//
// After Keijiro Takahashi's SkinnedVertexModifier.

#include "noise.wgsl"

/// How far each triangle shrinks towards its centre. @range(0, 1)
var<uniform> shrink: f32;

/// Where one corner goes. Put your own modifier here.
fn modify(in: Vertex, corner: vec3f, centroid: vec3f) -> vec3f {
    var v = in;
    v.position = mix(corner, centroid, shrink);
    return noise_vertex(v).position;
}

/// The normal is this hook's own work, so the viewer must leave it alone. @normals(mesh)
fn vertex(in: Vertex) -> Vertex {
    // Skinning has turned the tangent frame, and with it the offsets that are stored in it.
    let tangent = normalize(in.tangent.xyz);
    let bitangent = normalize(cross(in.normal, tangent)) * in.tangent.w;
    let centroid = in.position + tangent * in.uv1.x + bitangent * in.uv1.y;
    let next = in.position + tangent * in.uv2.x + bitangent * in.uv2.y;
    let previous = in.position + tangent * in.uv3.x + bitangent * in.uv3.y;

    var v = in;
    v.position = modify(in, in.position, centroid);
    let across = cross(modify(in, next, centroid) - v.position, modify(in, previous, centroid) - v.position);
    if dot(across, across) > 1e-30 {
        v.normal = normalize(across);
    }
    return v;
}
