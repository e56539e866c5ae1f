//! Typed reads from a buffer view: interleaved, sparse, normalized or quantized.

use std::borrow::Cow;

use super::document::Document;
use super::json::{self, pick};
use crate::asset::Error;

/// An accessor need not store its zeros. This many are believed, where its count sizes memory.
const MAX_UNSTORED: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn from_code(code: u32) -> Option<Self> {
        match code {
            5120 => Some(Self::I8),
            5121 => Some(Self::U8),
            5122 => Some(Self::I16),
            5123 => Some(Self::U16),
            5125 => Some(Self::U32),
            5126 => Some(Self::F32),
            _ => None,
        }
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The stored value that stands for 1 in a normalized accessor.
    fn unit(self) -> f64 {
        match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32767.0,
            Self::U16 => 65535.0,
            Self::U32 => u32::MAX.into(),
            Self::F32 => 1.0,
        }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        match (self, bytes) {
            (Self::I8, &[a, ..]) => a.cast_signed().into(),
            (Self::U8, &[a, ..]) => a.into(),
            (Self::I16, &[a, b, ..]) => i16::from_le_bytes([a, b]).into(),
            (Self::U16, &[a, b, ..]) => u16::from_le_bytes([a, b]).into(),
            (Self::U32, &[a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]).into(),
            (Self::F32, &[a, b, c, d, ..]) => f32::from_le_bytes([a, b, c, d]).into(),
            _ => 0.0,
        }
    }
}

/// A list of elements whose bounds have been checked.
pub struct Accessor<'a> {
    pub count: usize,
    /// Components in an element.
    pub width: usize,
    index: usize,
    component: Component,
    /// What a component is divided by, when the accessor is normalized.
    unit: Option<f64>,
    /// Empty when the elements are all zero.
    bytes: Cow<'a, [u8]>,
    stride: usize,
    /// Elements that replace those in `bytes`, in ascending order.
    sparse: Vec<(u32, &'a [u8])>,
}

impl<'a> Accessor<'a> {
    /// Opens an accessor that is used as `what`, which needs one of the given widths.
    pub fn open(
        document: &'a Document,
        index: usize,
        what: &str,
        widths: &[usize],
    ) -> Result<Self, Error> {
        let json = pick(&document.root.accessors, index, "accessor")?;
        let mut accessor = Self::describe(json, index, what, widths)?;
        let size = accessor.stride;
        if let Some(view) = json.buffer_view {
            let bytes = document.view(view)?;
            accessor.stride = match document.root.buffer_views[view].byte_stride as usize {
                0 => size,
                stride if stride >= size => stride,
                _ => return Err(accessor.fault("has elements wider than its stride")),
            };
            let gaps = u64::from(json.count.saturating_sub(1)) * accessor.stride as u64;
            let length = if json.count == 0 { 0 } else { gaps + size as u64 };
            accessor.bytes = accessor.slice(bytes, json.byte_offset, length)?.into();
        }
        if let Some(sparse) = &json.sparse {
            accessor.sparse = accessor.read_sparse(document, sparse, size)?;
        }
        Ok(accessor)
    }

    /// An accessor whose `count` elements come from `decode`, which is told their width.
    pub fn decoded(
        document: &Document,
        index: usize,
        (what, widths): (&str, &[usize]),
        count: usize,
        decode: impl FnOnce(usize) -> (Vec<f32>, bool),
    ) -> Result<Self, Error> {
        let json = pick(&document.root.accessors, index, "accessor")?;
        let described = Self::describe(json, index, what, widths)?;
        let (values, are_integers) = decode(described.width);
        Ok(Self {
            count,
            component: Component::F32,
            unit: described.unit.filter(|_| are_integers),
            bytes: values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            stride: described.width * size_of::<f32>(),
            ..described
        })
    }

