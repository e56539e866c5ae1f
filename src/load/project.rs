//! What a PATH on the command line means, and which presets and files belong to its project.

use std::path::{Path, PathBuf};

use crate::files::{Disk, Files, builtin, paths};
use crate::{asset, diagnostic};

#[derive(Clone, Debug)]
pub struct Project {
    pub root: PathBuf,
    /// Where `#include "..."` looks after the including file's own folder.
    pub include: Vec<PathBuf>,
}

/// A preset, or a lone shader or model that stands for one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin(pub PathBuf);

impl Origin {
    pub fn is_lone(&self) -> bool {
        paths::extension(&self.0) != "toml"
    }

    /// A preset's name is its file's stem; a lone file keeps its extension.
    pub fn name(&self) -> String {
        match self.is_lone() {
            true => self.0.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            false => paths::stem(&self.0),
        }
    }

    /// What the paths written in it are relative to.
    pub fn folder(&self) -> &Path {
        paths::folder(&self.0)
    }
}

pub fn absolute(path: &Path) -> Result<PathBuf, String> {
    let absolute = std::path::absolute(path)
        .map_err(|error| format!("cannot use the path `{}`: {error}", path.display()))?;
    Ok(paths::normalize(&absolute))
}

impl Project {
    /// Finds the project of a PATH, and what to open first.
    pub fn locate(path: Option<&Path>, include: &[PathBuf]) -> Result<(Self, Origin), String> {
        let include =
            include.iter().map(|folder| absolute(folder)).collect::<Result<Vec<_>, _>>()?;
        if let Some(missing) = include.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("--include: `{}` is not a folder", missing.display()));
        }
        let given = path.unwrap_or(Path::new("."));
        let full = absolute(given)?;
        if full.is_file() {
            if !["toml", "wgsl"].contains(&paths::extension(&full).as_str())
                && !asset::is_model(&full)
            {
                let kinds =
                    "a preset (.toml), a shader (.wgsl) or a model (.glb, .gltf, .fbx, .obj)";
                return Err(format!("`{}` is not {kinds}", given.display()));
            }
            let folder = paths::folder(&full);
            let is_inner = folder.ends_with("presets") || folder.ends_with("shaders");
            let root = if is_inner { paths::folder(folder) } else { folder }.to_owned();
            return Ok((Self { root, include }, Origin(full)));
        }
        let project = Self { root: full.clone(), include };
        let own = project.own_presets();
        let preferred =
            own.iter().find(|origin| ["default", "main"].contains(&origin.name().as_str()));
        if let Some(first) = preferred.or(own.first()).cloned() {
            return Ok((project, first));
        }
        let project = Self { root: absolute(Path::new("."))?, ..project };
        let (name, presets) = (given.to_string_lossy(), project.presets());
        match presets.iter().find(|origin| path.is_none() || origin.name() == name) {
            Some(origin) => Ok((project, origin.clone())),
            None if full.is_dir() => Err(format!("the folder `{name}` has no presets/*.toml")),
            None if given.extension().is_some() || given.components().count() > 1 => {
                Err(format!("no such file or folder: `{name}`"))
            }
            None => Err(diagnostic::unknown(
                "file, folder or preset",
                &name,
                presets.iter().map(Origin::name),
            )),
        }
    }

    /// The project's presets, then the built-in ones whose names it has not taken.
    pub fn presets(&self) -> Vec<Origin> {
        let mut presets = self.own_presets();
        let taken: Vec<String> = presets.iter().map(Origin::name).collect();
        presets
            .extend(builtin_presets().into_iter().filter(|origin| !taken.contains(&origin.name())));
        presets
    }

    /// Every TOML file in `presets/`, and those in the root that have objects.
    pub fn own_presets(&self) -> Vec<Origin> {
        let tomls = |folder: &Path| {
            entries(folder)
                .into_iter()
                .filter(|path| paths::extension(path) == "toml" && path.is_file())
        };
        // It is not parsed, so that a preset with a typo stays in the list.
        let names_objects = |line: &str| {
            let key = line.trim_start_matches([' ', '\t', '[', '"', '\'']).strip_prefix("objects");
            key.is_some_and(|rest| rest.trim_start().starts_with(['.', '=', ']', '"', '\'']))
        };
        let has_objects =
            |path: &PathBuf| Disk.read_text(path).is_ok_and(|text| text.lines().any(names_objects));
        tomls(&self.root.join("presets"))
            .chain(tomls(&self.root).filter(has_objects))
            .map(Origin)
            .collect()
    }

    /// The images in the project, a few folders deep.
    pub fn images(&self) -> Vec<PathBuf> {
        const MAX_VISITED: usize = 20_000;
        let (mut level, mut images, mut visited) = (vec![self.root.clone()], Vec::new(), 0);
        for _ in 0..4 {
            let found = level.iter().flat_map(|folder| entries(folder)).take(MAX_VISITED - visited);
            let found: Vec<PathBuf> = found.collect();
            visited += found.len();
            images.extend(
                found.iter().filter(|path| asset::is_image(path) && self.contains(path)).cloned(),
            );
            let is_ours = |path: &PathBuf| {
                !path.ends_with("target") && !path.ends_with("node_modules") && !path.is_symlink()
            };
            level = found.into_iter().filter(|path| path.is_dir() && is_ours(path)).collect();
        }
        images
    }

    /// Whether a path stays within the project, an include folder or the built-in files, even
    /// through symbolic links. The file need not exist.
    pub fn contains(&self, path: &Path) -> bool {
        let existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok());
        let real = existing.and_then(|existing| existing.canonicalize().ok());
        let mut roots = std::iter::once(&self.root)
            .chain(&self.include)
            .filter_map(|root| root.canonicalize().ok());
        builtin::contains(path) || real.is_some_and(|real| roots.any(|root| real.starts_with(root)))
    }
}

pub fn builtin_presets() -> Vec<Origin> {
    let folder = builtin::path("presets");
    let files = builtin::list(&folder).into_iter().map(|name| Origin(folder.join(name)));
    files.filter(|origin| !origin.is_lone()).collect()
}

/// What a folder holds, sorted, without hidden files.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let all = folder.read_dir().into_iter().flatten().flatten();
    let mut shown: Vec<PathBuf> = all
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .collect();
    shown.sort();
    shown
}
