//! Joins the loader, the scene, the renderer and the watcher, and answers every command.
//!
//! There are two locks. `builder` is held for a whole build and may take `live`. `live` is held for
//! moments and takes no other, so replies and frames never wait for a build.

mod builder;
mod commands;
pub mod events;
mod frames;
mod hits;
mod journal;
mod live;
mod objects;
mod pacer;
mod presets;
mod reader;
mod saves;
mod timings;

use std::sync::Arc;
use std::time::Instant;

use glam::Vec2;
use parking_lot::{FairMutex, Mutex};
use serde_json::{Map, Value};

use crate::command::{Error, Result};
use crate::diagnostic::has_errors;
use crate::load::edits::{Edits, Trust};
use crate::load::project::{Origin, Project};
use crate::render::{Gpu, Graphics, MAX_SIDE, Prepared};
use crate::scene::stage::Stage;
use crate::scene::{Clock, Scene, Tuning};
use crate::watch::Watcher;
use crate::{load, shader};
use builder::Builder;
pub use frames::encode_png;
use journal::Journal;
use live::Live;
use pacer::Pacer;

pub const DEFAULT_FPS: f64 = 60.0;
const UPKEEP_INTERVAL: std::time::Duration = std::time::Duration::from_millis(400);
const CLOSING_PATIENCE: std::time::Duration = std::time::Duration::from_secs(2);

#[derive(Clone)]
pub struct Options {
    pub project: Project,
    pub origin: Origin,
    /// A shape or an absolute path, for the first object.
    pub mesh: Option<String>,
    /// Live values to start with.
    pub values: Map<String, Value>,
    pub loop_budget: Option<u32>,
    pub size: [u32; 2],
    /// 0 is uncapped.
    pub fps: f64,
    pub paused: bool,
    /// Whether presets run their opening cues.
    pub opens: bool,
    /// Present for a live run, which watches its files and keeps a journal of unsaved values.
    pub watch: Option<Watch>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    Events,
    Poll,
}

pub struct Engine {
    pub events: events::Events,
    pub pacer: Arc<Pacer>,
    pub project: Project,
    /// What the command line named.
    first: Origin,
    instance: wgpu::Instance,
    live: Mutex<Live>,
    builder: FairMutex<Builder>,
    timings: Mutex<timings::History>,
    journal: Option<Journal>,
}

impl Engine {
    /// Makes the first load. Errors in the files are diagnostics, and do not stop the start.
    pub fn start(options: Options, instance: wgpu::Instance, gpu: Gpu) -> Result<Arc<Self>> {
        let Options { project, origin, size, fps, paused, opens, watch, .. } = &options;
        let pacer = Arc::new(Pacer::new(*fps));
        let waking = pacer.clone();
        let graphics = Graphics::new(gpu, Arc::new(move || waking.invalidate()));
        // The clock stands until the first load has ended.
        let clock = Clock::new(if *fps > 0.0 { *fps } else { DEFAULT_FPS }, true);
        let live = Live {
            scene: Scene::new(Arc::new(Stage::empty()), clock, Tuning::given(&options.values)),
            prepared: Arc::new(Prepared::empty(graphics)),
            preset: origin.name(),
            generation: 0,
            diagnostics: Vec::new(),
            frame_faults: Vec::new(),
            faults_as_of: Instant::now(),
            build_times: Default::default(),
            has_edits: false,
            restorable: false,
            size: *size,
            opens: *opens,
            awaits_opening: false,
            unchecked: Default::default(),
            ticked: watch.map(|_| Instant::now()),
        };
        let watcher = watch.map(|watch| Arc::new(Watcher::new(watch == Watch::Poll)));
        let engine = Arc::new(Self {
            events: Default::default(),
            pacer,
            project: project.clone(),
            first: origin.clone(),
            instance,
            live: Mutex::new(live),
            builder: FairMutex::new(Builder::new(project.clone(), origin.clone(), watcher.clone())),
            timings: Mutex::default(),
            journal: watch.and_then(|_| Journal::new(project.root.clone())),
        });

        engine.with_builder(|builder| {
            builder.recovered = engine.journal.as_ref().and_then(|journal| journal.read(origin));
            builder.edits = flag_edits(&options);
            builder.reload(&engine);
        });
        engine.change(|live| {
            live.scene.clock.paused = *paused;
            // With a broken shader the values wait, unchecked, for their parameters.
            match has_errors(&live.diagnostics) {
                true => {
                    live.unchecked = options.values.clone();
                    Ok(())
                }
                false => live
                    .scene
                    .set_params(&options.values, None)
                    .map(drop)
                    .map_err(|error| Error::invalid(format!("--set: {error}"))),
            }
        })?;

        if let Some(watcher) = watcher {
            let (following, keeping) = (engine.clone(), engine.clone());
            let thread = |name: &str| std::thread::Builder::new().name(name.into());
            thread("builder")
                .stack_size(shader::STACK_BYTES)
                .spawn(move || saves::follow(&following, &watcher))
                .map_err(Error::internal)?;
            thread("upkeep")
                .stack_size(shader::STACK_BYTES)
                .spawn(move || keeping.upkeep())
                .map_err(Error::internal)?;
        }
        Ok(engine)
    }

