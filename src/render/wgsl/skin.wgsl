// Morphs and skins a model once a frame, before any hook. `streams.wgsl` is joined in front.

// Twin: `Binding` in src/render/skin.rs.
struct Binding {
    pose: vec3f,
    influences: vec2u,
    deltas: vec2u,
}

// The twins of these two are in src/asset/rig.rs.
struct Influence {
    joint: u32,
    weight: f32,
}

struct Delta {
    position: vec3f,
    morph: u32,
    normal: vec3f,
}

@group(0) @binding(0) var<storage> bind_forms: array<LsForm>;
@group(0) @binding(1) var<storage> bindings: array<Binding>;
@group(0) @binding(2) var<storage> influences: array<Influence>;
@group(0) @binding(3) var<storage> deltas: array<Delta>;
@group(0) @binding(4) var<storage> joints: array<mat4x4f>;
// Each piece's pivot in `xyz`, and each morph target's weight in `w`.
@group(0) @binding(5) var<storage> pivots_weights: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> forms: array<LsForm>;
@group(0) @binding(7) var<storage, read_write> anchors: array<LsAnchor>;

fn unit(v: vec3f) -> vec3f {
    return v * inverseSqrt(max(dot(v, v), 1e-36));
}

@compute @workgroup_size(64)
fn skin(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let index = id.y * groups.x * 64u + id.x;
    if index >= arrayLength(&bindings) {
        return;
    }
    let form = bind_forms[index];
    let binding = bindings[index];

    var position = ls_vec3(form.position);
    var normal = ls_vec3(form.normal);
    for (var i = binding.deltas.x; i < binding.deltas.y; i++) {
        let weight = pivots_weights[deltas[i].morph].w;
        position += deltas[i].position * weight;
        normal += deltas[i].normal * weight;
    }
    var m = mat4x4f();
    for (var i = binding.influences.x; i < binding.influences.y; i++) {
        m += joints[influences[i].joint] * influences[i].weight;
    }

    let linear = mat3x3f(m[0].xyz, m[1].xyz, m[2].xyz);
    let handedness = select(1.0, -1.0, determinant(linear) < 0.0);
    let cofactors = mat3x3f(cross(linear[1], linear[2]), cross(linear[2], linear[0]), cross(linear[0], linear[1]));
    let p = (m * vec4f(position, 1.0)).xyz;
    let n = unit(cofactors * normal) * handedness;
    let t = unit(linear * ls_vec4(form.tangent).xyz);
    forms[index] = LsForm(array(p.x, p.y, p.z), array(n.x, n.y, n.z), array(t.x, t.y, t.z, form.tangent[3]));
    anchors[index].pose = (m * vec4f(binding.pose, 1.0)).xyz;
    anchors[index].pivot = pivots_weights[anchors[index].piece].xyz;
}
