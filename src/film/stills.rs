//! One PNG file for each picture.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use image::RgbaImage;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use super::Sink;
use crate::files::{paths, write};

pub struct Stills {
    path: PathBuf,
    /// The numbers written so far; `None` for a lone still.
    written: Option<Range<u32>>,
}

impl Stills {
    pub fn one(path: &Path) -> Self {
        Self { path: path.to_owned(), written: None }
    }

    pub fn numbered(path: &Path, first: u32) -> Self {
        Self { path: path.to_owned(), written: Some(first..first) }
    }
}

impl Sink for Stills {
    fn push(&mut self, picture: RgbaImage) -> Result<()> {
        let path = match &mut self.written {
            Some(written) => {
                written.end += 1;
                numbered(&self.path, written.end - 1)
            }
            None => self.path.clone(),
        };
        let mut png = Vec::new();
        let (compression, filter) = (CompressionType::Level(3), FilterType::Adaptive);
        picture.write_with_encoder(PngEncoder::new_with_quality(&mut png, compression, filter))?;
        Ok(write::atomically(&path, &png)?)
    }

    fn finish(self: Box<Self>) -> Result<String> {
        let name = |number| numbered(&self.path, number).display().to_string();
        Ok(match &self.written {
            Some(all) if all.len() > 1 => format!("{} to {}", name(all.start), name(all.end - 1)),
            Some(only) => name(only.start),
            None => self.path.display().to_string(),
        })
    }
}

pub fn is_pattern(path: &Path) -> bool {
    place(&paths::stem(path)).is_some()
}

/// Where `####` or `%04d` stands in a name, and how many digits it asks for.
fn place(stem: &str) -> Option<(Range<usize>, usize)> {
    if let Some(last) = stem.rfind('#') {
        let first = stem[..last].trim_end_matches('#').len();
        return Some((first..last + 1, last + 1 - first));
    }
    let percent = stem.rfind('%')?;
    let (digits, _) = stem[percent + 1..].split_once('d')?;
    let width: u8 = if digits.is_empty() { 0 } else { digits.parse().ok()? };
    Some((percent..percent + digits.len() + 2, width.into()))
}

pub fn numbered(path: &Path, number: u32) -> PathBuf {
    let mut stem = paths::stem(path);
    match place(&stem) {
        Some((range, width)) => stem.replace_range(range, &format!("{number:0width$}")),
        None => stem += &format!("_{number:04}"),
    }
    path.with_file_name(stem + ".png")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_goes_where_the_name_asks() {
        for (pattern, name) in [
            ("a#/###.png", "a#/012.png"),
            ("é#x.png", "é12x.png"),
            ("shot.%05d.png", "shot.00012.png"),
            ("%d.png", "12.png"),
            ("50% wide.png", "50% wide_0012.png"),
        ] {
            assert_eq!(numbered(Path::new(pattern), 12), Path::new(name));
        }
    }
}
