//! Files to a [`Stage`]: reads a preset and all that it names. No GPU is needed.

pub mod edits;
mod memo;
mod parts;
pub mod project;
mod scenery;
mod shaders;

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use crate::asset::{self, Image, Model};
use crate::diagnostic::{self, Diagnostic};
use crate::files::{Files, paths};
use crate::preset::{self, Document, Fault, Preset};
use crate::scene::stage::{Geometry, Object, Role, Stage};
use crate::shader::Shader;
use crate::vocabulary::Normals;
use edits::{Edits, Trust};
pub use memo::hash;
use memo::{Forgetful, Memo};
use parts::{Failure, Same};
use project::{Origin, Project};

/// The name of the object that a lone file becomes.
pub const LONE_OBJECT: &str = "main";

/// Over all instances of one object. More would stall any GPU for seconds.
const MAX_DRAWN_TRIANGLES: u64 = 250_000_000;

/// A file, and an editor's text that stands for it.
type ShaderKey = (PathBuf, Option<Arc<str>>);
/// A model, its levels of subdivision, and its normals.
type GeometryKey = (Same<Model>, u32, Normals);
type Made<T> = Result<Arc<T>, Failure>;

/// Loads stages, and keeps their parts for the next load.
///
/// It compiles shaders, so use it on a thread with [`crate::shader::STACK_BYTES`] of stack.
pub struct Loader {
    pub project: Project,
    /// Spent in naga since it was last taken.
    pub compile_time: Duration,
    documents: Memo<PathBuf, Result<Arc<Document>, Diagnostic>>,
    hashes: Memo<PathBuf, u64>,
    shaders: Memo<ShaderKey, Made<Shader>>,
    models: Memo<PathBuf, Result<Option<Arc<Model>>, Failure>>,
    geometries: Memo<GeometryKey, Result<Arc<Geometry>, String>>,
    images: Memo<(PathBuf, bool), Made<Image>>,
    patterns: Memo<String, Result<Arc<Image>, String>>,
}

/// What to load.
pub struct Request<'a> {
    pub origin: &'a Origin,
    pub edits: &'a mut Edits,
    /// The stage on show and its preset's text, whose parts stand in for those that fail.
    pub earlier: Option<(&'a Stage, &'a Arc<Document>)>,
    /// Shaders that naga accepts but the GPU does not.
    pub rejected: &'a [(Arc<Shader>, Diagnostic)],
}

pub struct Loaded {
    /// The best that could be made, and the text that it was made from.
    pub stage: Option<(Stage, Arc<Document>)>,
    pub diagnostics: Vec<Diagnostic>,
}

/// One attempt at a stage.
struct Assembly<'a> {
    loader: &'a mut Loader,
    files: &'a dyn Files,
    origin: &'a Origin,
    document: &'a Document,
    edits: &'a mut Edits,
    earlier: Option<&'a Stage>,
    rejected: &'a [(Arc<Shader>, Diagnostic)],
    diagnostics: Vec<Diagnostic>,
    /// Some shader is not the one that the preset names, so its parameters prove nothing.
    has_stand_in: bool,
}

impl Loader {
    pub fn new(project: Project) -> Self {
        Self {
            project,
            compile_time: Duration::ZERO,
            documents: Memo::default(),
            hashes: Memo::default(),
            shaders: Memo::default(),
            models: Memo::default(),
            geometries: Memo::default(),
            images: Memo::default(),
            patterns: Memo::default(),
        }
    }

    pub fn load(&mut self, files: &dyn Files, request: Request) -> Loaded {
        let Request { origin, edits, earlier, rejected } = request;
        let read =
            self.documents.get(origin.0.clone(), (files, &self.project, Trust::Local), |files| {
                Document::parse(&origin.0, &preset_text(files, origin)?).map(Arc::new)
            });
        let mut assemble = |document: &Arc<Document>, edits: &mut Edits| {
            let earlier = earlier.map(|(stage, _)| stage);
            let mut assembly = Assembly {
                loader: self,
                files,
                origin,
                document,
                edits,
                earlier,
                rejected,
                diagnostics: Vec::new(),
                has_stand_in: false,
            };
            let stage = assembly
                .preset()
                .map_err(|error| assembly.diagnostics.push(error))
                .map(|preset| assembly.stage(preset));
            Loaded {
                stage: stage.ok().map(|stage| (stage, document.clone())),
                diagnostics: assembly.diagnostics,
            }
        };
        let mut tried = edits.clone();
        let mut loaded = match &read {
            Ok(document) => assemble(document, &mut tried),
            Err(error) => Loaded { stage: None, diagnostics: vec![error.clone()] },
        };
        // A save that breaks the preset changes nothing, while other files go on reloading.
        let file = origin.0.display().to_string();
        let is_broken = loaded.diagnostics.iter().any(|each| each.is_error() && each.file == file);
        match earlier.filter(|(_, good)| {
            is_broken && !read.as_ref().is_ok_and(|new| new.text() == good.text())
        }) {
            Some((_, good)) => {
                let fallback = assemble(good, edits);
                loaded.stage = fallback.stage;
                loaded
                    .diagnostics
                    .extend(fallback.diagnostics.into_iter().filter(|each| each.file != file));
            }
            None => *edits = tried,
        }
        let mut seen = HashSet::new();
        loaded.diagnostics.retain(|each| seen.insert(each.to_string()));
        loaded
    }

