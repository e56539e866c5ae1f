// One shader for fire, auras, shockwaves and dissolves, after Harry Alisavakis's VFX Master Shader.
//
// Every step shapes one grey `value`. The cutoff makes the silhouette from it, and the gradient
// map makes the colour, so shape and palette are tuned apart. Start by giving `main_texture` a noise.

#include <depth.wgsl>
#include <math.wgsl>
#include <mesh.wgsl>

struct Params {
    /// Multiplies the gradient. Above 1 it blooms. Alpha counts when blending. @color @range(0, 8) @default(1)
    color: vec4f,
    /// 0 flattens the main texture to grey, above 1 hardens it, and below 0 inverts it. @range(-4, 4) @default(1)
    contrast: f32,
    /// Above 1 thins the bright parts; below 1 fattens them. @range(0, 16) @default(1)
    power: f32,
    /// Values below this are cut away. Raise it to dissolve. @range(0, 1) @default(0)
    cutoff: f32,
    /// How far above the cutoff the edge burns. @range(0, 1) @default(0)
    burn_size: f32,
    /// Added along that edge. @color @range(0, 8) @default(1)
    burn_color: vec4f,

    /// Tiles a second: xy for the main texture, zw for the guide. @range(-2, 2) @default(0)
    panning_speed: vec4f,
    /// How far the guide pushes the lookup, in tiles. @range(0, 1) @default(0)
    displacement_amount: f32,
    /// @range(0, 8) @default(1)
    main_tiling: vec2f,
    /// @range(-1, 1) @default(0)
    main_offset: vec2f,
    /// @range(0, 8) @default(1)
    guide_tiling: vec2f,
    /// @range(-1, 1) @default(0)
    guide_offset: vec2f,
    /// @range(0, 8) @default(1)
    gradient_tiling: vec2f,
    /// y picks a row of an image that holds several gradients. @range(-1, 1) @default(0)
    gradient_offset: vec2f,

    /// With `vertex_offset`: how far white swells and black sinks. @range(-1, 1) @default(0)
    vertex_offset_amount: f32,

    /// With `second_layer`: tiles a second. @range(-2, 2) @default(0)
    second_panning_speed: vec2f,
    /// @range(0, 8) @default(1)
    second_tiling: vec2f,
    /// @range(-1, 1) @default(0)
    second_offset: vec2f,

    /// With `ring_mask`: 0 makes a disc. @range(0, 1) @default(0.4)
    ring_inner_radius: f32,
    /// 1 touches the sides of the UV square. @range(0, 1) @default(0.7)
    ring_outer_radius: f32,
    /// The width of the fade beyond each radius. @range(0, 1) @default(0.2)
    ring_smoothness: f32,

    /// With `rectangle_mask`: a share of the UV square. @range(0, 1) @default(0.7)
    rectangle_width: f32,
    /// @range(0, 1) @default(0.7)
    rectangle_height: f32,
    /// The width of the fade beyond each side. @range(0, 1) @default(0.2)
    rectangle_smoothness: f32,

    /// With `banding`: how many steps lead from 0 to 1. @range(1, 16) @default(4)
    bands: f32,

    /// With `transparency`: how far above the cutoff the surface turns solid. @range(0, 1) @default(0.1)
    cutoff_softness: f32,
    /// With `depth_fade`: the metres over which it fades. @range(0, 2) @default(0.3)
    depth_fade_distance: f32,
}
var<uniform> params: Params;

/// The pattern, in its red channel.
var main_texture: texture_2d<f32>;
var main_texture_sampler: sampler;
/// Red and green push the pattern about; mid grey leaves it in place.
var displacement_guide: texture_2d<f32>;
var displacement_guide_sampler: sampler;
/// With `second_layer`, red scales the value; mid grey leaves it alone.
var second_texture: texture_2d<f32>;
var second_texture_sampler: sampler;
/// The colour of each value, from left to right. @color
var gradient_map: texture_2d<f32>;
var gradient_map_sampler: sampler;

/// Moves vertices along their normals by the main texture.
override vertex_offset: bool = false;
/// Wraps the textures around the centre: u is the angle and v the radius.
override polar: bool = false;
/// Multiplies by the second texture, which hides the first one's repeats.
override second_layer: bool = false;
/// Keeps a ring or a disc in the middle of the UV square.
override ring_mask: bool = false;
/// Keeps a rectangle in the middle of the UV square.
override rectangle_mask: bool = false;
/// Flattens the colours into steps, for a drawn look.
override banding: bool = false;
/// Raises the cutoff where the mesh's vertex colours are clear.
override vertex_alpha: bool = false;
/// Blends, and softens the cutoff. @blend(alpha)
override transparency: bool = false;
/// With `transparency`: hides the line where the surface meets what is behind it.
override depth_fade: bool = false;

