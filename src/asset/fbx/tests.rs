use std::path::Path;

use base64::Engine;
use glam::{Vec2, Vec3};

use crate::asset::testing::{
    assert_near, bytes, faces_outwards, load, mutations, png, sound, triangles,
};
use crate::asset::{Alpha, Error, Model, load_model};
use crate::files::Memory;

/// Z up, in centimetres: a square on a node at z = 100, whose geometry sits 100 along x. A take
/// moves the node 200 along x in 2 s, and slides a shape that lifts the third corner by 50.
const SCENE: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: {
  Properties70: {
    P: "UpAxis", "int", "Integer", "", 2
    P: "UpAxisSign", "int", "Integer", "", 1
    P: "FrontAxis", "int", "Integer", "", 1
    P: "FrontAxisSign", "int", "Integer", "", -1
    P: "CoordAxis", "int", "Integer", "", 0
    P: "CoordAxisSign", "int", "Integer", "", 1
    P: "UnitScaleFactor", "double", "Number", "", 1
  }
}
Objects: {
  Geometry: 1, "Geometry::Square", "Mesh" {
    Vertices: *12 { a: 0,0,0,100,0,0,100,100,0,0,100,0 }
    PolygonVertexIndex: *4 { a: 0,1,2,-4 }
    LayerElementUV: 0 {
      MappingInformationType: "ByPolygonVertex"
      ReferenceInformationType: "Direct"
      UV: *8 { a: 0,0,1,0,1,0.75,0,0.75 }
    }
  }
  Model: 2, "Model::Square", "Mesh" {
    Properties70: {
      P: "Lcl Translation", "Lcl Translation", "", "A", 0,0,100
      P: "GeometricTranslation", "Vector3D", "Vector", "", 100,0,0
    }
  }
  Deformer: 3, "Deformer::Shapes", "BlendShape" { }
  Deformer: 4, "SubDeformer::Lift", "BlendShapeChannel" {
    DeformPercent: 0
    FullWeights: *1 { a: 100 }
  }
  Geometry: 5, "Geometry::Lift", "Shape" {
    Indexes: *1 { a: 2 }
    Vertices: *3 { a: 0,0,50 }
  }
  AnimationStack: 6, "AnimStack::Rig|Slide", "" {
    Properties70: {
      P: "LocalStart", "KTime", "Time", "", 46186158000
      P: "LocalStop", "KTime", "Time", "", 138558474000
    }
  }
  AnimationLayer: 7, "AnimLayer::Base", "" { }
  AnimationCurveNode: 8, "AnimCurveNode::T", "" {
    Properties70: { P: "d|Z", "Number", "", "A", 100 }
  }
  AnimationCurveNode: 9, "AnimCurveNode::DeformPercent", "" { }
  AnimationCurve: 10, "AnimCurve::", "" {
    KeyTime: *2 { a: 46186158000,138558474000 }
    KeyValueFloat: *2 { a: 0,200 }
    KeyAttrFlags: *1 { a: 4 }
    KeyAttrDataFloat: *4 { a: 0,0,0,0 }
    KeyAttrRefCount: *1 { a: 2 }
  }
  Material: 11, "Material::Paint", "" { ShadingModel: "lambert" }
  Texture: 12, "Texture::Paint", "" { RelativeFilename: "C:\old\paint.png" }
  Video: 13, "Video::Paint", "Clip" {
    RelativeFilename: "C:\old\paint.png"
    EMBEDDED
  }
}
Connections: {
  C: "OO",2,0
  C: "OO",1,2
  C: "OO",3,1
  C: "OO",4,3
  C: "OO",5,4
  C: "OO",7,6
  C: "OO",8,7
  C: "OO",9,7
  C: "OP",8,2, "Lcl Translation"
  C: "OP",9,4, "DeformPercent"
  C: "OP",10,8, "d|X"
  C: "OP",10,9, "d|DeformPercent"
  C: "OO",11,2
  C: "OP",12,11, "DiffuseColor"
  C: "OO",13,12
}
"#;

const PAINT: [[u8; 4]; 1] = [[10, 20, 30, 255]];

fn embedded() -> String {
    let data = base64::prelude::BASE64_STANDARD.encode(png(&PAINT));
    SCENE.replace("EMBEDDED", &format!("Content: , \"{data}\""))
}

