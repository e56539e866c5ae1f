//! The unwelded mesh, with each corner's way to the rest of its triangle in tangent space, after
//! Keijiro Takahashi's SkinnedVertexModifier. `shaders/neighbours.wgsl` reads it.

use anyhow::Result;
use glam::{Mat3, Vec3};

use super::document::Document;
use super::{Subject, Surface, skin};
use crate::asset::{Form, tangent_across};

/// `fps` is the rate at which the clips' morph weights are sampled.
pub fn bake(subject: Subject, fps: f64) -> Result<Vec<u8>> {
    let (mesh, rig) = (&subject.model().mesh, subject.model().rig.as_ref());
    let at_rest = rig.map(|rig| (rig, rig.pose(None, 0.0)));
    let indices = (0..mesh.indices.len() as u32).collect();
    let mut surface = Surface { forms: Vec::new(), paints: Vec::new(), indices };

    for triangle in mesh.indices.as_chunks::<3>().0 {
        // Offsets are measured at rest, where they are in metres whatever the armature's scale.
        let corners = triangle.map(|vertex| Vec3::from(mesh.forms[vertex as usize].position));
        let centroid = corners.iter().sum::<Vec3>() / 3.0;
        let across = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        for (corner, vertex) in triangle.map(|vertex| vertex as usize).into_iter().enumerate() {
            let rest = mesh.forms[vertex];
            let (normal, sign) = (across.normalize_or(rest.normal.into()), rest.tangent[3]);
            let tangent = tangent_across(normal, Vec3::from_slice(&rest.tangent));
            let bitangent = normal.cross(tangent) * sign;
            let way_to =
                |point: Vec3| [tangent, bitangent].map(|axis| axis.dot(point - corners[corner]));

            let mut paint = mesh.paints[vertex];
            paint.uvs[1] = way_to(centroid);
            paint.uvs[2] = way_to(corners[(corner + 1) % 3]);
            paint.uvs[3] = way_to(corners[(corner + 2) % 3]);
            surface.paints.push(paint);

            // The frame goes back to bind space, from where skinning brings it here again.
            let (position, skinning) = match &at_rest {
                Some((rig, pose)) => {
                    (rig.bind[vertex].position, Mat3::from_mat4(rig.matrix(vertex, pose)))
                }
                None => (rest.position, Mat3::IDENTITY),
            };
            let normal = (skinning.transpose() * normal).normalize_or(normal);
            let tangent =
                tangent_across(normal, (skinning.inverse() * tangent).normalize_or(tangent));
            surface.forms.push(Form {
                position,
                normal: normal.into(),
                tangent: tangent.extend(sign).into(),
            });
        }
    }
    let mut document = Document::new(subject, &surface, 1..4)?;
    if let Some(rig) = rig {
        skin::add(&mut document, rig, &mesh.indices, fps)?;
    }
    document.into_glb()
}
