//! Reading a user's files: from disk, from the binary, or from memory in tests.

pub mod builtin;
pub mod paths;
pub mod text;
pub mod write;

use std::borrow::Cow;
use std::io;
use std::path::Path;

/// The largest file that is read at all.
pub const MAX_FILE_BYTES: u64 = 2 << 30;

/// A file's contents; built-in files are borrowed from the binary.
pub type Bytes = Cow<'static, [u8]>;

/// Where loaders get their bytes. Every read goes through this, so the engine learns what to watch.
pub trait Files: Sync {
    fn read(&self, path: &Path) -> io::Result<Bytes>;

    /// The path with its symbolic links resolved, where there are such.
    fn real_path(&self, _: &Path) -> Option<std::path::PathBuf> {
        None
    }

    /// Reads a text file in whatever encoding it was saved.
    fn read_text(&self, path: &Path) -> io::Result<String> {
        text::decode(&self.read(path)?)
    }
}

/// The file system, with the built-in files mounted at [`builtin::ROOT`].
pub struct Disk;

impl Files for Disk {
    fn real_path(&self, path: &Path) -> Option<std::path::PathBuf> {
        path.canonicalize().ok().filter(|real| real != path)
    }

    fn read(&self, path: &Path) -> io::Result<Bytes> {
        if builtin::contains(path) {
            return builtin::read(path).map(Cow::Borrowed);
        }
        let metadata = std::fs::metadata(path)?;
        // A pipe or a device would block the reader, or never end.
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if metadata.len() > MAX_FILE_BYTES {
            let size = metadata.len();
            return Err(io::Error::other(format!(
                "it has {size} bytes, and the limit is {MAX_FILE_BYTES}"
            )));
        }
        std::fs::read(path).map(Cow::Owned)
    }
}

/// Words a failed read for the user, without the operating system's error number.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file".into(),
        _ if error.raw_os_error().is_some() => error.kind().to_string(),
        _ => error.to_string(),
    }
}

/// Files held in memory, over the built-in ones.
#[cfg(any(test, feature = "fuzz"))]
#[derive(Default)]
pub struct Memory(std::collections::HashMap<std::path::PathBuf, Vec<u8>>);

#[cfg(any(test, feature = "fuzz"))]
impl Memory {
    pub fn with(mut self, path: &str, contents: impl AsRef<[u8]>) -> Self {
        self.0.insert(path.into(), contents.as_ref().to_vec());
        self
    }
}

#[cfg(any(test, feature = "fuzz"))]
impl Files for Memory {
    fn read(&self, path: &Path) -> io::Result<Bytes> {
        match self.0.get(path) {
            Some(bytes) => Ok(Cow::Owned(bytes.clone())),
            None => builtin::read(path).map(Cow::Borrowed),
        }
    }
}
