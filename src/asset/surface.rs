//! Triangles of one material as a file gives them, and the making of what the file left out.

use std::collections::HashMap;

use glam::{Vec3, Vec4};

use super::Error;
use super::model::{Form, Paint};
use super::rig::{Delta, Influence};
use super::runs::Runs;

/// Joints count within the piece's skin, and morph targets within the piece's weights.
#[derive(Clone, Debug, Default)]
pub struct Surface {
    /// A normal or a tangent that the file lacks is zero.
    pub forms: Vec<Form>,
    pub paints: Vec<Paint>,
    /// A vertex with none follows the piece's own node.
    pub influences: Runs<Influence>,
    /// In target order.
    pub deltas: Runs<Delta>,
    pub indices: Vec<u32>,
    /// An index into the source's materials.
    pub material: usize,
}

pub const WHITE: [u16; 4] = [u16::MAX; 4];

/// A linear colour as [`Paint`] stores it.
pub fn pack_color(color: [f32; 4]) -> [u16; 4] {
    color.map(|channel| (channel * 65535.0).round() as u16)
}

/// The unit vector at right angles to `normal` that is nearest to `tangent`.
pub fn tangent_across(normal: Vec3, tangent: Vec3) -> Vec3 {
    let across = tangent.reject_from_normalized(normal);
    if across.length_squared() > 1e-8 {
        across.normalize()
    } else {
        normal.any_orthonormal_vector()
    }
}

