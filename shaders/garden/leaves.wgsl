// The garden's plants: `foliage.wgsl`, with sway and weather.

#include "plot.wgsl"

fn vertex(in: Vertex) -> Vertex {
    var v = planted(in);
    // Each plant has its own green, so that the tiles do not look stamped.
    let warmth = random(in.instance * 8u + in.piece);
    v.color *= mix(vec4f(0.65, 0.9, 1.2, 1.0), vec4f(1.35, 1.05, 0.7, 1.0), warmth);
    v.color = weathered(v);
    return v;
}
