//! Reads as much of GLB as the built-in models use: one material, and nodes that only translate.

use std::ops::Range;
use std::path::Path;

use bytemuck::{Pod, bytes_of, pod_collect_to_vec};
use glam::{Vec2, Vec3};
use serde_json::Value;
use wgpu::VertexFormat::{
    self, Float32, Float32x2, Float32x3, Float32x4, Uint8x4, Uint32, Unorm16x4,
};

use super::plan::Shape;
use super::skeleton;

#[derive(Default)]
pub struct Vertex {
    pub position: Vec3,
    normal: Vec3,
    uv: Vec2,
    color: [u16; 4],
    pose: Vec3,
    pivot: Vec3,
    piece: u32,
    order: f32,
}

impl Vertex {
    pub fn attribute(&self, name: &str) -> (VertexFormat, Vec<u8>) {
        let (format, bytes) = match name {
            "position" => (Float32x3, bytes_of(&self.position)),
            "normal" => (Float32x3, bytes_of(&self.normal)),
            "uv" => (Float32x2, bytes_of(&self.uv)),
            "color" => (Unorm16x4, bytes_of(&self.color)),
            "pose" => (Float32x3, bytes_of(&self.pose)),
            "pivot" => (Float32x3, bytes_of(&self.pivot)),
            "piece" => (Uint32, bytes_of(&self.piece)),
            "order" => (Float32, bytes_of(&self.order)),
            "joints" => (Uint8x4, &skeleton::bind(self.uv).0[..]),
            "weights" => return (Float32x4, bytes_of(&skeleton::bind(self.uv).1).to_vec()),
            // Only liveshade's own entry points take these.
            "uv01" => return (Float32x4, bytes_of(&[self.uv, Vec2::ZERO]).to_vec()),
            "uv23" | "tangent" => (Float32x4, &[0; 16][..]),
            _ => panic!("no vertex attribute is named `{name}`"),
        };
        (format, bytes.to_vec())
    }
}

#[derive(Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u16>,
    /// The indices of each node.
    pub pieces: Vec<Range<u32>>,
    /// As glTF writes it.
    pub material: Value,
}

impl Mesh {
    pub fn new(shape: &Shape) -> Self {
        match shape {
            Shape::Glb(file) => Glb::open(file).mesh(),
            Shape::Plane { cells } => Self::plane(*cells),
        }
    }

    fn plane(cells: u16) -> Self {
        let grid = |side| (0..side).flat_map(move |row| (0..side).map(move |column| [column, row]));
        let vertex = |place: [u16; 2]| {
            let uv = Vec2::from(place.map(f32::from)) / f32::from(cells);
            let position = Vec3::new(uv.x * 2.0 - 1.0, 0.0, uv.y * 2.0 - 1.0);
            Vertex { position, normal: Vec3::Y, uv, color: [u16::MAX; 4], ..Vertex::default() }
        };
        let side = cells + 1;
        let cell = |[x, z]: [u16; 2]| [0, side, 1, 1, side, side + 1].map(|at| z * side + x + at);
        Self {
            vertices: grid(side).map(vertex).collect(),
            indices: grid(cells).flat_map(cell).collect(),
            ..Self::default()
        }
    }

    pub fn interleave(&self, names: &[impl AsRef<str>]) -> Vec<u8> {
        let pairs = self.vertices.iter().flat_map(|v| names.iter().map(move |name| (v, name)));
        pairs.flat_map(|(vertex, name)| vertex.attribute(name.as_ref()).1).collect()
    }
}

pub struct Glb {
    json: Value,
    data: Vec<u8>,
}

fn index(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

impl Glb {
    pub fn open(file: &Path) -> Self {
        let bytes = std::fs::read(file).unwrap();
        let end = 20 + bytemuck::pod_read_unaligned::<u32>(&bytes[12..16]) as usize;
        Self {
            json: serde_json::from_slice(&bytes[20..end]).unwrap(),
            data: bytes[end + 8..].into(),
        }
    }

    fn view(&self, owner: &Value) -> &[u8] {
        let view = &self.json["bufferViews"][index(&owner["bufferView"])];
        &self.data[index(&view["byteOffset"])..][..index(&view["byteLength"])]
    }

    pub fn png(&self) -> &[u8] {
        self.view(&self.json["images"][0])
    }

    /// Empty for an accessor that is not there.
    fn read<T: Pod>(&self, accessor: &Value) -> Vec<T> {
        let Some(at) = accessor.as_u64() else { return Vec::new() };
        let accessor = &self.json["accessors"][at as usize];
        pod_collect_to_vec(&self.view(accessor)[..index(&accessor["count"]) * size_of::<T>()])
    }

    fn mesh(&self) -> Mesh {
        let mut mesh = Mesh { material: self.json["materials"][0].clone(), ..Mesh::default() };
        let nodes = self.json["nodes"].as_array().unwrap();
        let nodes: Vec<_> = nodes.iter().filter(|node| node["mesh"].is_number()).collect();
        for (piece, node) in (0..).zip(&nodes) {
            let primitive = &self.json["meshes"][index(&node["mesh"])]["primitives"][0];
            let pivot = serde_json::from_value(node["translation"].clone()).unwrap_or([0.0; 3]);
            let (pivot, attributes) = (Vec3::from(pivot), &primitive["attributes"]);
            let normals = self.read(&attributes["NORMAL"]);
            let uvs = self.read(&attributes["TEXCOORD_0"]);
            let colors = self.read(&attributes["COLOR_0"]);
            let morph = self.read::<Vec3>(&primitive["targets"][0]["POSITION"]);

            let (base, start) = (u16::try_from(mesh.vertices.len()).unwrap(), mesh.indices.len());
            mesh.indices.extend(self.read::<u16>(&primitive["indices"]).iter().map(|at| base + at));
            mesh.pieces.push(start as u32..mesh.indices.len() as u32);
            for (at, position) in self.read::<Vec3>(&attributes["POSITION"]).iter().enumerate() {
                mesh.vertices.push(Vertex {
                    position: pivot + position,
                    normal: normals[at],
                    uv: uvs.get(at).copied().unwrap_or_default(),
                    color: colors.get(at).copied().unwrap_or([u16::MAX; 4]),
                    pose: pivot + position + morph.get(at).unwrap_or(&Vec3::ZERO),
                    pivot,
                    piece,
                    order: piece as f32 / (nodes.len() - 1).max(1) as f32,
                });
            }
        }
        mesh
    }
}
