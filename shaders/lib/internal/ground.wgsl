// A preset's `[ground]`: a lit disc that fades into the background.

#include <lighting.wgsl>

struct Params {
    color: vec3f,
}
var<uniform> params: Params;

fn fragment(f: Fragment) -> vec4f {
    let light = ls_view.sky_light + ls_view.sun_color * saturate(sun_direction().y) * sun_visibility(f);
    return vec4f(params.color * light, 1.0 - smoothstep(0.25, 1.0, length(f.uv * 2.0 - 1.0)));
}
