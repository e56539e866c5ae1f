//! Loads one object, with its mesh and textures. A part that fails is replaced by its last good one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Assembly;
use super::edits::Trust;
use crate::asset::{self, Bounds, Image, Model};
use crate::diagnostic::{self, Diagnostic};
use crate::files::{Files, paths};
use crate::preset::{self, Animation, Fault, Stop};
use crate::scene::stage::{Geometry, Object, Role, Texture};
use crate::shader::{Kind, Shader};
use crate::vocabulary::Normals;

/// Why a file gave nothing.
#[derive(Clone, Debug)]
pub enum Failure {
    /// Reported at the key that names the file.
    Unreadable(String),
    /// Reported in the file itself.
    Inside(Diagnostic),
}

/// Compares by address, and keeps that address from being used again.
pub struct Same<T>(pub Arc<T>);

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Same<T> {}

impl<T> std::hash::Hash for Same<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

fn failure(path: &Path, error: asset::Error) -> Failure {
    match error {
        asset::Error::Read(why) => Failure::Unreadable(why),
        error => Failure::Inside(Diagnostic::about(path, error)),
    }
}

impl Assembly<'_> {
    /// `None` when there is nothing to show in the object's place.
    pub(super) fn object(
        &mut self,
        name: &str,
        spec: &preset::Object,
        role: Role,
    ) -> Option<Object> {
        let earlier =
            self.earlier.and_then(|stage| stage.objects.iter().find(|object| object.name == name));
        let shader = self.shader(name, spec, earlier)?;
        let geometry = match shader.kind {
            Kind::FullScreen(_) => None,
            Kind::Mesh => Some(
                self.geometry(name, spec, &shader, role).or_else(|| earlier?.geometry.clone())?,
            ),
        };
        let same_model = |earlier: &&Object| {
            earlier.geometry.as_ref().map(Arc::as_ptr) == geometry.as_ref().map(Arc::as_ptr)
        };
        let placements = match (earlier.filter(same_model), &geometry) {
            (Some(earlier), _) if earlier.spec == *spec && spec.follows.is_none() => {
                earlier.placements.clone()
            }
            (_, Some(geometry)) => {
                spec.placements(geometry.bounds.max - geometry.bounds.min).into()
            }
            (_, None) => [glam::Mat4::IDENTITY].into(),
        };
        Some(Object {
            name: name.to_owned(),
            spec: spec.clone(),
            role,
            clip: geometry.as_ref().and_then(|geometry| self.clip(name, spec, &geometry.model)),
            textures: self.textures(name, spec, &shader, earlier),
            shader,
            geometry,
            placements,
        })
    }

    pub(super) fn report(&mut self, keys: &[&str], path: &Path, failure: Failure) {
        let diagnostic = match failure {
            Failure::Inside(diagnostic) => diagnostic,
            Failure::Unreadable(why)
                if self.origin.is_lone() || self.edits.editor(keys).is_some() =>
            {
                Diagnostic::about(path, format!("cannot read this file: {why}"))
            }
            Failure::Unreadable(why) => {
                self.locate(&Fault::at(keys, format!("cannot read `{}`: {why}", path.display())))
            }
        };
        self.diagnostics.push(diagnostic);
    }

    pub(super) fn trust(&self, keys: &[&str]) -> Trust {
        self.edits.editor(keys).unwrap_or(Trust::Local)
    }

    fn model(&mut self, name: &str, spec: &preset::Object) -> Option<Arc<Model>> {
        let keys = ["objects", name, "mesh"];
        if let Some(model) = self.edits.models.get(name) {
            return Some(model.clone());
        }
        let Some(written) = &spec.mesh else {
            // With a broken shader, there is no telling whether the object needs a mesh.
            if !self.has_stand_in {
                self.fault(
                    &keys,
                    format!(
                        "object `{name}` needs a `mesh`: a model file, or one of {}",
                        asset::SHAPES.join(", ")
                    ),
                );
            }
            return self
                .model(name, &preset::Object { mesh: Some("quad".into()), ..Default::default() });
        };
        let is_shape = !written.contains(['.', '/', '\\']);
        let path = if is_shape {
            PathBuf::from(written)
        } else {
            paths::resolve(self.origin.folder(), written)
        };
        let access =
            (self.files, &self.loader.project, self.edits.editor(&keys).unwrap_or(Trust::Local));
        let loaded = self.loader.models.get(path.clone(), access, |files| match is_shape {
            true => Ok(asset::shape(written).map(Arc::new)),
            false => asset::load_model(files, &path)
                .map(|model| Some(Arc::new(model)))
                .map_err(|error| failure(&path, error)),
        });
        match loaded {
            Ok(Some(model)) => {
                self.diagnostics.extend(
                    model
                        .warnings
                        .iter()
                        .map(|warning| Diagnostic::about(&path, warning).warning()),
                );
                return Some(model);
            }
            Ok(None) => self.fault(&keys, diagnostic::unknown("shape", written, asset::SHAPES)),
            Err(failure) => self.report(&keys, &path, failure),
        }
        None
    }

    fn geometry(
        &mut self,
        name: &str,
        spec: &preset::Object,
        shader: &Shader,
        role: Role,
    ) -> Option<Arc<Geometry>> {
        let model = self.model(name, spec)?;
        // Without flat normals there is no `centroid`, and such a shader seems to do nothing.
        if shader.interface.hints.normals == Some(Normals::Flat)
            && spec.normals.is_none()
            && !self.origin.is_lone()
        {
            let message = "this shader asks for `normals = \"flat\"`; set `normals` to that, or to \"mesh\" if you mean it";
            self.diagnostics
                .push(self.locate(&Fault::at(["objects", name, "shader"], message).warning()));
        }
        let hint = shader
            .interface
            .hints
            .normals
            .filter(|_| self.origin.is_lone() && role == Role::Subject);
        let (normals, levels) = (spec.normals.or(hint).unwrap_or_default(), spec.subdivide);
        let access = (self.files, &self.loader.project, Trust::Local);
        let made =
            self.loader.geometries.get((Same(model.clone()), levels, normals), access, |_| {
                let mut model = match levels {
                    0 => model,
                    _ => Arc::new(
                        asset::subdivide(&model, levels).map_err(|error| error.to_string())?,
                    ),
                };
                let neighbours =
                    (normals == Normals::Smooth).then(|| asset::neighbours(&model.mesh));
                if let Some(neighbours) = &neighbours {
                    asset::weld_normals(Arc::make_mut(&mut model), neighbours);
                }
                let bounds =
                    Bounds::around(model.mesh.positions()).ok_or("the model has no vertices")?;
                Ok(Arc::new(Geometry { model, normals, neighbours, bounds }))
            });
        made.map_err(|why| self.fault(&["objects", name, "subdivide"], why)).ok()
    }

    fn clip(&mut self, name: &str, spec: &preset::Object, model: &Model) -> Option<usize> {
        let keys = ["objects", name, "animation"];
        let clips: Vec<&str> =
            model.rig.iter().flat_map(|rig| &rig.clips).map(|clip| clip.name.as_str()).collect();
        let (found, asked) = match spec.animation.as_ref()? {
            Animation::Index(index) => {
                (Some(*index).filter(|index| *index < clips.len()), index.to_string())
            }
            Animation::Name(clip) => (clips.iter().position(|known| known == clip), clip.clone()),
        };
        // The preset's clip was chosen for the preset's model; another model plays its own first.
        let is_swapped = self.edits.editor(&["objects", name, "mesh"]).is_some()
            || self.edits.models.contains_key(name);
        if found.is_none() && is_swapped && self.edits.editor(&keys).is_none() {
            return (!clips.is_empty()).then_some(0);
        }
        if found.is_none() {
            let known = if clips.is_empty() {
                "the model has none".into()
            } else {
                format!("the clips are {}", clips.join(", "))
            };
            self.fault(
                &keys,
                format!("unknown clip `{}`; {known}", diagnostic::shorten(&asked, 80)),
            );
        }
        found
    }

    fn textures(
        &mut self,
        name: &str,
        spec: &preset::Object,
        shader: &Shader,
        earlier: Option<&Object>,
    ) -> Vec<Texture> {
        let declared = &shader.interface.textures;
        for variable in spec
            .textures
            .keys()
            .filter(|variable| !declared.iter().any(|texture| texture.name == **variable))
        {
            if !self.has_stand_in {
                let message = diagnostic::unknown(
                    "texture",
                    variable,
                    declared.iter().map(|texture| &texture.name),
                );
                self.diagnostics.push(self.locate(
                    &Fault::at(["objects", name, "textures", variable], message).warning(),
                ));
            }
        }
        let last_good = |variable: &str| {
            let earlier = earlier?;
            let place = earlier
                .shader
                .interface
                .textures
                .iter()
                .position(|texture| texture.name == variable)?;
            earlier.textures[place].image.clone()
        };
        let unset = preset::Texture::default();
        (declared.iter())
            .map(|texture| {
                let written = spec.textures.get(&texture.name).unwrap_or(&unset);
                let image = self.image(
                    &["objects", name, "textures", &texture.name],
                    written,
                    texture.color,
                );
                Texture {
                    image: image.unwrap_or_else(|()| last_good(&texture.name)),
                    sampling: written.sampling(),
                }
            })
            .collect()
    }

    /// An error has been reported already.
    fn image(
        &mut self,
        keys: &[&str],
        written: &preset::Texture,
        srgb: bool,
    ) -> Result<Option<Arc<Image>>, ()> {
        let access =
            (self.files, &self.loader.project, self.edits.editor(keys).unwrap_or(Trust::Local));
        let made = match (&written.file, &written.noise, &written.gradient) {
            _ if written.sources() > 1 => {
                Err("a texture has only one of `file`, `noise` and `gradient`".into())
            }
            (Some(file), ..) => {
                let path = paths::resolve(self.origin.folder(), file);
                let load = |files: &dyn Files| {
                    asset::load_image(files, &path, srgb)
                        .map(Arc::new)
                        .map_err(|error| failure(&path, error))
                };
                let loaded = self.loader.images.get((path.clone(), srgb), access, load);
                return loaded.map(Some).map_err(|failure| self.report(keys, &path, failure));
            }
            (_, Some(noise), _) => self.loader.patterns.get(noise.clone(), access, |_| {
                asset::noise(noise)
                    .map(Arc::new)
                    .ok_or_else(|| diagnostic::unknown("noise", noise, asset::NOISES))
            }),
            (.., Some(stops)) => self
                .loader
                .patterns
                .get(format!("{stops:?}"), access, |_| Stop::image(stops).map(Arc::new)),
            _ => return Ok(None),
        };
        made.map(Some).map_err(|why| self.fault(keys, why))
    }
}
