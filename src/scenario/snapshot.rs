//! Compares a picture with the stored one, as an eye would.
//!
//! GPUs round colours differently, and disagree on which samples an edge covers and which mip level
//! a pixel reads. So a picture is averaged down from a larger one, and then a pixel may be a little
//! off, and may be any blend of the 3 x 3 pixels at its place in the other picture.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use glam::Vec3;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, Rgb, RgbImage, RgbaImage};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use crate::files::{self, Disk, Files};

/// Nearly 8 of the 255 steps of grey.
const DEFAULT_COLOR: f64 = 0.03;
const DEFAULT_PIXELS: f64 = 0.0005;
/// A detail finer than a pixel may come out stronger by this share of the contrast around it.
const DETAIL_SLACK: f32 = 0.1;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tolerance {
    /// How far a pixel may be off, where black to white is 1.
    #[serde(default, deserialize_with = "share")]
    color: Option<f64>,
    /// The share of the pixels that may be further off than that.
    #[serde(default, deserialize_with = "share")]
    pixels: Option<f64>,
}

fn share<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    match f64::deserialize(deserializer)? {
        share @ 0.0..1.0 => Ok(Some(share)),
        other => Err(D::Error::custom(format!("a tolerance is from 0 to below 1, not {other}"))),
    }
}

impl Tolerance {
    pub fn or(self, other: Self) -> Self {
        Self { color: self.color.or(other.color), pixels: self.pixels.or(other.pixels) }
    }
}

pub enum Outcome {
    Matched,
    Updated,
}

/// Averages each square of `factor` by `factor` pixels.
pub fn reduce(large: &RgbaImage, factor: u32) -> RgbImage {
    let count = factor * factor;
    RgbImage::from_fn(large.width() / factor, large.height() / factor, |x, y| {
        let square = (0..count).map(|i| large[(x * factor + i % factor, y * factor + i / factor)]);
        let sum = |channel| square.clone().map(|pixel| u32::from(pixel[channel])).sum::<u32>();
        Rgb([0, 1, 2].map(|channel| ((sum(channel) + count / 2) / count) as u8))
    })
}

/// Checks `actual` against `file`. On a failure it is written beside the file, with a difference.
pub fn verify(
    actual: &RgbImage,
    file: &Path,
    tolerance: Tolerance,
    update: bool,
) -> Result<Outcome, String> {
    let evidence = ["actual.png", "diff.png"].map(|ending| file.with_extension(ending));
    // What an earlier failure left would mislead.
    evidence.iter().for_each(|stale| _ = std::fs::remove_file(stale));

    let (why, difference) = match read(file) {
        Err(why) => (why, None),
        Ok(stored) if stored.dimensions() != actual.dimensions() => {
            let size = |image: &RgbImage| format!("{} x {}", image.width(), image.height());
            (format!("expected {} pixels, got {}", size(&stored), size(actual)), None)
        }
        Ok(stored) => match compare(&stored, actual, tolerance) {
            Ok(()) => return Ok(Outcome::Matched),
            Err((why, difference)) => (why, Some(difference)),
        },
    };
    if update {
        return write(file, actual).map(|()| Outcome::Updated);
    }
    let note = |label: &str, path: &PathBuf, picture: &RgbImage| match write(path, picture) {
        Ok(()) => format!("\n{label}: {}", path.display()),
        Err(why) => format!("\n{label}: {why}"),
    };
    Err(format!(
        "snapshot `{}`: {why}{}{}\nnote: if the actual picture is right, `--update` stores it",
        file.display(),
        note("actual", &evidence[0], actual),
        difference.map(|picture| note("difference", &evidence[1], &picture)).unwrap_or_default(),
    ))
}

fn read(file: &Path) -> Result<RgbImage, String> {
    let bytes = Disk.read(file).map_err(|error| match error.kind() {
        ErrorKind::NotFound => "the stored picture is missing".to_owned(),
        _ => format!("cannot read the stored picture: {}", files::describe(&error)),
    })?;
    image::load_from_memory(&bytes)
        .map(DynamicImage::into_rgb8)
        .map_err(|error| format!("the stored picture is damaged: {error}"))
}

/// These files go into version control, so they are packed as tightly as PNG can.
fn write(file: &Path, picture: &RgbImage) -> Result<(), String> {
    let mut png = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut png, CompressionType::Best, FilterType::Adaptive);
    let encoded = picture.write_with_encoder(encoder).map_err(std::io::Error::other);
    encoded
        .and_then(|()| files::write::atomically(file, &png))
        .map_err(|error| format!("cannot write `{}`: {}", file.display(), files::describe(&error)))
}

