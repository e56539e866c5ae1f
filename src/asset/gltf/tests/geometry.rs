use glam::Vec3;
use serde_json::json;

use crate::asset::testing::{Gltf, TRIANGLE, assert_near, faces_outwards, triangles};

const SQUARE: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];

#[test]
fn bare_positions_get_flat_normals_and_white() {
    let mut gltf = Gltf::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    gltf.indices(&[0, 1, 2, 0, 3, 1]);
    let mesh = gltf.load().mesh;
    for (corner, &v) in mesh.indices.iter().enumerate() {
        let form = mesh.forms[v as usize];
        assert_near(form.normal, if corner < 3 { Vec3::Z } else { Vec3::Y });
        assert_eq!(Vec3::from_slice(&form.tangent).dot(form.normal.into()), 0.0);
        assert_eq!(mesh.paints[v as usize].color, [65535; 4]);
    }
}

#[test]
fn made_tangents_follow_u_and_split_where_uvs_mirror() {
    let mut gltf =
        Gltf::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]]);
    gltf.attribute("NORMAL", &[[0.0f32, 0.0, 1.0]; 4]);
    gltf.attribute("TEXCOORD_0", &[[0.0f32, 1.0], [1.0, 1.0], [0.0, 0.0], [1.0, 1.0]]);
    gltf.indices(&[0, 1, 2, 0, 2, 3]);
    let mesh = gltf.load().mesh;
    for (corner, &v) in mesh.indices.iter().enumerate() {
        // On both sides, normal x tangent * w points up the image, along +Y.
        let expected = if corner < 3 { [1.0, 0.0, 0.0, 1.0] } else { [-1.0, 0.0, 0.0, -1.0] };
        assert_eq!(mesh.forms[v as usize].tangent, expected);
    }
}

#[test]
fn strips_and_fans_keep_their_winding() {
    for (mode, indices, expected) in
        [(5, [0, 1, 3, 2], [0, 1, 3, 1, 2, 3]), (6, [0, 1, 2, 3], [1, 2, 0, 2, 3, 0])]
    {
        let mut gltf = Gltf::new(&SQUARE);
        gltf.indices(&indices);
        gltf.primitive()["mode"] = mode.into();
        assert_eq!(gltf.load().mesh.indices, expected);
    }
}

#[test]
fn lines_are_skipped_with_a_warning() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let attributes = json!({"POSITION": 0});
    gltf.json["meshes"][0] = json!({
        "name": "wire",
        "primitives": [{"attributes": attributes, "mode": 3}, {"attributes": attributes}],
    });
    let model = gltf.load();
    assert_eq!(model.warnings, ["the points and lines of mesh `wire` are skipped"]);
    assert_eq!(model.mesh.indices.len(), 3);
}

#[test]
fn interleaved_quantized_attributes_follow_the_formulas() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let rows: [[i16; 6]; 3] =
        [[0, 0, -7, 0, -32768, 32767], [300, 0, -7, 0, 0, 0], [0, 300, -7, 0, 16384, 0]];
    let view = gltf.view(bytemuck::cast_slice(&rows));
    gltf.json["bufferViews"][view]["byteStride"] = 12.into();
    gltf.json["accessors"] = json!([
        {"bufferView": view, "componentType": 5122, "count": 3, "type": "VEC3"},
        {"bufferView": view, "componentType": 5122, "count": 3, "type": "VEC2",
         "byteOffset": 8, "normalized": true},
    ]);
    gltf.primitive()["attributes"]["TEXCOORD_3"] = 1.into();
    let colors = gltf.attribute("COLOR_0", &[[255u8, 51, 0]; 3]);
    gltf.json["accessors"][colors]["normalized"] = true.into();
    let mesh = gltf.load().mesh;
    assert_eq!(mesh.forms[1].position, [300.0, 0.0, -7.0]);
    assert_eq!(mesh.paints[0].uvs, [[0.0; 2], [0.0; 2], [0.0; 2], [-1.0, 1.0]]);
    assert_eq!(mesh.paints[2].uvs[3], [16384.0 / 32767.0, 0.0]);
    assert_eq!(mesh.paints[0].color, [65535, 13107, 0, 65535]);
}

