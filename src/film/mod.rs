//! Pictures to files, one at a time: stills, numbered frames, GIF, APNG and video.

mod apng;
mod gif;
mod stills;
mod video;

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use image::RgbaImage;

use crate::files::paths;

/// What is about to be written.
pub struct Reel {
    pub size: [u32; 2],
    pub fps: f64,
    /// The frames' numbers. A GIF or a video may end early.
    pub frames: Range<u32>,
    /// For a GIF: how far a channel may stray, of 255.
    pub lossy: u8,
}

/// Takes the frames in order. One that is dropped before `finish` leaves no half file.
pub trait Sink: Send {
    fn push(&mut self, picture: RgbaImage) -> Result<()>;

    /// Returns the name of what was written.
    fn finish(self: Box<Self>) -> Result<String>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Still,
    Sequence,
    Gif,
    Apng,
    Mp4,
    WebM,
}

impl Format {
    /// By the extension. It fails for a video when there is no ffmpeg to write it.
    pub fn of(path: &Path, has_length: bool) -> Result<Self> {
        if path.is_dir() {
            bail!("`{}` is a folder; name a file in it, such as ####.png", path.display());
        }
        Ok(match paths::extension(path).as_str() {
            "png" if has_length || stills::is_pattern(path) => Self::Sequence,
            "png" => Self::Still,
            "gif" => Self::Gif,
            "apng" => Self::Apng,
            "mp4" => video::find().map(|()| Self::Mp4)?,
            "webm" => video::find().map(|()| Self::WebM)?,
            _ => bail!("`{}` does not end in .png, .gif, .apng, .mp4 or .webm", path.display()),
        })
    }

    /// The files that it will write.
    pub fn files(self, path: &Path, reel: &Reel) -> impl Iterator<Item = PathBuf> {
        let count = if self == Self::Sequence { reel.frames.len() } else { 1 };
        reel.frames.clone().take(count).map(move |frame| match self {
            Self::Sequence => stills::numbered(path, frame),
            _ => path.to_owned(),
        })
    }

    pub fn open(self, path: &Path, reel: &Reel) -> Result<Box<dyn Sink>> {
        Ok(match self {
            Self::Still => Box::new(stills::Stills::one(path)),
            Self::Sequence => Box::new(stills::Stills::numbered(path, reel.frames.start)),
            Self::Gif => Box::new(gif::Gif::create(path, reel)?),
            Self::Apng => Box::new(apng::Apng::create(path, reel)?),
            Self::Mp4 => Box::new(video::Video::start(path, reel, video::MP4)?),
            Self::WebM => Box::new(video::Video::start(path, reel, video::WEBM)?),
        })
    }
}
