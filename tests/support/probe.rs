use glam::{Vec2, Vec3};
use serde::Deserialize;

/// The reply to `vertices.probe`.
#[derive(Debug, PartialEq)]
pub struct Probe {
    pub rest: Vec<Vec3>,
    pub position: Vec<Vec3>,
    pub normal: Vec<Vec3>,
    pub uv: Vec<Vec2>,
    pub piece: Vec<u32>,
    pub triangles: Vec<[usize; 3]>,
}

#[derive(Deserialize)]
struct Reply {
    rest: Vec<[f32; 3]>,
    position: Vec<[f32; 3]>,
    normal: Vec<[f32; 3]>,
    uv: Vec<[f32; 2]>,
    piece: Vec<u32>,
    indices: Vec<usize>,
}

impl Probe {
    pub(super) fn decode(json: &[u8]) -> Self {
        let reply: Reply = serde_json::from_slice(json).unwrap();
        let vectors = |items: Vec<[f32; 3]>| items.into_iter().map(Vec3::from).collect();
        Self {
            rest: vectors(reply.rest),
            position: vectors(reply.position),
            normal: vectors(reply.normal),
            uv: reply.uv.into_iter().map(Vec2::from).collect(),
            piece: reply.piece,
            triangles: reply.indices.as_chunks().0.to_vec(),
        }
    }

    /// How far the hook moved each vertex, and which way.
    pub fn offsets(&self) -> impl Iterator<Item = Vec3> {
        self.position.iter().zip(&self.rest).map(|(moved, rest)| *moved - *rest)
    }

    pub fn largest_offset(&self) -> f32 {
        self.offsets().map(Vec3::length).fold(0.0, f32::max)
    }
}
