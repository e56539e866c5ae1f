//! Remembers what was made from which files, so that unchanged text is never loaded twice.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use parking_lot::Mutex;

use super::edits::Trust;
use super::project::Project;
use crate::files::{Bytes, Files};
use crate::shader;

/// Files that were read, with the hash of each; `None` for one that could not be.
pub type Reads = Vec<(PathBuf, Option<u64>)>;

pub fn hash(contents: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    contents.hash(&mut hasher);
    hasher.finish()
}

/// Notes every read, and keeps a remote edit's within the project.
pub struct Recorder<'a> {
    files: &'a dyn Files,
    fence: Option<&'a Project>,
    reads: Mutex<Reads>,
}

impl Files for Recorder<'_> {
    fn real_path(&self, path: &Path) -> Option<PathBuf> {
        self.files.real_path(path)
    }

    fn read(&self, path: &Path) -> io::Result<Bytes> {
        if self.fence.is_some_and(|project| !project.contains(path)) {
            return Err(io::Error::other("it lies outside the project and include folders"));
        }
        let read = self.files.read(path);
        self.reads.lock().push((path.to_owned(), read.as_deref().ok().map(hash)));
        read
    }
}

struct Entry<V> {
    value: V,
    reads: Reads,
    used: bool,
}

impl<V> Entry<V> {
    fn new(
        (files, project, trust): (&dyn Files, &Project, Trust),
        make: impl FnOnce(&dyn Files) -> V,
    ) -> Self {
        let fence = (trust == Trust::Remote).then_some(project);
        let recorder = Recorder { files, fence, reads: Mutex::default() };
        Self { value: make(&recorder), reads: recorder.reads.into_inner(), used: true }
    }
}

pub struct Memo<K, V>(HashMap<(K, Trust), Entry<V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    pub fn get(
        &mut self,
        key: K,
        (files, project, trust): (&dyn Files, &Project, Trust),
        make: impl FnOnce(&dyn Files) -> V,
    ) -> V {
        let entry =
            self.0.entry((key, trust)).or_insert_with(|| Entry::new((files, project, trust), make));
        entry.used = true;
        entry.value.clone()
    }
}

impl<K: Hash + Eq + Clone + Sync, V: Clone + Send> Memo<K, V> {
    /// As [`Self::get`] for each key, but what is missing is made in parallel.
    pub fn get_all(
        &mut self,
        keys: Vec<(K, Trust)>,
        files: &dyn Files,
        project: &Project,
        make: impl Fn(&K, &dyn Files) -> V + Sync,
    ) -> Vec<V> {
        let missing: IndexSet<_> = keys.iter().filter(|key| !self.0.contains_key(key)).collect();
        let made = shader::in_parallel(missing.iter().collect(), |(key, trust)| {
            Entry::new((files, project, *trust), |files| make(key, files))
        });
        self.0.extend(missing.into_iter().cloned().zip(made));
        let get = |(key, trust): &(K, Trust)| {
            self.get(key.clone(), (files, project, *trust), |files| make(key, files))
        };
        keys.iter().map(get).collect()
    }
}

/// What memos of every kind have in common.
pub trait Forgetful {
    /// Drops what was made from a file whose hash is now another.
    fn refresh(&mut self, now: &HashMap<&Path, Option<u64>>);
    /// Drops what has not been asked for since the last sweep.
    fn sweep(&mut self);
    fn list_files(&self, into: &mut HashSet<PathBuf>);
}

impl<K, V> Forgetful for Memo<K, V> {
    fn refresh(&mut self, now: &HashMap<&Path, Option<u64>>) {
        let is_same = |(path, then): &(PathBuf, Option<u64>)| {
            now.get(path.as_path()).is_none_or(|now| now == then)
        };
        self.0.retain(|_, entry| entry.reads.iter().all(is_same));
    }

    fn sweep(&mut self) {
        self.0.retain(|_, entry| std::mem::take(&mut entry.used));
    }

    fn list_files(&self, into: &mut HashSet<PathBuf>) {
        into.extend(self.0.values().flat_map(|entry| &entry.reads).map(|(path, _)| path.clone()));
    }
}
