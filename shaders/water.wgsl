// A backdrop of deep water, with shafts of sunlight.

#include <frame.wgsl>

struct Params {
    /// @color @default(0.002, 0.025, 0.1)
    deep: vec3f,
    /// @color @default(0.03, 0.42, 0.6)
    shallow: vec3f,
}
var<uniform> params: Params;

@fragment
fn main(@location(0) coord: vec2f) -> @location(0) vec4f {
    // The shafts fan out from a sun above the picture.
    let from_sun = coord - vec2f(-0.45, 1.9);
    let fan = from_sun.x / from_sun.y;
    let shafts = sin(fan * 23.0 + frame.time * 0.5) * sin(fan * 37.0 - frame.time * 0.3);
    let glow = 1.0 - smoothstep(0.5, 3.2, length(from_sun));
    return vec4f(mix(params.deep, params.shallow, glow * glow * (1.0 + 0.3 * shafts * glow)), 1.0);
}
