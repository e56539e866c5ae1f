//! What a preset puts in a shader's texture: an image file, a built-in noise, or a gradient.

use half::f16;
use schemars::JsonSchema;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::asset::{Filter, Image, Pixels, Sampling, Wrap};
use crate::vocabulary::{Color, Number};

const GRADIENT_WIDTH: u32 = 1024;
const MAX_STOPS: usize = 256;

/// One of `file`, `noise` and `gradient`, and how it is sampled.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, remote = "Self")]
pub struct Texture {
    /// PNG, JPEG, TGA, EXR or HDR, relative to the preset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The name of a built-in tileable noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<String>,
    /// Colour stops along u.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient: Option<Vec<Stop>>,
    /// `clamp` for a gradient and else `repeat` by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wrap: Option<Wrap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<Filter>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Stop {
    /// 0 to 1.
    pub at: Number,
    pub color: Color,
}

impl Texture {
    pub fn sampling(&self) -> Sampling {
        let wrap =
            self.wrap.unwrap_or(if self.gradient.is_some() { Wrap::Clamp } else { Wrap::Repeat });
        Sampling { wrap: [wrap; 2], filter: self.filter.unwrap_or_default() }
    }

    pub fn sources(&self) -> usize {
        usize::from(self.file.is_some())
            + usize::from(self.noise.is_some())
            + usize::from(self.gradient.is_some())
    }
}

impl Stop {
    pub fn sorted(stops: &[Self]) -> Vec<Self> {
        let mut stops = stops.to_vec();
        stops.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
        stops
    }

    /// The colour at `position` of a gradient whose stops are in order, blended in linear light.
    pub fn blend(stops: &[Self], position: f64) -> [f64; 4] {
        let next = stops.partition_point(|stop| stop.at.0 <= position);
        match (stops[..next].last(), stops.get(next)) {
            (Some(from), Some(to)) => {
                let share = (position - from.at.0) / (to.at.0 - from.at.0);
                std::array::from_fn(|i| from.color.0[i] + (to.color.0[i] - from.color.0[i]) * share)
            }
            (only, other) => only.or(other).map_or([1.0; 4], |stop| stop.color.0),
        }
    }

    pub fn image(stops: &[Self]) -> Result<Image, String> {
        if !(1..=MAX_STOPS).contains(&stops.len())
            || stops.iter().any(|stop| !(0.0..=1.0).contains(&stop.at.0))
        {
            return Err(format!("a gradient has 1 to {MAX_STOPS} stops, each `at` 0 to 1"));
        }
        let stops = Self::sorted(stops);
        let texel = |x: u32| {
            // A lookup at 0 or 1 reads an end texel alone, and must give that stop's own colour.
            let position = match x {
                0 => 0.0,
                _ if x == GRADIENT_WIDTH - 1 => 1.0,
                _ => (f64::from(x) + 0.5) / f64::from(GRADIENT_WIDTH),
            };
            let color = Self::blend(&stops, position);
            color.map(|channel| f16::from_f64(channel).clamp(f16::MIN, f16::MAX))
        };
        Ok(Image {
            width: GRADIENT_WIDTH,
            height: 1,
            pixels: Pixels::Halves((0..GRADIENT_WIDTH).map(texel).collect()),
        })
    }
}

impl Serialize for Texture {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

/// A plain string is short for `{ file = "..." }`.
impl<'de> Deserialize<'de> for Texture {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct FileOrTable;

        impl<'de> Visitor<'de> for FileOrTable {
            type Value = Texture;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("an image's path, or a table with `file`, `noise` or `gradient`")
            }

            fn visit_str<E: de::Error>(self, file: &str) -> Result<Texture, E> {
                Ok(Texture { file: Some(file.into()), ..Texture::default() })
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Texture, A::Error> {
                Texture::deserialize(de::value::MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(FileOrTable)
    }
}
