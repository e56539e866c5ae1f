// One triangle that covers the picture, for full-screen shaders.

struct LsScreen {
    @builtin(position) clip: vec4f,
    @location(0) coord: vec2f,
}

@vertex
fn ls_draw_screen(@builtin(vertex_index) index: u32) -> LsScreen {
    let coord = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    return LsScreen(vec4f(coord, 0.0, 1.0), coord);
}

// Linear light to sRGB, for a target that does not encode it. Twin: `linear_to_srgb` in src/vocabulary.rs.
fn ls_encode(color: vec4f) -> vec4f {
    let linear = saturate(color.rgb);
    let bright = 1.055 * pow(max(linear, vec3f(0.0031308)), vec3f(1.0 / 2.4)) - 0.055;
    return vec4f(select(bright, linear * 12.92, linear <= vec3f(0.0031308)), color.a);
}
