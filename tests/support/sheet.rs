//! A scene in which a `quad` fills a square picture exactly, so that each pixel has a known UV.

use std::io::Cursor;

use glam::{Vec2, Vec3};
use image::{DynamicImage, ImageFormat, Rgba32FImage};

use super::{App, Picture, Project};

/// The start of a preset: that camera, and a black background.
pub const FACING: &str = "camera = { position = [0, 0, 1], target = [0, 0, 0], fov = 90 }\n\
                          background.color = [0, 0, 0]\n";

impl Project {
    /// Runs a preset that must load with no diagnostic.
    #[track_caller]
    pub fn show(&self, preset: &str) -> App {
        self.write("p.toml", preset);
        let app = self.run(&["p.toml"]);
        app.assert_clean();
        app
    }
}

/// An image file whose pixels hold these numbers, with no colour conversion.
pub fn image_file(
    format: ImageFormat,
    [width, height]: [u32; 2],
    pixel: impl Fn(u32, u32) -> [f32; 4],
) -> Vec<u8> {
    let image = DynamicImage::from(Rgba32FImage::from_fn(width, height, |x, y| pixel(x, y).into()));
    let image: DynamicImage = match format {
        ImageFormat::OpenExr => image,
        ImageFormat::Hdr => image.to_rgb32f().into(),
        ImageFormat::Jpeg => image.to_rgb8().into(),
        _ => image.to_rgba8().into(),
    };
    let mut file = Cursor::new(Vec::new());
    image.write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// An sRGB channel, 0..1, in linear light, by IEC 61966-2-1.
pub fn linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

impl Picture {
    /// Each pixel's centre, 0..1 from the top left, and its linear colour.
    pub fn samples(&self) -> impl Iterator<Item = (Vec2, Vec3)> {
        let size = Vec2::new(self.0.width() as f32, self.0.height() as f32);
        self.0.enumerate_pixels().map(move |(x, y, pixel)| {
            let color = [0, 1, 2].map(|i| linear(f32::from(pixel[i]) / 255.0));
            ((Vec2::new(x as f32, y as f32) + 0.5) / size, color.into())
        })
    }
}
