//! A preset at one moment: its file, and the values that a running liveshade gives for it.

use std::collections::BTreeMap;

use glam::camera::rh::{proj::directx, view};
use glam::{BVec3, Mat4, Vec3};
use serde_json::{Value, json};

use crate::bare::mesh::Mesh;
use crate::bare::plan::Shape;
use crate::support::{App, Project};

/// Long after every trigger has ended.
pub const TIME: f32 = 30.0;
pub const SHADOW_SIDE: u32 = 2048;
/// The cells along a side of liveshade's `plane`.
const PLANE_CELLS: u16 = 64;

pub struct Scene {
    pub project: Project,
    name: String,
    pub preset: Value,
    /// By full name. One that is per instance is a list.
    pub params: BTreeMap<String, Value>,
    pub textures: Value,
    pub placements: BTreeMap<String, Vec<Mat4>>,
    camera: Value,
    /// Of the box around all objects.
    pub center: Vec3,
    radius: f32,
}

pub fn number(value: &Value) -> Option<f32> {
    value.as_f64().map(|number| number as f32)
}

fn vector(value: &Value) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|axis| number(&value[axis]).unwrap_or(0.0)))
}

/// In linear light.
pub fn color(value: &Value) -> [f32; 3] {
    let Some(hex) = value.as_str() else { return vector(value).into() };
    [1, 3, 5].map(|at| match f32::from(u8::from_str_radix(&hex[at..at + 2], 16).unwrap()) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4),
    })
}

impl Scene {
    pub fn builtin(name: &str) -> Self {
        Self::new(Self::project(name), name)
    }

    /// A copy of a built-in preset and its files.
    pub fn project(name: &str) -> Project {
        let project = Project::new();
        assert_eq!(project.finish(&["new", ".", "--from", name]).0, 0);
        project
    }

    pub fn new(project: Project, name: &str) -> Self {
        let text = project.read(&format!("presets/{name}.toml"));
        let mut scene = Self {
            placements: placements(&project, &text),
            project,
            name: name.into(),
            preset: toml_edit::de::from_str(&text).unwrap(),
            params: BTreeMap::new(),
            textures: Value::Null,
            camera: Value::Null,
            center: Vec3::ZERO,
            radius: 0.0,
        };
        let app = scene.start([64, 64]);
        let mut socket = app.socket();
        for (name, param) in app.get("/params").as_object().unwrap() {
            let instances = 0..scene.placements[name.split('.').next().unwrap()].len();
            let get = |at| {
                socket.call("param.get", json!({ "name": name, "instance": at }))["value"].take()
            };
            let value = match param["per_instance"] == true {
                true => instances.map(get).collect(),
                false => param["value"].clone(),
            };
            scene.params.insert(name.clone(), value);
        }
        (scene.camera, scene.textures) = (app.get("/camera"), app.get("/textures"));

        let corners = scene.placements.iter().flat_map(|(name, placements)| {
            let mesh = Mesh::new(&scene.shape(name));
            let (min, max) = bounds(mesh.vertices.iter().map(|vertex| vertex.position));
            let corner = move |at: u8| {
                Vec3::select(BVec3::from([1, 2, 4].map(|bit| at & bit > 0)), max, min)
            };
            placements
                .iter()
                .flat_map(move |place| (0..8).map(move |at| place.transform_point3(corner(at))))
        });
        let (min, max) = bounds(corners);
        (scene.center, scene.radius) = (min.midpoint(max), min.distance(max) / 2.0);
        scene
    }

    /// Starts liveshade on it, paused at [`TIME`] and with no cap on the frame rate.
    pub fn start(&self, [width, height]: [u32; 2]) -> App {
        let (file, size) = (format!("presets/{}.toml", self.name), format!("{width}x{height}"));
        let mut command =
            self.project.command(&[&file, "--headless", "--paused", "--fps", "0", "--size", &size]);
        let app = App::start(super::with_empty_cache(&mut command, &self.project));
        app.assert_clean();
        if self.name == "garden" {
            let fruit = (0..6).map(|index| ("fruit", json!({ "index": index })));
            let others = ["sprout", "bloom", "bee_land"].map(|trigger| (trigger, json!({})));
            for (trigger, arguments) in fruit.chain(others) {
                let fired = app.call("POST", &format!("/triggers/{trigger}"), arguments);
                assert!(number(&fired["end"]).unwrap() < TIME);
            }
        }
        app.seek(TIME.into());
        app
    }

