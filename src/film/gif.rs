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
    previous: Vec<Pixel>,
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
            previous: Vec::new(),
        })
    }

    /// How far each pixel may stray. Motion hides loss; at rest or after a cut it would show as ghosts.
    fn tolerances(&self, pixels: &[Pixel]) -> Vec<u8> {
        let tolerance = |(old, new): (&Pixel, &Pixel)| if old == new { 0 } else { self.lossy };
        let tolerances: Vec<u8> = self.previous.iter().zip(pixels).map(tolerance).collect();
        let pairs = self.previous.iter().zip(pixels);
        let is_cut =
            pairs.filter(|(old, new)| is_near(*old, new, self.lossy)).count() < pixels.len() / 3;
        if is_cut || tolerances.is_empty() { vec![0; pixels.len()] } else { tolerances }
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
        let tolerances = self.tolerances(pixels);
        let differs = |&at: &usize| {
            !self
                .meant
                .get(at)
                .is_some_and(|old| is_near(old, &pixels[at], tolerances[at].max(UNSEEN)))
        };
        let changed: Vec<usize> = (0..pixels.len()).filter(differs).collect();
        let (mut palette, indices) =
            quantize(&Vec::from_iter(changed.iter().map(|&at| pixels[at])));
        let clear = (palette.len() / 3) as u8;
        palette.extend([0; 3]);

        let span = |axis: &dyn Fn(&usize) -> usize| {
            let first = changed.iter().map(axis).min().unwrap_or(0);
            (first, changed.iter().map(axis).max().unwrap_or(0) + 1 - first)
        };
        let ((left, columns), (top, rows)) = (span(&|at| at % width), span(&|at| at / width));
        let mut buffer = vec![clear; columns * rows];
        self.meant.resize(pixels.len(), [0; 4]);
        let mut recent = Recent::default();
        for (at, nearest) in changed.into_iter().zip(indices) {
            let color = |index: u8| palette.as_chunks::<3>().0[usize::from(index)];
            let index = match tolerances[at] {
                0 => nearest,
                tolerance => {
                    recent.choose(nearest, |index| is_near(&color(index), &pixels[at], tolerance))
                }
            };
            buffer[(at / width - top) * columns + at % width - left] = index;
            let [r, g, b] = color(index);
            self.meant[at] = if index == nearest { pixels[at] } else { [r, g, b, 255] };
        }
        self.previous = pixels.to_vec();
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

/// The palette indices in use, with the latest last.
#[derive(Default)]
struct Recent(Vec<u8>);

impl Recent {
    /// The latest index that will do. Fewer indices and longer runs are what LZW compresses.
    fn choose(&mut self, nearest: u8, will_do: impl Fn(u8) -> bool) -> u8 {
        let place = self.0.iter().rposition(|&known| known == nearest || will_do(known));
        let index = place.map_or(nearest, |place| self.0.remove(place));
        self.0.push(index);
        index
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
