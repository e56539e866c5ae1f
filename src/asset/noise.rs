//! Built-in noise textures that tile without a seam.

use std::f32::consts::FRAC_1_SQRT_2 as DIAGONAL;

use super::image::{Image, Pixels};

pub const NOISES: &[&str] = &["perlin", "clouds", "cells", "cracks", "ridges", "white"];

const SIDE: u32 = 256;

/// One of [`NOISES`]. Red, green and blue are independent, and each spans 0 to 1.
pub fn noise(name: &str) -> Option<Image> {
    let field: fn(u32, [f32; 2]) -> f32 = match name {
        "perlin" => |seed, at| perlin(seed, 8, at),
        "clouds" => |seed, at| octaves(seed, at, |x| x),
        "cells" => |seed, at| worley(seed, 8, at)[0],
        "cracks" => |seed, at| {
            let [nearest, second] = worley(seed, 8, at);
            second - nearest
        },
        "ridges" => |seed, at| octaves(seed, at, |x| (1.0 - x.abs()) * (1.0 - x.abs())),
        "white" => |seed, [x, y]| unit(hash(seed, SIDE, lattice(SIDE, x).0, lattice(SIDE, y).0)),
        _ => return None,
    };
    let center = |i: u32| (i as f32 + 0.5) / SIDE as f32;
    let mut pixels = vec![[u8::MAX; 4]; (SIDE * SIDE) as usize];
    for channel in 0..3 {
        let values: Vec<f32> = (0..SIDE * SIDE)
            .map(|i| field(channel as u32 + 1, [center(i % SIDE), center(i / SIDE)]))
            .collect();
        let low = values.iter().copied().fold(f32::MAX, f32::min);
        let high = values.iter().copied().fold(f32::MIN, f32::max);
        for (pixel, value) in pixels.iter_mut().zip(values) {
            pixel[channel] = ((value - low) / (high - low) * 255.0).round() as u8;
        }
    }
    Some(Image { width: SIDE, height: SIDE, pixels: Pixels::Bytes(pixels) })
}

/// The cell that holds `x`, of `cells` across the tile, and the place within that cell.
fn lattice(cells: u32, x: f32) -> (i32, f32) {
    let scaled = x * cells as f32;
    (scaled.floor() as i32, scaled - scaled.floor())
}

/// Random bits for a cell. They repeat every `cells`, which is what makes the noises tile.
fn hash(seed: u32, cells: u32, x: i32, y: i32) -> u32 {
    let wrap = |i: i32| i.rem_euclid(cells as i32) as u32;
    scramble(scramble(seed << 16 | cells) ^ (wrap(x) << 16 | wrap(y)))
}

fn scramble(bits: u32) -> u32 {
    let bits = (bits ^ bits >> 16).wrapping_mul(0x85EB_CA6B);
    let bits = (bits ^ bits >> 13).wrapping_mul(0xC2B2_AE35);
    bits ^ bits >> 16
}

fn unit(bits: u32) -> f32 {
    (bits & 0xFFFF) as f32 / 65536.0
}

fn perlin(seed: u32, cells: u32, [x, y]: [f32; 2]) -> f32 {
    // Every lattice point is a zero; shifted, they do not line up across octaves and channels.
    let shift = scramble(cells << 16 | seed);
    let (column, x) = lattice(cells, x + unit(shift));
    let (row, y) = lattice(cells, y + unit(shift >> 16));
    let slope = |dx: i32, dy: i32| {
        let bits = hash(seed, cells, column + dx, row + dy);
        let (gx, gy) = (unit(bits) - 0.5, unit(bits >> 16) - 0.5);
        let length = (gx * gx + gy * gy).sqrt().max(f32::EPSILON);
        (gx * (x - dx as f32) + gy * (y - dy as f32)) / (length * DIAGONAL)
    };
    let mix = |a: f32, b: f32, t: f32| a + (b - a) * t * t * t * (t * (6.0 * t - 15.0) + 10.0);
    mix(mix(slope(0, 0), slope(1, 0), x), mix(slope(0, 1), slope(1, 1), x), y)
}

fn octaves(seed: u32, at: [f32; 2], shape: fn(f32) -> f32) -> f32 {
    (0..5).map(|octave| shape(perlin(seed, 4 << octave, at)) / (1 << octave) as f32).sum()
}

/// The distances to the nearest and the second nearest of one random point in each cell.
fn worley(seed: u32, cells: u32, [x, y]: [f32; 2]) -> [f32; 2] {
    let ((column, x), (row, y)) = (lattice(cells, x), lattice(cells, y));
    let [mut nearest, mut second] = [f32::MAX; 2];
    for dy in -2..3 {
        for dx in -2..3 {
            let bits = hash(seed, cells, column + dx, row + dy);
            let (x, y) = (dx as f32 + unit(bits) - x, dy as f32 + unit(bits >> 16) - y);
            let squared = x * x + y * y;
            second = second.min(nearest.max(squared));
            nearest = nearest.min(squared);
        }
    }
    [nearest.sqrt(), second.sqrt()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asset::testing::bytes;

    #[test]
    fn noises_tile_and_fill_their_range_in_three_unrelated_channels() {
        for name in NOISES {
            let image = noise(name).unwrap();
            let pixels = bytes(&image);
            let channel = |c: usize| pixels.iter().map(move |pixel| f64::from(pixel[c]));
            let centred = |c| {
                let mean = channel(c).sum::<f64>() / 65536.0;
                channel(c).map(move |value| value - mean)
            };
            let product = |a, b| centred(a).zip(centred(b)).map(|(a, b)| a * b).sum::<f64>();
            for c in 0..3 {
                assert!(channel(c).any(|it| it == 0.0) && channel(c).any(|it| it == 255.0));
                let next = (c + 1) % 3;
                let correlation = product(c, next) / (product(c, c) * product(next, next)).sqrt();
                assert!(correlation.abs() < 0.3, "{name}: {correlation}");
            }
            for (along, across) in [(1, 256), (256, 1)] {
                let step = |from: usize| -> u32 {
                    let red = |line: usize, i: usize| pixels[line % 256 * across + i * along][0];
                    (0..256).map(|i| u32::from(red(from, i).abs_diff(red(from + 1, i)))).sum()
                };
                let inside = (0..255).map(step).max().unwrap();
                assert!(step(255) <= inside * 11 / 10, "{name} has a seam");
            }
        }
    }
}
