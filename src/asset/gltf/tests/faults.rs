use serde_json::{Value, json};

use crate::asset::Error;
use crate::asset::testing::{Gltf, TRIANGLE, character, load, sound};

#[test]
fn every_truncation_is_named() {
    let gltf = character();
    for (name, file) in [("a.glb", gltf.glb()), ("a.gltf", gltf.json.to_string().into_bytes())] {
        assert!(matches!(load(name, []), Err(Error::Empty)));
        for length in 1..file.len() {
            let result = load(name, &file[..length]);
            assert!(matches!(result, Err(Error::Truncated(_))), "{name} at {length}: {result:?}");
        }
    }
}

#[test]
fn faults_are_named() {
    let damaged = [
        (
            "/nodes/1",
            json!({"children": [2]}),
            "its nodes form a cycle: a node is its own ancestor",
        ),
        ("/nodes/0/mesh", json!(4), "it refers to mesh 4, but has only 1"),
        ("/nodes/0", json!({"children": [1]}), "node 1 has two parents"),
        ("/accessors/0/count", json!(4), "accessor 0 runs past the end of its buffer view"),
        (
            "/accessors/0/count",
            json!(2),
            "a triangle has the vertex index 2, but there are only 2 vertices",
        ),
        ("/accessors/1/count", json!(2), "a primitive has 3 positions but 2 of NORMAL"),
        ("/bufferViews/0/byteOffset", json!(9999), "buffer view 0 runs past the end of buffer 0"),
        ("/skins/0/joints", json!([1]), "a vertex is weighted to joint 1, but its skin has only 1"),
        ("/accessors/9/count", json!(2), "the keys of clip `0` have 2 values where 3 are needed"),
        (
            "/nodes/1",
            json!({"translation": [3e38, 0, 0], "scale": [3e38, 1, 1]}),
            "there is an infinite or undefined (NaN) number in the transform of a node or a joint",
        ),
    ];
    for (pointer, value, cause) in damaged {
        let mut gltf = character();
        *gltf.json.pointer_mut(pointer).unwrap() = value;
        assert_eq!(gltf.error(), format!("the file is damaged: {cause}"));
    }
    let others = [
        ("asset", json!({"version": "1.0"}), "glTF version 1.0 is not supported"),
        (
            "extensionsRequired",
            json!(["ACME_fur"]),
            "the required glTF extension ACME_fur is not supported",
        ),
        ("scenes", json!([{}]), "the file has no triangles to draw"),
        (
            "buffers",
            json!([{"uri": "a.bin", "byteLength": 36}]),
            "cannot read `a.bin`, which holds the model's data: no such file",
        ),
        (
            "buffers",
            json!([{"byteLength": 40}]),
            "the file is truncated or still being written: `buffer 0` has 36 of its 40 bytes",
        ),
        (
            "accessors",
            json!([{"componentType": 5126, "type": "VEC3", "count": 3_000_000_000u32}]),
            "the model has 1000000000 triangles, and the limit is 16000000",
        ),
    ];
    for (key, value, message) in others {
        let mut gltf = Gltf::new(&TRIANGLE);
        gltf.json[key] = value;
        assert_eq!(gltf.error(), message);
    }
    assert!(matches!(load("a.glb", "version https://git-lfs"), Err(Error::LfsPointer)));
    let undefined = Gltf::new(&[[0.0; 3], [f32::NAN; 3], [1.0; 3]]).error();
    assert!(undefined.ends_with("(NaN) number in the vertex positions"), "{undefined}");
}

/// The JSON pointer of every value below `value`.
fn pointers(value: &Value, at: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => {
            items.iter().enumerate().map(|(i, it)| (format!("{at}/{i}"), it)).collect()
        }
        Value::Object(map) => map.iter().map(|(key, it)| (format!("{at}/{key}"), it)).collect(),
        _ => Vec::new(),
    };
    let below =
        |(pointer, child): (String, _)| pointers(child, &pointer).into_iter().chain([pointer]);
    children.into_iter().flat_map(below).collect()
}

#[test]
fn any_value_anywhere_gives_an_error_or_a_sound_model() {
    let original = character();
    let values = json!([0, 1, 2, 5121, 40_000_000, u32::MAX, null, [], {}]);
    let mut loaded = 0;
    for pointer in pointers(&original.json, "") {
        for value in values.as_array().unwrap() {
            let mut gltf = original.clone();
            *gltf.json.pointer_mut(&pointer).unwrap() = value.clone();
            loaded += load("a.glb", gltf.glb()).map(sound).iter().count();
        }
    }
    assert!(loaded > 0);
}
