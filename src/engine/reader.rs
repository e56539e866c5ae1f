//! The disk as a build sees it, with each file watched from before it is read.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::{Bytes, Disk, Files, builtin, paths};
use crate::watch::Watcher;

pub struct Reader {
    watcher: Option<Arc<Watcher>>,
    /// Files as they were when their change was judged. The build must see the same bytes.
    pub held: HashMap<PathBuf, Bytes>,
    /// The files of the latest committed build, with the bytes of its shaders and presets.
    pub built_from: HashMap<PathBuf, Option<Bytes>>,
}

impl Files for Reader {
    fn read(&self, path: &Path) -> io::Result<Bytes> {
        if let Some(watcher) = self.watcher.as_ref().filter(|_| !builtin::contains(path)) {
            watcher.track(path);
        }
        self.held.get(path).cloned().map_or_else(|| Disk.read(path), Ok)
    }

    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        Disk.real_path(path)
    }
}

impl Reader {
    pub fn new(watcher: Option<Arc<Watcher>>) -> Self {
        Self { watcher, held: HashMap::new(), built_from: HashMap::new() }
    }

    /// After a build: stops watching all but these files.
    pub fn keep(&mut self, files: HashSet<PathBuf>) {
        self.watcher.iter().for_each(|watcher| watcher.retain(&files));
        let (mut held, mut before) =
            (std::mem::take(&mut self.held), std::mem::take(&mut self.built_from));
        for path in files {
            let is_text = ["wgsl", "toml"].contains(&paths::extension(&path).as_str());
            let text = || {
                held.remove(&path)
                    .or_else(|| before.remove(&path)?)
                    .or_else(|| Disk.read(&path).ok())
            };
            let text = is_text.then(text).flatten();
            self.built_from.insert(path, text);
        }
    }
}