    fn describe(
        json: &json::Accessor,
        index: usize,
        what: &str,
        widths: &[usize],
    ) -> Result<Self, Error> {
        let shapes = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        let shape =
            shapes.iter().find(|(name, width)| json.shape == *name && widths.contains(width));
        let (Some(&(_, width)), Some(component)) =
            (shape, Component::from_code(json.component_type))
        else {
            return Err(Error::damaged(format!(
                "accessor {index} holds {} of component type {}, which cannot be {what}",
                json.shape, json.component_type
            )));
        };
        Ok(Self {
            count: json.count as usize,
            width,
            index,
            component,
            unit: (json.normalized && component != Component::F32).then(|| component.unit()),
            bytes: Cow::Borrowed(&[]),
            stride: width * component.size(),
            sparse: Vec::new(),
        })
    }

    fn read_sparse(
        &self,
        document: &'a Document,
        sparse: &json::Sparse,
        size: usize,
    ) -> Result<Vec<(u32, &'a [u8])>, Error> {
        let component = Component::from_code(sparse.indices.component_type)
            .ok_or_else(|| self.fault("has sparse indices of an unknown type"))?;
        let part = |part: &json::SparsePart, size: usize| {
            let length = u64::from(sparse.count) * size as u64;
            let bytes = self.slice(document.view(part.buffer_view)?, part.byte_offset, length)?;
            Ok::<_, Error>(bytes.chunks_exact(size))
        };
        let indices = part(&sparse.indices, component.size())?.map(|i| component.read(i) as u32);
        let mut elements: Vec<_> = indices.zip(part(&sparse.values, size)?).collect();
        elements.sort_by_key(|element| element.0);
        match elements.last() {
            Some(last) if last.0 as usize >= self.count => {
                Err(self.fault("has a sparse index past its last element"))
            }
            _ => Ok(elements),
        }
    }

    fn slice(&self, view: &'a [u8], offset: u32, length: u64) -> Result<&'a [u8], Error> {
        view.get(offset as usize..)
            .and_then(|rest| rest.get(..usize::try_from(length).ok()?))
            .ok_or_else(|| self.fault("runs past the end of its buffer view"))
    }

    fn fault(&self, fault: &str) -> Error {
        Error::damaged(format!("accessor {} {fault}", self.index))
    }

    /// Refuses a count that no data in the file backs.
    pub fn stored(self) -> Result<Self, Error> {
        match self.bytes.is_empty() && self.count > self.sparse.len() + MAX_UNSTORED {
            true => Err(self.fault(&format!("has {} elements but no data", self.count))),
            false => Ok(self),
        }
    }

    /// Reads integers as shares of 1, for uses where they can mean nothing else.
    pub fn normalized(mut self) -> Self {
        if self.component != Component::F32 {
            self.unit = Some(self.component.unit());
        }
        self
    }

    fn element(&self, index: usize) -> &[u8] {
        match self.sparse.binary_search_by_key(&index, |element| element.0 as usize) {
            Ok(found) => self.sparse[found].1,
            Err(_) => self.bytes.get(index * self.stride..).unwrap_or_default(),
        }
    }

    fn number(&self, element: &[u8], lane: usize) -> f32 {
        let bytes = element.get(lane * self.component.size()..).unwrap_or_default();
        let number = self.component.read(bytes);
        self.unit.map_or(number, |unit| (number / unit).max(-1.0)) as f32
    }

    /// An element. Lanes past its width are 1, which is the alpha of an RGB colour.
    pub fn get<const N: usize>(&self, index: usize) -> [f32; N] {
        let element = self.element(index);
        std::array::from_fn(|lane| if lane < self.width { self.number(element, lane) } else { 1.0 })
    }

    /// Every number of every element, all finite.
    pub fn numbers(&self, what: &str) -> Result<Vec<f32>, Error> {
        let elements = (0..self.count).map(|index| self.element(index));
        let numbers: Vec<f32> = elements
            .flat_map(|element| (0..self.width).map(move |lane| self.number(element, lane)))
            .collect();
        match numbers.iter().all(|number| number.is_finite()) {
            true => Ok(numbers),
            false => Err(Error::not_finite(what)),
        }
    }

    pub fn indices(&self) -> Result<Vec<u32>, Error> {
        if !matches!(self.component, Component::U8 | Component::U16 | Component::U32) {
            return Err(self.fault("is used as indices, but does not hold unsigned integers"));
        }
        Ok((0..self.count).map(|index| self.component.read(self.element(index)) as u32).collect())
    }
}
