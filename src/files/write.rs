//! Writing a file so that it is either whole or untouched.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use tempfile::{NamedTempFile, TempDir};

const PREFIX: &str = ".liveshade-";

/// The temporary files and folders that exist now, since no destructor runs when a signal ends us.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// An entry in [`UNFINISHED`].
struct Unfinished(PathBuf);

impl Unfinished {
    fn make<T: AsRef<Path>>(make: impl FnOnce() -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut unfinished = UNFINISHED.lock();
        let made = make()?;
        let path = made.as_ref().to_owned();
        unfinished.push(path.clone());
        Ok((made, Self(path)))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        UNFINISHED.lock().retain(|path| *path != self.0);
    }
}

/// Removes all that is half written, and ends the process.
pub fn abandon_and_exit(status: i32) -> ! {
    // The lock is never released, so no other thread begins a file meanwhile.
    let unfinished = UNFINISHED.lock();
    for path in unfinished.iter() {
        _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir_all(path));
    }
    std::process::exit(status)
}

/// A file that is written under a temporary name, and takes its own only when it is complete.
pub struct Atomic {
    temporary: NamedTempFile,
    path: PathBuf,
    _unfinished: Unfinished,
}

impl Atomic {
    /// Makes the file's folder if need be. A symbolic link is written through, not replaced.
    pub fn create(path: &Path) -> io::Result<Self> {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = super::paths::folder(&path);
        std::fs::create_dir_all(folder)?;
        // Made as any other file is, so that it has the usual permissions.
        let (temporary, _unfinished) = Unfinished::make(|| {
            tempfile::Builder::new()
                .prefix(PREFIX)
                .make_in(folder, |name| std::fs::File::create_new(name))
        })?;
        if let Ok(old) = path.metadata() {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { temporary, path, _unfinished })
    }

    pub fn file(&mut self) -> &mut std::fs::File {
        self.temporary.as_file_mut()
    }

    pub fn commit(self) -> io::Result<()> {
        self.temporary.as_file().sync_all()?;
        self.temporary.persist(&self.path).map(drop).map_err(|error| error.error)
    }
}

/// Files that are written by name in a hidden folder, and move out of it together. It suits a set
/// that must match, and a file that another program writes.
pub struct Staging {
    temporary: TempDir,
    folder: PathBuf,
    _unfinished: Unfinished,
}

impl Staging {
    /// Makes the folder if need be.
    pub fn create(folder: &Path) -> io::Result<Self> {
        let folder = std::path::absolute(Path::new(".").join(folder))?;
        std::fs::create_dir_all(&folder)?;
        let (temporary, _unfinished) =
            Unfinished::make(|| tempfile::Builder::new().prefix(PREFIX).tempdir_in(&folder))?;
        Ok(Self { temporary, folder, _unfinished })
    }

    /// Where to write the file that will have this name.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.temporary.path().join(name)
    }

    pub fn commit(self) -> io::Result<()> {
        let files = self.temporary.path().read_dir()?.collect::<io::Result<Vec<_>>>()?;
        for file in &files {
            std::fs::File::options().write(true).open(file.path())?.sync_all()?;
        }
        // A signal waits for this lock, and so cannot part the set.
        let _whole = UNFINISHED.lock();
        files
            .iter()
            .try_for_each(|file| std::fs::rename(file.path(), self.folder.join(file.file_name())))
    }
}

pub fn atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut atomic = Atomic::create(path)?;
    atomic.file().write_all(contents)?;
    atomic.commit()
}

/// Refuses a path to write that leads to one of the files that the output is made from.
pub fn spare<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> io::Result<()> {
    let Ok(real) = output.canonicalize() else { return Ok(()) };
    match inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        true => Err(io::Error::other(format!(
            "`{}` is one of the files that the scene is made from; choose another --out",
            output.display()
        ))),
        false => Ok(()),
    }
}
