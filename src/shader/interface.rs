//! What a shader asks for: its parameters, buffers, textures and samplers.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::value::{Scalar, Type};
use crate::vocabulary::{Blend, Cull, Normals, parse_hex_color};

#[derive(Debug, Default)]
pub struct Interface {
    pub parameters: Vec<Parameter>,
    pub buffers: Vec<Buffer>,
    pub textures: Vec<Texture>,
    pub samplers: Vec<Sampler>,
    /// The engine's own overrides that this module declares.
    pub engine_overrides: Vec<String>,
    pub hints: Hints,
}

impl Interface {
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// Without the object's name.
    pub name: String,
    pub ty: Type,
    pub home: Home,
    pub per_instance: bool,
    pub default: Vec<f64>,
    pub range: Option<(f64, f64)>,
    pub widget: Widget,
    /// For an override: how the object blends while it is on.
    pub blend: Option<Blend>,
    pub doc: String,
}

impl Parameter {
    /// Reads a value. Toggles also take booleans, and colours take sRGB as `"#rrggbb"`.
    pub fn parse(&self, value: &Value) -> Result<Vec<f64>, String> {
        match (self.widget, value, &self.ty) {
            (Widget::Toggle, Value::Bool(_), _) => Type::Scalar(Scalar::Bool).parse(value),
            (Widget::Color, Value::String(hex), ty) => {
                Ok(parse_hex_color(hex)?[..ty.width()].to_vec())
            }
            (_, _, ty) => ty.parse(value),
        }
    }
}

/// The control that suits a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Widget {
    Number,
    Color,
    Toggle,
}

/// Where a parameter's value goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Buffer { index: usize, offset: u32 },
    Override,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferKind {
    Uniform,
    Storage,
    /// Storage with one item for each instance.
    Instances,
}

#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    pub binding: u32,
    pub kind: BufferKind,
    /// In bytes; of one item for [`BufferKind::Instances`].
    pub size: u32,
}

impl Buffer {
    pub fn total_size(&self, instances: usize) -> usize {
        self.size as usize * if self.kind == BufferKind::Instances { instances } else { 1 }
    }
}

#[derive(Debug)]
pub struct Texture {
    pub name: String,
    pub binding: u32,
    /// Whether the image is sRGB, not plain data.
    pub color: bool,
    pub doc: String,
}

#[derive(Debug)]
pub struct Sampler {
    pub name: String,
    pub binding: u32,
    /// The texture whose wrap and filter settings it takes.
    pub texture: Option<usize>,
}

/// Settings that a shader suggests in a hook's comment, for when no preset gives them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    pub normals: Option<Normals>,
    pub cull: Option<Cull>,
    pub blend: Option<Blend>,
    pub depth_bias: Option<f32>,
}
