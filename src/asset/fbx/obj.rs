//! Wavefront OBJ: the text and its material libraries, made ready for ufbx.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::asset::Error;
use crate::asset::assemble::Source;
use crate::files::{self, Files, paths};

pub fn read(files: &dyn Files, path: &Path, bytes: &[u8]) -> Result<Source, Error> {
    let text = files::text::decode(bytes).map_err(|error| Error::damaged(error.to_string()))?;
    let text = if text.contains("\\\n") { text.replace("\\\n", " ") } else { text };
    let folder = paths::folder(path);
    let mut libraries = Libraries::default();
    // ufbx keeps only whether a face is smooth, which would round off the edge between two groups.
    let mut smoothing = Vec::new();
    let mut group = 0;
    for line in text.lines() {
        let (keyword, rest) = line.trim().split_once([' ', '\t']).unwrap_or_default();
        let mut words = rest.split_ascii_whitespace().take_while(|word| !word.starts_with('#'));
        match keyword {
            "mtllib" => libraries.add(files, folder, rest.trim()),
            "s" => {
                group = words.next().map_or(0, |word| word.parse().unwrap_or((word == "on").into()))
            }
            "f" if words.nth(2).is_some() => smoothing.push(group),
            _ => {}
        }
    }

    let parse = |materials: &str| {
        let options = ufbx::LoadOpts {
            file_format: ufbx::FileFormat::Obj,
            obj_mtl_data: materials.as_bytes().into(),
            obj_split_groups: true,
            // Faces with UVs, normals or colours may be mixed with faces that have none.
            index_error_handling: ufbx::IndexErrorHandling::NoIndex,
            ..super::options()
        };
        ufbx::load_memory(text.as_bytes(), options).map_err(|error| super::explain(&error))
    };
    let scene = parse(&libraries.text).or_else(|error| {
        if libraries.text.is_empty() {
            return Err(error);
        }
        libraries.warnings.push("the materials are left out: their library is damaged".into());
        parse("")
    })?;
    if libraries.warnings.is_empty() {
        libraries.warnings.extend(undefined_materials(&scene, &libraries.text));
    }
    libraries.folders.push(folder.to_owned());
    let mut source = super::convert(&scene, files, libraries.folders, &smoothing)?;
    source.warnings.append(&mut libraries.warnings);
    Ok(source)
}

/// A warning when `usemtl` names materials that no library has.
fn undefined_materials(scene: &ufbx::Scene, library: &str) -> Option<String> {
    let defined: HashSet<&str> = library
        .lines()
        .filter_map(|line| Some(line.trim().strip_prefix("newmtl")?.trim()))
        .collect();
    let names: Vec<String> = (scene.materials.iter())
        .filter(|material| material.element.props.props.is_empty() && material.textures.is_empty())
        .map(|material| &*material.element.name)
        // These are what Blender and Maya write for a face with no material.
        .filter(|name| !defined.contains(name) && !["", "(null)", "None", "default"].contains(name))
        .map(|name| format!("`{name}`"))
        .collect();
    (!names.is_empty()).then(|| format!("no material library defines {}", names.join(", ")))
}

/// All of a model's MTL files, joined.
#[derive(Default)]
struct Libraries {
    text: String,
    folders: Vec<PathBuf>,
    warnings: Vec<String>,
}

impl Libraries {
    /// Spaces part the names after `mtllib`, but most tools also write them within one name.
    fn add(&mut self, files: &dyn Files, folder: &Path, names: &str) {
        let mut name = String::new();
        for word in names.split_inclusive([' ', '\t']) {
            name += word;
            if word.trim_end().trim_end_matches('"').to_lowercase().ends_with(".mtl") {
                self.read(files, folder, &std::mem::take(&mut name));
            }
        }
        if !name.is_empty() && !name.trim().starts_with('#') {
            self.read(files, folder, &name);
        }
    }

    fn read(&mut self, files: &dyn Files, folder: &Path, name: &str) {
        let name = name.trim().trim_matches('"');
        let path = paths::resolve(folder, name);
        match files.read_text(&path) {
            Ok(text) => {
                self.text.extend([&text, "\n"]);
                self.folders.push(paths::folder(&path).to_owned());
            }
            Err(error) => {
                let cause = files::describe(&error);
                self.warnings.push(format!("the materials in `{name}` are left out: {cause}"));
            }
        }
    }
}