fn base_pixels(model: &Model) -> &[[u8; 4]] {
    bytes(&model.parts[0].material.base_color_map.as_ref().unwrap().image)
}

#[test]
fn an_fbx_arrives_y_up_in_metres_with_its_take() {
    let model = sound(load("a.FBX", embedded()).unwrap());
    assert!(faces_outwards(&model) && model.warnings.is_empty());
    assert_eq!((model.mesh.forms.len(), model.mesh.indices.len()), (4, 6));
    let third = model.mesh.paints.iter().position(|paint| paint.uvs[0] == [1.0, 0.25]).unwrap();
    assert_near(model.mesh.forms[third].position, [2.0, 1.0, -1.0]);
    assert_near(model.mesh.forms[third].normal, Vec3::Y);
    assert_near(model.mesh.anchors[third].pose, [2.0, 1.5, -1.0]);
    assert_near(model.mesh.anchors[third].pivot, Vec3::Y);
    assert_eq!(base_pixels(&model), PAINT);

    let rig = model.rig.unwrap();
    // It ends elsewhere than it began, so its last frame has its own 1/24 s.
    assert_eq!((rig.clips[0].name.as_str(), rig.clips[0].duration), ("Slide", 2.0 + 1.0 / 24.0));
    assert_near(rig.positions(&rig.pose(Some(0), 0.5))[third], [2.5, 1.25, -1.0]);
}

