// The viewer's light and the model's own material, for `fragment` hooks.

#include <internal/shading.wgsl>

/// What a shader with no `fragment` hook shows: the model's material, lit.
fn default_material(f: Fragment) -> vec4f {
    return ls_default_material(f);
}

/// The model's own colour: its material's colour and texture times the vertex colour.
fn base_color(f: Fragment) -> vec4f {
    return ls_base_color(f);
}

/// A satin surface of this colour under the sun and sky. Both faces are lit.
fn lit(f: Fragment, albedo: vec3f) -> vec3f {
    return ls_shade(f, ls_seen_normal(f), albedo, 0.0, 0.6);
}

/// The same light in two flat tones with a thin rim, as in a cartoon.
fn cel(f: Fragment, albedo: vec3f) -> vec3f {
    let normal = ls_seen_normal(f);
    let sunny = smoothstep(0.1, 0.14, dot(normal, sun_direction()) * sun_visibility(f));
    let grazing = 1.0 - saturate(dot(normal, ls_unit(frame.camera_position - f.position)));
    let rim = smoothstep(0.68, 0.72, grazing) * sunny;
    return albedo * (ls_view.sky_light + ls_view.sun_color * (0.8 * sunny + 0.45 * rim));
}

/// The unit vector towards the sun.
fn sun_direction() -> vec3f {
    return ls_view.sun_direction;
}

/// 0 in shadow and 1 in the sun. Always 1 where the preset has no shadows.
fn sun_visibility(f: Fragment) -> f32 {
    return ls_sun_visibility(f);
}
