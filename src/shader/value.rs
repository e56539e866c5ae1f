//! The types of parameters, and their values as JSON, as flat lists of numbers, and as bytes.

use std::fmt;

use serde_json::{Value, json};

use crate::diagnostic::{self, shorten};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    I32,
    U32,
    F32,
    F16,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Scalar(Scalar),
    Vector(u32, Scalar),
    Matrix {
        columns: u32,
        rows: u32,
        scalar: Scalar,
    },
    Array {
        element: Box<Type>,
        length: u32,
        stride: u32,
    },
    /// Only inside an array: elsewhere each member is a parameter of its own.
    Struct {
        name: String,
        members: Vec<Member>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub name: String,
    pub offset: u32,
    pub ty: Type,
}

impl Scalar {
    fn size(self) -> u32 {
        if self == Self::F16 { 2 } else { 4 }
    }

    /// Refuses a number that this type cannot hold.
    pub fn check(self, number: f64) -> Result<f64, String> {
        let (min, max) = match self {
            Self::Bool => (0.0, 1.0),
            Self::I32 => (i32::MIN.into(), i32::MAX.into()),
            Self::U32 => (0.0, u32::MAX.into()),
            Self::F32 => (f32::MIN.into(), f32::MAX.into()),
            Self::F16 => (half::f16::MIN.into(), half::f16::MAX.into()),
        };
        match (min..=max).contains(&number) && self.round(number) == number {
            true => Ok(number),
            false => Err(format!("{number:?} does not fit in {self}")),
        }
    }

    /// The nearest number of this kind: animation passes between whole numbers.
    pub fn round(self, number: f64) -> f64 {
        if matches!(self, Self::F32 | Self::F16) { number } else { number.round() }
    }

    fn json(self, number: f64) -> Value {
        match self {
            Self::Bool => json!(number >= 0.5),
            Self::I32 | Self::U32 => json!(number.round() as i64),
            Self::F32 | Self::F16 => json!(number),
        }
    }

    fn write(self, number: f64, bytes: &mut [u8]) {
        match self {
            Self::F32 => bytes.copy_from_slice(&(number as f32).to_le_bytes()),
            Self::F16 => bytes.copy_from_slice(&half::f16::from_f64(number).to_le_bytes()),
            Self::I32 => bytes.copy_from_slice(&(number.round() as i32).to_le_bytes()),
            Self::U32 | Self::Bool => bytes.copy_from_slice(&(number.round() as u32).to_le_bytes()),
        }
    }
}