#[test]
fn a_take_plays_its_own_range_of_the_curves() {
    const SECOND: f64 = 46186158000.0;
    // The curve goes from 0 to 2 m between `keys`.
    for (keys, take, from) in [
        ([-1.0, 1.0], [-1.0, 1.0], 0.0),
        ([1.0, 3.0], [1.5, 2.5], 0.5),
        ([-2.0, 0.0], [-1.5, -1.0], 0.5),
    ] {
        let scene = embedded()
            .replace(
                "a: 46186158000,138558474000",
                &format!("a: {},{}", keys[0] * SECOND, keys[1] * SECOND),
            )
            .replace(r#""", 46186158000"#, &format!(r#""", {}"#, take[0] * SECOND))
            .replace(r#""", 138558474000"#, &format!(r#""", {}"#, take[1] * SECOND));
        let rig = sound(load("a.fbx", scene).unwrap()).rig.unwrap();
        let length = take[1] - take[0];
        // In the frame for which the end is held, the curve does not run on.
        for time in [0.0, 0.25, length, length + 0.04] {
            let x = from + time.min(length);
            assert_near(rig.pose(Some(0), time).pivots[0], [x as f32, 1.0, 0.0]);
        }
        let mut times = rig.clips[0].tracks.iter().flat_map(|track| &track.times);
        assert!(times.all(|time| (0.0..=length as f32).contains(time)), "{take:?}");
    }
}

#[test]
fn a_bone_carries_its_cluster_and_leaves_the_other_points() {
    let objects = r#"
      Model: 20, "Model::Bone", "LimbNode" {
        Properties70: { P: "Lcl Translation", "Lcl Translation", "", "A", 0,0,300 }
      }
      Deformer: 21, "Deformer::Skin", "Skin" { }
      Deformer: 22, "SubDeformer::Bone", "Cluster" {
        Indexes: *1 { a: 0 }
        Weights: *1 { a: 1 }
        Transform: *16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,-200,1 }
        TransformLink: *16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,300,1 }
      }
    "#;
    let links = "C: \"OO\",20,0\nC: \"OO\",21,1\nC: \"OO\",22,21\nC: \"OO\",20,22\nC: \"OP\",8,20,";
    let scene = embedded()
        .replace("Objects: {", &format!("Objects: {{{objects}"))
        .replace(r#"C: "OP",8,2,"#, links)
        .replace(r#""A", 100 }"#, r#""A", 300 }"#);
    let model = sound(load("a.fbx", scene).unwrap());
    let vertex = |uv| model.mesh.paints.iter().position(|paint| paint.uvs[0] == uv).unwrap();
    let rig = model.rig.as_ref().unwrap();
    let positions = rig.positions(&rig.pose(Some(0), 1.5));
    assert_near(positions[vertex([0.0, 1.0])], [2.5, 1.0, 0.0]);
    assert_near(positions[vertex([1.0, 1.0])], [2.0, 1.0, 0.0]);
}

#[test]
fn a_texture_from_another_computer_is_found_beside_the_model() {
    let scene = SCENE.replace("EMBEDDED", "");
    for place in ["art/paint.png", "art/textures/paint.png", "art/a.fbm/paint.png"] {
        let files = Memory::default().with("art/a.fbx", &scene).with(place, png(&PAINT));
        assert_eq!(base_pixels(&load_model(&files, Path::new("art/a.fbx")).unwrap()), PAINT);
    }
    let warnings = load("a.fbx", scene).unwrap().warnings;
    assert_eq!(warnings, [r"texture `C:\old\paint.png` is left out: no such file"]);
}

#[test]
fn a_truncated_fbx_never_loads() {
    let scene = embedded();
    for length in 1..scene.trim_end().len() {
        let result = load("a.fbx", &scene[..length]);
        assert!(result.is_err(), "at {length}");
    }
    assert!(matches!(load("a.fbx", &scene[..scene.len() / 2]), Err(Error::Truncated(_))));
}

/// Two faces at right angles, facing +Z and +Y, that share an edge along X.
fn fold(first: &str, second: &str) -> String {
    format!("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n{first}\nf 1 2 3\n{second}\nf 1 4 2\n")
}

#[test]
fn smoothing_groups_decide_the_made_normals() {
    let between = Vec3::new(0.0, 1.0, 1.0).normalize();
    for (first, second, normal, vertices) in [
        ("", "", Vec3::Z, 6),
        ("s 1", "", between, 4),
        ("s 1", "s 2", Vec3::Z, 6),
        ("s 1", "s off", Vec3::Z, 6),
        ("o lone\nl 1 2\nf 3 2 1\no fold\ns 7", "", between, 7),
    ] {
        let mesh = sound(load("a.obj", fold(first, second)).unwrap()).mesh;
        assert_eq!(mesh.forms.len(), vertices, "{first}, {second}");
        assert_near(mesh.forms[mesh.indices[mesh.indices.len() - 6] as usize].normal, normal);
    }
}

#[test]
fn a_concave_polygon_is_filled_exactly() {
    let text = "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 \\\n 4 5 -1\n";
    let model = sound(load("a.obj", text).unwrap());
    let areas = triangles(&model).into_iter().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0);
    assert_eq!(areas.sum::<f32>(), 3.0);
}

#[test]
fn faces_with_and_without_uvs_and_normals_mix() {
    let text = fold("vt 0.25 0.25\nvn 1 0 0\nf 1/1/1 3/1/1 4/1/1", "");
    let model = sound(load("a.obj", text).unwrap());
    assert!(faces_outwards(&model));
    let uv = |corner: usize| model.mesh.paints[model.mesh.indices[corner] as usize].uvs[0];
    assert_eq!([uv(0), uv(3)], [[0.25, 0.75], [0.0, 0.0]]);
}

#[test]
fn every_encoding_of_an_obj_and_its_mtl_gives_the_same_model() {
    let obj = fold("# café\nmtllib my looks\\café noir.mtl\nusemtl thé", "");
    let mtl = "newmtl thé\nKd 1 0 0\nd 0.5\nmap_Kd -s 2 4 1 -o 0.5 0 0 maps\\thé vert.png\n";
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|letter| letter as u8).collect(),
    ];
    for encode in encodings {
        let files = Memory::default()
            .with("a.obj", encode(&obj))
            .with("my looks/café noir.mtl", encode(mtl))
            .with("my looks/maps/thé vert.png", png(&PAINT));
        let model = load_model(&files, Path::new("a.obj")).unwrap();
        assert_eq!(model.warnings, [""; 0]);
        assert_eq!(model.mesh.indices.len(), 6);
        assert_eq!(base_pixels(&model), PAINT);
        let material = &model.parts[0].material;
        assert_eq!((material.base_color, material.alpha), ([1.0, 1.0, 1.0, 0.5], Alpha::Blend));
        // From the bottom, (1, 0.25) goes to (2.5, 1).
        let transform = material.base_color_map.as_ref().unwrap().transform;
        assert_eq!(transform.transform_point2(Vec2::new(1.0, 0.75)), Vec2::new(2.5, 0.0));
    }
}