fn vertex(in: Vertex) -> Vertex {
    var v = in;
    if vertex_offset {
        let uv = texture_uv(v.uv) * params.main_tiling + params.main_offset + frame.time * params.panning_speed.xy;
        let height = textureSampleLevel(main_texture, main_texture_sampler, uv, 0.0).r;
        v.position += v.normal * (height * 2.0 - 1.0) * params.vertex_offset_amount;
    }
    return v;
}

/// Effects are thin sheets, seen from both sides and often laid on the ground.
/// @cull(none) @depth_bias(1)
fn fragment(f: Fragment) -> vec4f {
    let value = pattern(texture_uv(f.uv)) * masks(f.uv);

    var cutoff = params.cutoff;
    if vertex_alpha {
        cutoff = saturate(cutoff + 1.0 - f.color.a);
    }
    if value < cutoff {
        discard;
    }

    // Only the colour is banded, so that a dissolve still moves smoothly.
    var shade = value;
    if banding {
        let bands = max(params.bands, 1.0);
        shade = round(value * bands) / bands;
    }
    let ramp = gradient(shade);
    // The smoothstep keeps a surface that has not begun to dissolve from burning.
    let burn = step(value - cutoff, params.burn_size) * smoothstep(0.001, 0.1, cutoff);
    let rgb = ramp.rgb * params.color.rgb * ramp.a + params.burn_color.rgb * burn;

    var alpha = params.color.a;
    if transparency {
        alpha *= fade(cutoff + params.cutoff_softness - value, params.cutoff_softness);
        if depth_fade {
            alpha *= fade(params.depth_fade_distance - max(depth_gap(f), 0.0), params.depth_fade_distance);
        }
    }
    return vec4f(rgb, alpha);
}

fn texture_uv(uv: vec2f) -> vec2f {
    if polar {
        let m = uv * 2.0 - 1.0;
        // The angle of the very centre is undefined, and NaN on some GPUs.
        return vec2f(atan2(m.y, select(m.x, 1.0, all(m == vec2f(0.0)))) / TAU + 0.5, length(m));
    }
    return uv;
}

fn pattern(uv: vec2f) -> f32 {
    let pan = frame.time * params.panning_speed;
    let guide = tiled(displacement_guide, displacement_guide_sampler, uv, params.guide_tiling, params.guide_offset + pan.zw);
    let shift = (guide.rg * 2.0 - 1.0) * params.displacement_amount;
    let main = tiled(main_texture, main_texture_sampler, uv, params.main_tiling, params.main_offset + pan.xy + shift);

    let base = saturate(mix(0.5, main.r, params.contrast));
    // GPUs leave `pow` of 0 undefined.
    var value = select(pow(base, params.power), f32(params.power <= 0.0), base == 0.0);
    if second_layer {
        let offset = params.second_offset + frame.time * params.second_panning_speed + shift;
        value *= tiled(second_texture, second_texture_sampler, uv, params.second_tiling, offset).r * 2.0;
    }
    return value;
}

fn tiled(image: texture_2d<f32>, sampling: sampler, uv: vec2f, tiling: vec2f, offset: vec2f) -> vec4f {
    if polar {
        // Where the angle jumps from 1 to 0, the GPU would pick the smallest mipmap and draw a seam.
        let dx = dpdx(uv);
        let dy = dpdy(uv);
        return textureSampleGrad(image, sampling, uv * tiling + offset, (dx - round(dx)) * tiling, (dy - round(dy)) * tiling);
    }
    return textureSample(image, sampling, uv * tiling + offset);
}

// Masks take the mesh's own UVs, so they stand still while the pattern moves through them.
fn masks(uv: vec2f) -> f32 {
    let m = uv * 2.0 - 1.0;
    var kept = 1.0;
    if ring_mask {
        let radius = length(m);
        kept *= fade(max(params.ring_inner_radius - radius, radius - params.ring_outer_radius), params.ring_smoothness);
    }
    if rectangle_mask {
        let beyond = abs(m) - vec2f(params.rectangle_width, params.rectangle_height);
        kept *= fade(beyond.x, params.rectangle_smoothness) * fade(beyond.y, params.rectangle_smoothness);
    }
    return kept;
}

fn gradient(value: f32) -> vec4f {
    let uv = vec2f(saturate(value), 0.0) * params.gradient_tiling + params.gradient_offset;
    // Staying half a texel inside the tile keeps a repeating image's two ends from mixing.
    let tile = select(floor(uv), ceil(uv) - 1.0, uv > vec2f(0.0));
    let margin = 0.5 / vec2f(textureDimensions(gradient_map));
    // Level 0: the value can change fast between pixels, and a mipmap would muddy the colours there.
    return textureSampleLevel(gradient_map, gradient_map_sampler, tile + clamp(uv - tile, margin, 1.0 - margin), 0.0);
}

// 1 up to an edge, and 0 from `width` beyond it. A width of 0 gives a hard edge.
fn fade(beyond: f32, width: f32) -> f32 {
    return falloff(0.0, max(width, 1e-6), beyond);
}
