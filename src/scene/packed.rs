//! Each object's parameters as the bytes and constants that its shader reads.

use std::sync::Arc;

use super::catalog::Param;
use super::stage::{Object, Stage};
use crate::shader::interface::Home;
use crate::shader::value::Type;

#[derive(Clone, Debug)]
pub struct Packed {
    /// One for each of the shader's buffers. The `Arc` changes when the bytes do, which tells the
    /// renderer what to upload.
    pub buffers: Vec<Arc<Vec<u8>>>,
    /// The shader's overrides, in its order.
    pub overrides: Vec<f64>,
}

impl Packed {
    pub fn zeroed(object: &Object) -> Self {
        let interface = &object.shader.interface;
        let buffers = interface
            .buffers
            .iter()
            .map(|buffer| Arc::new(vec![0; buffer.total_size(object.placements.len())]));
        let overrides =
            interface.parameters.iter().filter(|parameter| parameter.home == Home::Override);
        Self { buffers: buffers.collect(), overrides: vec![0.0; overrides.count()] }
    }
}

/// Writes one instance's value to every object that reads it.
pub fn write(packed: &mut [Packed], stage: &Stage, param: &Param, instance: u32, value: &[f64]) {
    for &(object, home) in &param.homes {
        let interface = &stage.objects[object].shader.interface;
        match (home, &param.declared.ty) {
            (Home::Buffer { index, offset }, ty) => {
                let bytes = Arc::make_mut(&mut packed[object].buffers[index]);
                ty.pack(value, instance * interface.buffers[index].size + offset, bytes);
            }
            (Home::Override, Type::Scalar(scalar)) => {
                let mut overrides = interface
                    .parameters
                    .iter()
                    .filter(|parameter| parameter.home == Home::Override);
                if let Some(place) =
                    overrides.position(|parameter| parameter.name == param.declared.name)
                {
                    packed[object].overrides[place] = scalar.round(value[0]);
                }
            }
            (Home::Override, _) => {}
        }
    }
}
