// A surface that wobbles where it is hit. Click it, or send `impact.add`.
//
// After Epic's talk on Fortnite's procedural animation, as rebuilt by Florian Mehm.

#include <impact.wgsl>
#include <lighting.wgsl>

struct Params {
    /// Scales every impact. @range(0, 3) @default(1)
    wobble: f32,
    /// Multiplies the model's own colours. @color @default(1, 1, 1)
    tint: vec3f,
}
var<uniform> params: Params;

fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position += impact_offset(in) * params.wobble;
    // Without a new normal the light would ignore the dent.
    v.normal = impact_normal(in, params.wobble);
    return v;
}

fn fragment(f: Fragment) -> vec4f {
    var tinted = f;
    tinted.color *= vec4f(params.tint, 1.0);
    return default_material(tinted);
}
