//! Builds away from the frame loop, checks, then swaps.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use super::Engine;
use super::journal::Unsaved;
use super::reader::Reader;
use crate::command::reply::{BuildTimes, Event};
use crate::command::{Error, Result};
use crate::diagnostic::{Diagnostic, has_errors};
use crate::files::{Disk, Files, builtin};
use crate::load::edits::Edits;
use crate::load::project::{Origin, Project};
use crate::load::{self, Loaded, Loader, Request};
use crate::preset::{Document, Fault};
use crate::render::{Output, Prepared, Refusal};
use crate::scene::stage::Stage;
use crate::scene::{self, Clock, Scene, Tuning};
use crate::watch::Watcher;

/// The size of the picture on which a shader with loops is tried before it is swapped in.
const TRIAL_SIZE: [u32; 2] = [24, 24];

pub struct Builder {
    pub loader: Loader,
    pub origin: Origin,
    pub edits: Edits,
    /// The text that the stage on show was made from; `None` until one has loaded.
    pub document: Option<Arc<Document>>,
    pub shelved: HashMap<Origin, Shelved>,
    /// The live values with which the GPU refused a shader. With others it may run.
    refused_with: Option<Tuning>,
    /// What an earlier run left unsaved on this preset.
    pub recovered: Option<Unsaved>,
    pub reader: Reader,
}

/// The unsaved work on a preset that is not on show.
#[derive(Clone, Default)]
pub struct Shelved {
    tuning: Tuning,
    edits: Edits,
    recovered: Option<Unsaved>,
}

/// A build that is ready to be swapped in.
pub struct Built {
    /// `None` when nothing changes but the diagnostics.
    next: Option<(Arc<Stage>, Prepared)>,
    document: Option<Arc<Document>>,
    edits: Edits,
    pub diagnostics: Vec<Diagnostic>,
    times: BuildTimes,
    refused_with: Option<Tuning>,
}

impl Built {
    /// Whether a shader has fewer hooks than it had.
    pub fn loses_hooks(&self, earlier: &Stage) -> bool {
        let objects = self.next.iter().flat_map(|(stage, _)| &stage.objects);
        objects.zip(&earlier.objects).any(|(now, before)| now.shader.hooks < before.shader.hooks)
    }

    /// The first error that is not among those already standing, as a command's refusal.
    pub fn new_error(&self, standing: &[Diagnostic]) -> Result<()> {
        match self.diagnostics.iter().find(|each| each.is_error() && !standing.contains(each)) {
            Some(error) if error.source.is_empty() => {
                Err(Error::invalid(format!("{}: {}", error.file, error.message)))
            }
            Some(Diagnostic { file, line, column, message, .. }) => {
                Err(Error::invalid(format!("{file}:{line}:{column}: {message}")))
            }
            None => Ok(()),
        }
    }
}

impl Builder {
    pub fn new(project: Project, origin: Origin, watcher: Option<Arc<Watcher>>) -> Self {
        Self {
            loader: Loader::new(project),
            origin,
            edits: Edits::default(),
            document: None,
            shelved: HashMap::new(),
            recovered: None,
            refused_with: None,
            reader: Reader::new(watcher),
        }
    }

    /// Reads files again, and forgets what was made from those that have changed.
    pub fn reread(&mut self, paths: &HashSet<PathBuf>) {
        self.reader.held =
            paths.iter().filter_map(|path| Some((path.clone(), Disk.read(path).ok()?))).collect();
        let now = paths.iter().map(|path| {
            (path.as_path(), self.reader.held.get(path).map(|bytes| load::hash(&**bytes)))
        });
        self.loader.refresh(&now.collect());
    }

    pub fn reread_all(&mut self) {
        let mut files = self.loader.files();
        files.retain(|path| !builtin::contains(path));
        self.reread(&files);
    }

