// Makes the rats of `rat.wgsl` run in a whirl, and heap up on a point.
//
// Where a rat is follows from the clock and `swarm` alone, so nothing is simulated.

#include "rat.wgsl"

struct Swarm {
    /// Of the whirl, in metres. @range(3, 20) @default(8.5)
    radius: f32,
    /// Metres a second. @range(0, 8) @default(3)
    pace: f32,
    /// The rats gather on the ground below this. @range(-8, 8) @default(0)
    point: vec3f,
    /// 0 is spread out and 1 is a heap on the point. @range(0, 1) @default(0)
    gather: f32,
    /// Turns the rats towards the point (1) or away (-1). @range(-1, 1) @default(0)
    rush: f32,
}
var<uniform> swarm: Swarm;

struct Coat {
    /// Multiplies the texture. @color @default(1, 1, 1)
    tint: vec3f,
}
var<storage> coat: array<Coat>;

const LANE = 0.55;
const GOLDEN_ANGLE = 2.399963;

fn vertex(in: Vertex) -> Vertex {
    var v = rat_vertex(in);
    let rank = (f32(in.instance) + 0.5) / f32(arrayLength(&instances));

    // A lane turns as one, and the golden angle spaces its rats, so few run through each other.
    let lane = round(sqrt(mix(0.03, 1.0, rank)) * swarm.radius / LANE) * LANE;
    let pace = swarm.pace * (1.0 + 0.12 * sin(lane * 7.0));
    let angle = f32(in.instance) * GOLDEN_ANGLE + frame.time * pace / lane;
    let out = vec3f(sin(angle), 0.0, cos(angle));
    let along = vec3f(out.z, 0.0, -out.x);
    // All lanes meander together, and each rat weaves a little in its own.
    let bend = 3.0 * angle + lane * 0.35 - frame.time * 0.4;
    let weave = frame.time * 3.0 + TAU * random(in.instance);
    let running = out * (lane * (1.0 + 0.08 * sin(bend)) + 0.08 * sin(weave));
    let course = along + out * (0.22 * cos(bend) + 0.12 * cos(weave));

    // The inner rats arrive first, and end on top.
    let gathered = smoothstep(0.0, 0.7, swarm.gather - 0.3 * rank);
    let spread = sqrt(rank);
    let heap = vec3f(swarm.point.x, 0.0, swarm.point.z) + out * (0.2 + 2.4 * spread);
    let climb = 2.7 * pow(1.0 - spread, 1.2) * smoothstep(0.4, 1.0, gathered);
    let place = mix(running, heap, gathered) + vec3f(0.0, climb, 0.0);

    let ahead = course + (heap - running) * 0.4 * swarm.rush;
    let yaw = atan2(ahead.x, ahead.z);
    let up = vec3f(0.0, 1.0, 0.0);
    // On the heap, a rat leans out to keep its feet on the slope.
    let lean = 0.8 * smoothstep(0.0, 0.6, climb);
    v.position = rotate(rotate(v.position, up, yaw), along, lean);
    v.normal = rotate(rotate(v.normal, up, yaw), along, lean);
    v.position += model_offset(v, place - model_matrix(in.instance)[3].xyz);
    v.color *= vec4f(coat[in.instance].tint, 1.0);
    return v;
}
