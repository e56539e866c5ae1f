//! The one set of commands behind HTTP, WebSocket, OSC, scenarios and the window.
//!
//! A row of the table below is all that defines a command: its method name, its route, its part of
//! the OpenAPI document, and the method of [`Commands`] that the engine must implement.

mod error;
pub mod input;
pub mod json;
pub mod openapi;
pub mod reply;

use indexmap::IndexMap;
use schemars::{Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::diagnostic;
pub use error::{Code, Error, Result};
use input::*;
use reply::*;

/// A command's result, ready to send.
#[derive(Debug)]
pub enum Reply {
    Json(String),
    Png(Vec<u8>),
}

/// How long a command can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// It never waits for a frame, a file or a compile.
    Quick,
    Waits,
}

pub struct Spec {
    pub method: &'static str,
    pub verb: &'static str,
    /// Under `/api/v1`.
    pub route: &'static str,
    pub pace: Pace,
    pub doc: &'static str,
    pub call: fn(&dyn Commands, Value) -> Result<Reply>,
    /// Reads an input as `call` would, and runs nothing.
    pub check: fn(Value) -> Result<()>,
    input: fn(&mut SchemaGenerator) -> Schema,
    output: fn(&mut SchemaGenerator) -> Schema,
}

macro_rules! commands {
    ($($(#[doc = $doc:literal])+ $method:literal $verb:ident $route:literal $pace:ident
       fn $name:ident($input:ty) -> $output:ty;)*) => {
        pub trait Commands: Send + Sync {
            $($(#[doc = $doc])+ fn $name(&self, input: $input) -> Result<$output>;)*
        }

        pub static SPECS: &[Spec] = &[$(Spec {
            method: $method,
            verb: stringify!($verb),
            route: $route,
            pace: Pace::$pace,
            doc: concat!($($doc),+),
            call: |target, params| target.$name(parse(params)?)?.into_reply(),
            check: |params| parse::<$input>(params).map(|_| ()),
            input: <$input as schemars::JsonSchema>::json_schema,
            output: SchemaGenerator::subschema_for::<$output>,
        }),*];
    };
}

commands! {
    /// What is loaded, and what is wrong with it.
    "state.get" GET "/state" Quick fn state_get(Nothing) -> State;
    /// The project's presets, then the built-in ones.
    "presets.list" GET "/presets" Waits fn presets_list(Nothing) -> Vec<PresetEntry>;
    /// Opens a preset at time 0. One that does not load is refused, and the scene stays.
    "preset.load" PUT "/preset" Waits fn preset_load(Named) -> State;
    /// Writes the live values and the camera into the preset, or into a copy with a new name.
    "preset.save" POST "/preset/save" Waits fn preset_save(PresetSave) -> Saved;
    /// Brings back the values that were not saved when this preset was last open.
    "preset.restore" POST "/preset/restore" Waits fn preset_restore(PresetRestore) -> Params;
    /// Every parameter, by name.
    "params.list" GET "/params" Quick fn params_list(Nothing) -> Params;
    /// One parameter, with its value at the current time.
    "param.get" GET "/params/{name}" Quick fn param_get(ParamGet) -> Param;
    /// Sets a live value. It also ends what triggers were doing to it.
    "param.set" PUT "/params/{name}" Quick fn param_set(ParamSet) -> Param;
    /// Sets several live values: all of them, or none.
    "params.set" PATCH "/params" Quick fn params_set(ParamsSet) -> Params;
    /// Drops a live value, so that the preset's or the shader's default applies again.
    "param.reset" DELETE "/params/{name}" Quick fn param_reset(Named) -> Param;
    /// Starts an impact at a point, or where a ray or a screen position meets the moved surface.
    "impact.add" POST "/impacts" Waits fn impact_add(ImpactAdd) -> Hit;
    /// Forgets every impact.
    "impacts.clear" DELETE "/impacts" Quick fn impacts_clear(Nothing) -> Cleared;
    /// What a ray or a screen position meets. It changes nothing.
    "scene.pick" POST "/pick" Waits fn scene_pick(Pick) -> Hit;
    /// Does what a click in the window does: the object's `on_click` trigger, else an impact.
    "scene.click" POST "/click" Waits fn scene_click(Pick) -> Hit;
    /// The preset's triggers and their arguments.
    "triggers.list" GET "/triggers" Quick fn triggers_list(Nothing) -> IndexMap<String, TriggerEntry>;
    /// Starts a trigger at the current time.
    "trigger.fire" POST "/triggers/{name}" Quick fn trigger_fire(TriggerFire) -> Fired;
    /// Forgets every firing, so that parameters return to rest.
    "triggers.clear" DELETE "/triggers" Quick fn triggers_clear(Nothing) -> Cleared;
    /// The clock.
    "clock.get" GET "/clock" Quick fn clock_get(Nothing) -> Clock;
    /// Seeks, pauses, resumes or changes speed.
    "clock.set" PATCH "/clock" Quick fn clock_set(ClockSet) -> Clock;
    /// Pauses, and moves the clock by whole frames.
    "clock.step" POST "/clock/step" Quick fn clock_step(ClockStep) -> Clock;
    /// The camera.
    "camera.get" GET "/camera" Quick fn camera_get(Nothing) -> Camera;
    /// Moves the camera.
    "camera.set" PATCH "/camera" Quick fn camera_set(CameraSet) -> Camera;
    /// Turns, slides or zooms the camera, as dragging does.
    "camera.move" POST "/camera/move" Quick fn camera_move(CameraMove) -> Camera;
    /// Puts the camera back where the preset has it.
    "camera.reset" DELETE "/camera" Quick fn camera_reset(Nothing) -> Camera;
    /// The debug view.
    "view.get" GET "/view" Quick fn view_get(Nothing) -> View;
    /// Shows a debug view in place of the `fragment` hook, in the window and in captures.
    "view.set" PATCH "/view" Quick fn view_set(View) -> View;
    /// The scene as a PNG, with no panels.
    "frame.capture" GET "/frame.png" Waits fn frame_capture(Capture) -> Png;
    /// One instance's vertices before and after the `vertex` hook, read back from the GPU.
    "vertices.probe" GET "/objects/{object}/vertices" Waits fn vertices_probe(Probe) -> Vertices;
    /// The latest frames' timings.
    "timings.get" GET "/timings" Quick fn timings_get(Nothing) -> Timings;
    /// Reads every file again, and replies once the rebuild has ended.
    "shaders.reload" POST "/reload" Waits fn shaders_reload(Nothing) -> State;
    /// Runs an editor's unsaved text until the file changes. Its errors are in `diagnostics`.
    "shader.set" PUT "/objects/{object}/shader" Waits fn shader_set(ShaderSet) -> State;
    /// Goes back to the shader's file.
    "shader.reset" DELETE "/objects/{object}/shader" Waits fn shader_reset(OfObject) -> State;
    /// Changes an object's shader, mesh, clip or look, as editing the preset would.
    "object.set" PATCH "/objects/{object}" Waits fn object_set(ObjectSet) -> State;
    /// Shows a GLB that is sent in the request and held in memory.
    "model.set" PUT "/objects/{object}/model" Waits fn model_set(ModelSet) -> State;
    /// Every texture, by name.
    "textures.list" GET "/textures" Quick fn textures_list(Nothing) -> IndexMap<String, TextureEntry>;
    /// The built-in noises, and the project's images as the preset would name them.
    "images.list" GET "/images" Waits fn images_list(Nothing) -> Images;
    /// Swaps a texture's image or gradient, or changes how it is sampled.
    "texture.set" PUT "/textures/{name}" Waits fn texture_set(TextureSet) -> TextureEntry;
    /// Goes back to the preset's texture.
    "texture.reset" DELETE "/textures/{name}" Waits fn texture_reset(Named) -> TextureEntry;
    /// The adapter, and how many objects are alive on it.
    "gpu.get" GET "/gpu" Quick fn gpu_get(Nothing) -> Gpu;
    /// Ends the GPU device, as a driver reset would, and goes on with a new one.
    "gpu.reset" POST "/gpu/reset" Waits fn gpu_reset(Nothing) -> State;
}

/// The command with this method name.
pub fn find(method: &str) -> Result<&'static Spec> {
    SPECS.iter().find(|spec| spec.method == method).ok_or_else(|| {
        Error::new(
            Code::UnknownMethod,
            diagnostic::unknown("method", method, SPECS.iter().map(|spec| spec.method)),
        )
    })
}

/// Reads a command's input, with an error that names the field at fault.
pub fn parse<T: DeserializeOwned>(params: Value) -> Result<T> {
    let mut params = match params {
        // Many JSON-RPC clients send an empty list for no input.
        _ if params.is_null() || params.as_array().is_some_and(Vec::is_empty) => {
            Value::Object(Default::default())
        }
        Value::Object(_) => params,
        _ => return Err(Error::invalid("the input must be a JSON object")),
    };
    json::whole_floats_to_integers(&mut params);
    serde_path_to_error::deserialize(params).map_err(|error| {
        let message = diagnostic::reword_serde(&error.inner().to_string(), "field");
        match error.path().to_string().as_str() {
            path if path == "." || message.starts_with("unknown field") => Error::invalid(message),
            path => Error::invalid(format!("`{}`: {message}", diagnostic::shorten(path, 80))),
        }
    })
}

trait IntoReply {
    fn into_reply(self) -> Result<Reply>;
}

impl<T: Serialize> IntoReply for T {
    fn into_reply(self) -> Result<Reply> {
        serde_json::to_string(&self).map(Reply::Json).map_err(Error::internal)
    }
}

impl IntoReply for Png {
    fn into_reply(self) -> Result<Reply> {
        Ok(Reply::Png(self.0))
    }
}

impl Reply {
    /// The reply as JSON text; a picture becomes `{"png": BASE64}`.
    pub fn into_json(self) -> String {
        use base64::Engine as _;
        match self {
            Self::Json(json) => json,
            Self::Png(png) => {
                format!(r#"{{"png":"{}"}}"#, base64::engine::general_purpose::STANDARD.encode(png))
            }
        }
    }
}
