// What one pass sees: its projection, the light and the air.

// Twin: `ViewUniform` in src/render/uniforms.rs.
struct LsView {
    /// The camera's, the sun's or a picking ray's.
    world_to_clip: mat4x4f,
    world_to_shadow: mat4x4f,
    sun_direction: vec3f,
    /// The width of a shadow-map texel in metres.
    shadow_texel: f32,
    sun_color: vec3f,
    near: f32,
    sky_light: vec3f,
    debug_view: u32,
    fog_color: vec3f,
    fog_density: f32,
    fog_start: f32,
}

var<uniform> ls_view: LsView;