/// A triangle's unit normal, or zero when it has no area.
pub fn face_normal([a, b, c]: [Vec3; 3]) -> Vec3 {
    // In f64, the edges of very small and very large models neither vanish nor overflow.
    (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize_or_zero().as_vec3()
}

/// The angle at the first of three points.
pub fn corner_angle([at, next, previous]: [Vec3; 3]) -> f32 {
    let (a, b) = ((next - at).as_dvec3(), (previous - at).as_dvec3());
    a.cross(b).length().atan2(a.dot(b)) as f32
}

impl Surface {
    /// Refuses numbers that are not finite, and gives every vertex a unit normal and tangent.
    /// Tangents that have to be made follow the UV set `uv_set`.
    pub fn complete(&mut self, uv_set: usize) -> Result<(), Error> {
        self.check_finite()?;
        for form in &mut self.forms {
            form.normal = Vec3::from(form.normal).normalize_or_zero().into();
        }
        if self.forms.iter().any(|form| form.normal == [0.0; 3]) {
            self.make_flat_normals();
        }
        if self.forms.iter().any(|form| Vec3::from_slice(&form.tangent).try_normalize().is_none()) {
            self.make_tangents(uv_set);
        }
        Ok(())
    }

    fn check_finite(&self) -> Result<(), Error> {
        let check =
            |what, finite: bool| finite.then_some(()).ok_or_else(|| Error::not_finite(what));
        let finite = |numbers: &[f32]| numbers.iter().all(|number| number.is_finite());
        check("the vertex positions", self.forms.iter().all(|form| finite(&form.position)))?;
        check("the normals", self.forms.iter().all(|form| finite(&form.normal)))?;
        check("the UVs", self.paints.iter().all(|paint| finite(paint.uvs.as_flattened())))?;
        check("the skin weights", self.influences.items.iter().all(|i| i.weight.is_finite()))?;
        let mut deltas = self.deltas.items.iter();
        check("a morph target", deltas.all(|d| finite(&d.position) && finite(&d.normal)))
    }

    fn triangle(&self, triangle: &[u32; 3]) -> [Vec3; 3] {
        triangle.map(|v| self.forms[v as usize].position.into())
    }

    fn make_flat_normals(&mut self) {
        let has_none = self.forms.iter().all(|form| form.normal == [0.0; 3]);
        let mut normals = Vec::with_capacity(self.indices.len());
        for triangle in self.indices.as_chunks::<3>().0 {
            let flat = face_normal(self.triangle(triangle)).normalize_or(Vec3::Y);
            normals.extend(triangle.map(|v| match self.forms[v as usize].normal {
                // Adding zero turns -0 into 0, so that equal normals have equal bits.
                [0.0, 0.0, 0.0] => (flat + 0.0).to_array(),
                given => given,
            }));
        }
        // Faces that are level at rest may fold in a morph, so there they share no vertices.
        let morphs = has_none && !self.deltas.items.is_empty();
        self.split(|corner| {
            let [x, y, z] = normals[corner].map(f32::to_bits);
            [x, y, z, if morphs { corner as u32 } else { 0 }]
        });
        for (&v, normal) in self.indices.iter().zip(normals) {
            self.forms[v as usize].normal = normal;
        }
        if morphs {
            self.morph_flat_normals();
        }
    }

    /// Makes each morph target turn the flat normals with their triangles.
    fn morph_flat_normals(&mut self) {
        let mut deltas = Vec::new();
        let mut targets = Vec::new();
        for triangle in self.indices.as_chunks::<3>().0 {
            let rest = self.triangle(triangle);
            let lists = triangle.map(|v| self.deltas.get(v as usize));
            targets.clear();
            targets.extend(lists.iter().copied().flatten().map(|delta| delta.target));
            targets.sort_unstable();
            targets.dedup();
            for &target in &targets {
                let moves = lists.map(|list| {
                    let found = list.binary_search_by_key(&target, |delta| delta.target);
                    found.map_or([0.0; 3], |found| list[found].position)
                });
                let moved = std::array::from_fn(|i| rest[i] + Vec3::from(moves[i]));
                let normal = (face_normal(moved) - face_normal(rest)).into();
                for (&v, position) in triangle.iter().zip(moves) {
                    if position != [0.0; 3] || normal != [0.0; 3] {
                        deltas.push((v, Delta { position, target, normal, padding: 0 }));
                    }
                }
            }
        }
        self.deltas = Runs::group(self.forms.len(), deltas.iter().copied());
    }

    fn make_tangents(&mut self, uv_set: usize) {
        // MikkTSpace has v pointing up, as the green of a normal map does.
        let uvs: Vec<[f32; 2]> =
            self.paints.iter().map(|paint| paint.uvs[uv_set]).map(|[u, v]| [u, 1.0 - v]).collect();
        if uvs.iter().all(|uv| *uv == uvs[0]) {
            for form in &mut self.forms {
                form.tangent = tangent_across(form.normal.into(), Vec3::X).extend(1.0).into();
            }
            return;
        }
        let (positions, normals): (Vec<_>, Vec<_>) =
            self.forms.iter().map(|form| (form.position, form.normal)).unzip();
        let options = meshopt::TangentOptions::Compatible;
        let tangents =
            meshopt::generate_tangents(Some(&self.indices), &positions, &normals, &uvs, options);
        self.split(|corner| tangents[corner].map(f32::to_bits));
        for (&v, tangent) in self.indices.iter().zip(tangents) {
            let (form, tangent) = (&mut self.forms[v as usize], Vec4::from(tangent));
            let direction = tangent_across(form.normal.into(), tangent.truncate());
            form.tangent = direction.extend(if tangent.w < 0.0 { -1.0 } else { 1.0 }).into();
        }
    }

    /// Copies vertices until all corners of a vertex have one key. The first key keeps the index.
    fn split(&mut self, key: impl Fn(usize) -> [u32; 4]) {
        let mut first_corners = vec![u32::MAX; self.forms.len()];
        let mut copies = HashMap::new();
        for (corner, index) in self.indices.iter_mut().enumerate() {
            let v = *index as usize;
            if first_corners[v] == u32::MAX {
                first_corners[v] = corner as u32;
            } else if key(corner) != key(first_corners[v] as usize) {
                *index = *copies.entry((*index, key(corner))).or_insert_with(|| {
                    self.forms.push(self.forms[v]);
                    self.paints.push(self.paints[v]);
                    self.influences.repeat(v);
                    self.deltas.repeat(v);
                    self.forms.len() as u32 - 1
                });
            }
        }
    }
}
