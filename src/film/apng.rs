//! Animated PNG: every colour is kept.

use std::fs::File;
use std::path::Path;

use anyhow::Result;
use image::RgbaImage;

use super::{Reel, Sink};
use crate::files::write::Atomic;

pub struct Apng {
    writer: png::Writer<File>,
    file: Atomic,
    name: String,
}

impl Apng {
    pub fn create(path: &Path, reel: &Reel) -> Result<Self> {
        let mut file = Atomic::create(path)?;
        let mut encoder = png::Encoder::new(file.file().try_clone()?, reel.size[0], reel.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        encoder.set_animated(reel.frames.len() as u32, 0)?;
        // The delay is a fraction of two 16-bit numbers.
        let scale = (f64::from(u16::MAX) / reel.fps).floor().min(1000.0);
        encoder.set_frame_delay(scale as u16, (scale * reel.fps).round() as u16)?;
        Ok(Self { writer: encoder.write_header()?, file, name: path.display().to_string() })
    }
}

impl Sink for Apng {
    fn push(&mut self, picture: RgbaImage) -> Result<()> {
        let rgb: Vec<u8> =
            picture.pixels().flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        Ok(self.writer.write_image_data(&rgb)?)
    }

    fn finish(self: Box<Self>) -> Result<String> {
        self.writer.finish()?;
        self.file.commit()?;
        Ok(self.name)
    }
}
