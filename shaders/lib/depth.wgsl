// The distance to the opaque scene, for soft edges on blended objects.

#include <internal/view.wgsl>
#include <mesh.wgsl>

var ls_scene_depth: texture_2d<f32>;

/// Metres, along the camera's axis, to the opaque surface at this pixel. It is very large where
/// there is none, and for an object that is itself opaque.
fn scene_depth(f: Fragment) -> f32 {
    let last = textureDimensions(ls_scene_depth) - 1u;
    return ls_view.near / max(textureLoad(ls_scene_depth, min(vec2u(f.pixel), last), 0).r, 1e-12);
}

/// Metres between this pixel and the opaque surface behind it.
fn depth_gap(f: Fragment) -> f32 {
    return scene_depth(f) + (frame.view * vec4f(f.position, 1.0)).z;
}
