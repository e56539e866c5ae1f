// Plays the vertex animation textures of `liveshade bake --layout vat`.
//
// A vertex is a texel and a frame is a band of rows. The mesh is the first frame, and its second
// UV set points at each vertex's texel in the top band.

struct Params {
    /// How many frames the textures hold. With fewer than two, the mesh stands still.
    frames: u32,
    /// @range(0, 120) @default(30)
    fps: f32,
    /// What `remainder_map` is multiplied by. Use 0 where `position_map` keeps 32-bit floats.
    remainder_scale: f32,
    /// Whether to start again after the last frame, or hold it. @toggle @default(1)
    looping: u32,
}
var<uniform> params: Params;

struct Instance {
    /// Seconds ahead of the clock, so that a crowd does not move in step.
    phase: f32,
}
var<storage> instances: array<Instance>;

/// How far each vertex is from where the mesh has it.
var position_map: texture_2d<f32>;
/// What rounding `position_map` to half floats takes away. It matters when a model travels far.
var remainder_map: texture_2d<f32>;
var normal_map: texture_2d<f32>;

fn offset_at(texel: vec2u) -> vec3f {
    let remainder = textureLoad(remainder_map, texel, 0).xyz * params.remainder_scale;
    return textureLoad(position_map, texel, 0).xyz + remainder;
}

fn vertex(in: Vertex) -> Vertex {
    if params.frames < 2u {
        return in;
    }
    let last = f32(params.frames - 1u);
    var place = (frame.time + instances[in.instance].phase) * params.fps;
    // The margin keeps rounding from skipping the last frame at its very time.
    if params.looping != 0u && (place < 0.0 || place > last + 0.001) {
        place -= floor(place / last) * last;
    }
    let before = clamp(floor(place), 0.0, last - 1.0);
    let share = saturate(place - before);

    // Texels are loaded, not sampled: a filter or a mipmap would blend unrelated vertices.
    let size = textureDimensions(position_map);
    let band = vec2u(0u, size.y / params.frames);
    let texel = vec2u(in.uv1 * vec2f(size)) + band * u32(before);
    var v = in;
    v.position += mix(offset_at(texel), offset_at(texel + band), share);
    v.normal = mix(textureLoad(normal_map, texel, 0).xyz, textureLoad(normal_map, texel + band, 0).xyz, share);
    return v;
}
