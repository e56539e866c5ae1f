//! Files made in memory, and checks that the module's tests share.

use std::io::Cursor;
use std::path::Path;

use glam::Vec3;
use serde_json::{Value, json};

use super::{Error, Image, Model, Pixels, load_model};
use crate::files::Memory;

pub const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

/// A glTF under construction, with one buffer.
#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub buffer: Vec<u8>,
}

impl Gltf {
    /// One node showing one primitive, which has only positions: accessor 0.
    pub fn new(positions: &[[f32; 3]]) -> Self {
        let json = json!({
            "asset": {"version": "2.0"},
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{}]}],
            "bufferViews": [],
            "accessors": [],
        });
        let mut gltf = Self { json, buffer: Vec::new() };
        gltf.attribute("POSITION", positions);
        gltf
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let mut items = self.json[list].as_array().cloned().unwrap_or_default();
        items.push(item);
        let index = items.len() - 1;
        self.json[list] = items.into();
        index
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len()});
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor<T: bytemuck::Pod, const N: usize>(&mut self, elements: &[[T; N]]) -> usize {
        let view = self.view(bytemuck::cast_slice(elements.as_flattened()));
        let types = ["i8", "u8", "i16", "u16", "i32", "u32", "f32"];
        let component = types.iter().position(|&name| name == std::any::type_name::<T>()).unwrap();
        let shape = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        let accessor = json!({
            "bufferView": view, "componentType": 5120 + component, "count": elements.len(), "type": shape,
        });
        self.push("accessors", accessor)
    }

    pub fn attribute<T: bytemuck::Pod, const N: usize>(
        &mut self,
        name: &str,
        data: &[[T; N]],
    ) -> usize {
        let accessor = self.accessor(data);
        self.primitive()["attributes"][name] = accessor.into();
        accessor
    }

    pub fn indices(&mut self, indices: &[u16]) {
        self.primitive()["indices"] = self.accessor(indices.as_chunks::<1>().0).into();
    }

    /// Adds a clip of one channel.
    pub fn animate<const N: usize>(
        &mut self,
        (node, path, interpolation): (usize, &str, &str),
        times: &[f32],
        values: &[[f32; N]],
    ) {
        let (input, output) = (self.accessor(times.as_chunks::<1>().0), self.accessor(values));
        let animation = json!({
            "channels": [{"sampler": 0, "target": {"node": node, "path": path}}],
            "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
        });
        self.push("animations", animation);
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        if json["buffers"].is_null() {
            json["buffers"] = json!([{"byteLength": self.buffer.len()}]);
        }
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes().to_vec();
        let header = [b"glTF".to_vec(), word(2), word(28 + text.len() + self.buffer.len())];
        let first = [word(text.len()), b"JSON".to_vec(), text];
        let second = [word(self.buffer.len()), b"BIN\0".to_vec(), self.buffer.clone()];
        [header, first, second].concat().concat()
    }

    pub fn load(&self) -> Model {
        sound(load("model.glb", self.glb()).unwrap())
    }

    pub fn error(&self) -> String {
        load("model.glb", self.glb()).unwrap_err().to_string()
    }
}

/// A triangle with a two-joint skin, a morph target and a clip for each. Its second vertex is on
/// joint 1, at (1, 0, 0), which clip 0 turns a quarter about Z in 2 s; its third is on both.
pub fn character() -> Gltf {
    let mut gltf = Gltf::new(&[[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [1.0, 1.0, 0.0]]);
    gltf.attribute("NORMAL", &[[0.0f32, 0.0, 1.0]; 3]);
    gltf.attribute("TEXCOORD_0", &[[0.0f32, 1.0], [1.0, 1.0], [0.5, 0.0]]);
    gltf.attribute("JOINTS_0", &[[0u8, 1, 0, 0]; 3]);
    gltf.attribute(
        "WEIGHTS_0",
        &[[1f32, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.5, 0.5, 0.0, 0.0]],
    );
    gltf.indices(&[0, 1, 2]);
    let target = gltf.accessor(&[[0f32; 3], [0.0, 0.0, 4.0], [0.0; 3]]);
    gltf.primitive()["targets"] = json!([{"POSITION": target}]);
    let offsets =
        [Vec3::ZERO, Vec3::NEG_X].map(|x| glam::Mat4::from_translation(x).to_cols_array());
    gltf.json["skins"] =
        json!([{"joints": [2, 1], "inverseBindMatrices": gltf.accessor(&offsets)}]);
    gltf.json["nodes"] =
        json!([{"mesh": 0, "skin": 0}, {"translation": [1, 0, 0]}, {"children": [1]}]);
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let turn = [[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, half, half], [0.0, 0.0, half, half]];
    gltf.animate((1, "rotation", "LINEAR"), &[0.0, 2.0, 4.0], &turn);
    gltf.animate((0, "weights", "LINEAR"), &[0.0, 1.0], &[[0.0], [1.0]]);
    gltf
}

pub fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
    load_model(&Memory::default().with(name, bytes), Path::new(name))
}

