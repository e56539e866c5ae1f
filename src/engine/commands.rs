//! The engine's answer to each command.

use glam::Vec2;
use indexmap::IndexMap;

use super::Engine;
use crate::asset;
use crate::command::input::*;
use crate::command::reply::*;
use crate::command::{Commands, Error, Result};
use crate::files::{builtin, paths};
use crate::load::edits::Trust;
use crate::scene::{self, Scene};
use crate::vocabulary::Number;

impl Engine {
    fn state(&self) -> State {
        self.read(|live| live.state())
    }

    fn move_clock(&self, change: impl FnOnce(&mut scene::Clock) -> Result<()>) -> Result<Clock> {
        self.change(|live| {
            change(&mut live.scene.clock)?;
            live.scene.events.push(Event::Clock(live.scene.clock.into()));
            live.scene.catch_up();
            Ok(live.scene.clock.into())
        })
    }

    fn move_camera(&self, to: impl FnOnce(&Scene) -> Result<scene::Camera>) -> Result<Camera> {
        self.change(|live| {
            let camera = to(&live.scene)?;
            live.scene.set_camera(camera);
            Ok(camera.into())
        })
    }

    pub(super) fn reset_camera(&self) -> Camera {
        self.change(|live| {
            live.scene.set_camera(live.scene.stage().camera);
            live.scene.camera.into()
        })
    }
}

impl Commands for Engine {
    fn state_get(&self, _: Nothing) -> Result<State> {
        Ok(self.state())
    }

    fn presets_list(&self, _: Nothing) -> Result<Vec<PresetEntry>> {
        Ok(self
            .presets()
            .iter()
            .map(|origin| PresetEntry {
                name: origin.name(),
                builtin: builtin::contains(&origin.0),
            })
            .collect())
    }

    fn preset_load(&self, Named { name }: Named) -> Result<State> {
        let presets = self.presets();
        let origin = presets.iter().find(|origin| origin.name() == name);
        let origin = origin.ok_or_else(|| {
            Error::unknown("preset", &name, presets.iter().map(|origin| origin.name()))
        })?;
        self.require_inside(&origin.0)?;
        self.with_builder(|builder| builder.open(self, origin.clone()))?;
        Ok(self.state())
    }

    fn preset_save(&self, input: PresetSave) -> Result<Saved> {
        self.with_builder(|builder| builder.save(self, &input))
    }

    fn preset_restore(&self, input: PresetRestore) -> Result<Params> {
        self.with_builder(|builder| builder.restore(self, input.discard))
    }

    fn params_list(&self, _: Nothing) -> Result<Params> {
        Ok(self.read(|live| live.scene.params()))
    }

    fn param_get(&self, input: ParamGet) -> Result<Param> {
        self.read(|live| live.scene.param(&input.name, input.instance.unwrap_or(0)))
    }

    fn param_set(&self, ParamSet { name, value, instances }: ParamSet) -> Result<Param> {
        let mut entries = self
            .params_set(ParamsSet { values: [(name, value)].into_iter().collect(), instances })?;
        entries
            .pop()
            .map(|(_, entry)| entry)
            .ok_or_else(|| Error::internal("the value was set, but has no entry"))
    }

    fn params_set(&self, input: ParamsSet) -> Result<Params> {
        self.change(|live| live.scene.set_params(&input.values, input.instances.as_deref()))
    }

    fn param_reset(&self, input: Named) -> Result<Param> {
        self.change(|live| live.scene.reset_param(&input.name))
    }

    fn impact_add(&self, input: ImpactAdd) -> Result<Hit> {
        self.add_impact(input)
    }

    fn impacts_clear(&self, _: Nothing) -> Result<Cleared> {
        Ok(Cleared { cleared: self.change(|live| live.scene.impacts.clear()) })
    }

    fn scene_pick(&self, input: Pick) -> Result<Hit> {
        self.pick(&input)
    }

    fn scene_click(&self, input: Pick) -> Result<Hit> {
        self.click(&input)
    }

    fn triggers_list(&self, _: Nothing) -> Result<IndexMap<String, TriggerEntry>> {
        let stage = self.read(|live| live.scene.stage().clone());
        Ok(stage
            .triggers
            .iter()
            .map(|(name, trigger)| (name.clone(), trigger.entry(&stage.catalog)))
            .collect())
    }

    fn trigger_fire(&self, input: TriggerFire) -> Result<Fired> {
        self.change(|live| live.scene.fire(input))
    }

    fn triggers_clear(&self, _: Nothing) -> Result<Cleared> {
        Ok(Cleared { cleared: self.change(|live| live.scene.clear_firings()) })
    }

    fn clock_get(&self, _: Nothing) -> Result<Clock> {
        Ok(self.read(|live| live.scene.clock.into()))
    }

