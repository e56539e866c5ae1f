//! Writes a model as binary glTF 2.0.

use std::io::Cursor;

use glam::{Mat4, Quat, Vec3};
use image::{ImageFormat, RgbImage};
use serde_json::{Value, json};

use crate::container::{Buffer, INDICES, VERTICES};
use crate::mesh::{Mesh, Vertex};

/// A model with one material.
#[derive(Default)]
pub struct Model {
    pub pieces: Vec<Piece>,
    /// With a texture the file has UVs; without, vertex colours.
    pub texture: Option<RgbImage>,
    pub unlit: bool,
    pub double_sided: bool,
    /// Whether each vertex's `pose` is written, as the shape key "closed".
    pub shape_key: bool,
    /// Parents come before their children.
    pub joints: Vec<Joint>,
    pub clips: Vec<Clip>,
}

/// A node. Its mesh is given in the model's space.
pub struct Piece {
    pub name: &'static str,
    pub origin: Vec3,
    pub mesh: Mesh,
}

pub struct Joint {
    pub name: String,
    pub parent: Option<usize>,
    /// In the model's space.
    pub origin: Vec3,
}

/// Evenly spaced frames.
pub struct Clip {
    pub name: &'static str,
    pub seconds: f32,
    pub frames: Vec<Frame>,
}

pub struct Frame {
    /// Where the first joint is.
    pub root: Vec3,
    pub rotations: Vec<Quat>,
}

impl Model {
    pub fn of(name: &'static str, mesh: Mesh) -> Self {
        Self { pieces: vec![Piece { name, origin: Vec3::ZERO, mesh }], ..Self::default() }
    }

    pub fn to_glb(&self) -> anyhow::Result<Vec<u8>> {
        let mut buffer = Buffer::default();
        let meshes: Vec<_> =
            self.pieces.iter().map(|piece| self.mesh(piece, &mut buffer)).collect();
        let node = |(index, piece): (usize, &Piece)| json!({ "name": piece.name, "mesh": index, "translation": piece.origin.to_array() });
        let mut nodes: Vec<_> = self.pieces.iter().enumerate().map(node).collect();
        let roots: Vec<_> = (0..nodes.len() + self.joints.len().min(1)).collect();
        let mut root = json!({
            "asset": { "version": "2.0", "generator": "liveshade's examples/models" },
            "scene": 0,
            "scenes": [{ "nodes": roots }],
            "meshes": meshes,
        });
        self.material(&mut root, &mut buffer)?;
        if !self.joints.is_empty() {
            root["skins"] = json!([self.skin(&mut nodes, &mut buffer)]);
            root["animations"] =
                self.clips.iter().map(|clip| self.clip(clip, &mut buffer)).collect();
        }
        root["nodes"] = nodes.into();
        buffer.into_glb(root)
    }

    fn mesh(&self, piece: &Piece, buffer: &mut Buffer) -> Value {
        let each = || piece.mesh.vertices.iter();
        let mut attributes = json!({
            "POSITION": buffer.floats(each().map(|v| (v.position - piece.origin).into()), VERTICES),
            "NORMAL": buffer.floats(each().map(|v| v.normal.into()), VERTICES),
        });
        if self.texture.is_some() {
            attributes["TEXCOORD_0"] = buffer.floats(each().map(|v| v.uv.into()), VERTICES).into();
        } else {
            let short = |v: &Vertex| v.color.extend(1.0).to_array().map(|c| (c * 65535.0) as u16);
            attributes["COLOR_0"] = buffer.colors(each().map(short)).into();
        }
        if !self.joints.is_empty() {
            let weights = |v: &Vertex| [1.0 - v.blend, v.blend, 0.0, 0.0];
            // A joint with no weight must be written as 0.
            let joint = |v: &Vertex, i: usize| if weights(v)[i] > 0.0 { v.joints[i] } else { 0 };
            let joints: Vec<_> = each().map(|v| [joint(v, 0), joint(v, 1), 0, 0]).collect();
            attributes["JOINTS_0"] = buffer.accessor(&joints, VERTICES).into();
            attributes["WEIGHTS_0"] = buffer.floats(each().map(weights), VERTICES).into();
        }
        let corners = piece.mesh.triangles.as_flattened().iter();
        let short =
            |corner: &usize| [u16::try_from(*corner).expect("too many vertices in a piece")];
        let indices = buffer.accessor(&corners.map(short).collect::<Vec<_>>(), INDICES);
        let mut mesh = json!({
            "name": piece.name,
            "primitives": [{ "attributes": attributes, "indices": indices, "material": 0 }],
        });
        if self.shape_key {
            let offsets = buffer.floats(each().map(|v| (v.pose - v.position).into()), VERTICES);
            mesh["primitives"][0]["targets"] = json!([{ "POSITION": offsets }]);
            mesh["extras"] = json!({ "targetNames": ["closed"] });
        }
        mesh
    }

