// Copies the opaque pass's depth where blended objects can read it. `screen.wgsl` is joined in front.

@group(0) @binding(0) var single: texture_depth_2d;
@group(0) @binding(0) var multisampled: texture_depth_multisampled_2d;

@fragment
fn copy_single(in: LsScreen) -> @location(0) vec4f {
    return vec4f(textureLoad(single, vec2u(in.clip.xy), 0));
}

@fragment
fn copy_multisampled(in: LsScreen) -> @location(0) vec4f {
    return vec4f(textureLoad(multisampled, vec2u(in.clip.xy), 0));
}
