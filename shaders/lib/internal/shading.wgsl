// The default material. `lighting.wgsl` gives it public names.

#include <internal/view.wgsl>
#include <mesh.wgsl>

// The engine sets these for each object, so that what a model does not use is never compiled.
override ls_shadows: bool = false;
override ls_unlit: bool = false;
override ls_cutout: bool = false;
override ls_has_base_color_map: bool = false;
override ls_has_emissive_map: bool = false;
override ls_has_normal_map: bool = false;
override ls_has_metallic_roughness_map: bool = false;
// Whether a map may use the third or fourth UV set.
override ls_has_far_uv_sets: bool = true;

// Twin: `MapUniform` in src/render/uniforms.rs.
struct LsMap {
    u: vec3f,
    uv_set: u32,
    v: vec3f,
}

// Twin: `MaterialUniform` in src/render/uniforms.rs.
struct LsMaterial {
    base_color: vec4f,
    emissive: vec3f,
    alpha_cutoff: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    unlit: u32,
    maps: array<LsMap, 4>,
}

var<uniform> ls_material: LsMaterial;
var ls_base_color_map: texture_2d<f32>;
var ls_base_color_sampler: sampler;
var ls_emissive_map: texture_2d<f32>;
var ls_emissive_sampler: sampler;
var ls_normal_map: texture_2d<f32>;
var ls_normal_sampler: sampler;
var ls_metallic_roughness_map: texture_2d<f32>;
var ls_metallic_roughness_sampler: sampler;
var ls_shadow_map: texture_depth_2d;
var ls_shadow_sampler: sampler_comparison;

fn ls_map_uv(f: Fragment, map: LsMap) -> vec2f {
    var pair = vec4f(f.uv, f.uv1);
    if ls_has_far_uv_sets {
        pair = select(pair, vec4f(f.uv2, f.uv3), map.uv_set > 1u);
    }
    let uv = vec3f(select(pair.xy, pair.zw, (map.uv_set & 1u) == 1u), 1.0);
    return vec2f(dot(map.u, uv), dot(map.v, uv));
}

fn ls_base_color(f: Fragment) -> vec4f {
    var color = ls_material.base_color * f.color;
    if ls_has_base_color_map {
        color *= textureSample(ls_base_color_map, ls_base_color_sampler, ls_map_uv(f, ls_material.maps[0]));
    }
    return color;
}

fn ls_seen_normal(f: Fragment) -> vec3f {
    return select(-f.normal, f.normal, f.front_facing);
}

fn ls_sun_visibility(f: Fragment) -> f32 {
    if !ls_shadows {
        return 1.0;
    }
    // Looking from slightly off the surface keeps it from shadowing itself.
    let lifted = f.position + (ls_seen_normal(f) * 1.8 + ls_view.sun_direction) * ls_view.shadow_texel;
    let clip = (ls_view.world_to_shadow * vec4f(lifted, 1.0)).xyz;
    let uv = clip.xy * vec2f(0.5, -0.5) + 0.5;
    let spread = 0.7 / vec2f(textureDimensions(ls_shadow_map));
    var sum = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let corner = vec2f(vec2u(tap & 1u, tap >> 1u)) * 2.0 - 1.0;
        sum += textureSampleCompareLevel(ls_shadow_map, ls_shadow_sampler, uv + corner * spread, max(clip.z, 0.0));
    }
    return select(sum / 4.0, 1.0, any(abs(clip.xy) > vec2f(1.0)));
}

// Lambert plus a GGX highlight from the sun, and a sky that is brighter overhead.
fn ls_shade(f: Fragment, normal: vec3f, albedo: vec3f, metallic: f32, roughness: f32) -> vec3f {
    let eye = ls_unit(frame.camera_position - f.position);
    let halfway = ls_unit(eye + ls_view.sun_direction);
    let n_l = saturate(dot(normal, ls_view.sun_direction));
    let n_v = saturate(dot(normal, eye));
    let n_h = saturate(dot(normal, halfway));

    let alpha = max(roughness * roughness, 0.02);
    let spike = alpha / (n_h * n_h * (alpha * alpha - 1.0) + 1.0);
    let masking = 0.5 / max(mix(2.0 * n_l * n_v, n_l + n_v, alpha), 1e-3);
    let reflectance = mix(vec3f(0.04), albedo, metallic);
    // With no surroundings to mirror, a true metal would be black; it keeps some diffuse instead.
    let diffuse = albedo * (1.0 - 0.6 * metallic);

    let sun = ls_view.sun_color * n_l * ls_sun_visibility(f);
    let sky = ls_view.sky_light * (0.65 + 0.35 * normal.y + 0.3 * n_v);
    return sun * (diffuse + reflectance * spike * spike * masking) + sky * albedo;
}

fn ls_default_material(f: Fragment) -> vec4f {
    let base = ls_base_color(f);
    if ls_cutout && base.a < ls_material.alpha_cutoff {
        discard;
    }
    if ls_unlit {
        return base;
    }
    var emissive = ls_material.emissive;
    if ls_has_emissive_map {
        emissive *= textureSample(ls_emissive_map, ls_emissive_sampler, ls_map_uv(f, ls_material.maps[1])).rgb;
    }
    var bent = f;
    if ls_has_normal_map {
        let bump = textureSample(ls_normal_map, ls_normal_sampler, ls_map_uv(f, ls_material.maps[2])).xyz * 2.0 - 1.0;
        let tangent = ls_unit(f.tangent.xyz - f.normal * dot(f.normal, f.tangent.xyz));
        let across = tangent * bump.x + cross(f.normal, tangent) * f.tangent.w * bump.y;
        bent.normal = ls_unit(across * ls_material.normal_scale + f.normal * bump.z);
    }
    var finish = vec2f(ls_material.metallic, ls_material.roughness);
    if ls_has_metallic_roughness_map {
        finish *= textureSample(ls_metallic_roughness_map, ls_metallic_roughness_sampler, ls_map_uv(f, ls_material.maps[3])).bg;
    }
    let shaded = ls_shade(f, ls_seen_normal(bent), base.rgb, finish.x, finish.y) + emissive;
    return vec4f(select(shaded, base.rgb, ls_material.unlit == 1u), base.a);
}
