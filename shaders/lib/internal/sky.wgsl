// A preset's `sky`: the background colour at the bottom of the picture, rising to another.

struct Params {
    low: vec3f,
    high: vec3f,
}
var<uniform> params: Params;

@fragment
fn sky(@location(0) coord: vec2f) -> @location(0) vec4f {
    return vec4f(mix(params.low, params.high, smoothstep(-0.6, 1.0, coord.y)), 1.0);
}
