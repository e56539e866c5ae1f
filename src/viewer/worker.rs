//! Runs the window's slow commands on another thread, and keeps what they have to say.

use std::sync::{Arc, mpsc};
use std::time::Instant;

use parking_lot::Mutex;

use crate::command::input::PresetSave;
use crate::command::{Commands, Result};
use crate::engine::Engine;

/// A job may end with a message for the user.
type Job = Box<dyn FnOnce(&Engine) -> Result<Option<String>> + Send>;

#[derive(Clone)]
pub struct Notice {
    pub text: String,
    pub is_error: bool,
    pub since: Instant,
}

/// The latest notice. Any thread may post one.
#[derive(Clone, Default)]
pub struct Board(Arc<Mutex<Option<Notice>>>);

pub struct Worker {
    jobs: mpsc::Sender<(Option<String>, Job)>,
    notice: Board,
}

impl Worker {
    pub fn start(engine: Arc<Engine>) -> Self {
        let (jobs, queue) = mpsc::channel::<(Option<String>, Job)>();
        let notice = Board::default();
        let board = notice.clone();
        std::thread::spawn(move || {
            while let Ok(first) = queue.recv() {
                let mut waiting =
                    std::iter::once(first).chain(queue.try_iter()).collect::<Vec<_>>().into_iter();
                while let Some((key, job)) = waiting.next() {
                    if key.is_none() || !waiting.as_slice().iter().any(|(later, _)| *later == key) {
                        board.post(job(&engine));
                        engine.pacer.invalidate();
                    }
                }
            }
        });
        Self { jobs, notice }
    }

    pub fn run(&self, job: impl FnOnce(&Engine) -> Result<Option<String>> + Send + 'static) {
        _ = self.jobs.send((None, Box::new(job)));
    }

    /// As `run`, but of the jobs waiting with one key only the last is run, as suits a drag.
    pub fn run_latest(
        &self,
        key: &str,
        job: impl FnOnce(&Engine) -> Result<Option<String>> + Send + 'static,
    ) {
        _ = self.jobs.send((Some(key.to_owned()), Box::new(job)));
    }

    pub fn save(&self, name: Option<String>) {
        self.run(|engine| {
            Ok(Some(format!(
                "Saved {}",
                engine.preset_save(PresetSave { name, overwrite: false })?.file
            )))
        });
    }

    /// Shows why a quick command was refused, if it was.
    pub fn report<T>(&self, outcome: Result<T>) {
        self.notice.post(outcome.map(|_| None));
    }

    pub fn notice(&self) -> Option<Notice> {
        self.notice.0.lock().clone()
    }

    pub fn board(&self) -> Board {
        self.notice.clone()
    }
}

impl Board {
    pub fn post(&self, outcome: Result<Option<String>>) {
        let (text, is_error) = match outcome {
            Ok(None) => return,
            Ok(Some(text)) => (text, false),
            Err(error) => (error.message, true),
        };
        tracing::info!("{text}");
        *self.0.lock() = Some(Notice { text, is_error, since: Instant::now() });
    }
}
