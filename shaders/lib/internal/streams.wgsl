// A mesh's vertex buffers as shaders read them from storage. The twins are in src/asset/model.rs.
// Arrays stand in for `vec3f`, which would be padded.

struct LsForm {
    position: array<f32, 3>,
    normal: array<f32, 3>,
    tangent: array<f32, 4>,
}

struct LsAnchor {
    pose: vec3f,
    order: f32,
    pivot: vec3f,
    piece: u32,
}

struct LsPaint {
    uvs: array<vec2f, 4>,
    color: vec2u,
}

fn ls_vec3(a: array<f32, 3>) -> vec3f {
    return vec3f(a[0], a[1], a[2]);
}

fn ls_vec4(a: array<f32, 4>) -> vec4f {
    return vec4f(a[0], a[1], a[2], a[3]);
}
