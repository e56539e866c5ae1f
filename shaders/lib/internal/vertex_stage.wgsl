// Everything that calls the `vertex` hook. Pictures, shadows, picks and probes all come through here.

#include <internal/streams.wgsl>
#include <internal/view.wgsl>
#include <mesh.wgsl>

override ls_smooth: bool = false;
override ls_flat: bool = false;
override ls_sorted: bool = false;
override ls_debug: bool = false;
override ls_depth_bias: f32 = 0.0;

var<storage> ls_forms: array<LsForm>;
var<storage> ls_anchors: array<LsAnchor>;
var<storage> ls_paints: array<LsPaint>;
// Flat normals: the triangle list. Smooth normals: for each vertex, the start and end of a run
// further on, which lists the next and previous corner of each triangle around it.
var<storage> ls_topology: array<u32>;
// Smooth normals: every vertex of every instance after the hook.
var<storage> ls_moved: array<vec4f>;
// Alpha blending: the instances from the farthest to the nearest.
var<storage> ls_order: array<u32>;
var<storage, read_write> ls_output: array<vec4f>;

// Twin: `Job` in src/render/uniforms.rs.
struct LsJob {
    vertices: u32,
    // What a probe reads.
    instance: u32,
    first: u32,
    count: u32,
}

var<uniform> ls_job: LsJob;

struct LsAttributes {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) tangent: vec4f,
    @location(3) pose: vec3f,
    @location(4) order: f32,
    @location(5) pivot: vec3f,
    @location(6) piece: u32,
    @location(7) uv01: vec4f,
    @location(8) uv23: vec4f,
    @location(9) color: vec4f,
}

// A pipeline passes only those that its variant reads. Twin: `CARRIERS` in src/shader/reach.rs.
struct LsVaryings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) tangent: vec4f,
    @location(3) uv01: vec4f,
    @location(4) uv23: vec4f,
    @location(5) color: vec4f,
    @location(6) custom: vec4f,
    @location(7) @interpolate(flat) instance_piece: vec2u,
}

/// A vertex after the hook, and where it was before.
struct LsMoved {
    v: Vertex,
    rest: vec3f,
}

fn ls_fetch(index: u32) -> LsAttributes {
    let form = ls_forms[index];
    let anchor = ls_anchors[index];
    let paint = ls_paints[index];
    return LsAttributes(
        ls_vec3(form.position), ls_vec3(form.normal), ls_vec4(form.tangent),
        anchor.pose, anchor.order, anchor.pivot, anchor.piece,
        vec4f(paint.uvs[0], paint.uvs[1]), vec4f(paint.uvs[2], paint.uvs[3]),
        vec4f(unpack2x16unorm(paint.color.x), unpack2x16unorm(paint.color.y)),
    );
}

fn ls_run_hook(a: LsAttributes, index: u32, instance: u32, centroid: vec3f) -> LsMoved {
    let rest = Vertex(
        a.position, a.normal, a.tangent, a.uv01.xy, a.uv01.zw, a.uv23.xy, a.uv23.zw, a.color,
        index, instance, a.piece, a.order, a.pivot, a.pose, centroid, vec4f(0.0),
    );
    var v = vertex(rest);
    v.instance = instance;
    return LsMoved(v, a.position);
}

// A vertex that triangles share.
fn ls_shared_vertex(a: LsAttributes, index: u32, instance: u32) -> LsMoved {
    var moved = ls_run_hook(a, index, instance, a.position);
    if ls_smooth {
        let base = instance * ls_job.vertices;
        let here = moved.v.position;
        var sum = vec3f(0.0);
        for (var i = ls_topology[2u * index]; i < ls_topology[2u * index + 1u]; i += 2u) {
            let next = ls_unit(ls_moved[base + ls_topology[i]].xyz - here);
            let previous = ls_unit(ls_moved[base + ls_topology[i + 1u]].xyz - here);
            // Weighted by the corner's angle, the result does not depend on how quads were split.
            let across = cross(next, previous);
            sum += ls_unit(across) * atan2(length(across) + 1e-12, dot(next, previous));
        }
        moved.v.normal = select(moved.v.normal, sum, dot(sum, sum) > 1e-12);
    }
    return moved;
}