#[test]
fn sparse_values_replace_stored_ones_or_zeros() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let (indices, values) = (gltf.view(&[2]), gltf.view(bytemuck::cast_slice(&[0f32, 5.0, 0.0])));
    gltf.json["accessors"][0]["sparse"] = json!({
        "count": 1,
        "indices": {"bufferView": indices, "componentType": 5121},
        "values": {"bufferView": values},
    });
    assert_eq!(triangles(&gltf.load()), [[Vec3::ZERO, Vec3::X, 5.0 * Vec3::Y]]);
    gltf.json["accessors"][0]["bufferView"].take();
    assert_eq!(triangles(&gltf.load()), [[Vec3::ZERO, Vec3::ZERO, 5.0 * Vec3::Y]]);
}

#[test]
fn pieces_follow_the_node_array_of_the_default_scene() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.json["nodes"] = json!([
        {"mesh": 0, "translation": [1, 0, 0]},
        {"mesh": 0, "translation": [9, 9, 9]},
        {"mesh": 0, "children": [0], "matrix": [0, 2, 0, 0, -2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 3, 1]},
        {"mesh": 0},
    ]);
    gltf.json["scenes"] = json!([{"nodes": [1]}, {"nodes": [3, 2]}]);
    gltf.json["scene"] = 1.into();
    let model = gltf.load();
    let anchors = model.mesh.anchors.iter().step_by(3).map(|it| (it.piece, it.order, it.pivot));
    let expected = [(0, 0.0, [0.0, 2.0, 3.0]), (1, 0.5, [0.0, 0.0, 3.0]), (2, 1.0, [0.0; 3])];
    assert_eq!(anchors.collect::<Vec<_>>(), expected);
    assert_near(model.mesh.forms[1].position, [0.0, 4.0, 3.0]);
    assert!(model.parts.len() == 1 && model.rig.is_none());
}

#[test]
fn a_mirrored_stretched_node_keeps_its_faces_and_tangent_frame() {
    let mut gltf = Gltf::new(&[[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    gltf.attribute("NORMAL", &[[1.0f32, 0.0, 1.0]; 3]);
    gltf.attribute("TANGENT", &[[0.0f32, 1.0, 0.0, 1.0]; 3]);
    gltf.json["nodes"][0]["scale"] = json!([-2, 1, 1]);
    let model = gltf.load();
    assert!(faces_outwards(&model));
    assert_near(model.mesh.forms[0].normal, Vec3::new(-0.5, 0.0, 1.0).normalize());
    assert_eq!(model.mesh.forms[0].tangent, [0.0, 1.0, 0.0, -1.0]);
}

#[test]
fn primitives_take_only_their_own_vertices_and_merge_by_material() {
    let mut gltf = Gltf::new(&SQUARE);
    let (lower, upper) = (gltf.accessor(&[[0u8], [1], [2]]), gltf.accessor(&[[0u32], [2], [3]]));
    let primitives = [(lower, 1), (upper, 0), (upper, 1)].map(|(indices, material)| {
        json!({"attributes": {"POSITION": 0}, "indices": indices, "material": material})
    });
    gltf.json["meshes"][0]["primitives"] = json!(primitives);
    gltf.json["materials"] = json!([{}, {"doubleSided": true}, {}]);
    let model = gltf.load();
    assert_eq!(model.mesh.forms.len(), 9);
    let parts = model.parts.iter().map(|part| (part.indices.len(), part.material.double_sided));
    assert_eq!(parts.collect::<Vec<_>>(), [(6, true), (3, false)]);
}

#[test]
fn gpu_instances_become_pieces() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let moves = gltf.accessor(&[[1f32, 0.0, 0.0], [0.0, 0.0, 2.0]]);
    let extensions = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": moves}}});
    gltf.json["nodes"][0] = json!({"mesh": 0, "scale": [3, 3, 3], "extensions": extensions});
    let firsts: Vec<Vec3> = triangles(&gltf.load()).iter().map(|triangle| triangle[0]).collect();
    assert_eq!(firsts, [3.0 * Vec3::X, 6.0 * Vec3::Z]);
}

#[test]
fn a_very_deep_tree_loads() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let chain = (1..=20_000).map(|child| json!({"children": [child], "translation": [0, 1, 0]}));
    gltf.json["nodes"] = chain.chain([json!({"mesh": 0})]).collect();
    gltf.json["scenes"] = json!([{"nodes": [0]}]);
    assert_eq!(gltf.load().mesh.forms[0].position, [0.0, 20_000.0, 0.0]);
}
