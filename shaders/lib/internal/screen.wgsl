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
