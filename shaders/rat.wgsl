// A galloping rat with no skeleton: its UV layout is its rig.
//
// The model faces +Z and lies along u, from the tail's tip at 0 to the nose at 1.
// The tail has u below 0.5, and the legs have the bottom 0.4 of the texture.
//
// After the respawn effect of the game King, Witch and Dragon.

#include <lighting.wgsl>
#include <math.wgsl>

struct Params {
    /// Radians a second; a hop takes half a turn. @range(0, 20) @default(10)
    jump_speed: f32,
    /// @range(0, 0.5) @default(0.18)
    jump_amplitude: f32,
    /// How far the nose is ahead of the tail, which arches the back. @range(0, 8) @default(2)
    jump_frequency: f32,
    /// Cuts off the bottom of each hop, as time on the ground. @range(0, 1) @default(0.33)
    jump_vertical_offset: f32,
    /// @range(0, 0.5) @default(0.15)
    tail_extra_swing: f32,
    /// @range(0, 0.3) @default(0.1)
    legs_amplitude: f32,
    /// Sets the front legs against the hind legs. @range(0, 20) @default(10)
    legs_frequency: f32,
    /// Times the stride against the hop. @range(-3.14, 3.14) @default(-1)
    legs_phase_offset: f32,
}
var<uniform> params: Params;

struct Instance {
    /// Seconds ahead of the clock, so that a swarm does not hop in step. @range(0, 1) @default(0)
    phase: f32,
}
var<storage> instances: array<Instance>;

fn vertex(in: Vertex) -> Vertex {
    let u = in.uv.x;
    let h = 1.0 - in.uv.y;
    let beat = (frame.time + instances[in.instance].phase) * params.jump_speed;

    let hop = max(abs(sin(beat + u * params.jump_frequency)) - params.jump_vertical_offset, 0.0);
    // `abs` doubled the hop's rate, so the stride doubles too.
    let stride = sin(2.0 * beat + params.legs_phase_offset + u * params.legs_frequency);

    var v = in;
    v.position.y += hop * (falloff(0.0, 0.6, u) * params.tail_extra_swing + params.jump_amplitude);
    v.position.z += stride * params.legs_amplitude * falloff(0.1, 0.4, h);
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    return vec4f(cel(f, base_color(f).rgb), 1.0);
}
