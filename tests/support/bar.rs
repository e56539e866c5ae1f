use base64::Engine;
use serde_json::{Value, json};

/// How many rings of vertices the bar has, and how many vertices each ring, the seam's two included.
const RINGS: u16 = 17;
const AROUND: u16 = 13;

/// A glTF file of an open tube of radius 0.25, from y = 0 to 2, with a seam in its UVs.
///
/// Its second joint is at y = 1, and takes over linearly from y = 0.5 to 1.5. The clip `Bend` turns
/// that joint 90 degrees about Z over 2 s. The clip `Swell` doubles the radius over 1 s, by a morph.
pub fn bar() -> String {
    let mut columns: [Vec<f32>; 5] = Default::default();
    let (mut joints, mut indices) = (Vec::<u16>::new(), Vec::<u16>::new());
    for (ring, step) in (0..RINGS).flat_map(|ring| (0..AROUND).map(move |step| (ring, step))) {
        let (u, y) =
            (f32::from(step) / f32::from(AROUND - 1), 2.0 * f32::from(ring) / f32::from(RINGS - 1));
        let ((x, z), weight) =
            ((u.fract() * std::f32::consts::TAU).sin_cos(), (y - 0.5).clamp(0.0, 1.0));
        let rows: [&[f32]; 5] = [
            &[x / 4.0, y, z / 4.0],
            &[x, 0.0, z],
            &[u, y / 2.0],
            &[1.0 - weight, weight, 0.0, 0.0],
            &[x / 4.0, 0.0, z / 4.0],
        ];
        columns.iter_mut().zip(rows).for_each(|(column, row)| column.extend(row));
        joints.extend([0, 1, 0, 0]);
        if ring + 1 < RINGS && step + 1 < AROUND {
            indices.extend(
                [0, 1, AROUND + 1, 0, AROUND + 1, AROUND]
                    .map(|corner| ring * AROUND + step + corner),
            );
        }
    }
    let (mut bytes, mut views, mut accessors) = (Vec::new(), Vec::new(), Vec::new());
    let mut add = |data: &[u8], component: u32, kind: &str, item_bytes: usize| -> Value {
        views.push(json!({ "buffer": 0, "byteOffset": bytes.len(), "byteLength": data.len() }));
        bytes.extend(data);
        accessors.push(json!({ "bufferView": views.len() - 1, "componentType": component, "type": kind, "count": data.len() / item_bytes }));
        json!(accessors.len() - 1)
    };
    let (joints, indices) = (
        add(bytemuck::cast_slice(&joints), 5123, "VEC4", 8),
        add(bytemuck::cast_slice(&indices), 5123, "SCALAR", 2),
    );
    let mut floats = |data: &[f32], kind: &str, width: usize| {
        add(bytemuck::cast_slice(data), 5126, kind, 4 * width)
    };
    let [positions, normals, uvs, weights, swell] = &columns;
    let unbind = [glam::Mat4::IDENTITY, glam::Mat4::from_translation(glam::Vec3::NEG_Y)]
        .map(|matrix| matrix.to_cols_array());
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let mut clip = |name: &str, end: f32, values: &[f32], kind: &str, node: u32, path: &str| {
        let sampler = json!({ "input": floats(&[0.0, end], "SCALAR", 1), "output": floats(values, kind, values.len() / 2) });
        json!({ "name": name, "samplers": [sampler], "channels": [{ "sampler": 0, "target": { "node": node, "path": path } }] })
    };
    let clips = [
        clip("Bend", 2.0, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, half, half], "VEC4", 2, "rotation"),
        clip("Swell", 1.0, &[0.0, 1.0], "SCALAR", 0, "weights"),
    ];
    let attributes = json!({
        "POSITION": floats(positions, "VEC3", 3), "NORMAL": floats(normals, "VEC3", 3), "TEXCOORD_0": floats(uvs, "VEC2", 2),
        "JOINTS_0": joints, "WEIGHTS_0": floats(weights, "VEC4", 4),
    });
    let primitive = json!({ "attributes": attributes, "indices": indices, "targets": [{ "POSITION": floats(swell, "VEC3", 3) }] });
    let skin = json!({ "joints": [1, 2], "inverseBindMatrices": floats(unbind.as_flattened(), "MAT4", 16) });
    let uri = format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(&bytes)
    );
    json!({
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0, 1] }],
        "nodes": [{ "mesh": 0, "skin": 0 }, { "children": [2] }, { "translation": [0, 1, 0] }],
        "meshes": [{ "primitives": [primitive] }], "skins": [skin], "animations": clips,
        "buffers": [{ "uri": uri, "byteLength": bytes.len() }], "bufferViews": views, "accessors": accessors,
    })
    .to_string()
}