/// Checks what the renderer relies on in every model.
pub fn sound(model: Model) -> Model {
    let mesh = &model.mesh;
    let count = mesh.forms.len();
    assert_eq!([mesh.anchors.len(), mesh.paints.len()], [count; 2]);
    assert!(mesh.indices.iter().all(|&v| (v as usize) < count));
    let end = model.parts.iter().fold(0, |start, part| {
        assert!(part.indices.start == start && part.indices.len().is_multiple_of(3));
        part.indices.end
    });
    assert_eq!(end as usize, mesh.indices.len());
    for form in &mesh.forms {
        assert!(Vec3::from(form.position).is_finite());
        assert!(Vec3::from(form.normal).is_normalized(), "{form:?}");
        assert!(Vec3::from_slice(&form.tangent).is_normalized(), "{form:?}");
        assert_eq!(form.tangent[3].abs(), 1.0);
    }
    if let Some(rig) = &model.rig {
        assert_eq!([rig.influence_starts.len(), rig.delta_starts.len()], [count + 1; 2]);
        assert_eq!(rig.positions(&rig.pose(None, 0.0)), mesh.positions().collect::<Vec<_>>());
        for v in 0..count {
            let total: f32 = rig.influences_of(v).iter().map(|influence| influence.weight).sum();
            assert!((total - 1.0).abs() < 1e-5, "the weights of vertex {v} sum to {total}");
        }
        for clip in 0..rig.clips.len() {
            assert_eq!(rig.pose(Some(clip), 0.4).joints.len(), rig.skeleton.joints.len());
        }
    }
    model
}

pub fn triangles(model: &Model) -> Vec<[Vec3; 3]> {
    let position = |v: u32| Vec3::from(model.mesh.forms[v as usize].position);
    model.mesh.indices.as_chunks().0.iter().map(|triangle| triangle.map(position)).collect()
}

/// Whether every triangle is counter-clockwise as seen from where its normals point.
pub fn faces_outwards(model: &Model) -> bool {
    std::iter::zip(model.mesh.indices.chunks(3), triangles(model)).all(|(indices, [a, b, c])| {
        let normal = |&v: &u32| Vec3::from(model.mesh.forms[v as usize].normal);
        indices.iter().map(normal).all(|normal| normal.dot((b - a).cross(c - a)) > 0.0)
    })
}

#[track_caller]
pub fn assert_near(actual: impl Into<Vec3>, expected: impl Into<Vec3>) {
    let (actual, expected) = (actual.into(), expected.into());
    assert!(actual.abs_diff_eq(expected, 1e-4), "{actual} is not {expected}");
}

pub fn encode(image: impl Into<image::DynamicImage>, format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

/// A PNG of one row.
pub fn png(pixels: &[[u8; 4]]) -> Vec<u8> {
    let image = image::RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat());
    encode(image.unwrap(), image::ImageFormat::Png)
}

pub fn bytes(image: &Image) -> &[[u8; 4]] {
    match &image.pixels {
        Pixels::Bytes(pixels) => pixels,
        Pixels::Halves(_) => panic!("the image is not of bytes"),
    }
}

/// The same `count` copies of a file on every run, each with a few bytes changed.
pub fn mutations(file: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut state = 1u64;
    let mut random = move |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % below
    };
    (0..count).map(move |_| {
        let mut copy = file.to_vec();
        for _ in 0..=random(3) {
            let byte = &mut copy[random(file.len())];
            // Digits stay digits, so that text still parses and the fault gets further in.
            *byte = if byte.is_ascii_digit() { b'0' + random(10) as u8 } else { random(256) as u8 };
        }
        copy
    })
}