// One corner of one triangle. It moves all three corners to find the triangle's own normal.
fn ls_corner(corner: u32, instance: u32) -> LsMoved {
    let first = corner - corner % 3u;
    var centroid = vec3f(0.0);
    for (var i = 0u; i < 3u; i++) {
        centroid += ls_vec3(ls_forms[ls_topology[first + i]].position) / 3.0;
    }
    var moved: LsMoved;
    var previous = vec3f(0.0);
    var next = vec3f(0.0);
    for (var i = 1u; i <= 3u; i++) {
        // This corner comes last, and so is the one left in `moved`.
        let each = first + (corner + i) % 3u;
        next = previous;
        previous = moved.v.position;
        moved = ls_run_hook(ls_fetch(ls_topology[each]), each, instance, centroid);
    }
    let normal = cross(ls_unit(next - moved.v.position), ls_unit(previous - moved.v.position));
    moved.v.normal = select(moved.v.normal, normal, dot(normal, normal) > 1e-14);
    return moved;
}

fn ls_varyings(moved: LsMoved) -> LsVaryings {
    let v = moved.v;
    let m = ls_linear(model_matrix(v.instance));
    let handedness = sign(determinant(m));
    var out: LsVaryings;
    out.position = world_position(v);
    out.clip = ls_view.world_to_clip * vec4f(out.position, 1.0);
    // Depth is near / distance, so this pulls the surface closer by a share of its distance.
    out.clip.z *= 1.0 + ls_depth_bias;
    out.normal = ls_unit(ls_cofactors(m) * v.normal) * handedness;
    out.tangent = vec4f(m * v.tangent.xyz, v.tangent.w * handedness);
    out.uv01 = vec4f(v.uv, v.uv1);
    out.uv23 = vec4f(v.uv2, v.uv3);
    out.color = v.color;
    out.custom = select(v.custom, vec4f(length(m * (v.position - moved.rest))), ls_debug);
    out.instance_piece = vec2u(v.instance, v.piece);
    return out;
}

fn ls_instance(drawn: u32) -> u32 {
    if ls_sorted {
        return ls_order[drawn];
    }
    return drawn;
}

@vertex
fn ls_draw_shared(a: LsAttributes, @builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> LsVaryings {
    return ls_varyings(ls_shared_vertex(a, index, ls_instance(instance)));
}

@vertex
fn ls_draw_corner(@builtin(vertex_index) corner: u32, @builtin(instance_index) instance: u32) -> LsVaryings {
    return ls_varyings(ls_corner(corner, ls_instance(instance)));
}

// Work is dispatched in rows, since one dimension holds only 65,535 groups.
fn ls_thread(id: vec3u, groups: vec3u) -> u32 {
    return id.y * groups.x * 64u + id.x;
}

@compute @workgroup_size(64)
fn ls_deform(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let thread = ls_thread(id, groups);
    if thread < arrayLength(&ls_output) {
        let index = thread % ls_job.vertices;
        let a = ls_fetch(index);
        ls_output[thread] = vec4f(ls_run_hook(a, index, thread / ls_job.vertices, a.position).v.position, 1.0);
    }
}

// Twin of what it writes: `Probed` in src/render/probe.rs.
@compute @workgroup_size(64)
fn ls_probe(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    let thread = ls_thread(id, groups);
    if thread < ls_job.count {
        let index = ls_job.first + thread;
        let instance = ls_job.instance;
        var moved: LsMoved;
        if ls_flat {
            moved = ls_corner(index, instance);
        } else {
            moved = ls_shared_vertex(ls_fetch(index), index, instance);
        }
        let out = ls_varyings(moved);
        let rest = model_matrix(instance) * vec4f(moved.rest, 1.0);
        ls_output[3u * thread] = vec4f(rest.xyz, out.uv01.x);
        ls_output[3u * thread + 1u] = vec4f(out.position, out.uv01.y);
        ls_output[3u * thread + 2u] = vec4f(out.normal, f32(moved.v.piece));
    }
}
