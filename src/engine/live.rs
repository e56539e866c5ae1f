//! The scene on show, with what the engine knows about it. One short lock guards all of it.

use std::sync::Arc;
use std::time::Instant;

use indexmap::IndexMap;
use serde_json::{Map, Value};

use crate::command::reply::{BuildTimes, Event, ObjectEntry, State, TextureEntry};
use crate::diagnostic::Diagnostic;
use crate::render::Prepared;
use crate::scene::stage::{Object, Stage};
use crate::scene::{Scene, Tuning};

pub struct Live {
    pub scene: Scene,
    /// Always made for the scene's stage.
    pub prepared: Arc<Prepared>,
    pub preset: String,
    pub generation: u64,
    /// From the latest build.
    pub diagnostics: Vec<Diagnostic>,
    /// From the latest frame.
    pub frame_faults: Vec<Diagnostic>,
    /// When that frame began.
    pub faults_as_of: Instant,
    pub build_times: BuildTimes,
    pub has_edits: bool,
    pub restorable: bool,
    /// The window's, or the headless picture's.
    pub size: [u32; 2],
    /// Whether presets run their opening cues.
    pub opens: bool,
    pub awaits_opening: bool,
    /// The values of `--set`, while a broken shader keeps them from being checked.
    pub unchecked: Map<String, Value>,
    /// When the clock was last moved on. `None` outside a live run, where only commands move it.
    pub ticked: Option<Instant>,
}

impl Live {
    /// Moves the clock on by the real time that has passed.
    pub fn tick(&mut self) {
        if let Some(ticked) = &mut self.ticked {
            let now = Instant::now();
            self.scene.clock.pass((now - std::mem::replace(ticked, now)).as_secs_f64());
        }
        self.scene.catch_up();
    }

    /// Starts another preset: at time 0, with no impacts or firings.
    pub fn restart(&mut self, stage: Arc<Stage>, tuning: Tuning, keeps_time: bool) {
        let (mut clock, debug) = (self.scene.clock, self.scene.debug);
        if !keeps_time {
            self.unchecked.clear();
            clock.seek(0.0);
        }
        self.scene = Scene::new(stage, clock, tuning);
        self.scene.debug = debug;
        self.scene.events.push(Event::Clock(clock.into()));
        self.awaits_opening = true;
    }

    /// Frames the objects and runs the opening cues, once the preset has loaded whole.
    pub fn open(&mut self) {
        self.awaits_opening = false;
        self.scene.frame_unless_moved();
        for given in std::mem::take(&mut self.unchecked) {
            let mut trial =
                Scene::new(self.scene.stage().clone(), self.scene.clock, Tuning::default());
            if let Err(error) = trial.set_params(&Map::from_iter([given]), None) {
                tracing::warn!("--set: {error}");
            }
        }
        if self.opens {
            self.scene.open();
        }
    }

    pub fn state(&self) -> State {
        let entry = |(index, object): (usize, &Object)| {
            let geometry = object.geometry.as_ref();
            let clips = geometry
                .and_then(|geometry| geometry.model.rig.as_ref())
                .into_iter()
                .flat_map(|rig| &rig.clips);
            let clips: Vec<String> = clips.map(|clip| clip.name.clone()).collect();
            let entry = ObjectEntry {
                instances: object.placements.len() as u32,
                vertices: geometry.map_or(3, |geometry| geometry.vertex_count()),
                triangles: geometry.map_or(1, |geometry| geometry.triangle_count()),
                full_screen: geometry.is_none(),
                transform: object
                    .placements
                    .first()
                    .copied()
                    .unwrap_or_default()
                    .to_cols_array_2d(),
                normals: geometry.map(|geometry| geometry.normals).unwrap_or_default(),
                animation: object.clip.and_then(|clip| clips.get(clip).cloned()),
                clips,
                variants_compiled: self.prepared.variants_compiled(index),
            };
            (object.name.clone(), entry)
        };
        State {
            preset: self.preset.clone(),
            generation: self.generation,
            diagnostics: self
                .diagnostics
                .iter()
                .chain(self.frame_faults.iter().filter(|each| !self.diagnostics.contains(each)))
                .cloned()
                .collect(),
            clock: self.scene.clock.into(),
            adapter: self.prepared.graphics.gpu.name.clone(),
            objects: self.scene.stage().subjects().map(entry).collect(),
            unsaved: self.has_edits || self.scene.has_live_values(),
            restorable: self.restorable,
            build: self.build_times,
        }
    }

    pub fn textures(&self) -> IndexMap<String, TextureEntry> {
        let mut entries = IndexMap::new();
        for (_, object) in self.scene.stage().subjects() {
            for (declared, loaded) in object.shader.interface.textures.iter().zip(&object.textures)
            {
                let (width, height) =
                    loaded.image.as_ref().map_or((1, 1), |image| (image.width, image.height));
                let texture = object.spec.textures.get(&declared.name).cloned().unwrap_or_default();
                let entry = TextureEntry {
                    texture,
                    width,
                    height,
                    color: declared.color,
                    doc: declared.doc.clone(),
                };
                entries.insert(format!("{}.{}", object.name, declared.name), entry);
            }
        }
        entries
    }
}
