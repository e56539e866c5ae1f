//! Turns a scene into a plan for the bare program.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use glam::{Mat4, Vec3};
use naga::{AddressSpace, ArraySize, GlobalVariable, TypeInner};
use serde_json::{Map, Value, json};

use super::scene::{SHADOW_SIDE, Scene, color, number};
use super::shader::{Shader, Source, library};
use crate::bare::mesh::Mesh;
use crate::bare::plan::{
    Blend, FRAME, JOINTS, Object, Pipeline, Plan, Resource, SHADOW_MAP, Shape,
};
use crate::bare::skeleton::JOINTS_EACH;
use crate::support::repo;

/// Which entry points the effects' hooks are joined to.
#[derive(Clone, Copy, PartialEq)]
pub enum Entries {
    /// The bare program's own, cut down to what each object needs.
    Lean,
    /// The same, but the rats have skeletons.
    Skinned,
    /// liveshade's, so that both compile the same text.
    Engine,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Color,
    Shadow,
    Compute,
}

/// An object of the preset, or its sky or ground.
#[derive(Default)]
struct Subject {
    name: String,
    spec: Value,
    file: PathBuf,
    shape: Option<Shape>,
    mesh: Mesh,
    placements: Vec<Mat4>,
    /// By name within the object.
    params: Map<String, Value>,
}

struct Planner<'a> {
    scene: &'a Scene,
    entries: Entries,
    uniforms: [Value; 3],
    resources: BTreeMap<String, Resource>,
}

pub fn plan(scene: &Scene, size: [u32; 2], entries: Entries) -> Plan {
    let mut planner =
        Planner { scene, entries, uniforms: scene.uniforms(size), resources: BTreeMap::new() };
    let subjects = planner.subjects();
    let rats =
        subjects.iter().find(|subject| subject.name == "rats" && entries == Entries::Skinned);
    Plan {
        size,
        samples: scene.preset["post"]["msaa"].as_u64().unwrap_or(1) as u32,
        background: color(&scene.preset["background"]["color"]),
        objects: subjects.iter().map(|subject| planner.object(subject)).collect(),
        resources: planner.resources,
        gait: rats.map(|rats| serde_json::from_value(rats.params.clone().into()).unwrap()),
    }
}