    /// Builds `origin` with `edits`. `tuning` is given when it is another preset than the one on show.
    pub fn build(
        &mut self,
        engine: &Engine,
        origin: &Origin,
        mut edits: Edits,
        tuning: Option<&Tuning>,
    ) -> Built {
        let started = Instant::now();
        let (shown, prepared, clock, own_tuning) = engine.read(|live| {
            (
                live.scene.stage().clone(),
                live.prepared.clone(),
                live.scene.clock,
                live.scene.tuning().clone(),
            )
        });
        let earlier =
            self.document.as_ref().filter(|_| tuning.is_none()).map(|document| (&*shown, document));
        let tuning = tuning.unwrap_or(&own_tuning);
        let (mut rejected, mut refused_with, mut pipeline_ms) = (Vec::new(), None, 0.0);

        let (next, document, diagnostics) = loop {
            let request = Request { origin, edits: &mut edits, earlier, rejected: &rejected };
            let Loaded { stage, mut diagnostics } = self.loader.load(&self.reader, request);
            let Some((stage, document)) = stage else { break (None, None, diagnostics) };
            if earlier.is_some() && stage.is_same(&shown) {
                break (None, Some(document), diagnostics);
            }
            let (stage, preparing) = (Arc::new(stage), Instant::now());
            let next = prepare(&stage, (&shown, &prepared), clock, tuning);
            pipeline_ms += milliseconds(preparing);
            let refused = match next {
                Ok(next) => break (Some((stage, next)), Some(document), diagnostics),
                Err(Refusal::Shader(index, why)) => {
                    refused_with = Some(tuning.clone());
                    // Another try puts the object's last good shader in this one's place.
                    let shader = &stage.objects[index].shader;
                    if !shown.uses(shader)
                        && !rejected.iter().any(|(known, _)| Arc::ptr_eq(known, shader))
                    {
                        rejected.push((shader.clone(), why));
                        continue;
                    }
                    why
                }
                Err(Refusal::Resources(index, why)) => {
                    let name = &stage.objects[index].name;
                    document.diagnostic(&Fault::at(
                        ["objects", name],
                        format!("`{name}` cannot be drawn: {why}"),
                    ))
                }
            };
            diagnostics.push(refused);
            break (None, None, diagnostics);
        };
        let compile_ms = std::mem::take(&mut self.loader.compile_time).as_secs_f64() * 1e3;
        let times = BuildTimes {
            load_ms: milliseconds(started) - compile_ms - pipeline_ms,
            compile_ms,
            pipeline_ms,
            pipelines: next.as_ref().map_or(0, |(_, prepared)| prepared.compiled),
        };
        Built { next, document, edits, diagnostics, times, refused_with }
    }

    /// Builds what is on show again.
    pub fn rebuild(&mut self, engine: &Engine) -> Built {
        self.build(engine, &self.origin.clone(), self.edits.clone(), None)
    }

    /// Swaps a build in. With `tuning`, the scene starts afresh with those values.
    pub fn commit(&mut self, engine: &Engine, built: Built, tuning: Option<Tuning>) {
        let Built { next, document, edits, diagnostics, times, refused_with } = built;
        let is_first = self.document.is_none();
        self.document = document.or(self.document.take());
        (self.edits, self.refused_with) = (edits, refused_with);
        self.loader.sweep();
        self.reader.keep(self.loader.files());

        // What the swap replaces is freed after the lock is released.
        let _replaced = engine.read(|live| {
            let has_errors_now = has_errors(&diagnostics);
            let recovers = has_errors(&live.diagnostics) && !has_errors_now;
            let is_news = next.is_some() || diagnostics != live.diagnostics;
            diagnostics
                .iter()
                .filter(|each| !live.diagnostics.contains(each))
                .for_each(crate::diagnostic::print);
            if recovers || next.is_some() && !(is_first && has_errors_now) {
                live.generation += 1;
                if !is_first {
                    tracing::info!(
                        "loaded {} in {:.0} ms",
                        self.origin.name(),
                        times.load_ms + times.compile_ms + times.pipeline_ms
                    );
                }
            }
            let replaced = next.map(|(stage, prepared)| {
                let earlier = (
                    live.scene.stage().clone(),
                    std::mem::replace(&mut live.prepared, Arc::new(prepared)),
                );
                match tuning.or_else(|| is_first.then(|| live.scene.tuning().clone())) {
                    Some(tuning) => live.restart(stage, tuning, is_first),
                    None => live.scene.swap(stage),
                }
                (live.build_times, live.frame_faults) = (times, Vec::new());
                earlier
            });
            // A value that a passing typo has overtaken comes back when the typo is mended.
            if diagnostics.is_empty() {
                live.scene.forget_overtaken_values();
            }
            // A preset that first opened with errors could not frame its objects or run its cues.
            if live.awaits_opening && !has_errors_now {
                live.open();
            }
            (live.preset, live.diagnostics) = (self.origin.name(), diagnostics);
            (live.has_edits, live.restorable) =
                (!self.edits.changes().is_empty(), self.recovered.is_some());
            if is_news {
                live.scene.events.push(Event::Reload(live.state()));
            }
            replaced
        });
        engine.pacer.hurry();
    }