impl Type {
    /// How many numbers a value has.
    pub fn width(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Vector(size, _) => *size as usize,
            Self::Matrix { columns, rows, .. } => (columns * rows) as usize,
            Self::Array { element, length, .. } => element.width() * *length as usize,
            Self::Struct { members, .. } => members.iter().map(|member| member.ty.width()).sum(),
        }
    }

    /// The type of one item of a vector, matrix or array, how many there are, and their stride.
    pub fn items(&self) -> Option<(Type, u32, u32)> {
        match *self {
            Self::Vector(size, scalar) => Some((Self::Scalar(scalar), size, scalar.size())),
            Self::Matrix { columns, rows, scalar } => Some((
                Self::Vector(rows, scalar),
                columns,
                rows.next_power_of_two() * scalar.size(),
            )),
            Self::Array { ref element, length, stride } => {
                Some(((**element).clone(), length, stride))
            }
            Self::Scalar(_) | Self::Struct { .. } => None,
        }
    }

    /// Calls `visit` with the byte offset and kind of each number, in order.
    fn each_scalar(&self, offset: u32, visit: &mut impl FnMut(u32, Scalar)) {
        match self {
            Self::Scalar(scalar) => visit(offset, *scalar),
            Self::Struct { members, .. } => {
                members
                    .iter()
                    .for_each(|member| member.ty.each_scalar(offset + member.offset, visit));
            }
            _ => {
                if let Some((item, count, stride)) = self.items() {
                    (0..count).for_each(|i| item.each_scalar(offset + i * stride, visit));
                }
            }
        }
    }

    /// Writes a value where WGSL expects it.
    pub fn pack(&self, numbers: &[f64], offset: u32, bytes: &mut [u8]) {
        let mut numbers = numbers.iter();
        self.each_scalar(offset, &mut |at, scalar| {
            let target = bytes.get_mut(at as usize..(at + scalar.size()) as usize);
            if let (Some(number), Some(target)) = (numbers.next(), target) {
                scalar.write(*number, target);
            }
        });
    }

    /// Checks a flat list against this type. One number fills all of a value.
    pub fn fill(&self, mut numbers: Vec<f64>) -> Result<Vec<f64>, String> {
        if let [only] = numbers[..] {
            numbers = vec![only; self.width()];
        }
        if numbers.len() != self.width() {
            return Err(format!("{self} takes {} numbers, not {}", self.width(), numbers.len()));
        }
        let mut scalars = Vec::new();
        self.each_scalar(0, &mut |_, scalar| scalars.push(scalar));
        std::iter::zip(scalars, numbers).map(|(scalar, number)| scalar.check(number)).collect()
    }

    pub fn parse(&self, value: &Value) -> Result<Vec<f64>, String> {
        let mut numbers = Vec::with_capacity(self.width());
        self.parse_into(value, &mut numbers).map(|()| numbers)
    }

    fn parse_into(&self, value: &Value, out: &mut Vec<f64>) -> Result<(), String> {
        let wrong = |shape: &str| {
            format!("expected {self} ({shape}), got {}", shorten(&value.to_string(), 60))
        };
        match (self, value) {
            (Self::Scalar(Scalar::Bool), Value::Bool(on)) => out.push(f64::from(*on)),
            (Self::Scalar(scalar), _) => {
                let shape = if *scalar == Scalar::Bool { "true or false" } else { "a number" };
                out.push(scalar.check(value.as_f64().ok_or_else(|| wrong(shape))?)?);
            }
            (Self::Struct { members, .. }, _) => {
                let fields = value.as_object().ok_or_else(|| wrong("an object"))?;
                let names = members.iter().map(|member| &member.name);
                if let Some(extra) =
                    fields.keys().find(|key| !names.clone().any(|name| name == *key))
                {
                    return Err(diagnostic::unknown("member", extra, names));
                }
                for Member { name, ty, .. } in members {
                    ty.parse_into(
                        fields.get(name).ok_or_else(|| format!("{self} needs `{name}`"))?,
                        out,
                    )?;
                }
            }
            _ => {
                if let Some((item, count, _)) = self.items() {
                    let items = value.as_array().filter(|items| items.len() == count as usize);
                    let items =
                        items.ok_or_else(|| wrong(&format!("an array of {count} {item}")))?;
                    items.iter().try_for_each(|value| item.parse_into(value, out))?;
                }
            }
        }
        Ok(())
    }

    pub fn json(&self, numbers: &[f64]) -> Value {
        self.take_json(&mut numbers.iter().copied())
    }

    fn take_json(&self, numbers: &mut impl Iterator<Item = f64>) -> Value {
        match self {
            Self::Scalar(scalar) => scalar.json(numbers.next().unwrap_or(0.0)),
            Self::Struct { members, .. } => members
                .iter()
                .map(|member| (member.name.clone(), member.ty.take_json(numbers)))
                .collect(),
            _ => self.items().map_or(Value::Null, |(item, count, _)| {
                (0..count).map(|_| item.take_json(numbers)).collect()
            }),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The type as WGSL spells it.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(scalar) => write!(f, "{scalar}"),
            Self::Vector(size, scalar) => write!(f, "vec{size}<{scalar}>"),
            Self::Matrix { columns, rows, scalar } => write!(f, "mat{columns}x{rows}<{scalar}>"),
            Self::Array { element, length, .. } => write!(f, "array<{element}, {length}>"),
            Self::Struct { name, .. } => f.write_str(name),
        }
    }
}
