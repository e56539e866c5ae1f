//! Screenshots and recordings of the window's scene, written to the project's `captures/`.
//!
//! One thread notes the scene at a steady rate, which costs almost nothing. Another draws and
//! encodes those moments at its own pace, so the window never waits and the film drops no frame.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::worker::{Board, Worker};
use crate::command::Error;
use crate::engine::{Engine, encode_png};
use crate::files::{paths, write};
use crate::film::{Format, Reel};
use crate::render::Output;

const FPS: u32 = 30;
/// It bounds the moments that wait to be drawn.
const MAX_SECONDS: u32 = 300;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Idle,
    Recording(Duration),
    /// Stopped, with frames still to be encoded.
    Writing,
}

pub struct Recorder {
    engine: Arc<Engine>,
    board: Board,
    /// When it began. Dropping the sender stops it.
    running: RefCell<Option<(Instant, mpsc::Sender<()>)>>,
    writer: RefCell<Option<JoinHandle<()>>>,
}

pub fn screenshot(worker: &Worker) {
    worker.run(|engine| {
        let path = free_path(engine, "png");
        let png = encode_png(&engine.picture(None, None)?).map_err(Error::internal)?;
        write::atomically(&path, &png)
            .map_err(|why| Error::conflict(format!("cannot write `{}`: {why}", path.display())))?;
        Ok(Some(format!("Saved {}", path.display())))
    });
}

impl Recorder {
    pub fn new(engine: Arc<Engine>, worker: &Worker) -> Self {
        Self { engine, board: worker.board(), running: None.into(), writer: None.into() }
    }

    pub fn status(&self) -> Status {
        match &*self.running.borrow() {
            _ if self.writer.borrow().as_ref().is_none_or(JoinHandle::is_finished) => Status::Idle,
            Some((began, _)) if began.elapsed().as_secs() < MAX_SECONDS.into() => {
                Status::Recording(began.elapsed())
            }
            _ => Status::Writing,
        }
    }

    pub fn toggle(&self) {
        if self.status() != Status::Idle {
            self.running.take();
            return;
        }
        let (stop, stopped) = mpsc::channel();
        let (engine, board) = (self.engine.clone(), self.board.clone());
        *self.running.borrow_mut() = Some((Instant::now(), stop));
        *self.writer.borrow_mut() = Some(std::thread::spawn(move || {
            board.post(match record(&engine, stopped) {
                Ok(name) => Ok(Some(format!("Saved {name}"))),
                Err(why) => Err(Error::conflict(format!("cannot record: {why:#}"))),
            });
            engine.pacer.invalidate();
        }));
    }
}

/// Closing the window keeps what was recorded.
impl Drop for Recorder {
    fn drop(&mut self) {
        self.running.take();
        _ = self.writer.take().map(JoinHandle::join);
    }
}

fn record(engine: &Arc<Engine>, stopped: mpsc::Receiver<()>) -> Result<String> {
    let (moments, queue) = mpsc::channel();
    let (watched, began) = (engine.clone(), Instant::now());
    std::thread::spawn(move || {
        for frame in 1..=FPS * MAX_SECONDS {
            let next = began + Duration::from_secs(frame.into()) / FPS;
            let wait = || stopped.recv_timeout(next.saturating_duration_since(Instant::now()));
            if moments.send(watched.moment()).is_err()
                || wait() != Err(mpsc::RecvTimeoutError::Timeout)
            {
                break;
            }
        }
    });
    let video = free_path(engine, "mp4");
    let (format, path) = match Format::of(&video, true) {
        Ok(format) => (format, video),
        Err(_) => (Format::Gif, free_path(engine, "gif")),
    };
    let (size, frames) = (engine.moment().size, 0..FPS * MAX_SECONDS);
    let mut sink = format.open(&path, &Reel { size, fps: FPS.into(), frames, lossy: 0 })?;
    for moment in queue {
        let drawn = moment.prepared.draw(&moment.snapshot, size, Output::Capture)?.finish()?;
        sink.push(drawn.picture.context("the picture was not read back")?)?;
    }
    sink.finish()
}

/// `captures/PRESET-001.EXTENSION`, with the first number that is not taken.
fn free_path(engine: &Engine, extension: &str) -> PathBuf {
    let stem = paths::stem(engine.moment().preset.as_ref());
    let path =
        |number: u32| engine.project.root.join(format!("captures/{stem}-{number:03}.{extension}"));
    path((1..u32::MAX).find(|number| !path(*number).exists()).unwrap_or(u32::MAX))
}