    /// Follows up on changed values, off the path of the commands that change them.
    fn upkeep(&self) -> ! {
        let mut seen = 0;
        loop {
            std::thread::sleep(UPKEEP_INTERVAL);
            if std::mem::replace(&mut seen, self.pacer.changes()) != seen {
                let mut builder = self.builder.lock();
                builder.write_journal(self);
                builder.retry_refused(self);
            }
        }
    }

    /// Looks at the scene as it is at this instant, and publishes the events that come of it.
    fn read<T>(&self, look: impl FnOnce(&mut Live) -> T) -> T {
        let mut live = self.live.lock();
        live.tick();
        let seen = look(&mut live);
        live.scene.events.drain(..).for_each(|event| self.events.publish(&event));
        seen
    }

    /// As `read`, and has the picture drawn again.
    fn change<T>(&self, change: impl FnOnce(&mut Live) -> T) -> T {
        let changed = self.read(change);
        self.pacer.invalidate();
        changed
    }

    fn with_builder<T: Send>(&self, work: impl FnOnce(&mut Builder) -> T + Send) -> T {
        shader::on_large_stack(|| work(&mut self.builder.lock()))
    }

    /// The files that the stage was made from.
    pub fn inputs(&self) -> Vec<std::path::PathBuf> {
        self.builder.lock().reader.built_from.keys().cloned().collect()
    }

    /// Tells the engine the window's size, which captures and screen positions follow.
    pub fn resize(&self, size: [u32; 2]) {
        self.change(|live| live.size = size.map(|side| side.clamp(1, MAX_SIDE)));
    }

    /// Tells the engine where the pointer is: -1..1, y up.
    pub fn point(&self, mouse: Vec2) {
        self.change(|live| live.scene.mouse = mouse);
    }

    /// Keeps the unsaved values, and ends the process.
    pub fn close(&self) -> ! {
        self.close_with(0)
    }

    /// As `close`, with this exit status.
    pub fn close_with(&self, status: i32) -> ! {
        // Work that is stuck must not keep the process alive; the journal is at most a moment old.
        let builder = self.builder.try_lock_for(CLOSING_PATIENCE);
        builder.iter().for_each(|builder| builder.write_journal(self));
        // Drivers crash if the process's exit handlers run while they compile or draw.
        self.read(|live| live.prepared.graphics.clone())
            .when_idle(CLOSING_PATIENCE, || crate::files::write::abandon_and_exit(status))
    }
}

fn flag_edits(options: &Options) -> Edits {
    let mut edits = Edits::default();
    if let Some(budget) = options.loop_budget {
        edits.set(&["loop_budget"], budget, Trust::Local);
    }
    if let Some(mesh) = &options.mesh {
        let text = load::preset_text(&crate::files::Disk, &options.origin);
        let preset = text
            .and_then(|text| crate::preset::Document::parse(&options.origin.0, &text)?.preset());
        let objects = preset.map(|preset| preset.objects).unwrap_or_default();
        if let Some((name, _)) = objects.iter().find(|(_, object)| object.mesh.is_some()) {
            edits.replace_mesh(name, mesh, Trust::Local);
        }
    }
    edits
}