    fn memos(&mut self) -> [&mut dyn Forgetful; 7] {
        let Self { documents, hashes, shaders, models, geometries, images, patterns, .. } = self;
        [documents, hashes, shaders, models, geometries, images, patterns]
    }

    /// Forgets what was made from files whose [`hash`] is now another, or which are now missing.
    pub fn refresh(&mut self, now: &HashMap<&Path, Option<u64>>) {
        self.memos().into_iter().for_each(|memo| memo.refresh(now));
    }

    /// Forgets what no load has needed since the last sweep.
    pub fn sweep(&mut self) {
        self.memos().into_iter().for_each(Forgetful::sweep);
    }

    /// The files that the remembered parts were made from, missing ones included.
    pub fn files(&mut self) -> HashSet<PathBuf> {
        let mut files = HashSet::new();
        self.memos().into_iter().for_each(|memo| memo.list_files(&mut files));
        files
    }
}

/// A preset's text, or the text of the preset that a lone file stands for.
pub fn preset_text(files: &dyn Files, origin: &Origin) -> Result<String, Diagnostic> {
    let Origin(path) = origin;
    if !origin.is_lone() {
        return files.read_text(path).map_err(|error| Diagnostic::unreadable(path, &error));
    }
    let file = json!(paths::written_from(origin.folder(), path));
    let keys = if asset::is_model(path) {
        vec![("mesh", file)]
    } else {
        vec![("shader", file), ("mesh", json!("sphere"))]
    };
    let changes: Vec<_> = keys
        .into_iter()
        .map(|(key, value)| (vec!["objects".into(), LONE_OBJECT.into(), key.into()], value))
        .collect();
    preset::save::apply(&format!("version = {}\n", preset::VERSION), &changes)
        .map_err(|error| Diagnostic::about(path, error))
}

impl Assembly<'_> {
    /// The preset with the edits laid over it.
    fn preset(&mut self) -> Result<Preset, Diagnostic> {
        let written = self.document.preset()?;
        self.edits.settle(&self.document.read()?);
        let (changes, path) = (self.edits.changes(), &self.origin.0);
        let mut preset = written;
        if !changes.is_empty() {
            let text = preset::save::apply(self.document.text(), &changes)
                .map_err(|error| Diagnostic::about(path, error))?;
            preset = Document::parse(path, &text)?
                .preset()
                .map_err(|error| Diagnostic::about(path, error.message))?;
        }
        if self.edits.refits(&preset) {
            (preset.camera.position, preset.camera.target) = (None, None);
            (preset.impacts.click_strength, preset.impacts.click_radius) = (None, None);
        }
        Ok(preset)
    }

    fn stage(&mut self, preset: Preset) -> Stage {
        self.compile_ahead(&preset);
        let subjects =
            preset.objects.iter().filter_map(|(name, spec)| self.object(name, spec, Role::Subject));
        let mut objects: Vec<Object> = subjects.collect();
        let is_whole = objects.len() == preset.objects.len();
        self.place_followers(&preset, &mut objects);
        for object in &mut objects {
            let each =
                object.geometry.as_ref().map_or(0, |geometry| u64::from(geometry.triangle_count()));
            let count = object.placements.len() as u64;
            if each * count > MAX_DRAWN_TRIANGLES {
                let message = format!(
                    "{count} instances of {each} triangles are {}; the limit is {MAX_DRAWN_TRIANGLES}",
                    each * count
                );
                self.fault(&["objects", &object.name, "instances"], message);
                object.placements = object.placements[..1].into();
            }
        }
        for (name, spec) in scenery::objects(&preset, Stage::bounds_of(&objects)) {
            objects.extend(self.object(name, &spec, Role::Scenery));
        }
        let mut faults = Vec::new();
        let stage = Stage::new(preset, objects, &mut faults);
        if is_whole && !self.has_stand_in {
            let located: Vec<_> = faults.iter().map(|fault| self.locate(fault)).collect();
            self.diagnostics.extend(located);
        }
        stage
    }

    /// A follower with no instances of its own stands wherever its leader does.
    fn place_followers(&mut self, preset: &Preset, objects: &mut [Object]) {
        for index in 0..objects.len() {
            let follower = &objects[index];
            let Some(name) = &follower.spec.follows else { continue };
            let keys = ["objects", &follower.name, "follows"];
            match (preset.objects.get(name), objects.iter().find(|object| object.name == *name)) {
                (None, _) => {
                    self.fault(&keys, diagnostic::unknown("object", name, preset.objects.keys()))
                }
                (Some(leader), _) if leader.follows.is_some() => self
                    .fault(&keys, format!("`{name}` follows an object itself, so it cannot lead")),
                (_, Some(leader))
                    if follower.spec.instances.is_none() && follower.geometry.is_some() =>
                {
                    let own = follower.placements[0];
                    objects[index].placements =
                        leader.placements.iter().map(|placement| *placement * own).collect();
                }
                _ => {}
            }
        }
    }

    fn locate(&self, fault: &Fault) -> Diagnostic {
        match self.origin.is_lone() {
            true => Diagnostic {
                severity: fault.severity,
                ..Diagnostic::about(&self.origin.0, &fault.message)
            },
            false => self.document.diagnostic(fault),
        }
    }

    fn fault(&mut self, keys: &[&str], message: impl Display) {
        self.diagnostics.push(self.locate(&Fault::at(keys, message)));
    }
}
