// What the bare program's entry points share. Each object has a file of those, which takes only
// the attributes that its effect reads and hands on only what its pixels need.

#include <internal/view.wgsl>
#include <mesh.wgsl>

fn to_clip(position: vec3f) -> vec4f {
    return ls_view.world_to_clip * vec4f(position, 1.0);
}

fn fogged(color: vec4f, position: vec3f) -> vec4f {
    let depth = max(distance(position, frame.camera_position) - ls_view.fog_start, 0.0);
    return vec4f(mix(ls_view.fog_color, color.rgb, exp(-depth * ls_view.fog_density)), color.a);
}
