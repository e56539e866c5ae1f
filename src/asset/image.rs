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
    if let Some(picture) =
        (format == ImageFormat::OpenExr).then(|| super::exr::decode_unusual(bytes)).flatten()
    {
        let picture = picture?;
        let pixels = halves(picture.as_chunks().0, false, |x| x);
        return Ok(Image { width: picture.width(), height: picture.height(), pixels });
    }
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

#[cfg(test)]
mod tests {
    use image::{ImageBuffer, Luma, Rgb, RgbImage};

    use super::*;
    use crate::asset::testing::{bytes, encode, mutations, png};
    use crate::files::Memory;

    fn load(name: &str, bytes: &[u8], srgb: bool) -> Result<Image, Error> {
        load_image(&Memory::default().with(name, bytes), Path::new(name), srgb)
    }

    fn first_half(image: Result<Image, Error>) -> [f32; 4] {
        let Pixels::Halves(pixels) = image.unwrap().pixels else { panic!("not halves") };
        pixels[0].map(f16::to_f32)
    }

    /// A picture that is red at the top and blue at the bottom, in each 8-bit format.
    fn files() -> [(String, Vec<u8>); 5] {
        let picture =
            RgbImage::from_fn(8, 32, |_, y| Rgb(if y < 16 { [200, 0, 0] } else { [0, 0, 200] }));
        ["PNG", "jpg", "tga", "bmp", "webp"].map(|extension| {
            let format = ImageFormat::from_extension(extension).unwrap();
            (format!("a.{extension}"), encode(picture.clone(), format))
        })
    }

    #[test]
    fn bytes_arrive_top_row_first() {
        for (name, file) in files() {
            let image = load(&name, &file, true).unwrap();
            assert_eq!((image.width, image.height), (8, 32));
            for (pixel, expected) in [(0, [200, 0, 0, 255]), (255, [0, 0, 200, 255])] {
                let mut pairs = bytes(&image)[pixel].into_iter().zip(expected);
                assert!(pairs.all(|(a, b)| a.abs_diff(b) < 4), "{name}");
            }
        }
    }

    #[test]
    fn deep_images_are_linear_and_finite() {
        let grey = encode(ImageBuffer::from_pixel(1, 1, Luma([32768u16])), ImageFormat::Png);
        assert_eq!(first_half(load("a.png", &grey, false)), [0.5, 0.5, 0.5, 1.0]);
        assert!((first_half(load("a.png", &grey, true))[0] - 0.2140).abs() < 2e-4);
        let file =
            |pixel: [f32; 3], format| encode(ImageBuffer::from_pixel(1, 1, Rgb(pixel)), format);
        let exr = file([0.5, 1e9, f32::NAN], ImageFormat::OpenExr);
        assert_eq!(first_half(load("a.exr", &exr, true)), [0.5, 65504.0, 0.0, 1.0]);
        let hdr = file([0.5, 8.0, 2.0], ImageFormat::Hdr);
        assert_eq!(first_half(load("a.hdr", &hdr, true)), [0.5, 8.0, 2.0, 1.0]);
    }

    #[test]
    fn an_oversized_image_is_refused_from_its_header() {
        let wide = png(&[[0; 4]; 8193]);
        let error = load("a.png", &wide[..wide.len() - 20], false).unwrap_err();
        assert_eq!(error.to_string(), "the image is 8193 x 1 pixels, and the limit is 8192 a side");
    }

    #[test]
    fn half_written_images_are_refused_and_damaged_ones_do_not_panic() {
        for (name, file) in files() {
            for tenths in 0..8 {
                assert!(load(&name, &file[..file.len() * tenths / 10], false).is_err(), "{name}");
            }
            for image in mutations(&file, 100).filter_map(|file| load(&name, &file, false).ok()) {
                assert_eq!(bytes(&image).len(), (image.width * image.height) as usize);
            }
        }
        let (name, jpeg) = &files()[1];
        assert!(matches!(load(name, &jpeg[..jpeg.len() - 8], false), Err(Error::Truncated(_))));
    }
}
