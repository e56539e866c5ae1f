// Six fruit that ripen one by one. Each has its plant's origin, and is unripe in the shape key.

#include "plot.wgsl"

struct Crop {
    /// For each plant: 0 is small and green. @range(0, 1) @default(1)
    ripe: array<f32, 6>,
}
var<storage> crop: array<Crop>;

const UNRIPE = vec4f(0.3, 0.55, 0.08, 1.0);

fn vertex(in: Vertex) -> Vertex {
    let ripe = crop[in.instance].ripe[in.piece];
    var v = in;
    v.position = mix(in.pose, in.position, ripe);
    // The stalk of a closed plant ends at its root, so the fruit sets out from there too.
    v.pose = in.pivot;
    v = planted(v);

    v.color = mix(UNRIPE, in.color, smoothstep(0.3, 1.0, ripe));
    v.color = weathered(v);
    return v;
}