impl Planner<'_> {
    /// In the order of drawing.
    fn subjects(&self) -> Vec<Subject> {
        let (scene, preset) = (self.scene, &self.scene.preset);
        let scenery = |name: &str, params: Value| Subject {
            name: name.into(),
            file: library(&format!("internal/{name}.wgsl")),
            params: serde_json::from_value(params).unwrap(),
            ..Subject::default()
        };
        let sky = preset["background"].get("sky").map(|high| {
            scenery(
                "sky",
                json!({ "low": color(&preset["background"]["color"]), "high": color(high) }),
            )
        });
        let ground = preset.get("ground").map(|ground| Subject {
            spec: json!({ "blend": "alpha" }),
            shape: Some(Shape::Plane {
                cells: if self.entries == Entries::Engine { 16 } else { 1 },
            }),
            placements: vec![
                Mat4::from_translation(
                    scene.center.with_y(number(&ground["height"]).unwrap_or(0.0)),
                ) * Mat4::from_scale(Vec3::splat(number(&ground["radius"]).unwrap())),
            ],
            ..scenery("ground", json!({ "color": color(&ground["color"]) }))
        });
        let objects = preset["objects"].as_object().unwrap().iter().map(|(name, spec)| {
            let owners = [spec["follows"].as_str(), Some(name)].into_iter().flatten();
            let params = owners.flat_map(|owner| {
                scene.params.iter().filter_map(move |(name, value)| {
                    Some((name.strip_prefix(owner)?.strip_prefix('.')?.to_owned(), value.clone()))
                })
            });
            Subject {
                name: name.clone(),
                spec: spec.clone(),
                file: scene.project.path("presets").join(spec["shader"].as_str().unwrap()),
                shape: Some(scene.shape(name)),
                mesh: Mesh::new(&scene.shape(name)),
                placements: scene.placements[name].clone(),
                params: params.collect(),
            }
        });
        sky.into_iter().chain(objects).chain(ground).collect()
    }

    /// The text, and its vertex, fragment and shadow entry points.
    fn source(&self, subject: &Subject) -> (String, [&'static str; 3]) {
        let mut source = Source::default();
        source.add(&subject.file);
        if subject.shape.is_none() {
            source.add(&library("internal/screen.wgsl"));
            return (source.text, ["ls_draw_screen", "sky", ""]);
        }
        if self.entries == Entries::Engine {
            source.add(&library("internal/fragment_stage.wgsl"));
            for hook in ["vertex", "fragment"] {
                if !source.text.contains(&format!("\nfn {hook}(")) {
                    source.add(&library(&format!("internal/default_{hook}.wgsl")));
                }
            }
            source.text += &self.narrowed(subject);
            return (source.text, ["place", "paint", "place"]);
        }
        let file = match subject.name.as_str() {
            "rats" if self.entries == Entries::Skinned => {
                source.text = source.text.replace("fn rat_vertex(", "fn unused_gallop(");
                "skinned_rats"
            }
            "foliage" | "flowers" | "fruit" => "plants",
            name => name,
        };
        source.add(&repo(&format!("benches/speed/bare/wgsl/{file}.wgsl")));
        (source.text, ["place", "paint", "shadow"])
    }

    /// Entry points that pass only the varyings that an object reads, as liveshade's pipelines do.
    fn narrowed(&self, subject: &Subject) -> String {
        let mut read = match subject.file.file_stem().and_then(|stem| stem.to_str()) {
            Some("ground") if self.scene.has_shadows() => vec!["position", "normal", "uv01"],
            Some("ground") => vec!["uv01"],
            Some("vfx") => vec!["uv01", "color"],
            Some("tiles") => vec!["position", "color", "custom", "instance_piece"],
            _ if subject.is_unlit() => vec!["color"],
            _ => vec!["position", "normal", "color"],
        };
        read.extend(subject.is_textured().then_some("uv01"));
        if self.scene.preset["fog"].is_object() && !read.contains(&"position") {
            read.push("position");
        }
        let each = |line: &dyn Fn(usize, &str) -> String| -> String {
            read.iter().enumerate().map(|(at, name)| line(at, name)).collect()
        };
        let members = each(&|at, name| match name {
            "instance_piece" => format!("@location({at}) @interpolate(flat) {name}: vec2u,"),
            "position" | "normal" => format!("@location({at}) {name}: vec3f,"),
            _ => format!("@location({at}) {name}: vec4f,"),
        });
        let (given, taken) = (
            each(&|_, name| format!("all.{name},")),
            each(&|_, name| format!("all.{name} = in.{name};")),
        );
        format!(
            "struct Passed {{ @builtin(position) clip: vec4f, {members} }}
             @vertex fn place(a: LsAttributes, @builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Passed {{
                 let all = ls_varyings(ls_shared_vertex(a, index, ls_instance(instance)));
                 return Passed(all.clip, {given});
             }}
             @fragment fn paint(in: Passed, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {{
                 var all: LsVaryings;
                 all.clip = in.clip; {taken}
                 return ls_paint(ls_fragment(all, front_facing));
             }}"
        )
    }

    fn object(&mut self, subject: &Subject) -> Object {
        let (wgsl, [vertex, fragment, shadow]) = self.source(subject);
        let shader = Shader::parse(&wgsl);
        let blend = match subject.spec["blend"].as_str() {
            Some("alpha") => Blend::Alpha,
            Some("additive") => Blend::Additive,
            _ => Blend::Opaque,
        };
        let casts = self.scene.has_shadows() && subject.shape.is_some() && blend == Blend::Opaque;
        let mut pipeline = |pass, entries: &[&str]| self.pipeline(subject, &shader, pass, entries);
        Object {
            name: subject.name.clone(),
            shape: subject.shape.clone(),
            instances: subject.placements.len() as u32,
            attributes: shader.attributes(vertex),
            blend,
            color: pipeline(Pass::Color, &[vertex, fragment]),
            // It has the colour pass's bindings, so that both have one layout.
            shadow: casts.then(|| Pipeline {
                entries: vec![shadow.into()],
                ..pipeline(Pass::Shadow, &[vertex, fragment])
            }),
            compute: subject.is_smooth().then(|| pipeline(Pass::Compute, &["ls_deform"])),
            wgsl,
        }
    }

    fn pipeline(
        &mut self,
        subject: &Subject,
        shader: &Shader,
        pass: Pass,
        entries: &[&str],
    ) -> Pipeline {
        let constants = shader.module.overrides.iter().filter_map(|(_, declared)| {
            let name = declared.name.clone()?;
            let is_on = match name.as_str() {
                "ls_shadows" => self.scene.has_shadows() && pass != Pass::Shadow,
                "ls_smooth" => subject.is_smooth() && pass != Pass::Shadow,
                "ls_unlit" => subject.is_unlit(),
                "ls_fog" => self.scene.preset["fog"].is_object(),
                "ls_additive" => subject.spec["blend"] == "additive",
                "ls_has_base_color_map" => subject.is_textured(),
                "ls_has_far_uv_sets" => false,
                own => subject.params.get(own)?.as_bool()?,
            };
            Some((name, f64::from(is_on)))
        });
        let constants = constants.collect();
        let bindings = shader.resources(entries).into_iter().map(|variable| {
            let key = match variable.name.as_deref().unwrap() {
                "ls_view" if pass == Pass::Shadow => "sun".into(),
                SHADOW_MAP if pass == Pass::Shadow => "no shadows".into(),
                shared @ (FRAME | JOINTS | SHADOW_MAP | "ls_view") => shared.into(),
                "ls_output" => format!("{}.ls_moved", subject.name),
                own => format!("{}.{own}", subject.name),
            };
            let resource = self.resource(subject, shader, variable, pass);
            self.resources.insert(key.clone(), resource);
            (variable.binding.as_ref().unwrap().binding, key)
        });
        Pipeline {
            bindings: bindings.collect(),
            constants,
            entries: entries.iter().map(|entry| entry.to_string()).collect(),
        }
    }

    fn resource(
        &self,
        subject: &Subject,
        shader: &Shader,
        variable: &GlobalVariable,
        pass: Pass,
    ) -> Resource {
        let (name, mesh) = (variable.name.as_deref().unwrap(), &subject.mesh);
        let texture = &self.scene.textures[format!("{}.{name}", subject.name)];
        match (name, &shader.module.types[variable.ty].inner, &subject.shape) {
            (SHADOW_MAP, ..) => {
                // The shadow pass cannot bind the map that it draws.
                let is_drawn = self.scene.has_shadows() && pass != Pass::Shadow;
                return Resource::ShadowMap { side: if is_drawn { SHADOW_SIDE } else { 1 } };
            }
            ("ls_shadow_sampler", ..) => return Resource::ShadowSampler,
            ("ls_base_color_map", _, Some(Shape::Glb(file))) if subject.is_textured() => {
                return Resource::Image { file: file.clone(), srgb: true };
            }
            (_, TypeInner::Sampler { .. }, _) => {
                return Resource::Sampler { repeats: !subject.is_textured() };
            }
            (_, TypeInner::Image { .. }, _) => {
                return texture["file"].as_str().map_or(Resource::White, |file| Resource::Image {
                    file: self.scene.project.path("presets").join(file),
                    srgb: texture["color"] == true,
                });
            }
            _ => {}
        }
        let pack = |value: &Value| shader.pack(variable.ty, value);
        let stream = |names: &[&str]| bytemuck::pod_collect_to_vec(&mesh.interleave(names));
        let instances = subject.placements.len();
        let words = match name {
            FRAME => pack(&self.uniforms[0]),
            "ls_view" => pack(&self.uniforms[if pass == Pass::Shadow { 2 } else { 1 }]),
            JOINTS => vec![0; 16 * JOINTS_EACH * instances],
            "ls_placements" => bytemuck::pod_collect_to_vec(&subject.placements),
            "ls_material" => pack(&material(&mesh.material)),
            "ls_job" => pack(&json!({ "vertices": mesh.vertices.len() })),
            "ls_forms" => stream(&["position", "normal", "tangent"]),
            "ls_anchors" => stream(&["pose", "order", "pivot", "piece"]),
            "ls_paints" => stream(&["uv01", "uv23", "color"]),
            "ls_topology" if subject.is_smooth() => neighbours(mesh),
            "ls_moved" | "ls_output" if subject.is_smooth() => {
                vec![0; 4 * mesh.vertices.len() * instances]
            }
            "ls_topology" | "ls_moved" | "ls_order" | "ls_impacts" => pack(&Value::Null),
            _ => pack(&subject.values(shader, variable)),
        };
        Resource::Buffer { is_uniform: variable.space == AddressSpace::Uniform, words }
    }
}

impl Subject {
    fn is_smooth(&self) -> bool {
        self.spec["normals"] == "smooth"
    }

    fn is_unlit(&self) -> bool {
        self.mesh.material["extensions"]["KHR_materials_unlit"].is_object()
    }

    fn is_textured(&self) -> bool {
        self.mesh.material["pbrMetallicRoughness"]["baseColorTexture"].is_object()
    }

    /// What one of the shader's own buffers holds.
    fn values(&self, shader: &Shader, variable: &GlobalVariable) -> Value {
        let (name, fields) = (variable.name.as_deref().unwrap(), shader.fields(variable.ty));
        if fields.is_empty() {
            return self.params[name].clone();
        }
        let field = |field: &String| match name {
            "params" | "instances" => &self.params[field],
            _ => &self.params[&format!("{name}.{field}")],
        };
        let item = |at: Option<usize>| -> Value {
            let value = |name| at.map_or(field(name), |at| &field(name)[at]).clone();
            fields.iter().map(|name| (name.clone(), value(name))).collect()
        };
        match shader.module.types[variable.ty].inner {
            TypeInner::Array { size: ArraySize::Dynamic, .. } => {
                (0..self.placements.len()).map(Some).map(item).collect()
            }
            _ => item(None),
        }
    }
}

/// `LsMaterial` for a glTF material.
fn material(gltf: &Value) -> Value {
    let finish = &gltf["pbrMetallicRoughness"];
    json!({
        "base_color": [1, 1, 1, 1],
        "metallic": finish["metallicFactor"],
        "roughness": finish["roughnessFactor"],
        "unlit": u32::from(gltf["extensions"]["KHR_materials_unlit"].is_object()),
        "maps": [{ "u": [1, 0, 0], "v": [0, 1, 0] }],
    })
}

/// `ls_topology` for smooth normals. Vertices in one place share a run.
fn neighbours(mesh: &Mesh) -> Vec<u32> {
    let place =
        |at: usize| mesh.vertices[at].position.to_array().map(|axis| (axis * 1e5).round() as i32);
    let mut around: HashMap<_, Vec<u32>> = HashMap::new();
    for &[a, b, c] in mesh.indices.as_chunks().0 {
        for [here, next, previous] in [[a, b, c], [b, c, a], [c, a, b]] {
            around.entry(place(here.into())).or_default().extend([next, previous].map(u32::from));
        }
    }
    let (mut words, mut runs) = (vec![0; 2 * mesh.vertices.len()], HashMap::new());
    for (place, corners) in around {
        runs.insert(place, [words.len(), words.len() + corners.len()].map(|at| at as u32));
        words.extend(corners);
    }
    for at in 0..mesh.vertices.len() {
        words[2 * at..][..2].copy_from_slice(runs.get(&place(at)).unwrap_or(&[0, 0]));
    }
    words
}
