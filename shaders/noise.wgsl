// Kneads any model with drifting noise. It runs after skinning, so the model may be animated.
//
// After Keijiro Takahashi's SkinnedVertexModifier.

#include <simplex.wgsl>

struct Params {
    /// @range(0, 0.1) @default(0.02)
    amplitude: f32,
    /// About how many lumps there are to a metre. @range(0, 10) @default(2)
    frequency: f32,
    /// @range(0, 5) @default(1)
    speed: f32,
}
var<uniform> params: Params;

/// The old normals no longer fit the surface, so have them rebuilt. @normals(smooth)
fn vertex(in: Vertex) -> Vertex {
    let place = in.position * params.frequency + vec3f(0.0, frame.time * params.speed, 0.0);
    var v = in;
    // The push depends on position alone, so vertices that a seam has split stay together.
    v.position += params.amplitude * simplex_noise_gradient(place).xyz;
    return v;
}
