//! Finds and compiles the objects' shaders. One that fails is replaced by its last good one.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::edits::Trust;
use super::parts::Failure;
use super::{Assembly, Made, ShaderKey, memo};
use crate::files::{self, Files, builtin, paths};
use crate::preset::{self, Preset};
use crate::scene::stage::Object;
use crate::shader::Shader;

fn default_shader() -> PathBuf {
    builtin::path("shaders/lib/internal/default_vertex.wgsl")
}

impl Assembly<'_> {
    /// Compiles a preset's shaders side by side, ahead of the objects that ask for them in turn.
    pub(super) fn compile_ahead(&mut self, preset: &Preset) {
        let wanted = preset.objects.iter().map(|(name, spec)| self.source(name, spec)).collect();
        self.compile_all(wanted);
    }

    fn compile_all(&mut self, wanted: Vec<(ShaderKey, Trust)>) -> Vec<Made<Shader>> {
        let (project, started) = (&self.loader.project, Instant::now());
        let compile = |(path, draft): &ShaderKey, files: &dyn Files| {
            let text = match draft {
                Some(draft) => files::text::tidy(draft.to_string()),
                None => files
                    .read_text(path)
                    .map_err(|error| Failure::Unreadable(files::describe(&error)))?,
            };
            Shader::compile(files, &project.include, path, text)
                .map(Arc::new)
                .map_err(Failure::Inside)
        };
        let compiled = self.loader.shaders.get_all(wanted, self.files, project, compile);
        self.loader.compile_time += started.elapsed();
        compiled
    }

    fn compile(&mut self, wanted: (ShaderKey, Trust)) -> Made<Shader> {
        self.compile_all(vec![wanted]).remove(0)
    }

    /// An object's file, the editor's text that stands for it, and what they may include.
    fn source(&mut self, name: &str, spec: &preset::Object) -> (ShaderKey, Trust) {
        let file =
            spec.shader.as_ref().map(|written| paths::resolve(self.origin.folder(), written));
        let trust = self.trust(&["objects", name, "shader"]);
        match self.draft(name, file.as_deref(), trust) {
            Some(draft) => {
                let unsaved = || self.loader.project.root.join(format!("{name}.wgsl"));
                ((file.unwrap_or_else(unsaved), Some(draft)), Trust::Remote)
            }
            None => ((file.unwrap_or_else(default_shader), None), trust),
        }
    }

    pub(super) fn shader(
        &mut self,
        name: &str,
        spec: &preset::Object,
        earlier: Option<&Object>,
    ) -> Option<Arc<Shader>> {
        let (key, trust) = self.source(name, spec);
        let (path, earlier) = (key.0.clone(), earlier.map(|earlier| &earlier.shader));
        let compiled = self.compile((key, trust)).and_then(|shader| {
            let shader = earlier.filter(|earlier| earlier.same_source(&shader)).cloned().unwrap_or(shader);
            match self.rejected.iter().find(|(rejected, _)| Arc::ptr_eq(rejected, &shader)) {
                Some((_, why)) => Err(Failure::Inside(why.clone())),
                None if shader.hooks == 0 => Err(Failure::Inside(shader.error(
                    "this shader has no `vertex` or `fragment` hook, and no `@fragment` entry point",
                ))),
                None => Ok(shader),
            }
        });
        match compiled {
            Ok(shader) => {
                self.diagnostics.extend(shader.warnings.iter().cloned());
                Some(shader)
            }
            Err(failure) => {
                self.report(&["objects", name, "shader"], &path, failure);
                self.has_stand_in = true;
                earlier
                    .cloned()
                    .or_else(|| self.compile(((default_shader(), None), Trust::Local)).ok())
            }
        }
    }

    /// The editor's text for an object, unless its file has been saved since.
    fn draft(&mut self, name: &str, file: Option<&Path>, trust: Trust) -> Option<Arc<str>> {
        self.edits.drafts.get(name)?;
        let access = (self.files, &self.loader.project, trust);
        let now = file.map_or(0, |file| {
            self.loader
                .hashes
                .get(file.to_owned(), access, |files| memo::hash(files.read_text(file).ok()))
        });
        if *self.edits.drafts.get_mut(name)?.over.get_or_insert(now) != now {
            self.edits.drafts.remove(name);
        }
        self.edits.drafts.get(name).map(|draft| draft.text.clone())
    }
}
