//! GIF. A frame holds only the pixels that changed, and spends its whole palette on them.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use color_quant::NeuQuant;
use image::RgbaImage;

use super::{Reel, Sink};
use crate::files::write::Atomic;

/// One more index stands for "as before".
const COLORS: usize = 255;
/// In hundredths of a second. Browsers slow down a frame that asks for less.
const MIN_DELAY: u64 = 2;
/// A change in a channel that nobody sees beside the palette's own error.
const UNSEEN: u8 = 2;
/// About how many pixels the quantiser needs to settle.
const SAMPLES: usize = 40_000;

type Pixel = [u8; 4];

pub struct Gif {
    encoder: gif::Encoder<BufWriter<File>>,
    file: Atomic,
    name: String,
    fps: f64,
    lossy: u8,
    pushed: u32,
    /// Hundredths of a second written so far.
    elapsed: u64,
    /// What each pixel was meant to be when it was last written.
    meant: Vec<Pixel>,
}

impl Gif {
    pub fn create(path: &Path, reel: &Reel) -> Result<Self> {
        let mut file = Atomic::create(path)?;
        let writer = BufWriter::new(file.file().try_clone()?);
        let mut encoder =
            gif::Encoder::new(writer, reel.size[0].try_into()?, reel.size[1].try_into()?, &[])?;
        encoder.set_repeat(gif::Repeat::Infinite)?;
        let (name, lossy) = (path.display().to_string(), reel.lossy);
        Ok(Self {
            encoder,
            file,
            name,
            fps: reel.fps,
            lossy,
            pushed: 0,
            elapsed: 0,
            meant: Vec::new(),
        })
    }
}

impl Sink for Gif {
    fn push(&mut self, picture: RgbaImage) -> Result<()> {
        // Delays are rounded against the running total, so that the whole keeps time.
        self.pushed += 1;
        let end = (f64::from(self.pushed) * 100.0 / self.fps).round() as u64;
        let delay = end.saturating_sub(self.elapsed);
        if delay < MIN_DELAY && !self.meant.is_empty() {
            return Ok(());
        }
        let delay = delay.max(MIN_DELAY);
        self.elapsed += delay;

        let (pixels, width) = (picture.as_chunks::<4>().0, picture.width() as usize);
        let differs = |at: &usize| {
            !self
                .meant
                .get(*at)
                .is_some_and(|old| is_near(old, &pixels[*at], UNSEEN.max(self.lossy)))
        };
        let changed: Vec<usize> = (0..pixels.len()).filter(differs).collect();
        let colors: Vec<Pixel> = changed.iter().map(|&at| pixels[at]).collect();
        let (mut palette, mut indices) = quantize(&colors);
        // A new scene stays on show for long, so it gets no more loss than it must.
        if self.lossy > 0 && changed.len() < pixels.len() * 9 / 10 {
            lengthen_runs(&mut indices, &colors, palette.as_chunks().0, self.lossy);
        }
        let clear = (palette.len() / 3) as u8;
        palette.extend([0; 3]);

        let span = |axis: &dyn Fn(&usize) -> usize| {
            let first = changed.iter().map(axis).min().unwrap_or(0);
            (first, changed.iter().map(axis).max().unwrap_or(0) + 1 - first)
        };
        let ((left, columns), (top, rows)) = (span(&|at| at % width), span(&|at| at / width));
        let mut buffer = vec![clear; columns * rows];
        self.meant.resize(pixels.len(), [0; 4]);
        for (at, index) in changed.into_iter().zip(indices) {
            buffer[(at / width - top) * columns + at % width - left] = index;
            self.meant[at] = pixels[at];
        }
        Ok(self.encoder.write_frame(&gif::Frame {
            delay: delay.try_into()?,
            dispose: gif::DisposalMethod::Keep,
            transparent: Some(clear),
            left: left as u16,
            top: top as u16,
            width: columns as u16,
            height: rows as u16,
            palette: Some(palette),
            buffer: buffer.into(),
            ..gif::Frame::default()
        })?)
    }

    fn finish(self: Box<Self>) -> Result<String> {
        self.encoder.into_inner()?.into_inner()?;
        self.file.commit()?;
        Ok(self.name)
    }
}

fn is_near(a: &[u8], b: &Pixel, tolerance: u8) -> bool {
    (0..3).all(|channel| a[channel].abs_diff(b[channel]) <= tolerance)
}

/// Gives a pixel an index that was used lately when that colour is near enough. Fewer indices and
/// longer runs are what LZW compresses.
fn lengthen_runs(indices: &mut [u8], pixels: &[Pixel], palette: &[[u8; 3]], tolerance: u8) {
    let mut recent: Vec<u8> = Vec::new();
    for (index, pixel) in indices.iter_mut().zip(pixels) {
        let fits =
            |known: &u8| known == index || is_near(&palette[usize::from(*known)], pixel, tolerance);
        if let Some(place) = recent.iter().rposition(fits) {
            *index = recent.remove(place);
        }
        recent.push(*index);
    }
}

/// An RGB palette, and each pixel's index in it.
fn quantize(pixels: &[Pixel]) -> (Vec<u8>, Vec<u8>) {
    let mut distinct = BTreeSet::new();
    let fits = pixels.iter().all(|pixel| !distinct.insert(*pixel) || distinct.len() <= COLORS);
    if fits {
        let palette = Vec::from_iter(distinct);
        let index = |pixel| palette.partition_point(|color| color < pixel) as u8;
        let rgb = palette.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
        return (rgb, pixels.iter().map(index).collect());
    }
    let samples = pixels.as_flattened().repeat(SAMPLES.div_ceil(pixels.len()));
    let stride = (pixels.len() / SAMPLES).clamp(1, 30);
    let network = NeuQuant::new(stride as i32, COLORS, &samples);
    (network.color_map_rgb(), pixels.iter().map(|pixel| network.index_of(pixel) as u8).collect())
}
