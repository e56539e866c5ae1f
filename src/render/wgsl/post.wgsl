// Bloom and tone mapping. `screen.wgsl` is joined in front.

// Twin: `Settings` in src/render/post.rs.
struct Settings {
    threshold: f32,
    intensity: f32,
    exposure: f32,
    tone_mapping: u32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var linear_sampler: sampler;
@group(0) @binding(2) var picture: texture_2d<f32>;
@group(0) @binding(3) var glow: texture_2d<f32>;

fn uv_of(in: LsScreen) -> vec2f {
    return in.coord * vec2f(0.5, -0.5) + 0.5;
}

// One NaN or infinite pixel would spread over the whole picture.
fn finite(color: vec3f) -> vec3f {
    let is_nan = (bitcast<vec3u>(color) & vec3u(0x7FFFFFFFu)) > vec3u(0x7F800000u);
    return clamp(select(color, vec3f(0.0), is_nan), vec3f(0.0), vec3f(4096.0));
}

// Four bilinear taps around a point: a soft square, `reach` texels to each side.
fn blurred(uv: vec2f, reach: f32) -> vec3f {
    let d = reach / vec2f(textureDimensions(picture));
    return 0.25 * (textureSampleLevel(picture, linear_sampler, uv + d, 0.0).rgb
        + textureSampleLevel(picture, linear_sampler, uv - d, 0.0).rgb
        + textureSampleLevel(picture, linear_sampler, uv + vec2f(d.x, -d.y), 0.0).rgb
        + textureSampleLevel(picture, linear_sampler, uv - vec2f(d.x, -d.y), 0.0).rgb);
}

@fragment
fn extract(in: LsScreen) -> @location(0) vec4f {
    let color = finite(blurred(uv_of(in), 0.75));
    let peak = max(color.r, max(color.g, color.b));
    return vec4f(color * max(peak - settings.threshold, 0.0) / max(peak, 1e-4), 1.0);
}

@fragment
fn shrink(in: LsScreen) -> @location(0) vec4f {
    return vec4f(blurred(uv_of(in), 1.0), 1.0);
}

// Mixed into the next larger level.
@fragment
fn spread(in: LsScreen) -> @location(0) vec4f {
    return vec4f(blurred(uv_of(in), 0.75), 1.0);
}

// The Khronos PBR Neutral curve: colours below 0.76 keep their hue and saturation.
fn neutral(color: vec3f) -> vec3f {
    let least = min(color.r, min(color.g, color.b));
    let lowered = color - select(0.04, least - 6.25 * least * least, least < 0.08);
    let peak = max(lowered.r, max(lowered.g, lowered.b));
    if peak < 0.76 {
        return lowered;
    }
    let new_peak = 1.0 - 0.0576 / (peak - 0.52);
    return mix(vec3f(new_peak), lowered * new_peak / peak, 1.0 / (0.15 * (peak - new_peak) + 1.0));
}

// The cases are `ToneMapping` in src/preset/mod.rs.
@fragment
fn develop(in: LsScreen) -> @location(0) vec4f {
    let bloom = textureSampleLevel(glow, linear_sampler, uv_of(in), 0.0).rgb * settings.intensity;
    var c = (finite(textureLoad(picture, vec2u(in.clip.xy), 0).rgb) + bloom) * settings.exposure;
    switch settings.tone_mapping {
        case 1u: { c = c / (1.0 + c); }
        // Krzysztof Narkowicz's fit of the ACES curve.
        case 2u: { c = c * (2.51 * c + 0.03) / (c * (2.43 * c + 0.59) + 0.14); }
        case 3u: { c = neutral(c); }
        default: {}
    }
    return vec4f(c, 1.0);
}
