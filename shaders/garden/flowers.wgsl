// Flowers that ride their plants. Each has its plant's origin, and its bud as the shape key.

#include "plot.wgsl"

struct Flower {
    /// 0 is a bud. @range(0, 1) @default(1)
    bloom: f32,
    /// Turns the colours round the hue circle, in radians. @range(-3.14, 3.14) @default(0)
    hue: f32,
}
var<storage> flower: array<Flower>;

fn vertex(in: Vertex) -> Vertex {
    let own = flower[in.instance];
    var v = in;
    // Each kind thrives in its own parts of the garden, which makes drifts of colour.
    let place = model_matrix(in.instance)[3].xz;
    let kind = f32(in.piece) * 2.1;
    let vigour = 0.95 + 0.5 * sin(dot(place, vec2f(cos(kind), sin(kind))) * 0.5 + kind * 3.3);
    v.position = mix(in.pose, in.position, own.bloom * vigour);
    // The tip of a closed plant is at its root, so the flower sets out from there too.
    v.pose = in.pivot;
    v = planted(v);

    let turned = rotate(in.color.rgb, normalize(vec3f(1.0)), own.hue);
    v.color = vec4f(max(turned, vec3f(0.0)), 1.0);
    v.color = weathered(v);
    return v;
}
