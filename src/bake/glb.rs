//! The container of binary glTF 2.0: one buffer, with its views and accessors.
//!
//! `examples/models` compiles this file too, so it uses nothing else of the crate.

use serde_json::{Value, json};

pub const VERTICES: Option<u32> = Some(34962);
pub const INDICES: Option<u32> = Some(34963);

/// A type of number that an accessor can hold.
pub trait Component: bytemuck::Pod {
    const CODE: u32;
}

impl Component for u8 {
    const CODE: u32 = 5121;
}

impl Component for u16 {
    const CODE: u32 = 5123;
}

impl Component for u32 {
    const CODE: u32 = 5125;
}

impl Component for f32 {
    const CODE: u32 = 5126;
}

/// Each method that adds something returns its index.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    pub fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.views.len() - 1
    }

    pub fn accessor<T: Component, const N: usize>(
        &mut self,
        items: &[[T; N]],
        target: Option<u32>,
    ) -> usize {
        let view = self.view(bytemuck::cast_slice(items.as_flattened()), target);
        let kind = *["SCALAR", "VEC2", "VEC3", "VEC4"].get(N - 1).unwrap_or(&"MAT4");
        self.accessors.push(json!({
            "bufferView": view, "componentType": T::CODE, "count": items.len(), "type": kind,
        }));
        self.accessors.len() - 1
    }

    /// With their bounds, which positions and key times must have.
    pub fn floats<const N: usize>(
        &mut self,
        items: impl Iterator<Item = [f32; N]>,
        target: Option<u32>,
    ) -> usize {
        let items: Vec<_> = items.collect();
        let index = self.accessor(&items, target);
        let bound = |pick: fn(f32, f32) -> f32| -> Value {
            (0..N).filter_map(|axis| items.iter().map(|item| item[axis]).reduce(pick)).collect()
        };
        self.accessors[index]["min"] = bound(f32::min);
        self.accessors[index]["max"] = bound(f32::max);
        index
    }

    /// `count` vectors that are zero but for `items`, whose places rise.
    pub fn sparse(&mut self, count: usize, items: &[(u32, [f32; 3])]) -> usize {
        let (places, values): (Vec<u32>, Vec<[f32; 3]>) = items.iter().copied().unzip();
        let all = || values.iter().chain((items.len() < count).then_some(&[0.0; 3]));
        let bound = |pick: fn(f32, f32) -> f32| -> Value {
            (0..3).filter_map(|axis| all().map(|value| value[axis]).reduce(pick)).collect()
        };
        let mut accessor = json!({
            "componentType": f32::CODE, "count": count, "type": "VEC3",
            "min": bound(f32::min), "max": bound(f32::max),
        });
        if !items.is_empty() {
            let [places, values] = [bytemuck::cast_slice(&places), bytemuck::cast_slice(&values)]
                .map(|bytes| self.view(bytes, None));
            accessor["sparse"] = json!({
                "count": items.len(),
                "indices": { "bufferView": places, "componentType": u32::CODE },
                "values": { "bufferView": values },
            });
        }
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    /// Vertex colours, with 65535 for 1.
    pub fn colors(&mut self, items: impl Iterator<Item = [u16; 4]>) -> usize {
        let index = self.accessor(&items.collect::<Vec<_>>(), VERTICES);
        self.accessors[index]["normalized"] = true.into();
        index
    }

    /// The file, given all of its JSON but the buffer's part.
    pub fn into_glb(self, mut root: Value) -> anyhow::Result<Vec<u8>> {
        root["accessors"] = self.accessors.into();
        root["bufferViews"] = self.views.into();
        root["buffers"] = json!([{ "byteLength": self.bytes.len() }]);
        let mut text = serde_json::to_vec(&root)?;
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = 28 + text.len() + self.bytes.len();
        anyhow::ensure!(
            u32::try_from(total).is_ok(),
            "a GLB holds 4 GiB, and this is {total} bytes"
        );
        let word = |number: usize| (number as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(total), word(text.len()), *b"JSON"];
        Ok([header.as_flattened(), &text, &word(self.bytes.len()), b"BIN\0", &self.bytes].concat())
    }
}
