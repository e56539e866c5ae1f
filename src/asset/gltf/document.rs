//! A glTF file's JSON, and the bytes that it points to in any packaging.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt::Display;
use std::path::Path;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::json::{self, pick};
use crate::asset::Error;
use crate::files::{self, Bytes, Files, paths};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Buffers are read on first use, so one that only backs compressed data need not exist.
pub struct Document<'a> {
    pub root: json::Root,
    files: &'a dyn Files,
    folder: &'a Path,
    binary_chunk: Option<&'a [u8]>,
    buffers: Vec<OnceCell<Bytes>>,
    decompressed_views: Vec<OnceCell<Vec<u8>>>,
}

impl<'a> Document<'a> {
    pub fn open(files: &'a dyn Files, path: &'a Path, bytes: &'a [u8]) -> Result<Self, Error> {
        let (text, binary_chunk) = match bytes.starts_with(b"glTF") || b"glTF".starts_with(bytes) {
            true => split_glb(bytes)?,
            false => (bytes, None),
        };
        let text = files::text::decode(text).map_err(|error| Error::damaged(error.to_string()))?;
        // Some exporters pad the JSON chunk with zeros.
        let text = text.trim_end_matches('\0');
        if !text.trim_start().starts_with('{') {
            return Err(Error::damaged("it starts as neither binary glTF nor JSON"));
        }
        let version = parse::<json::Header>(text)?.asset.version;
        if version.split('.').next() != Some("2") {
            return Err(Error::Unsupported(format!("glTF version {version}")));
        }
        let root: json::Root = parse(text)?;
        Ok(Self {
            buffers: vec![OnceCell::new(); root.buffers.len()],
            decompressed_views: vec![OnceCell::new(); root.buffer_views.len()],
            root,
            files,
            folder: paths::folder(path),
            binary_chunk,
        })
    }

    /// The bytes of a buffer view, decompressed.
    pub fn view(&self, index: usize) -> Result<&[u8], Error> {
        let view = pick(&self.root.buffer_views, index, "buffer view")?;
        let slice = |buffer: usize, offset: u32, length: u32| {
            let rest = self.buffer(buffer)?.get(offset as usize..);
            rest.and_then(|rest| rest.get(..length as usize)).ok_or_else(|| {
                Error::damaged(format!("buffer view {index} runs past the end of buffer {buffer}"))
            })
        };
        let Some(packed) = &view.extensions.meshopt else {
            return slice(view.buffer, view.byte_offset, view.byte_length);
        };
        let bytes = cached(&self.decompressed_views[index], || {
            let bytes = slice(packed.buffer, packed.byte_offset, packed.byte_length)?;
            super::meshopt::decode(packed, bytes).map_err(|cause| {
                Error::damaged(format!("the meshopt data of buffer view {index} {cause}"))
            })
        })?;
        Ok(bytes)
    }

    fn buffer(&self, index: usize) -> Result<&[u8], Error> {
        let buffer = pick(&self.root.buffers, index, "buffer")?;
        let name = || {
            let file = buffer.uri.as_deref().and_then(file_name);
            file.unwrap_or_else(|| format!("buffer {index}"))
        };
        let bytes = match (&buffer.uri, self.binary_chunk) {
            (Some(uri), _) => cached(&self.buffers[index], || {
                self.fetch(uri).map_err(|cause| Error::Buffer { name: name(), cause })
            })?,
            (None, Some(chunk)) if index == 0 => chunk,
            (None, _) => return Err(Error::damaged(format!("buffer {index} has no data"))),
        };
        let (has, needs) = (bytes.len(), buffer.byte_length as usize);
        if has < needs {
            return Err(Error::Truncated(format!("`{}` has {has} of its {needs} bytes", name())));
        }
        Ok(bytes)
    }

    /// The bytes behind a URI, or why there are none.
    pub fn fetch(&self, uri: &str) -> Result<Bytes, String> {
        let Some(name) = file_name(uri) else {
            let (header, data) = uri.split_once(',').ok_or("its data URI has no data")?;
            let data = Cow::from(percent_decode_str(data));
            return match header.ends_with(";base64") {
                true => {
                    BASE64.decode(data).map(Cow::Owned).map_err(|_| "its base64 is damaged".into())
                }
                false => Ok(Cow::Owned(data.into_owned())),
            };
        };
        if name.contains("://") {
            return Err("only embedded data and paths are read, not URLs".into());
        }
        let read = |name: &str| self.files.read(&paths::resolve(self.folder, name));
        // Some exporters do not escape names, so a percent sign may be just that.
        read(&name)
            .or_else(|error| if name == uri { Err(error) } else { read(uri).or(Err(error)) })
            .map_err(|error| files::describe(&error))
    }
}

/// The path in a URI, unless it holds its data itself.
pub fn file_name(uri: &str) -> Option<String> {
    (!uri.starts_with("data:")).then(|| percent_decode_str(uri).decode_utf8_lossy().into_owned())
}

fn cached<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    let mut json = serde_json::Deserializer::from_str(text);
    let invalid =
        |error: &dyn Display| Error::damaged(format!("its JSON is not valid glTF: {error}"));
    serde_path_to_error::deserialize(&mut json).or_else(|error| {
        if error.inner().is_eof() {
            return Err(Error::Truncated(format!(
                "its JSON stops at line {}",
                error.inner().line()
            )));
        }
        // glTF lets an integer be written `1.0` or `1e2`. That is rare, so it takes a second reading.
        let mut root: Value = serde_json::from_str(text).map_err(|_| invalid(&error))?;
        make_whole(&mut root);
        serde_path_to_error::deserialize(root).map_err(|error| invalid(&error))
    })
}

fn make_whole(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(fields) => fields.values_mut().for_each(make_whole),
        _ => {
            if let Some(number) =
                value.as_f64().filter(|number| f64::from(*number as u32) == *number)
            {
                *value = (number as u32).into();
            }
        }
    }
}

/// The JSON chunk and the binary chunk of a GLB.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Error> {
    let Some(&[_, version, length]) = bytes.as_chunks::<4>().0.first_chunk() else {
        return Err(Error::Truncated("it ends inside its header".into()));
    };
    let (version, length) = (u32::from_le_bytes(version), u32::from_le_bytes(length) as usize);
    if version != 2 {
        return Err(Error::Unsupported(format!("glTF version {version}")));
    }
    if bytes.len() < length {
        return Err(Error::Truncated(format!("it has {} of its {length} bytes", bytes.len())));
    }
    let mut rest = bytes.get(12..length).unwrap_or_default();
    let (mut text, mut binary) = (None, None);
    while let Some(&[size, kind]) = rest.as_chunks::<4>().0.first_chunk() {
        let chunk;
        (chunk, rest) = rest[8..]
            .split_at_checked(u32::from_le_bytes(size) as usize)
            .ok_or_else(|| Error::damaged("a chunk runs past the end of the file"))?;
        match &kind {
            b"JSON" => text = text.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
    }
    Ok((text.ok_or_else(|| Error::damaged("it has no JSON chunk"))?, binary))
}
