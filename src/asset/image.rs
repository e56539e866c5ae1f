//! Image files to RGBA pixels, top row first.

use std::io::Cursor;
use std::path::Path;

use half::f16;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Error;
use crate::files::{Files, paths};

/// The longest side of an image, which is the texture size that every device offers.
pub const MAX_IMAGE_SIDE: u32 = 8192;

#[derive(Debug)]
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub pixels: Pixels,
}

/// RGBA with straight alpha, row by row from the top.
#[derive(Debug)]
pub enum Pixels {
    /// As in the file: sRGB or data.
    Bytes(Vec<[u8; 4]>),
    /// Always linear.
    Halves(Vec<[f16; 4]>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sampling {
    /// Along u, then v.
    pub wrap: [Wrap; 2],
    pub filter: Filter,
}

/// What a texture shows outside 0..1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Wrap {
    #[default]
    Repeat,
    Clamp,
    Mirror,
}

/// How a texture is read between its pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Filter {
    #[default]
    Linear,
    Nearest,
}

fn format_of(path: &Path) -> Option<ImageFormat> {
    match paths::extension(path).as_str() {
        "png" => Some(ImageFormat::Png),
        "jpg" | "jpeg" => Some(ImageFormat::Jpeg),
        "tga" => Some(ImageFormat::Tga),
        "exr" => Some(ImageFormat::OpenExr),
        "hdr" => Some(ImageFormat::Hdr),
        "bmp" => Some(ImageFormat::Bmp),
        "webp" => Some(ImageFormat::WebP),
        _ => None,
    }
}

/// Whether the path's extension is that of an image format.
pub fn is_image(path: &Path) -> bool {
    format_of(path).is_some()
}

/// Loads an image. `srgb` says that it holds colour, which only changes a 16-bit file's pixels.
pub fn load_image(files: &dyn Files, path: &Path, srgb: bool) -> Result<Image, Error> {
    decode(&super::read_file(files, path)?, path, srgb)
}

/// Decodes by content, since misnamed files are common, and by `name` where that does not tell.
pub(super) fn decode(bytes: &[u8], name: &Path, srgb: bool) -> Result<Image, Error> {
    let format = image::guess_format(bytes).ok().filter(ImageFormat::reading_enabled);
    let format = format.or_else(|| format_of(name)).ok_or(Error::UnknownImageFormat)?;
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(u64::from(MAX_IMAGE_SIDE).pow(2) * 32);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(explain)?;
    let (width, height) = decoder.dimensions();
    if width.max(height) > MAX_IMAGE_SIDE {
        return Err(Error::ImageTooLarge { width, height });
    }
    if width.min(height) == 0 {
        return Err(Error::damaged("the image has no pixels"));
    }
    if format == ImageFormat::Jpeg && !jpeg_ends(bytes) {
        return Err(ends_early());
    }
    let image = DynamicImage::from_decoder(decoder).map_err(explain)?;
    let pixels = match image.color().bytes_per_pixel() / image.color().channel_count() {
        1 => Pixels::Bytes(image.into_rgba8().as_chunks().0.to_vec()),
        2 => halves(image.into_rgba16().as_chunks().0, srgb, |x| f32::from(x) / 65535.0),
        _ => halves(image.into_rgba32f().as_chunks().0, false, |x| x),
    };
    Ok(Image { width, height, pixels })
}

fn halves<T: Copy>(pixels: &[[T; 4]], srgb: bool, to_float: impl Fn(T) -> f32) -> Pixels {
    // One infinite pixel, such as the sun, would spread through every mip level and the bloom.
    let limit = f16::MAX.to_f32();
    let half = |x: f32| f16::from_f32(if x.is_nan() { 0.0 } else { x.clamp(-limit, limit) });
    let color = |x: f32| if srgb { srgb_to_linear(x) } else { x };
    let convert = |pixel: &[T; 4]| {
        let [r, g, b, a] = pixel.map(&to_float);
        [color(r), color(g), color(b), a].map(half)
    };
    Pixels::Halves(pixels.iter().map(convert).collect())
}

pub(super) fn srgb_to_linear(x: f32) -> f32 {
    if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) }
}

/// Whether the picture's end marker is there. The decoder fills a half-written JPEG with grey.
fn jpeg_ends(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xDA;
    let mut rest = bytes.get(2..).unwrap_or_default();
    // Skipping the header's segments passes over thumbnails, which have end markers of their own.
    while let [0xFF, marker, high, low, ..] = *rest
        && !matches!(marker, START_OF_SCAN | 0xFF)
    {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    rest.windows(2).rev().any(|pair| pair == [0xFF, 0xD9])
}

fn ends_early() -> Error {
    Error::Truncated("the image ends before its last pixel".into())
}

fn explain(error: ImageError) -> Error {
    match error {
        // The bytes are in memory, so the only way for a read to fail is to run out of them.
        ImageError::IoError(_) => ends_early(),
        ImageError::Unsupported(error) => Error::Read(error.to_string()),
        error => Error::damaged(error.to_string().trim_end()),
    }
}
