//! The small words and numbers that shaders, presets and commands have in common.

use std::borrow::Cow;

use glam::Vec3;
use schemars::JsonSchema;
use serde::de::{DeserializeOwned, Error as _, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::diagnostic;

/// Where a mesh's normals come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Normals {
    /// The model's own, as the `vertex` hook returns them.
    #[default]
    Mesh,
    /// Each moved triangle's own.
    Flat,
    /// The average of the moved triangles around each vertex.
    Smooth,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Blend {
    #[default]
    Opaque,
    Alpha,
    Additive,
}

/// Which faces are hidden.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Cull {
    /// Back faces, unless the model's material is double-sided.
    #[default]
    Material,
    None,
    Back,
    Front,
}

/// Reads one of the words above.
pub fn word<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    T::deserialize(text.trim_matches('"').into_deserializer()).map_err(
        |error: serde::de::value::Error| diagnostic::reword_serde(&error.to_string(), "key"),
    )
}

/// The largest coordinate, time or factor that is accepted. Its square still fits an `f32`.
pub const MAX_NUMBER: f64 = 1e9;

/// A number that is finite and at most [`MAX_NUMBER`] in size.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Number(#[schemars(range(min = -MAX_NUMBER, max = MAX_NUMBER))] pub f64);

impl Number {
    pub fn f32(self) -> f32 {
        self.0 as f32
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f64::deserialize(deserializer)? {
            number if number.abs() <= MAX_NUMBER => Ok(Self(number)),
            number => Err(D::Error::custom(format!("{number:?} is not between -1e9 and 1e9"))),
        }
    }
}

/// `[x, y, z]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Point(pub [Number; 3]);

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        exactly(deserializer).map(Self)
    }
}

/// Reads an array of exactly `N` numbers. serde's own arrays let TOML have extra items.
pub fn exactly<'de, D: Deserializer<'de>, const N: usize>(
    deserializer: D,
) -> Result<[Number; N], D::Error> {
    let numbers = Vec::<Number>::deserialize(deserializer)?;
    let count = numbers.len();
    numbers.try_into().map_err(|_| D::Error::custom(format!("expected {N} numbers, got {count}")))
}

impl From<Point> for Vec3 {
    fn from(point: Point) -> Self {
        Self::from(point.0.map(Number::f32))
    }
}

impl From<Vec3> for Point {
    fn from(vector: Vec3) -> Self {
        Self(vector.to_array().map(|number| Number(widen(number))))
    }
}

/// An `f32` as the shortest decimal that means it: 0.1, not 0.10000000149.
pub fn widen(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}

/// Linear RGBA, written as three or four numbers or as sRGB `"#rrggbb"`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Color(pub [f64; 4]);

impl Color {
    pub const fn rgb(red: f64, green: f64, blue: f64) -> Self {
        Self([red, green, blue, 1.0])
    }

    pub fn vec3(self) -> Vec3 {
        glam::DVec4::from(self.0).truncate().as_vec3()
    }
}

impl<'de> Deserialize<'de> for Color {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        if let Value::String(hex) = &value {
            return parse_hex_color(hex).map(Self).map_err(D::Error::custom);
        }
        match Vec::<Number>::deserialize(value).as_deref() {
            Ok([r, g, b]) => Ok(Self::rgb(r.0, g.0, b.0)),
            Ok([r, g, b, a]) => Ok(Self([r.0, g.0, b.0, a.0])),
            _ => Err(D::Error::custom("a colour is [r, g, b], [r, g, b, a] or \"#rrggbb\"")),
        }
    }
}

impl JsonSchema for Color {
    fn schema_name() -> Cow<'static, str> {
        "Color".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "anyOf": [
            { "type": "array", "items": { "type": "number" }, "minItems": 3, "maxItems": 4 },
            { "type": "string", "pattern": "^#([0-9a-fA-F]{2}){3,4}$" },
        ]})
    }
}

pub fn linear_to_srgb(linear: f64) -> f64 {
    match linear.clamp(0.0, 1.0) {
        dark if dark <= 0.0031308 => dark * 12.92,
        bright => 1.055 * bright.powf(1.0 / 2.4) - 0.055,
    }
}

/// sRGB `#rrggbb` or `#rrggbbaa` to linear RGBA.
pub fn parse_hex_color(text: &str) -> Result<[f64; 4], String> {
    let digits = text.strip_prefix('#').filter(|digits| {
        [6, 8].contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    });
    let digits = digits.ok_or_else(|| {
        format!("`{}` is not a colour like \"#ff8800\"", diagnostic::shorten(text, 40))
    })?;
    Ok(std::array::from_fn(|channel| {
        let byte = digits
            .get(channel * 2..channel * 2 + 2)
            .and_then(|pair| u8::from_str_radix(pair, 16).ok());
        match f64::from(byte.unwrap_or(255)) / 255.0 {
            alpha if channel == 3 => alpha,
            dark if dark <= 0.04045 => dark / 12.92,
            bright => ((bright + 0.055) / 1.055).powf(2.4),
        }
    }))
}
