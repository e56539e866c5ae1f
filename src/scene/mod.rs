//! Live state: values, clock, camera, impacts and fired triggers.
//!
//! It touches no GPU, file or wall clock, so every reply from here is quick, and a [`Snapshot`]
//! is a function of the stage, the commands so far and the clock's time.

mod camera;
mod catalog;
mod clock;
pub mod impacts;
mod opening;
mod packed;
mod params;
pub mod stage;
#[cfg(test)]
mod tests;
mod timeline;
mod trigger;
mod tuning;

use std::collections::HashSet;
use std::sync::Arc;

use glam::Vec2;

use crate::command::Result;
use crate::command::input::{DebugView, TriggerFire};
use crate::command::reply::{Event, Fired};
pub use camera::Camera;
pub use clock::Clock;
use impacts::{Impacts, Running};
use opening::Action;
pub use packed::Packed;
use stage::Stage;
use timeline::{Cell, Timeline};
pub use tuning::Tuning;

pub struct Scene {
    stage: Arc<Stage>,
    pub clock: Clock,
    pub camera: Camera,
    /// Whether the camera is where the stage first put it.
    is_unmoved: bool,
    pub debug: DebugView,
    /// -1..1, y up.
    pub mouse: Vec2,
    pub impacts: Impacts,
    tuning: Tuning,
    timeline: Timeline,
    packed: Vec<Packed>,
    /// What `packed` does not show yet.
    stale_params: HashSet<usize>,
    stale_cells: HashSet<Cell>,
    /// For the engine to take and publish.
    pub events: Vec<Event>,
}

/// All that a frame is drawn from.
#[derive(Clone)]
pub struct Snapshot {
    pub stage: Arc<Stage>,
    pub clock: Clock,
    pub camera: Camera,
    pub debug: DebugView,
    pub mouse: Vec2,
    /// One for each of the stage's objects.
    pub packed: Vec<Packed>,
    pub impacts: Vec<Vec<Running>>,
}

impl Scene {
    pub fn new(stage: Arc<Stage>, clock: Clock, tuning: Tuning) -> Self {
        let mut scene = Self {
            camera: stage.camera,
            is_unmoved: true,
            stage,
            clock,
            debug: DebugView::None,
            mouse: Vec2::ZERO,
            impacts: Impacts::default(),
            tuning,
            timeline: Timeline::default(),
            packed: Vec::new(),
            stale_params: HashSet::new(),
            stale_cells: HashSet::new(),
            events: Vec::new(),
        };
        scene.swap(scene.stage.clone());
        scene
    }

    pub fn stage(&self) -> &Arc<Stage> {
        &self.stage
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuning
    }

    /// Goes on with a reloaded stage. Values, clock, impacts and firings stay; so does the camera,
    /// unless the preset has moved it.
    pub fn swap(&mut self, stage: Arc<Stage>) {
        let (now, before) = (stage.preset.camera, self.stage.preset.camera);
        if (now.position, now.target) != (before.position, before.target) {
            self.set_camera(stage.camera);
        } else if now.fov != before.fov {
            self.set_camera(Camera { fov: stage.camera.fov, ..self.camera });
        }
        self.tuning.pin(&stage.catalog);
        self.timeline.replay(&self.stage, &stage, &self.tuning);
        self.packed = stage.objects.iter().map(Packed::zeroed).collect();
        self.stage = stage;
        self.mark_all_stale();
    }

    pub fn forget_overtaken_values(&mut self) {
        self.tuning.forget_overtaken(&self.stage.catalog);
    }

    pub fn set_camera(&mut self, camera: Camera) {
        (self.camera, self.is_unmoved) = (camera, false);
        self.events.push(Event::Camera(camera.into()));
    }

    /// Takes the stage's camera, unless someone has chosen another.
    pub fn frame_unless_moved(&mut self) {
        if self.is_unmoved {
            self.set_camera(self.stage.camera);
        }
    }

