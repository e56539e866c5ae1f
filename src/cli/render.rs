//! `liveshade render`: draws frames on this thread while another encodes them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;

use super::say;
use super::take::{self, Take, TakeArgs};
use crate::files::write::spare;
use crate::film::{Format, Reel};

#[derive(Args)]
pub struct RenderArgs {
    #[command(flatten)]
    take: TakeArgs,
    /// still.png, frames/####.png, or a .gif, .apng, .mp4 or .webm file
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// Write only these frames of the whole run, counted from 0, such as 100-199
    #[arg(long, value_name = "FIRST-LAST", value_parser = range)]
    frames: Option<Range<u32>>,
    /// Let a GIF's colours stray this far, of 255, for a smaller file
    #[arg(long, value_name = "N", default_value_t = 0)]
    lossy: u8,
}

pub fn run(args: &RenderArgs) -> Result<()> {
    let has_length = args.take.duration.is_some() || args.frames.is_some();
    let format = Format::of(&args.out, has_length)?;
    let mut take = Take::start(&args.take)?;
    let frames = match (args.frames.clone(), take.steps(None)?) {
        _ if format == Format::Still => 0..1,
        (Some(frames), steps) if args.take.duration.is_some() && frames.end > steps => {
            bail!("--frames: the run has {steps} frames, so its last is {}", steps - 1)
        }
        (frames, steps) => frames.unwrap_or(0..steps),
    };
    let reel = Reel {
        size: take.engine.moment().size,
        fps: args.take.scene.fps,
        frames: frames.clone(),
        lossy: args.lossy,
    };
    let inputs = take.engine.inputs();
    format.files(&args.out, &reel).try_for_each(|file| spare(&file, &inputs))?;
    let unwritable = || format!("cannot write `{}`", args.out.display());
    let mut sink = format.open(&args.out, &reel).with_context(unwritable)?;

    let (drawn, written) = std::thread::scope(|scope| {
        let (pictures, queue) = mpsc::sync_channel(1);
        let encoder = scope.spawn(|| queue.into_iter().try_for_each(|picture| sink.push(picture)));
        let drawn = draw(&mut take, frames, pictures);
        (drawn, encoder.join().unwrap_or_else(|_| Err(anyhow!("the encoder crashed"))))
    });
    drawn?;
    say(written.and_then(|()| sink.finish()).with_context(unwritable)?);
    Ok(())
}

fn draw(take: &mut Take, frames: Range<u32>, to: mpsc::SyncSender<image::RgbaImage>) -> Result<()> {
    for frame in take::progress(frames.len() as u32)?.wrap_iter(frames) {
        // The encoder hangs up when it fails, and has the reason.
        if to.send(take.at(frame, |engine| engine.picture(None, None))?).is_err() {
            break;
        }
    }
    Ok(())
}

fn range(text: &str) -> Result<Range<u32>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.parse::<u32>(), last.parse::<u32>()) {
        (Ok(first), Ok(last)) if first <= last && last < u32::MAX => Ok(first..last + 1),
        _ => Err("expected one frame's number, or the first and the last, such as 100-199".into()),
    }
}