#[test]
fn separate_maps_are_packed_and_a_height_map_is_not_taken_for_normals() {
    let mtl = "newmtl leaf\nmap_Kd color.png\nmap_d mask.png\nmap_Pr grey.png\nbump grey.png\n\
               newmtl bark\nmap_Bump normal.png\n";
    let files = Memory::default()
        .with("a.obj", fold("mtllib a.mtl\nusemtl leaf", "usemtl bark"))
        .with("a.mtl", mtl)
        .with("color.png", png(&[PAINT[0]; 2]))
        .with("mask.png", png(&[[0, 0, 0, 255], [255; 4]]))
        .with("grey.png", png(&[[90, 90, 90, 255]]))
        .with("normal.png", png(&[[128, 128, 255, 255]]));
    let model = load_model(&files, Path::new("a.obj")).unwrap();
    let (leaf, bark) = (&model.parts[0].material, &model.parts[1].material);
    assert_eq!(base_pixels(&model), [[10, 20, 30, 0], [10, 20, 30, 255]]);
    assert_eq!((leaf.alpha, leaf.roughness, leaf.metallic), (Alpha::Mask(0.5), 1.0, 0.0));
    assert_eq!(bytes(&leaf.metallic_roughness_map.as_ref().unwrap().image)[0][1], 90);
    assert!(leaf.normal_map.is_none() && bark.normal_map.is_some());
}

#[test]
fn an_opacity_map_cuts_out_only_when_its_greys_are_edges() {
    let alpha = |greys: &[u8]| {
        let pixels: Vec<_> = greys.iter().map(|&grey| [grey, grey, grey, 255]).collect();
        let files = Memory::default()
            .with("a.obj", fold("mtllib a.mtl\nusemtl pane", ""))
            .with("a.mtl", "newmtl pane\nmap_d mask.png")
            .with("mask.png", png(&pixels));
        load_model(&files, Path::new("a.obj")).unwrap().parts[0].material.alpha
    };
    assert_eq!(alpha(&[&[255; 20][..], &[190, 120, 50], &[0; 20]].concat()), Alpha::Mask(0.5));
    assert_eq!(alpha(&[&[255; 20][..], &[100; 4], &[255; 20]].concat()), Alpha::Blend);
    assert_eq!(alpha(&[25; 4]), Alpha::Blend);

    let scene = SCENE.replace("EMBEDDED", "").replace("DiffuseColor", "TransparentColor");
    let files = Memory::default().with("a.fbx", scene).with("paint.png", png(&[[99, 99, 99, 255]]));
    let warnings = load_model(&files, Path::new("a.fbx")).unwrap().warnings;
    assert!(warnings[0].starts_with("the opacity map of material `Paint` is left out"));
}

#[test]
fn each_object_and_each_group_of_an_obj_is_a_piece() {
    for (first, second) in [("o a", "o b"), ("g a", "g b"), ("o plant\ng a", "g b")] {
        let mesh = sound(load("a.obj", fold(first, second)).unwrap()).mesh;
        let pieces = [0, 3].map(|corner| mesh.anchors[mesh.indices[corner] as usize].piece);
        assert_eq!(pieces, [0, 1], "{first}");
    }
}

#[test]
fn faults_of_an_obj_are_named() {
    let warnings = |first| load("a.obj", fold(first, "")).unwrap().warnings;
    assert_eq!(
        warnings("mtllib a.mtl\nusemtl red"),
        ["the materials in `a.mtl` are left out: no such file"]
    );
    assert_eq!(warnings("usemtl red"), ["no material library defines `red`"]);
    let error = |text: &str| load("a.obj", text).unwrap_err().to_string();
    assert_eq!(error("v 0 0 0\n"), "the file has no triangles to draw");
    assert_eq!(
        error(&fold("f 1 2 9", "")),
        "the file is damaged: a face has the index of a vertex that is not there"
    );
}

#[test]
fn changed_bytes_give_an_error_or_a_sound_model() {
    let obj = fold("vt 0 1\nvn 0 0 1\ns 1\nf 1/1/1 2/1/1 3/1/1 4/1/1 2/1/1", "g b\nusemtl c");
    for (name, file) in [("a.fbx", embedded()), ("a.obj", obj)] {
        let loaded = mutations(file.as_bytes(), 1000).filter_map(|bytes| load(name, bytes).ok());
        assert!((1..1000).contains(&loaded.map(sound).count()));
    }
}
