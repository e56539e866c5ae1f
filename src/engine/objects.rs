//! Commands that change what an object is made of, and so need a build.

use std::borrow::Cow;
use std::io;
use std::path::Path;
use std::sync::Arc;

use base64::Engine as _;

use super::Engine;
use crate::asset;
use crate::command::input::{ModelSet, ObjectSet, TextureSet};
use crate::command::reply::TextureEntry;
use crate::command::{Code, Error, Result};
use crate::files::{Bytes, Files, paths, text};
use crate::load::edits::{Draft, Trust};
use crate::load::project::Origin;
use crate::preset::Texture;

/// A model that arrived in a request. It may not name other files.
struct Upload(Vec<u8>);

impl Upload {
    const NAME: &str = "upload.glb";
}

impl Files for Upload {
    fn read(&self, path: &Path) -> io::Result<Bytes> {
        match path == Path::new(Self::NAME) {
            true => Ok(Cow::Owned(self.0.clone())),
            false => Err(io::Error::other("a model that is sent must hold all of its data")),
        }
    }
}

impl Engine {
    /// Objects that failed to load count too, since a command may be what mends them.
    fn require_object(&self, name: &str) -> Result<()> {
        let stage = self.read(|live| live.scene.stage().clone());
        match stage.preset.objects.contains_key(name) {
            true => Ok(()),
            false => Err(Error::unknown("object", name, stage.preset.objects.keys())),
        }
    }

    /// Runs an editor's text in place of an object's shader, or with `None` goes back to the file.
    pub(super) fn set_draft(&self, object: String, source: Option<String>) -> Result<()> {
        if let Some(size) =
            source.as_ref().map(String::len).filter(|size| *size > crate::shader::MAX_SOURCE_BYTES)
        {
            return Err(Error::new(
                Code::TooLarge,
                format!(
                    "`source` has {size} bytes; the limit is {}",
                    crate::shader::MAX_SOURCE_BYTES
                ),
            ));
        }
        self.require_object(&object)?;
        self.with_builder(|builder| {
            match source {
                Some(source) => builder
                    .edits
                    .drafts
                    .insert(object, Draft { text: text::tidy(source).into(), over: None }),
                None => builder.edits.drafts.remove(&object),
            };
            builder.reload(self);
        });
        Ok(())
    }

    pub fn set_object(&self, input: ObjectSet, trust: Trust) -> Result<()> {
        let ObjectSet { object, shader, mesh, animation, normals, subdivide, blend, cull } = input;
        self.require_object(&object)?;
        self.with_builder(|builder| {
            for written in shader.iter().chain(mesh.iter().filter(|mesh| !asset::SHAPES.contains(&mesh.as_str()))) {
                if trust == Trust::Remote && written.contains(['.', '/', '\\']) {
                    self.require_inside(&paths::resolve(builder.origin.folder(), written))?;
                }
            }
            builder.edit(self, |edits| {
                if let Some(mesh) = &mesh {
                    edits.replace_mesh(&object, mesh, trust);
                }
                if shader.is_some() {
                    edits.drafts.remove(&object);
                }
                let given = serde_json::json!({ "shader": shader, "normals": normals, "subdivide": subdivide, "blend": blend, "cull": cull });
                for (key, value) in given.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
                    edits.set(&["objects", &object, key], value, trust);
                }
                if let Some(animation) = &animation {
                    edits.set(&["objects", &object, "animation"], animation, trust);
                }
            })
        })?;
        if mesh.is_some() {
            self.frame_new_model();
        }
        Ok(())
    }

    fn frame_new_model(&self) {
        let builder = self.builder.lock();
        if self.read(|live| builder.edits.refits(&live.scene.stage().preset)) {
            self.reset_camera();
        }
    }

    pub(super) fn set_model(&self, input: ModelSet) -> Result<()> {
        self.require_object(&input.object)?;
        let bytes = base64::engine::general_purpose::STANDARD.decode(&input.glb);
        let upload =
            Upload(bytes.map_err(|error| Error::invalid(format!("`glb` is not base64: {error}")))?);
        let model = asset::load_model(&upload, Path::new(Upload::NAME))
            .map_err(|error| Error::invalid(format!("`glb`: {error}")))?;
        let is_first = self.with_builder(|builder| {
            let is_first = !builder.edits.models.contains_key(&input.object);
            builder
                .edit(self, |edits| {
                    // A clip that was chosen for the model before may not be in this one.
                    edits.unset(&["objects", &input.object, "animation"]);
                    edits.models.insert(input.object, Arc::new(model));
                })
                .map(|()| is_first)
        })?;
        // Sending the same model again, as it is sculpted, leaves the view alone.
        if is_first {
            self.frame_new_model();
        }
        Ok(())
    }

    /// Opens a file that was dropped on the window: a preset, or a shader or model for an object.
    pub fn open_dropped(&self, path: &Path, object: Option<String>) -> Result<()> {
        let (extension, written) = (paths::extension(path), Some(path.display().to_string()));
        match object {
            _ if extension != "toml" && extension != "wgsl" && !asset::is_model(path) => {
                Err(Error::invalid(format!(
                    "`{}` is not a shader, a model or a preset",
                    path.display()
                )))
            }
            Some(object) if extension == "wgsl" => self.set_object(
                ObjectSet { object, shader: written, ..Default::default() },
                Trust::Local,
            ),
            Some(object) if extension != "toml" => self.set_object(
                ObjectSet { object, mesh: written, ..Default::default() },
                Trust::Local,
            ),
            _ => self.with_builder(|builder| builder.open(self, Origin(path.to_owned()))),
        }
    }

    fn texture(&self, name: &str) -> Result<TextureEntry> {
        let mut textures = self.read(|live| live.textures());
        textures.swap_remove(name).ok_or_else(|| Error::unknown("texture", name, textures.keys()))
    }

    /// Changes a texture, or with `None` goes back to the preset's.
    pub(super) fn set_texture(
        &self,
        name: &str,
        input: Option<TextureSet>,
    ) -> Result<TextureEntry> {
        let current = self.texture(name)?.texture;
        let (object, variable) = name.split_once('.').unwrap_or_default();
        let keys = ["objects", object, "textures", variable];
        self.with_builder(|builder| {
            let Some(TextureSet { file, noise, gradient, wrap, filter, .. }) = input else {
                return builder.edit(self, |edits| edits.unset(&keys));
            };
            if let Some(file) = &file {
                self.require_inside(&paths::resolve(builder.origin.folder(), file))?;
            }
            let given = Texture {
                file,
                noise,
                gradient,
                wrap: wrap.or(current.wrap),
                filter: filter.or(current.filter),
            };
            // The preset's own file may lie anywhere.
            let (texture, trust) = match given.sources() {
                0 => (
                    Texture { wrap: given.wrap, filter: given.filter, ..current },
                    builder.edits.editor(&keys).unwrap_or(Trust::Local),
                ),
                _ => (given, Trust::Remote),
            };
            builder.edit(self, |edits| edits.set(&keys, texture, trust))
        })?;
        self.texture(name)
    }
}
