use std::path::Path;

use base64::Engine;
use draco_core::{DataType, GeometryAttributeType, PointAttribute};
use glam::Vec3;
use serde_json::{Value, json};

use crate::asset::load_model;
use crate::asset::testing::{
    Gltf, TRIANGLE, assert_near, character, load, mutations, sound, triangles,
};
use crate::files::Memory;

#[test]
fn files_and_data_uris_load_as_the_glb_does() {
    let mut gltf = character();
    let expected = gltf.load().mesh.forms;
    let data = base64::prelude::BASE64_STANDARD.encode(&gltf.buffer);
    for (uri, file) in [
        (format!("data:application/octet-stream;base64,{data}"), "unused"),
        ("../my%20data/caf%C3%A9.bin".into(), "my data/café.bin"),
        (r"bin\100%25.bin".into(), "art/bin/100%25.bin"),
    ] {
        gltf.json["buffers"] = json!([{"uri": uri, "byteLength": gltf.buffer.len()}]);
        let text = format!("\u{FEFF}{:#}", gltf.json);
        let files = Memory::default().with("art/Hero.GLTF", text).with(file, &gltf.buffer);
        assert_eq!(load_model(&files, Path::new("art/Hero.GLTF")).unwrap().mesh.forms, expected);
    }
}

/// Replaces an accessor's data with compressed bytes, backed by a fallback buffer with no data.
fn compress(gltf: &mut Gltf, accessor: usize, extension: &str, mut how: Value, packed: &[u8]) {
    let view = gltf.view(packed);
    let stored = gltf.json["bufferViews"][view].take();
    how.as_object_mut().unwrap().extend(stored.as_object().unwrap().clone());
    how["count"] = 3.into();
    let stride = how["byteStride"].as_u64().unwrap();
    gltf.json["bufferViews"][view] = json!({
        "buffer": 1, "byteLength": 3 * stride, "byteStride": stride, "extensions": {extension: how},
    });
    gltf.json["accessors"][accessor]["bufferView"] = view.into();
    gltf.json["buffers"] = json!([{"byteLength": gltf.buffer.len()}, {"byteLength": 1000}]);
    gltf.json["extensionsRequired"] = json!([extension]);
}

fn meshopt_triangle(extension: &str, index_mode: &str) -> Gltf {
    let mut gltf = Gltf::new(&TRIANGLE);
    // An exponent of -1 above a 24-bit mantissa.
    let halves = [[0u32, 0, 0], [3, 0, 0], [0, 5, 0]].map(|row| row.map(|x| 0xFF00_0000 | x));
    let how = json!({"mode": "ATTRIBUTES", "byteStride": 12, "filter": "EXPONENTIAL"});
    compress(&mut gltf, 0, extension, how, &meshopt::encode_vertex_buffer(&halves).unwrap());

    let normals = gltf.attribute("NORMAL", &[[0i8; 3]; 3]);
    gltf.json["accessors"][normals]["normalized"] = true.into();
    let how = json!({"mode": "ATTRIBUTES", "byteStride": 4, "filter": "OCTAHEDRAL"});
    let packed = meshopt::encode_vertex_buffer(&[[0i8, -127, 127, 0]; 3]).unwrap();
    compress(&mut gltf, normals, extension, how, &packed);

    gltf.indices(&[0; 3]);
    let packed = match index_mode {
        "TRIANGLES" => meshopt::encode_index_buffer(&[0, 1, 2], 3),
        _ => meshopt::encode_index_sequence(&[0, 1, 2], 3),
    };
    let how = json!({"mode": index_mode, "byteStride": 2});
    compress(&mut gltf, normals + 1, extension, how, &packed.unwrap());
    gltf
}

#[test]
fn meshopt_views_decode_with_their_filters() {
    for (extension, mode) in
        [("EXT_meshopt_compression", "TRIANGLES"), ("KHR_meshopt_compression", "INDICES")]
    {
        let model = meshopt_triangle(extension, mode).load();
        assert_eq!(triangles(&model), [[Vec3::ZERO, 1.5 * Vec3::X, 2.5 * Vec3::Y]]);
        assert_near(model.mesh.forms[0].normal, Vec3::NEG_Y);
    }
}

fn draco_triangle() -> Gltf {
    let mut mesh = draco_core::Mesh::new();
    mesh.set_num_points(3);
    let mut add = |kind, width, data_type, bytes: &[u8]| {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, width, data_type, false, 3);
        attribute.buffer_mut().write(0, bytes);
        mesh.add_attribute(attribute);
    };
    add(GeometryAttributeType::Position, 3, DataType::Float32, bytemuck::cast_slice(&TRIANGLE));
    add(GeometryAttributeType::Color, 3, DataType::Uint8, &[255, 51, 0].repeat(3));
    mesh.add_face([0, 1, 2].map(draco_core::PointIndex));
    let (mut encoder, mut packed) =
        (draco_core::MeshEncoder::new(), draco_core::EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&draco_core::EncoderOptions::new(), &mut packed).unwrap();

    let mut gltf = Gltf::new(&[]);
    gltf.json["accessors"] = json!([
        {"componentType": 5126, "count": 3, "type": "VEC3"},
        {"componentType": 5121, "count": 3, "type": "VEC3", "normalized": true},
    ]);
    let attributes = json!({"POSITION": 0, "COLOR_0": 1});
    let draco = json!({"bufferView": gltf.view(packed.data()), "attributes": attributes});
    *gltf.primitive() =
        json!({"attributes": attributes, "extensions": {"KHR_draco_mesh_compression": draco}});
    gltf
}

#[test]
fn draco_primitives_decode() {
    let model = draco_triangle().load();
    assert_near(model.mesh.positions().sum::<Vec3>(), [1.0, 1.0, 0.0]);
    assert_near(model.mesh.forms[0].normal, Vec3::Z);
    assert_eq!(model.mesh.paints[0].color, [65535, 13107, 0, 65535]);
}

#[test]
fn changed_bytes_give_an_error_or_a_sound_model() {
    for gltf in
        [character(), draco_triangle(), meshopt_triangle("EXT_meshopt_compression", "TRIANGLES")]
    {
        let file = gltf.glb();
        let loaded = mutations(&file, 1000).filter_map(|bytes| load("a.glb", bytes).ok());
        assert!((1..1000).contains(&loaded.map(sound).count()));
    }
}

#[test]
fn integers_may_be_written_as_decimals() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let expected = gltf.load().mesh.forms;
    gltf.json["nodes"][0]["mesh"] = 0.0.into();
    gltf.json["accessors"][0]["componentType"] = 5126.0.into();
    gltf.json["accessors"][0]["count"] = 3.0.into();
    assert_eq!(gltf.load().mesh.forms, expected);
    gltf.json["accessors"][0]["count"] = 2.5.into();
    assert!(gltf.error().contains("accessors[0].count"), "{}", gltf.error());
}
