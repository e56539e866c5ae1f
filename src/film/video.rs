//! MP4 and WebM: raw frames are piped to ffmpeg.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
use image::RgbaImage;

use super::{Reel, Sink};
use crate::files::paths;
use crate::files::write::Staging;

pub const MP4: &str = "-c:v libx264 -crf 17 -movflags +faststart -f mp4";
pub const WEBM: &str = "-c:v libvpx-vp9 -crf 24 -b:v 0 -row-mt 1 -cpu-used 4 -f webm";
/// Players want 4:2:0, which needs even sides, and they guess the colours unless these are tagged.
const PICTURE: &str = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709:out_range=tv \
    -pix_fmt yuv420p -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";

pub struct Video {
    /// Declared first, so that it has ended before its folder is removed.
    ffmpeg: Ffmpeg,
    staging: Staging,
    name: String,
}

struct Ffmpeg {
    child: Child,
    /// A file, since a pipe that nobody reads would fill and stop it.
    log: File,
}

pub fn find() -> Result<()> {
    match Command::new("ffmpeg").arg("-version").stdin(Stdio::null()).output() {
        Ok(_) => Ok(()),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => bail!(
            "MP4 and WebM need ffmpeg, which is not on PATH; install it, or write .gif, .apng or .png"
        ),
        Err(error) => Err(error).context("cannot run ffmpeg"),
    }
}

impl Video {
    pub fn start(path: &Path, reel: &Reel, codec: &str) -> Result<Self> {
        let (staging, log) = (Staging::create(paths::folder(path))?, tempfile::tempfile()?);
        let ([width, height], fps) = (reel.size, reel.fps);
        let input = format!("-f rawvideo -pix_fmt rgba -s {width}x{height} -framerate {fps} -i -");
        let mut command = Command::new("ffmpeg");
        command.args(
            ["-v error", &input, PICTURE, codec].iter().flat_map(|flags| flags.split_whitespace()),
        );
        command.arg(staging.path(path.file_name().context("it is not a file's name")?));
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(log.try_clone()?);
        // In our group it would get the terminal's Ctrl-C too, and go on writing while we tidy up.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let child = command.spawn().context("cannot run ffmpeg")?;
        Ok(Self { ffmpeg: Ffmpeg { child, log }, staging, name: path.display().to_string() })
    }
}

impl Ffmpeg {
    /// Closes its input and waits for it.
    fn end(&mut self) -> Result<()> {
        let status = self.child.wait()?;
        if status.success() {
            return Ok(());
        }
        let mut said = Vec::new();
        self.log.rewind()?;
        self.log.read_to_end(&mut said)?;
        bail!("ffmpeg failed ({status}): {}", String::from_utf8_lossy(&said).trim())
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Sink for Video {
    fn push(&mut self, picture: RgbaImage) -> Result<()> {
        match self.ffmpeg.child.stdin.as_mut().map(|input| input.write_all(&picture)) {
            Some(Ok(())) => Ok(()),
            _ => self.ffmpeg.end().and(Err(anyhow!("ffmpeg ended before the last frame"))),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<String> {
        self.ffmpeg.end()?;
        self.staging.commit()?;
        Ok(self.name)
    }
}
