// The garden's ground. The plants' shadows are painted here, as they change with what grows.

#include "plot.wgsl"

/// The height of the water, where a line of foam is drawn. @range(-2, 0) @default(-0.55)
var<uniform> shore: f32;

const SHADE = vec3f(0.22, 0.28, 0.4);
const FOAM = vec3f(0.8, 0.95, 0.95);

fn vertex(in: Vertex) -> Vertex {
    var v = in;
    // Tiles are turned at random, so light from the side cannot be baked.
    let facing = (model_matrix(in.instance) * vec4f(in.normal, 0.0)).x;
    let tone = 0.88 + 0.2 * random(in.instance) - 0.35 * facing;
    v.color = weathered(in) * vec4f(vec3f(tone), 1.0);
    v.custom = vec4f(in.position, 0.0);
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    let here = f.custom.xyz;
    let plant = u32(round(atan2(here.x, here.z) / TAU * 6.0) + 6.0) % 6u;
    let open = openness(f.instance, f32(plant) / 5.0);
    let shadow = falloff(0.05, 0.45, distance(here, root(plant))) * open;
    var color = f.color.rgb * mix(vec3f(1.0), SHADE, shadow);

    // Layers of earth run on from tile to tile.
    let level = f.position.y + 0.05 * sin(f.position.x * 3.1) + 0.04 * sin(f.position.z * 4.3);
    let layer = smoothstep(0.2, 0.4, sin(level * 17.0 + 2.0 * sin(level * 7.0)));
    color *= 1.0 - 0.22 * layer * step(here.y, -0.27);

    let lap = 0.09 + 0.035 * sin(3.0 * (f.position.x + f.position.z) + 1.5 * frame.time);
    color = mix(color, FOAM, falloff(lap - 0.015, lap, f.position.y - shore));
    return vec4f(color, 1.0);
}