    /// Builds again if a shader was refused with other live values than the present ones.
    pub fn retry_refused(&mut self, engine: &Engine) {
        if self
            .refused_with
            .as_ref()
            .is_some_and(|then| engine.read(|live| live.scene.tuning() != then))
        {
            self.reload(engine);
        }
    }

    /// Builds what is on show again, and swaps it in.
    pub fn reload(&mut self, engine: &Engine) {
        let built = self.rebuild(engine);
        self.commit(engine, built, None);
    }

    /// Makes an edit if it builds with no new error; otherwise nothing changes.
    pub fn edit(&mut self, engine: &Engine, change: impl FnOnce(&mut Edits)) -> Result<()> {
        let mut edits = self.edits.clone();
        change(&mut edits);
        // What a refused edit read may have been mended a moment ago.
        let mut strays = self.loader.files();
        strays.retain(|path| !self.reader.built_from.contains_key(path));
        self.reread(&strays);
        let built = self.build(engine, &self.origin.clone(), edits, None);
        let standing = engine.read(|live| live.diagnostics.clone());
        built.new_error(&standing)?;
        self.commit(engine, built, None);
        Ok(())
    }

    /// Opens another preset if it builds with no error; otherwise nothing changes.
    pub fn open(&mut self, engine: &Engine, origin: Origin) -> Result<()> {
        let current = |builder: &Self| Shelved {
            tuning: engine.read(|live| live.scene.tuning().clone()),
            edits: builder.edits.clone(),
            recovered: builder.recovered.clone(),
        };
        let Shelved { tuning, edits, recovered } = match self.shelved.get(&origin) {
            _ if origin == self.origin => current(self),
            Some(shelved) => shelved.clone(),
            None => Shelved {
                recovered: engine.journal.as_ref().and_then(|journal| journal.read(&origin)),
                ..Shelved::default()
            },
        };
        self.reread_all();
        let built = self.build(engine, &origin, edits, Some(&tuning));
        built.new_error(&[])?;
        self.write_journal(engine);
        self.shelved.insert(self.origin.clone(), current(self));
        self.shelved.remove(&origin);
        (self.origin, self.recovered) = (origin, recovered);
        self.commit(engine, built, Some(tuning));
        Ok(())
    }
}

/// Puts a stage on the GPU, and tries any new loops on a tiny picture.
fn prepare(
    stage: &Arc<Stage>,
    (shown, prepared): (&Stage, &Prepared),
    clock: Clock,
    tuning: &Tuning,
) -> std::result::Result<Prepared, Refusal> {
    let next = prepared.next(stage, &scene::starting_overrides(stage, tuning))?;
    if !next.has_new_loops(prepared) {
        return Ok(next);
    }
    let snapshot = Scene::new(stage.clone(), clock, tuning.clone()).snapshot();
    let trial = next.draw(&snapshot, TRIAL_SIZE, Output::Trial).and_then(|frame| frame.finish());
    let mut faults = trial.into_iter().flat_map(|drawn| drawn.faults);
    match faults.find(|(index, _)| !shown.uses(&stage.objects[*index].shader)) {
        Some((index, why)) => Err(Refusal::Shader(index, why)),
        None => Ok(next),
    }
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}
