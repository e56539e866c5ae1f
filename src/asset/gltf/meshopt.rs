//! Buffer views compressed with `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

use super::json::Meshopt;
use crate::files::MAX_FILE_BYTES;

/// The codec cannot shrink data by more than this, so a larger claim is refused unallocated.
const MAX_RATIO: u64 = 1024;

/// The error completes the sentence "the meshopt data ...".
pub fn decode(view: &Meshopt, packed: &[u8]) -> Result<Vec<u8>, String> {
    let (count, stride) = (view.count as usize, view.byte_stride as usize);
    let size = u64::from(view.count) * u64::from(view.byte_stride);
    if size > MAX_FILE_BYTES.min(packed.len() as u64 * MAX_RATIO) {
        return Err(format!("claims to hold {size} bytes in {}", packed.len()));
    }
    // The decoders assert their preconditions, so each is checked here first.
    let triangles = count.is_multiple_of(3);
    let decoded = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", _) => vertices(packed, count, stride),
        ("TRIANGLES", 2) if triangles => bytes(meshopt::decode_index_buffer::<u16>(packed, count)),
        ("TRIANGLES", 4) if triangles => bytes(meshopt::decode_index_buffer::<u32>(packed, count)),
        ("INDICES", 2) => bytes(meshopt::decode_index_sequence::<u16>(packed, count)),
        ("INDICES", 4) => bytes(meshopt::decode_index_sequence::<u32>(packed, count)),
        _ => None,
    };
    let data = decoded.ok_or_else(|| {
        format!("does not decode as {count} {} of {stride} bytes", view.mode.to_lowercase())
    })?;
    Ok(match (view.filter.as_deref().unwrap_or("NONE"), stride) {
        ("NONE", _) => data,
        ("OCTAHEDRAL", 4) => filtered(&data, meshopt::decode_filter_oct::<i8>),
        ("OCTAHEDRAL", 8) => filtered(&data, meshopt::decode_filter_oct::<i16>),
        ("QUATERNION", 8) => filtered(&data, meshopt::decode_filter_quat),
        ("EXPONENTIAL", 4..) => filtered(&data, meshopt::decode_filter_exp::<1>),
        ("COLOR", 4) => filtered(&data, meshopt::decode_filter_color::<u8>),
        ("COLOR", 8) => filtered(&data, meshopt::decode_filter_color::<u16>),
        (filter, _) => return Err(format!("has no filter {filter} for a stride of {stride}")),
    })
}

fn bytes<T: Pod>(decoded: meshopt::Result<Vec<T>>) -> Option<Vec<u8>> {
    decoded.ok().map(|items| cast_slice(&items).to_vec())
}

fn filtered<T: Pod>(data: &[u8], filter: fn(&mut [T])) -> Vec<u8> {
    let mut items: Vec<T> = data.chunks_exact(size_of::<T>()).map(pod_read_unaligned).collect();
    filter(&mut items);
    cast_slice(&items).to_vec()
}

/// The safe decoder takes its stride from a type, so each stride that glTF allows needs one.
fn vertices(packed: &[u8], count: usize, stride: usize) -> Option<Vec<u8>> {
    #[derive(Clone)]
    #[repr(transparent)]
    struct Vertex<const STRIDE: usize>([u8; STRIDE]);

    impl<const STRIDE: usize> Default for Vertex<STRIDE> {
        fn default() -> Self {
            Self([0; STRIDE])
        }
    }

    fn decode<const STRIDE: usize>(packed: &[u8], count: usize) -> Option<Vec<u8>> {
        let vertices = meshopt::decode_vertex_buffer::<Vertex<STRIDE>>(packed, count).ok()?;
        Some(vertices.into_iter().map(|vertex| vertex.0).collect::<Vec<_>>().into_flattened())
    }

    macro_rules! by_stride {
        ($($stride:literal)*) => {
            match stride {
                $($stride => decode::<$stride>(packed, count),)*
                _ => None,
            }
        };
    }
    by_stride!(
        4 8 12 16 20 24 28 32 36 40 44 48 52 56 60 64 68 72 76 80 84 88 92 96 100 104 108 112 116
        120 124 128 132 136 140 144 148 152 156 160 164 168 172 176 180 184 188 192 196 200 204 208
        212 216 220 224 228 232 236 240 244 248 252 256
    )
}
