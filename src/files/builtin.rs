//! The shaders and presets compiled into the binary, addressed as `builtin:/shaders/bounce.wgsl`.

use std::io;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

/// The first component of every built-in path.
pub const ROOT: &str = "builtin:";

static FOLDERS: [(&str, Dir<'static>); 2] = [
    ("shaders", include_dir!("$CARGO_MANIFEST_DIR/shaders")),
    ("presets", include_dir!("$CARGO_MANIFEST_DIR/presets")),
];

/// The built-in path of a file, given its path in this repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(ROOT).join(relative)
}

pub fn contains(path: &Path) -> bool {
    path.starts_with(ROOT)
}

pub fn read(path: &Path) -> io::Result<&'static [u8]> {
    locate(path)
        .and_then(|(folder, rest)| folder.get_file(rest))
        .map(|file| file.contents())
        .ok_or_else(|| io::ErrorKind::NotFound.into())
}

/// The names of the files directly inside a built-in folder, sorted.
pub fn list(path: &Path) -> Vec<String> {
    let folder = locate(path).and_then(|(top, rest)| match rest.as_os_str().is_empty() {
        true => Some(top),
        false => top.get_dir(rest),
    });
    let mut names: Vec<String> = folder
        .into_iter()
        .flat_map(Dir::files)
        .filter_map(|file| Some(file.path().file_name()?.to_str()?.to_owned()))
        .collect();
    names.sort();
    names
}

fn locate(path: &Path) -> Option<(&'static Dir<'static>, &Path)> {
    let path = path.strip_prefix(ROOT).ok()?;
    FOLDERS.iter().find_map(|(name, folder)| Some((folder, path.strip_prefix(name).ok()?)))
}
