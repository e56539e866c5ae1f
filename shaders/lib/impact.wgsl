// Impacts: clicks, and what `impact.add` sends.

#include <mesh.wgsl>

// Twin: `ImpactUniform` in src/render/uniforms.rs.
/// A running impact, in world space.
struct Impact {
    point: vec3f,
    radius: f32,
    normal: vec3f,
    /// `strength` times the preset's curve at `age`.
    amount: f32,
    strength: f32,
    /// Seconds since it began.
    age: f32,
}

struct LsImpacts {
    count: u32,
    list: array<Impact, 256>,
}

var<uniform> ls_impacts: LsImpacts;

/// How many impacts are running on this object.
fn impact_count() -> u32 {
    return ls_impacts.count;
}

fn impact_at(index: u32) -> Impact {
    return ls_impacts.list[index];
}

/// How far the running impacts push the vertex, in the model's space.
fn impact_offset(v: Vertex) -> vec3f {
    let rest = world_position(v);
    var offset = vec3f(0.0);
    for (var i = 0u; i < impact_count(); i++) {
        let hit = impact_at(i);
        offset += hit.normal * hit.amount * (1.0 - saturate(distance(rest, hit.point) / hit.radius));
    }
    return model_offset(v, offset);
}

/// The vertex's normal once `impact_offset(v) * scale` has bent the surface, from the offset's
/// derivative. It needs no neighbours, so hard edges stay hard.
fn impact_normal(v: Vertex, scale: f32) -> vec3f {
    let rest = world_position(v);
    let to_world = ls_linear(model_matrix(v.instance));
    var jacobian = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);
    for (var i = 0u; i < impact_count(); i++) {
        let hit = impact_at(i);
        let away = rest - hit.point;
        let slope = ls_unit(away) * step(length(away), hit.radius) * -hit.amount * scale / hit.radius;
        let push = model_offset(v, hit.normal);
        let along = slope * to_world;
        jacobian += mat3x3f(push * along.x, push * along.y, push * along.z);
    }
    return ls_unit(ls_cofactors(jacobian) * v.normal);
}