    fn material(&self, root: &mut Value, buffer: &mut Buffer) -> anyhow::Result<()> {
        let mut material = json!({
            "doubleSided": self.double_sided,
            "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.65 },
        });
        if self.unlit {
            material["extensions"] = json!({ "KHR_materials_unlit": {} });
            root["extensionsUsed"] = json!(["KHR_materials_unlit"]);
        }
        if let Some(texture) = &self.texture {
            let mut png = Cursor::new(Vec::new());
            texture.write_to(&mut png, ImageFormat::Png)?;
            let view = buffer.view(png.get_ref(), None);
            root["images"] = json!([{ "bufferView": view, "mimeType": "image/png" }]);
            // Linear with no mipmaps, which would blend the palette's rows; clamped at the edges.
            root["samplers"] =
                json!([{ "magFilter": 9729, "minFilter": 9729, "wrapS": 33071, "wrapT": 33071 }]);
            root["textures"] = json!([{ "source": 0, "sampler": 0 }]);
            material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": 0 });
        }
        root["materials"] = json!([material]);
        Ok(())
    }

    fn skin(&self, nodes: &mut Vec<Value>, buffer: &mut Buffer) -> Value {
        let first = nodes.len();
        for piece in nodes.iter_mut() {
            *piece = json!({ "name": piece["name"], "mesh": piece["mesh"], "skin": 0 });
        }
        for (index, joint) in self.joints.iter().enumerate() {
            let from = joint.parent.map_or(Vec3::ZERO, |parent| self.joints[parent].origin);
            let mut node =
                json!({ "name": joint.name, "translation": (joint.origin - from).to_array() });
            let children = (0..self.joints.len()).filter(|i| self.joints[*i].parent == Some(index));
            let children: Vec<_> = children.map(|child| first + child).collect();
            if !children.is_empty() {
                node["children"] = children.into();
            }
            nodes.push(node);
        }
        let unbind = |joint: &Joint| Mat4::from_translation(-joint.origin).to_cols_array();
        json!({
            "joints": (first..nodes.len()).collect::<Vec<_>>(),
            "inverseBindMatrices": buffer.floats(self.joints.iter().map(unbind), None),
        })
    }

    fn clip(&self, clip: &Clip, buffer: &mut Buffer) -> Value {
        let (first, frames) = (self.pieces.len(), || clip.frames.iter());
        let step = clip.seconds / (clip.frames.len() - 1) as f32;
        let times = buffer.floats((0..clip.frames.len()).map(|frame| [frame as f32 * step]), None);
        let mut tracks =
            vec![(first, "translation", buffer.floats(frames().map(|f| f.root.into()), None))];
        for joint in 0..self.joints.len() {
            let turns = buffer.floats(frames().map(|f| f.rotations[joint].to_array()), None);
            tracks.push((first + joint, "rotation", turns));
        }
        let (mut samplers, mut channels) = (Vec::new(), Vec::new());
        for (index, (node, path, values)) in tracks.into_iter().enumerate() {
            samplers.push(json!({ "input": times, "output": values }));
            channels.push(json!({ "sampler": index, "target": { "node": node, "path": path } }));
        }
        json!({ "name": clip.name, "samplers": samplers, "channels": channels })
    }
}
