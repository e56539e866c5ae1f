//! A triangle mesh, and the edits that models are built from.

use std::collections::HashMap;

use glam::{Affine3A, Quat, Vec2, Vec3};

#[derive(Clone, Copy, Default)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub uv: Vec2,
    /// Linear.
    pub color: Vec3,
    /// Where the shape key takes it.
    pub pose: Vec3,
    /// Two joints, and the second one's share of the weight.
    pub joints: [u8; 2],
    pub blend: f32,
}

impl Vertex {
    pub fn new(position: Vec3, color: Vec3) -> Self {
        Self { position, color, pose: position, ..Self::default() }
    }
}

#[derive(Clone, Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[usize; 3]>,
}

impl Mesh {
    /// A smooth sheet through `at(column, row)`, both counted to their end inclusive. Seen from
    /// the front, columns run right and rows run up. Seams and poles are joined.
    pub fn sheet(columns: usize, rows: usize, at: impl Fn(usize, usize) -> Vertex) -> Self {
        let mut mesh = Self::default();
        for row in 0..=rows {
            for column in 0..=columns {
                let here = mesh.vertices.len();
                mesh.vertices.push(at(column, row));
                if row < rows && column < columns {
                    let above = here + columns + 1;
                    mesh.triangles.extend([[here, here + 1, above + 1], [here, above + 1, above]]);
                }
            }
        }
        mesh.welded()
    }

    pub fn add(&mut self, other: Self) {
        let base = self.vertices.len();
        self.vertices.extend(other.vertices);
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|i| base + i)));
    }

    pub fn edit(mut self, change: impl FnMut(&mut Vertex)) -> Self {
        self.vertices.iter_mut().for_each(change);
        self
    }

    pub fn paint(self, color: Vec3) -> Self {
        self.edit(|v| v.color = color)
    }

    pub fn transform(mut self, by: Affine3A) -> Self {
        if by.matrix3.determinant() < 0.0 {
            self.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        let normals = by.matrix3.inverse().transpose();
        self.edit(|v| {
            v.position = by.transform_point3(v.position);
            v.pose = by.transform_point3(v.pose);
            v.normal = (normals * v.normal).normalize_or(Vec3::Y);
        })
    }

    pub fn at(self, offset: Vec3) -> Self {
        self.transform(Affine3A::from_translation(offset))
    }

    pub fn scale(self, by: Vec3) -> Self {
        self.transform(Affine3A::from_scale(by))
    }

    pub fn turn(self, axis: Vec3, radians: f32) -> Self {
        self.transform(Affine3A::from_axis_angle(axis, radians))
    }

    /// Turns +Y to face this way.
    pub fn aim(self, towards: Vec3) -> Self {
        self.transform(Affine3A::from_quat(Quat::from_rotation_arc(Vec3::Y, towards.normalize())))
    }

    pub fn mirrored(&self) -> Self {
        self.clone().scale(Vec3::new(-1.0, 1.0, 1.0))
    }

    /// Itself and its mirror image across X.
    pub fn paired(mut self) -> Self {
        self.add(self.mirrored());
        self
    }

    /// Drops the triangles whose every corner is hidden.
    pub fn without(mut self, hidden: impl Fn(Vec3) -> bool) -> Self {
        let vertices = &self.vertices;
        self.triangles.retain(|corners| !corners.iter().all(|i| hidden(vertices[*i].position)));
        self.welded()
    }

    /// Joins vertices that coincide, drops what is left with no area or use, and smooths.
    pub fn welded(self) -> Self {
        let key = |i: usize| (self.vertices[i].position * 2e4).round().as_ivec3();
        let (mut mesh, mut known) = (Self::default(), HashMap::new());
        for corners in &self.triangles {
            let [a, b, c] = corners.map(key);
            if a != b && b != c && c != a {
                mesh.triangles.push(corners.map(|i| {
                    *known.entry(key(i)).or_insert_with(|| {
                        mesh.vertices.push(self.vertices[i]);
                        mesh.vertices.len() - 1
                    })
                }));
            }
        }
        mesh.smoothed()
    }

    /// Normals weighted by area, so that broad faces stay flat beside their bevels.
    pub fn smoothed(mut self) -> Self {
        let mut sums = vec![Vec3::ZERO; self.vertices.len()];
        for corners in &self.triangles {
            let [a, b, c] = corners.map(|i| self.vertices[i].position);
            corners.iter().for_each(|i| sums[*i] += (b - a).cross(c - a));
        }
        for (vertex, sum) in self.vertices.iter_mut().zip(sums) {
            vertex.normal = sum.normalize_or(Vec3::Y);
        }
        self
    }
}

impl FromIterator<Mesh> for Mesh {
    fn from_iter<I: IntoIterator<Item = Mesh>>(parts: I) -> Self {
        let mut whole = Self::default();
        parts.into_iter().for_each(|part| whole.add(part));
        whole
    }
}
