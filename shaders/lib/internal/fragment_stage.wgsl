// Everything that calls the `fragment` hook, and the debug views that stand in for it.

#include <internal/vertex_stage.wgsl>

override ls_fog: bool = false;
override ls_additive: bool = false;
// Whether the hook can discard, and so decides where shadows fall and clicks land.
override ls_discards: bool = false;
override ls_object: u32 = 0u;

fn ls_fragment(in: LsVaryings, front_facing: bool) -> Fragment {
    return Fragment(
        in.position, ls_unit(in.normal), in.tangent, in.uv01.xy, in.uv01.zw, in.uv23.xy, in.uv23.zw,
        in.color, in.custom, in.instance_piece.x, in.instance_piece.y, front_facing, in.clip.xy,
    );
}

// src/shader/reach.rs starts here to find the fields that are read.
fn ls_paint(f: Fragment) -> vec4f {
    var color = fragment(f);
    if ls_fog {
        let depth = max(distance(f.position, frame.camera_position) - ls_view.fog_start, 0.0);
        // Added light must fade to nothing: adding the fog's colour would brighten the fog.
        let far = select(ls_view.fog_color, vec3f(0.0), ls_additive);
        color = vec4f(mix(far, color.rgb, exp(-depth * ls_view.fog_density)), color.a);
    }
    return vec4f(color.rgb, saturate(color.a));
}

@fragment
fn ls_color(in: LsVaryings, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    return ls_paint(ls_fragment(in, front_facing));
}

@fragment
fn ls_shadow(in: LsVaryings, @builtin(front_facing) front_facing: bool) {
    _ = fragment(ls_fragment(in, front_facing));
}

// Twin: `Picked` in src/render/pick.rs.
struct LsPicked {
    @location(0) position_object: vec4u,
    @location(1) normal_instance_piece: vec4u,
}

@fragment
fn ls_pick(in: LsVaryings, @builtin(front_facing) front_facing: bool) -> LsPicked {
    let f = ls_fragment(in, front_facing);
    if ls_discards {
        _ = fragment(f);
    }
    let normal = select(-f.normal, f.normal, front_facing);
    return LsPicked(
        vec4u(bitcast<vec3u>(f.position), ls_object + 1u),
        vec4u(pack2x16snorm(normal.xy), pack2x16snorm(normal.zz), f.instance, f.piece),
    );
}

// The cases are `DebugView` in src/command/input.rs.
@fragment
fn ls_inspect(in: LsVaryings, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let f = ls_fragment(in, front_facing);
    let relief = 0.45 + 0.55 * abs(dot(f.normal, ls_unit(frame.camera_position - f.position)));
    var color = vec3f(0.6, 0.85, 1.0);
    switch ls_view.debug_view {
        case 1u: { color = f.normal * 0.5 + 0.5; }
        case 2u: { color = ls_uv_color(f.uv); }
        case 3u: { color = ls_uv_color(f.uv1); }
        case 4u: { color = ls_uv_color(f.uv2); }
        case 5u: { color = ls_uv_color(f.uv3); }
        case 6u: { color = f.color.rgb; }
        case 7u: {
            // Steps of the golden ratio keep neighbouring pieces far apart in hue.
            let hue = fract(f32(f.piece) * 0.618034) - vec3f(0.0, 0.3333, 0.6667);
            color = pow(0.55 + 0.45 * cos(hue * 6.283185), vec3f(2.2)) * relief;
        }
        case 9u: {
            // Relative to the view, so that the colours read the same at any model's scale.
            let heat = saturate(f.custom.x / (ls_view.near * 5.0));
            color = (vec3f(0.02, 0.03, 0.2) * (1.0 - heat) + saturate(heat * 3.0 - vec3f(0.0, 1.0, 2.0))) * relief;
        }
        default: {}
    }
    return vec4f(color, 1.0);
}

// u is red and v is green; blue marks coordinates outside 0..1, which wrap.
fn ls_uv_color(uv: vec2f) -> vec3f {
    let outside = any(uv != saturate(uv));
    return select(vec3f(uv, 0.0), vec3f(fract(uv), 0.25), outside);
}