    /// Changes the live values wholesale, as saving and restoring do.
    pub fn retune(&mut self, change: impl FnOnce(&mut Tuning, &Stage)) {
        change(&mut self.tuning, &self.stage);
        self.mark_all_stale();
    }

    fn mark_all_stale(&mut self) {
        self.stale_params = (0..self.stage.catalog.params.len()).collect();
        self.stale_cells.clear();
    }

    /// Schedules the preset's opening cues, counted from the present time.
    pub fn open(&mut self) {
        let stage = self.stage.clone();
        let mut cues: Vec<_> = stage.preset.opening.iter().collect();
        cues.sort_by(|a, b| a.time.0.total_cmp(&b.time.0));
        for cue in cues {
            let time = clock::round_time(self.clock.time() + cue.time.0);
            // The load has reported the cues that do not fit.
            match opening::action(&stage, cue) {
                Ok(Action::Fire(input)) => {
                    drop(self.timeline.fire(&stage, &self.tuning, input, time))
                }
                Ok(Action::Impact(name, impact)) => {
                    if let Ok(Some(hit)) = impacts::nearest(&stage, name, impact.point, cue.time.0)
                    {
                        self.impacts.add(time, stage.objects[hit.object].leader(), impact)
                    }
                }
                Err(_) => {}
            }
        }
        self.catch_up();
    }

    /// Brings triggers up to the clock. Call it after every change of time.
    pub fn catch_up(&mut self) {
        let mut passed = Vec::new();
        let stale = &mut self.stale_cells;
        self.timeline.visit(self.clock.time(), |cell| _ = stale.insert(cell), &mut passed);
        self.events.extend(passed.into_iter().map(Event::Triggers));
    }

    pub fn fire(&mut self, input: TriggerFire) -> Result<Fired> {
        let (fired, replayed) =
            self.timeline.fire(&self.stage, &self.tuning, input, self.clock.time())?;
        if replayed {
            self.mark_all_stale();
        }
        self.catch_up();
        Ok(fired)
    }

    pub fn clear_firings(&mut self) -> usize {
        self.mark_all_stale();
        self.timeline.clear()
    }

    fn value(&self, cell: Cell) -> Vec<f64> {
        let mut value = self.tuning.resting(&self.stage.catalog.params[cell.0], cell.1);
        self.timeline.apply(cell, self.clock.time(), &mut value);
        value
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let stage = self.stage.clone();
        let whole = std::mem::take(&mut self.stale_params).into_iter();
        let whole = whole.flat_map(|param| {
            (0..stage.catalog.params[param].count).map(move |instance| (param, instance))
        });
        for cell in whole.chain(std::mem::take(&mut self.stale_cells)) {
            let value = self.value(cell);
            packed::write(&mut self.packed, &stage, &stage.catalog.params[cell.0], cell.1, &value);
        }
        let curve = &stage.preset.impacts.curve;
        let struck = stage.objects.iter().map(stage::Object::leader);
        Snapshot {
            impacts: struck
                .map(|name| self.impacts.running(name, self.clock.time(), curve))
                .collect(),
            stage,
            clock: self.clock,
            camera: self.camera,
            debug: self.debug,
            mouse: self.mouse,
            packed: self.packed.clone(),
        }
    }
}

/// The overrides that each object of a stage would start with, so that its pipelines can be built
/// before the swap.
pub fn starting_overrides(stage: &Stage, tuning: &Tuning) -> Vec<Vec<f64>> {
    let overrides = |object: &stage::Object| {
        let declared = object.shader.interface.parameters.iter();
        let declared =
            declared.filter(|parameter| parameter.home == crate::shader::interface::Home::Override);
        declared
            .map(|parameter| {
                match stage.catalog.index(&format!("{}.{}", object.name, parameter.name)) {
                    Some(index) => tuning.resting(&stage.catalog.params[index], 0)[0],
                    None => parameter.default[0],
                }
            })
            .collect()
    };
    stage.objects.iter().map(overrides).collect()
}
