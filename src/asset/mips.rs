//! Mip levels, by an exact box filter.

use std::sync::LazyLock;

use glam::Vec4;
use half::f16;

use super::image::{Image, Pixels, srgb_to_linear};

/// Steps in [`ENCODE`]: five to the darkest step of sRGB, so every byte comes back as itself.
const STEPS: usize = 1 << 14;

static DECODE: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0)));

static ENCODE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let borders: Vec<f32> =
        (0..255u8).map(|x| srgb_to_linear((f32::from(x) + 0.5) / 255.0)).collect();
    let byte = |step| borders.partition_point(|&border| border <= step as f32 / STEPS as f32) as u8;
    (0..=STEPS).map(byte).collect()
});

impl Image {
    /// Levels 1 and up, down to 1 x 1. With `srgb`, bytes are averaged in linear light.
    pub fn mip_chain(&self, srgb: bool) -> Vec<Image> {
        std::iter::successors(self.halved(srgb), |level| level.halved(srgb)).collect()
    }

    fn halved(&self, srgb: bool) -> Option<Image> {
        if self.width <= 1 && self.height <= 1 {
            return None;
        }
        let pixels = match &self.pixels {
            Pixels::Bytes(pixels) if srgb => {
                let (decode, encode) = (&*DECODE, ENCODE.as_slice());
                let linear = |byte: u8| decode[usize::from(byte)];
                let byte = |x: f32| encode[((x * STEPS as f32 + 0.5) as usize).min(STEPS)];
                Pixels::Bytes(self.shrink(
                    pixels,
                    |[r, g, b, a]| Vec4::new(linear(r), linear(g), linear(b), f32::from(a)),
                    |sum| [byte(sum.x), byte(sum.y), byte(sum.z), (sum.w + 0.5) as u8],
                ))
            }
            Pixels::Bytes(pixels) => Pixels::Bytes(self.shrink(
                pixels,
                |pixel| pixel.map(f32::from).into(),
                |sum| (sum + 0.5).to_array().map(|x| x as u8),
            )),
            Pixels::Halves(pixels) => Pixels::Halves(self.shrink(
                pixels,
                |pixel| pixel.map(f16::to_f32).into(),
                |sum| sum.to_array().map(f16::from_f32),
            )),
        };
        Some(Image { width: (self.width / 2).max(1), height: (self.height / 2).max(1), pixels })
    }

    fn shrink<T: Copy>(
        &self,
        pixels: &[T],
        decode: impl Fn(T) -> Vec4,
        encode: impl Fn(Vec4) -> T,
    ) -> Vec<T> {
        let (columns, rows) = (taps(self.width as usize), taps(self.height as usize));
        let mut shrunk = Vec::with_capacity(columns.len() * rows.len());
        for row in &rows {
            for column in &columns {
                let mut sum = Vec4::ZERO;
                for &(y, down) in row {
                    let line = &pixels[y * self.width as usize..];
                    for &(x, across) in column {
                        sum += decode(line[x]) * (down * across);
                    }
                }
                shrunk.push(encode(sum));
            }
        }
        shrunk
    }
}

/// For each pixel along a halved side, the source pixels that it covers and the share of each.
/// An odd side takes three, or its last row would be lost and the picture would drift.
fn taps(side: usize) -> Vec<Vec<(usize, f32)>> {
    let half = side / 2;
    let share = |parts: usize| parts as f32 / side as f32;
    (0..half.max(1))
        .map(|i| match side {
            1 => vec![(0, 1.0)],
            _ if side.is_multiple_of(2) => vec![(2 * i, 0.5), (2 * i + 1, 0.5)],
            _ => {
                vec![(2 * i, share(half - i)), (2 * i + 1, share(half)), (2 * i + 2, share(i + 1))]
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asset::testing::bytes;

    fn grey(width: u32, values: &[u8]) -> Image {
        let pixels = Pixels::Bytes(values.iter().map(|&value| [value; 4]).collect());
        Image { width, height: values.len() as u32 / width, pixels }
    }

    #[test]
    fn sizes_halve_down_to_one_pixel() {
        let chain = grey(11, &[0; 33]).mip_chain(false);
        let sizes: Vec<_> = chain.iter().map(|it| (it.width, it.height, bytes(it).len())).collect();
        assert_eq!(sizes, [(5, 1, 5), (2, 1, 2), (1, 1, 1)]);
    }

    #[test]
    fn colour_averages_in_linear_light_but_alpha_and_data_do_not() {
        let image = grey(2, &[0, 255, 255, 0]);
        assert_eq!(bytes(&image.mip_chain(true)[0]), [[188, 188, 188, 128]]);
        assert_eq!(bytes(&image.mip_chain(false)[0]), [[128; 4]]);
        for value in 0..=255 {
            assert_eq!(bytes(&grey(3, &[value; 6]).mip_chain(true)[0]), [[value; 4]]);
        }
    }

    #[test]
    fn an_odd_side_loses_no_pixel() {
        let image = grey(5, &[0, 0, 100, 0, 250]);
        assert_eq!(bytes(&image.mip_chain(false)[0]), [[20; 4], [120; 4]]);
    }
}