/// The error has the stored picture in dim grey, with the pixels that differ in red.
fn compare(
    stored: &RgbImage,
    actual: &RgbImage,
    tolerance: Tolerance,
) -> Result<(), (String, RgbImage)> {
    let color = tolerance.color.unwrap_or(DEFAULT_COLOR) as f32;
    let mut count = 0;
    let difference = RgbImage::from_fn(stored.width(), stored.height(), |x, y| {
        // Both ways, since a thin thing that is in one picture alone is a blend in the other.
        match excess(stored, actual, x, y).max(excess(actual, stored, x, y)) > color {
            true => {
                count += 1;
                Rgb([255, 32, 32])
            }
            false => Rgb([(perceived(stored[(x, y)]).x * 110.0) as u8; 3]),
        }
    });
    let total = f64::from(stored.width()) * f64::from(stored.height());
    let allowed = (total * tolerance.pixels.unwrap_or(DEFAULT_PIXELS)) as u64;
    if count <= allowed {
        return Ok(());
    }
    let percent = count as f64 / total * 100.0;
    let why = format!("expected at most {allowed} pixels to differ, got {count} ({percent:.2}%)");
    Err((why, difference))
}

/// How far a pixel lies outside the colours around its place in the other picture.
fn excess(picture: &RgbImage, other: &RgbImage, x: u32, y: u32) -> f32 {
    if picture[(x, y)] == other[(x, y)] {
        return 0.0;
    }
    let around = |at: u32, size: u32| at.saturating_sub(1)..(at + 2).min(size);
    let places = around(y, other.height())
        .flat_map(|y| around(x, other.width()).map(move |x| perceived(other[(x, y)])));
    let (low, high) =
        places.fold((Vec3::MAX, Vec3::MIN), |(low, high), each| (low.min(each), high.max(each)));
    let own = perceived(picture[(x, y)]);
    own.distance(own.clamp(low, high)) - DETAIL_SLACK * low.distance(high)
}

/// Luma and chroma, by BT.601, of the sRGB bytes: their steps look about even, down to black.
fn perceived(pixel: Rgb<u8>) -> Vec3 {
    let rgb = Vec3::from(pixel.0.map(f32::from)) / 255.0;
    let luma = rgb.dot(Vec3::new(0.299, 0.587, 0.114));
    Vec3::new(luma, (rgb.z - luma) / 1.772, (rgb.x - luma) / 1.402)
}

#[cfg(test)]
mod tests {
    use glam::Vec2;

    use super::*;

    const FUR: [u8; 3] = [150, 110, 80];
    const FOUR_SAMPLES: [[f32; 2]; 4] =
        [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]];

    /// A body with one leg, 4 pixels thick and 20 long, on a shaded background.
    fn creature(leg_degrees: f32, fur: [u8; 3], samples: &[[f32; 2]]) -> RgbImage {
        let (hip, leg) = (Vec2::new(160.0, 100.0), Vec2::from_angle(leg_degrees.to_radians()));
        let covers = |point: Vec2| {
            let nearest = hip + leg * (point - hip).dot(leg).clamp(0.0, 20.0);
            point.distance(Vec2::new(160.0, 75.0)) < 26.0 || point.distance(nearest) < 2.0
        };
        RgbImage::from_fn(320, 180, |x, y| {
            let corner = Vec2::new(x as f32, y as f32);
            let hits = samples.iter().filter(|&&at| covers(corner + Vec2::from(at))).count();
            let (share, behind) = (hits as f32 / samples.len() as f32, y as f32 / 3.0);
            Rgb(fur.map(|fur| (behind + (f32::from(fur) - behind) * share) as u8))
        })
    }

    fn matches(actual: &RgbImage) -> bool {
        compare(&creature(90.0, FUR, &FOUR_SAMPLES), actual, Tolerance::default()).is_ok()
    }

    #[test]
    fn other_samples_and_other_rounding_pass() {
        let mut other = creature(90.0, FUR, &[[0.9, 0.1]]);
        for (x, y, pixel) in other.enumerate_pixels_mut() {
            let dither = ((x * 7 + y * 13) % 5) as i8;
            pixel.0 = [0, 1, 2].map(|i| pixel[i].saturating_add_signed([4, -2, 1][i] - dither));
        }
        (0..10).for_each(|speck| other[(speck * 30, 20)] = Rgb([255; 3]));
        assert!(matches(&other));
    }

    #[test]
    fn a_leg_that_swings_15_degrees_fails() {
        assert!(!matches(&creature(105.0, FUR, &FOUR_SAMPLES)));
    }

    #[test]
    fn another_hue_of_the_same_brightness_fails() {
        assert!(!matches(&creature(90.0, [125, 122, 84], &FOUR_SAMPLES)));
    }

    #[test]
    fn a_hairline_counts_whether_it_comes_or_goes() {
        let plain = creature(90.0, FUR, &FOUR_SAMPLES);
        let mut lined = plain.clone();
        (0..60).for_each(|x| lined[(x, 20)] = Rgb(FUR));
        assert!(compare(&plain, &lined, Tolerance::default()).is_err());
        assert!(compare(&lined, &plain, Tolerance::default()).is_err());
    }
}
