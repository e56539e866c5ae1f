//! Paths as users write them inside files.

use std::path::{Component, Path, PathBuf};

use super::builtin;

/// Resolves a path that was written in a file in `folder`. Backslashes separate, as on Windows.
pub fn resolve(folder: &Path, written: &str) -> PathBuf {
    let written = written.replace('\\', "/");
    match written.strip_prefix(builtin::ROOT) {
        Some(rest) => normalize(&builtin::path(rest.trim_start_matches('/'))),
        None => normalize(&folder.join(written)),
    }
}

/// The folder that holds `file`.
pub fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Removes `.` and `..` without touching the disk, so that one file has one name.
pub fn normalize(path: &Path) -> PathBuf {
    let mut out = PathBuf::new();
    for component in path.components() {
        match (component, out.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(out.pop()),
            _ => out.push(component),
        }
    }
    out
}

/// How a file in `folder` would write `path`: the inverse of [`resolve`].
pub fn written_from(folder: &Path, path: &Path) -> String {
    let shared =
        std::iter::zip(folder.components(), path.components()).take_while(|(a, b)| a == b).count();
    let ups = if shared == 0 { 0 } else { folder.components().count() - shared };
    let relative: PathBuf = std::iter::repeat_n(Component::ParentDir, ups)
        .chain(path.components().skip(shared))
        .collect();
    relative.to_string_lossy().replace('\\', "/")
}

/// The file's extension in lower case, or an empty string.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file's name without its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn written_paths_resolve_and_return() {
        let folder = Path::new("/project/presets");
        for (written, resolved, again) in [
            ("../shaders/a.wgsl", "/project/shaders/a.wgsl", "../shaders/a.wgsl"),
            (r".\models\my fox.glb", "/project/presets/models/my fox.glb", "models/my fox.glb"),
            ("/../other/b.png", "/other/b.png", "../../other/b.png"),
            ("builtin:shaders/x.wgsl", "builtin:/shaders/x.wgsl", "builtin:/shaders/x.wgsl"),
        ] {
            assert_eq!(resolve(folder, written), Path::new(resolved));
            assert_eq!(written_from(folder, Path::new(resolved)), again);
        }
    }
}