    fn clock_set(&self, input: ClockSet) -> Result<Clock> {
        self.move_clock(|clock| clock.set(&input))
    }

    fn clock_step(&self, input: ClockStep) -> Result<Clock> {
        self.move_clock(|clock| clock.step(&input))
    }

    fn camera_get(&self, _: Nothing) -> Result<Camera> {
        Ok(self.read(|live| live.scene.camera.into()))
    }

    fn camera_set(&self, input: CameraSet) -> Result<Camera> {
        self.move_camera(|scene| {
            scene.camera.with(input.position, input.target, input.fov).map_err(Error::invalid)
        })
    }

    fn camera_move(&self, CameraMove { orbit, pan, zoom }: CameraMove) -> Result<Camera> {
        let pair =
            |pair: Option<[Number; 2]>| Vec2::from(pair.unwrap_or_default().map(Number::f32));
        match zoom.map_or(1.0, Number::f32) {
            zoom if zoom > 0.0 => {
                self.move_camera(|scene| Ok(scene.camera.moved(pair(orbit), pair(pan), zoom)))
            }
            _ => Err(Error::invalid("`zoom` must be above 0")),
        }
    }

    fn camera_reset(&self, _: Nothing) -> Result<Camera> {
        Ok(self.reset_camera())
    }

    fn view_get(&self, _: Nothing) -> Result<View> {
        Ok(View { debug: self.read(|live| live.scene.debug) })
    }

    fn view_set(&self, view: View) -> Result<View> {
        self.change(|live| {
            if view.debug == DebugView::Wireframe
                && !live.prepared.graphics.gpu.has(wgpu::Features::POLYGON_MODE_LINE)
            {
                return Err(Error::conflict("this GPU cannot draw wireframes"));
            }
            live.scene.debug = view.debug;
            live.scene.events.push(Event::View(view));
            Ok(view)
        })
    }

    fn frame_capture(&self, input: Capture) -> Result<Png> {
        super::encode_png(&self.picture(input.width, input.height)?)
            .map(Png)
            .map_err(Error::internal)
    }

    fn vertices_probe(&self, input: Probe) -> Result<Vertices> {
        let instance = input.instance.unwrap_or(0);
        self.on_gpu(|moment| {
            let found = moment.snapshot.stage.object(&input.object);
            match found.and_then(|(index, object)| object.check_instance(instance).map(|()| index))
            {
                Ok(index) => {
                    moment.prepared.probe(&moment.snapshot, moment.size, index, instance).map(Ok)
                }
                Err(refusal) => Ok(Err(refusal)),
            }
        })?
    }

    fn timings_get(&self, _: Nothing) -> Result<Timings> {
        Ok(self.timings.lock().report())
    }

    fn shaders_reload(&self, _: Nothing) -> Result<State> {
        self.with_builder(|builder| {
            builder.reread_all();
            builder.reload(self);
        });
        Ok(self.state())
    }

    fn shader_set(&self, input: ShaderSet) -> Result<State> {
        self.set_draft(input.object, Some(input.source)).map(|()| self.state())
    }

    fn shader_reset(&self, input: OfObject) -> Result<State> {
        self.set_draft(input.object, None).map(|()| self.state())
    }

    fn object_set(&self, input: ObjectSet) -> Result<State> {
        self.set_object(input, Trust::Remote).map(|()| self.state())
    }

    fn model_set(&self, input: ModelSet) -> Result<State> {
        self.set_model(input).map(|()| self.state())
    }

    fn textures_list(&self, _: Nothing) -> Result<IndexMap<String, TextureEntry>> {
        Ok(self.read(|live| live.textures()))
    }

    fn images_list(&self, _: Nothing) -> Result<Images> {
        let origin = self.builder.lock().origin.clone();
        let files = self
            .project
            .images()
            .iter()
            .map(|path| paths::written_from(origin.folder(), path))
            .collect();
        Ok(Images { noises: asset::NOISES.iter().map(|name| name.to_string()).collect(), files })
    }

    fn texture_set(&self, input: TextureSet) -> Result<TextureEntry> {
        self.set_texture(&input.name.clone(), Some(input))
    }

    fn texture_reset(&self, input: Named) -> Result<TextureEntry> {
        self.set_texture(&input.name, None)
    }

    fn gpu_get(&self, _: Nothing) -> Result<Gpu> {
        Ok(Gpu {
            adapter: self.state().adapter,
            objects: crate::render::census(&self.instance).collect(),
        })
    }

    fn gpu_reset(&self, _: Nothing) -> Result<State> {
        let prepared = self.read(|live| live.prepared.clone());
        prepared.graphics.exclusively(|gpu| gpu.destroy());
        self.recover(&prepared).map(|()| self.state())
    }
}
