// Makes the fish of `fish.wgsl` circle the world's Y axis, each from where the preset put it.

#include "fish.wgsl"

struct School {
    /// Metres a second. @range(0, 5) @default(1.4)
    pace: f32,
    /// The radius of the empty water in the middle. @range(0.5, 6) @default(1.6)
    hollow: f32,
}
var<uniform> school: School;

fn vertex(in: Vertex) -> Vertex {
    var v = fish_vertex(in);
    let home = model_matrix(in.instance)[3].xyz;

    // The school is a funnel, wider at the top.
    let radius = school.hollow + length(home.xz) * (0.8 + 0.1 * home.y);
    let angle = TAU * random(in.instance) + frame.time * school.pace / radius;
    let swell = 2.0 * angle + home.y * 0.5 + frame.time * 0.3;
    let place = vec3f(sin(angle) * radius, home.y + 0.5 * sin(swell), cos(angle) * radius);

    // Each fish points along its path, up and down the swell.
    let pitch = -atan(cos(swell) / radius);
    let side = vec3f(1.0, 0.0, 0.0);
    let up = vec3f(0.0, 1.0, 0.0);
    v.position = rotate(rotate(v.position, side, pitch), up, angle + PI / 2.0);
    v.normal = rotate(rotate(v.normal, side, pitch), up, angle + PI / 2.0);
    v.position += model_offset(v, place - home);
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    // Water takes red first. Fog alone would turn the far fish grey.
    let depth = max(distance(f.position, frame.camera_position) - 8.0, 0.0);
    return fish_fragment(f) * vec4f(exp(-depth * vec3f(0.3, 0.1, 0.03)), 1.0);
}
