//! Writing a file so that it is either whole or untouched.

use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// A file that is written under a temporary name, and takes its own only when it is complete.
pub struct Atomic {
    temporary: NamedTempFile,
    path: std::path::PathBuf,
}

impl Atomic {
    /// Makes the file's folder if need be. A symbolic link is written through, not replaced.
    pub fn create(path: &Path) -> io::Result<Self> {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = super::paths::folder(&path);
        std::fs::create_dir_all(folder)?;
        // Made as any other file is, so that it has the usual permissions.
        let temporary = tempfile::Builder::new()
            .prefix(".liveshade-")
            .make_in(folder, |name| std::fs::File::create_new(name))?;
        if let Ok(old) = path.metadata() {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { temporary, path })
    }

    pub fn file(&mut self) -> &mut std::fs::File {
        self.temporary.as_file_mut()
    }

    pub fn commit(self) -> io::Result<()> {
        self.temporary.as_file().sync_all()?;
        self.temporary.persist(&self.path).map(drop).map_err(|error| error.error)
    }
}

pub fn atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut atomic = Atomic::create(path)?;
    atomic.file().write_all(contents)?;
    atomic.commit()
}
