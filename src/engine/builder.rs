//! Builds away from the frame loop, checks, then swaps.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::Engine;
use super::journal::Unsaved;
use crate::command::reply::{BuildTimes, Event};
use crate::command::{Error, Result};
use crate::diagnostic::{Diagnostic, has_errors};
use crate::files::{Bytes, Disk, Files, builtin};
use crate::load::edits::Edits;
use crate::load::project::{Origin, Project};
use crate::load::{self, Loaded, Loader, Request};
use crate::preset::{Document, Fault};
use crate::render::{Output, Prepared, Refusal};
use crate::scene::stage::Stage;
use crate::scene::{self, Scene, Tuning};
use crate::watch::Watcher;

/// The size of the picture on which a shader with loops is tried before it is swapped in.
const TRIAL_SIZE: [u32; 2] = [24, 24];

pub struct Builder {
    pub loader: Loader,
    pub origin: Origin,
    pub edits: Edits,
    /// The text that the stage on show was made from; `None` until one has loaded.
    pub document: Option<Arc<Document>>,
    /// The unsaved work on presets that were open before.
    pub shelved: HashMap<Origin, (Tuning, Edits)>,
    /// What an earlier run left unsaved on this preset.
    pub recovered: Option<Unsaved>,
    pub reader: Reader,
}

/// The disk, with each file watched from before it is read.
pub struct Reader {
    watcher: Option<Arc<Watcher>>,
    /// Files as they were when their change was judged. The build must see the same bytes.
    pub held: HashMap<PathBuf, Bytes>,
    /// The shaders and presets as they were last built.
    pub texts: HashMap<PathBuf, Bytes>,
}

impl Files for Reader {
    fn read(&self, path: &Path) -> io::Result<Bytes> {
        if let Some(watcher) = self.watcher.as_ref().filter(|_| !builtin::contains(path)) {
            watcher.track(path);
        }
        self.held.get(path).cloned().map_or_else(|| Disk.read(path), Ok)
    }
}

/// A build that is ready to be swapped in.
pub struct Built {
    /// `None` when nothing changes but the diagnostics.
    next: Option<(Arc<Stage>, Prepared)>,
    document: Option<Arc<Document>>,
    edits: Edits,
    pub diagnostics: Vec<Diagnostic>,
    times: BuildTimes,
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
            reader: Reader { watcher, held: HashMap::new(), texts: HashMap::new() },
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
        let (mut rejected, mut pipeline_ms) = (Vec::new(), 0.0);

        let (next, document, diagnostics) = loop {
            let request = Request { origin, edits: &mut edits, earlier, rejected: &rejected };
            let Loaded { stage, mut diagnostics } = self.loader.load(&self.reader, request);
            let Some((stage, document)) = stage else { break (None, None, diagnostics) };
            if earlier.is_some() && stage.is_same(&shown) {
                break (None, Some(document), diagnostics);
            }
            let (stage, preparing) = (Arc::new(stage), Instant::now());
            let next = prepared.next(&stage, &scene::starting_overrides(&stage, tuning)).and_then(
                |next| {
                    let runaway = next.has_new_loops(&prepared).then(|| {
                        let snapshot = Scene::new(stage.clone(), clock, tuning.clone()).snapshot();
                        let faults = next
                            .draw(&snapshot, TRIAL_SIZE, Output::Capture)
                            .and_then(|frame| frame.finish())
                            .ok()?
                            .faults;
                        faults
                            .into_iter()
                            .find(|(index, _)| !shown.uses(&stage.objects[*index].shader))
                    });
                    runaway
                        .flatten()
                        .map_or(Ok(next), |(index, why)| Err(Refusal::Shader(index, why)))
                },
            );
            pipeline_ms += milliseconds(preparing);
            let refused = match next {
                Ok(next) => break (Some((stage, next)), Some(document), diagnostics),
                Err(Refusal::Shader(index, why)) => {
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
        };
        Built { next, document, edits, diagnostics, times }
    }

    /// Builds what is on show again.
    pub fn rebuild(&mut self, engine: &Engine) -> Built {
        self.build(engine, &self.origin.clone(), self.edits.clone(), None)
    }

    /// Swaps a build in. With `tuning`, the scene starts afresh with those values.
    pub fn commit(&mut self, engine: &Engine, built: Built, tuning: Option<Tuning>) {
        let Built { next, document, edits, diagnostics, times } = built;
        let is_first = self.document.is_none();
        self.document = document.or(self.document.take());
        self.edits = edits;
        self.loader.sweep();
        self.reader.keep(self.loader.files());

        // What the swap replaces is freed after the lock is released.
        let _replaced = engine.change(|live| {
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

    /// Makes an edit if it builds with no new error; otherwise nothing changes.
    pub fn edit(&mut self, engine: &Engine, change: impl FnOnce(&mut Edits)) -> Result<()> {
        let mut edits = self.edits.clone();
        change(&mut edits);
        let built = self.build(engine, &self.origin.clone(), edits, None);
        let standing = engine.read(|live| live.diagnostics.clone());
        built.new_error(&standing)?;
        self.commit(engine, built, None);
        Ok(())
    }

    /// Opens another preset if it builds with no error; otherwise nothing changes.
    pub fn open(&mut self, engine: &Engine, origin: Origin) -> Result<()> {
        let current = (engine.read(|live| live.scene.tuning().clone()), self.edits.clone());
        let is_same = origin == self.origin;
        let (tuning, edits) = if is_same {
            current.clone()
        } else {
            self.shelved.get(&origin).cloned().unwrap_or_default()
        };
        self.reread_all();
        let built = self.build(engine, &origin, edits, Some(&tuning));
        built.new_error(&[])?;
        if !is_same {
            self.write_journal(engine);
            let is_known = self.shelved.remove(&origin).is_some();
            self.recovered = engine
                .journal
                .as_ref()
                .filter(|_| !is_known)
                .and_then(|journal| journal.read(&origin));
            self.shelved.insert(std::mem::replace(&mut self.origin, origin), current);
        }
        self.commit(engine, built, Some(tuning));
        Ok(())
    }
}

impl Reader {
    /// After a build: stops watching all but these files, and notes the text of each.
    fn keep(&mut self, files: HashSet<PathBuf>) {
        let Some(watcher) = &self.watcher else { return self.held.clear() };
        watcher.retain(&files);
        let texts = &mut self.texts;
        texts.retain(|path, _| files.contains(path));
        for path in files.into_iter().filter(|path| super::saves::is_text(path)) {
            let unknown = || (!texts.contains_key(&path)).then(|| Disk.read(&path).ok()).flatten();
            if let Some(bytes) = self.held.remove(&path).or_else(unknown) {
                texts.insert(path, bytes);
            }
        }
        self.held.clear();
    }
}

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}
