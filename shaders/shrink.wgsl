// Shrinks each triangle towards its own centre, in a wave that crosses the model.
// It runs after skinning, so the model may be animated.
//
// After Keijiro Takahashi's SkinnedVertexModifier.

struct Params {
    /// 0 is the whole triangle and 1 is nothing. @range(0, 1) @default(0.4)
    amount: f32,
    /// How much the wave adds and takes away. @range(0, 1) @default(0.4)
    swing: f32,
    /// Radians a second. @range(0, 10) @default(4)
    speed: f32,
}
var<uniform> params: Params;

/// Flat normals give each triangle its own corners and `centroid`, and the gaps show the inside.
/// @normals(flat) @cull(none)
fn vertex(in: Vertex) -> Vertex {
    let wave = sin(params.speed * frame.time + 2.0 * in.centroid.x);
    var v = in;
    v.position = mix(in.position, in.centroid, params.amount + params.swing * wave);
    return v;
}