    pub fn shape(&self, object: &str) -> Shape {
        match self.preset["objects"][object]["mesh"].as_str().unwrap() {
            "plane" => Shape::Plane { cells: PLANE_CELLS },
            file => Shape::Glb(self.project.path("presets").join(file)),
        }
    }

    pub fn has_shadows(&self) -> bool {
        self.preset["light"]["shadows"].as_bool().unwrap_or(self.preset["ground"].is_object())
    }

    /// `Frame`, then `LsView` for the camera and for the sun.
    pub fn uniforms(&self, [width, height]: [u32; 2]) -> [Value; 3] {
        let (eye, target) = (vector(&self.camera["position"]), vector(&self.camera["target"]));
        let (fov, near) = (number(&self.camera["fov"]).unwrap(), eye.distance(target) / 100.0);
        let looking = view::look_at_mat4(eye, target, Vec3::Y);
        let projection = directx::perspective_infinite_reverse(
            fov.to_radians(),
            width as f32 / height as f32,
            near,
        );

        let (light, fog) = (&self.preset["light"], &self.preset["fog"]);
        let sun = vector(&light["direction"]).normalize_or(Vec3::Y);
        let reach = number(&light["shadow_radius"]).unwrap_or(self.radius * 1.4);
        let to_shadow = directx::orthographic(-reach, reach, -reach, reach, reach * 4.0, 0.0)
            * view::look_at_mat4(Vec3::ZERO, -sun, (-sun).any_orthonormal_vector())
            * Mat4::from_translation(-self.center - sun * reach * 2.0);

        let frame = json!({
            "resolution": [width, height],
            "camera_position": eye.to_array(),
            "view": looking.to_cols_array(),
            "projection": projection.to_cols_array(),
        });
        let seen_through = |to_clip: Mat4| {
            json!({
                "world_to_clip": to_clip.to_cols_array(),
                "world_to_shadow": to_shadow.to_cols_array(),
                "sun_direction": sun.to_array(),
                "shadow_texel": 2.0 * reach / SHADOW_SIDE as f32,
                "sun_color": color(&light["color"]),
                "near": near,
                "sky_light": color(&light["ambient"]),
                "fog_color": color(fog.get("color").unwrap_or(&self.preset["background"]["color"])),
                "fog_density": fog["density"],
                "fog_start": fog["start"],
            })
        };
        [frame, seen_through(projection * looking), seen_through(to_shadow)]
    }
}

fn bounds(points: impl Iterator<Item = Vec3>) -> (Vec3, Vec3) {
    points.fold((Vec3::MAX, Vec3::MIN), |(min, max), point| (min.min(point), max.max(point)))
}

/// Each object's instances, probed in a copy of the preset whose shaders only mark the axes.
fn placements(project: &Project, preset: &str) -> BTreeMap<String, Vec<Mat4>> {
    let mut preset: toml_edit::DocumentMut = preset.parse().unwrap();
    preset.retain(|key, _| ["version", "objects"].contains(&key));
    for (_, object) in preset["objects"].as_table_mut().unwrap().iter_mut() {
        let kept = ["mesh", "position", "rotation", "scale", "instances", "follows"];
        object.as_table_mut().unwrap().retain(|key, _| kept.contains(&key));
        object["shader"] = toml_edit::value("axes.wgsl");
    }
    project.write("presets/axes.wgsl", include_str!("axes.wgsl"));
    project.write("presets/axes.toml", preset.to_string());
    let app = project.run(&["presets/axes.toml"]);
    let placement = |name: &str, instance: u64| {
        let probe = app.get(&format!("/objects/{name}/vertices?instance={instance}"));
        let [x, y, z, origin] = [0, 1, 2, 3].map(|at| vector(&probe["position"][at]));
        let [x, y, z] = [x, y, z].map(|tip| (tip - origin).extend(0.0));
        Mat4::from_cols(x, y, z, origin.extend(1.0))
    };
    let state = app.get("/state");
    let objects = state["objects"].as_object().unwrap().iter().map(|(name, object)| {
        let instances = 0..object["instances"].as_u64().unwrap();
        (name.clone(), instances.map(|at| placement(name, at)).collect())
    });
    objects.collect()
}
