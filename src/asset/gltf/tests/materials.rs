use std::sync::Arc;

use glam::Vec2;
use serde_json::{Value, json};

use crate::asset::testing::{Gltf, TRIANGLE, assert_near, bytes, png};
use crate::asset::{Alpha, Filter, Sampling, Wrap};

fn textured(material: Value) -> Gltf {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.primitive()["material"] = 0.into();
    gltf.json["materials"] = json!([material]);
    gltf.json["images"] = json!([{"bufferView": gltf.view(&png(&[[1, 2, 3, 4]]))}]);
    gltf.json["textures"] = json!([{"source": 0, "sampler": 0}]);
    gltf.json["samplers"] = json!([{"magFilter": 9728, "wrapS": 33071, "wrapT": 33648}]);
    gltf
}

#[test]
fn factors_textures_and_extensions_are_read() {
    let quarter = std::f32::consts::FRAC_PI_2;
    let layout = json!({"offset": [0, 1], "rotation": quarter, "scale": [2, 3], "texCoord": 2});
    let gltf = textured(json!({
        "pbrMetallicRoughness": {
            "roughnessFactor": 0.25,
            "baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": layout}},
        },
        "emissiveTexture": {"index": 0, "texCoord": 1},
        "emissiveFactor": [1, 0.5, 0],
        "alphaMode": "MASK",
        "extensions": {
            "KHR_materials_unlit": {},
            "KHR_materials_emissive_strength": {"emissiveStrength": 4},
        },
    }));
    let material = gltf.load().parts.remove(0).material;
    assert_eq!((material.metallic, material.roughness), (1.0, 0.25));
    assert_eq!((material.emissive, material.alpha), ([4.0, 2.0, 0.0], Alpha::Mask(0.5)));
    assert!(material.unlit && !material.double_sided);
    let (base, glow) = (material.base_color_map.unwrap(), material.emissive_map.unwrap());
    assert_eq!(bytes(&base.image), [[1, 2, 3, 4]]);
    assert!(Arc::ptr_eq(&base.image, &glow.image));
    assert_eq!((base.uv_set, glow.uv_set), (2, 1));
    assert_eq!(
        base.sampling,
        Sampling { wrap: [Wrap::Clamp, Wrap::Mirror], filter: Filter::Nearest }
    );
    // Scaled to (2, 3), turned to (u cos + v sin, v cos - u sin), then offset.
    assert_near(base.transform.transform_point2(Vec2::ONE).extend(0.0), [3.0, -1.0, 0.0]);
}

#[test]
fn specular_glossiness_gives_its_diffuse() {
    let legacy = json!({"diffuseFactor": [1, 0, 0, 1], "diffuseTexture": {"index": 0}});
    let gltf = textured(json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": legacy}}));
    let material = gltf.load().parts.remove(0).material;
    assert_eq!((material.base_color, material.metallic), ([1.0, 0.0, 0.0, 1.0], 0.0));
    assert!(material.base_color_map.is_some());
}

#[test]
fn a_lost_texture_and_an_optional_extension_are_warnings() {
    let mut gltf = textured(json!({"emissiveFactor": [1, 1, 1], "emissiveTexture": {"index": 0}}));
    gltf.json["images"] = json!([{"uri": "my%20glow.png"}]);
    gltf.json["extensionsUsed"] = json!(["KHR_texture_transform", "ACME_fur"]);
    let model = gltf.load();
    assert_eq!(
        model.warnings,
        [
            "the glTF extension ACME_fur is ignored",
            "texture `my glow.png` is left out: no such file"
        ]
    );
    assert_eq!(model.parts[0].material.emissive, [0.0; 3]);
}
