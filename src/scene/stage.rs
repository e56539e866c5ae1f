//! Everything that the files say, loaded and checked. A stage never changes; a reload swaps it.

use std::sync::Arc;

use glam::{Mat4, Vec3};
use indexmap::IndexMap;

use super::camera::Camera;
use super::catalog::Catalog;
use super::trigger::Trigger;
use crate::asset::{Bounds, Image, Model, Neighbours, Sampling};
use crate::command::{self, Error};
use crate::diagnostic;
use crate::preset::{self, Fault, Preset};
use crate::shader::Shader;
use crate::shader::interface::Home;
use crate::vocabulary::{Blend, Cull, Normals, Number};

#[derive(Debug)]
pub struct Stage {
    pub preset: Preset,
    /// The preset's objects in its order, then the scenery.
    pub objects: Vec<Object>,
    pub catalog: Catalog,
    pub triggers: IndexMap<String, Trigger>,
    /// Around the preset's objects at rest.
    pub bounds: Bounds,
    pub camera: Camera,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub spec: preset::Object,
    pub role: Role,
    pub shader: Arc<Shader>,
    /// `None` for a full-screen shader.
    pub geometry: Option<Arc<Geometry>>,
    pub placements: Arc<[Mat4]>,
    pub clip: Option<usize>,
    /// One for each of the shader's textures.
    pub textures: Vec<Texture>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// One of the preset's `[objects]`.
    Subject,
    /// The ground or the sky: drawn first, and otherwise unseen by commands.
    Scenery,
}

/// A model, subdivided and made ready for one way of finding normals.
#[derive(Debug)]
pub struct Geometry {
    pub model: Arc<Model>,
    pub normals: Normals,
    /// Present for smooth normals.
    pub neighbours: Option<Neighbours>,
    pub bounds: Bounds,
}

#[derive(Clone, Debug)]
pub struct Texture {
    /// `None` is white.
    pub image: Option<Arc<Image>>,
    pub sampling: Sampling,
}

/// How an object meets what is already drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub blend: Blend,
    pub cull: Cull,
    pub depth_write: bool,
    pub depth_bias: f32,
    pub cast_shadow: bool,
}

impl Geometry {
    /// How many vertices the hook is run for: with flat normals, one for each corner.
    pub fn vertex_count(&self) -> u32 {
        let mesh = &self.model.mesh;
        (if self.normals == Normals::Flat { mesh.indices.len() } else { mesh.forms.len() }) as u32
    }

    pub fn triangle_count(&self) -> u32 {
        (self.model.mesh.indices.len() / 3) as u32
    }
}

impl Object {
    /// Around every instance at rest.
    pub fn bounds(&self) -> Option<Bounds> {
        let bounds = self.geometry.as_ref()?.bounds;
        Bounds::around(
            self.placements
                .iter()
                .flat_map(|m| bounds.corners().map(|corner| m.transform_point3(corner))),
        )
    }

    /// The preset's settings, else the shader's. `overrides` are the variant's values.
    pub fn look(&self, overrides: &[f64]) -> Look {
        let (spec, interface) = (&self.spec, &self.shader.interface);
        let switches =
            interface.parameters.iter().filter(|parameter| parameter.home == Home::Override);
        let switched = switches
            .zip(overrides)
            .filter(|(_, on)| **on != 0.0)
            .filter_map(|(switch, _)| switch.blend);
        let blend = spec.blend.or(switched.last()).or(interface.hints.blend).unwrap_or_default();
        Look {
            blend,
            cull: spec.cull.or(interface.hints.cull).unwrap_or_default(),
            depth_write: spec.depth_write.unwrap_or(blend == Blend::Opaque),
            depth_bias: spec
                .depth_bias
                .map(Number::f32)
                .or(interface.hints.depth_bias)
                .unwrap_or(0.0),
            cast_shadow: spec.cast_shadow.unwrap_or(blend == Blend::Opaque),
        }
    }

    /// The object whose impacts shake this one: the one that it follows, else itself.
    pub fn leader(&self) -> &str {
        self.spec.follows.as_ref().unwrap_or(&self.name)
    }

    pub fn check_instance(&self, instance: u32) -> command::Result<()> {
        let (name, count) = (&self.name, self.placements.len());
        match (instance as usize) < count {
            true => Ok(()),
            false => Err(Error::invalid(format!(
                "no instance {instance}: `{name}` has {count}, counted from 0"
            ))),
        }
    }
}

impl Stage {
    /// Binds a preset's values and triggers to its loaded objects. What does not fit is left out,
    /// with a fault.
    pub fn new(preset: Preset, objects: Vec<Object>, faults: &mut Vec<Fault>) -> Self {
        let catalog = Catalog::new(&objects, faults);
        let mut triggers = IndexMap::new();
        for (name, written) in &preset.triggers {
            match Trigger::bind(name, written, &catalog) {
                Ok(trigger) => drop(triggers.insert(name.clone(), trigger)),
                Err(fault) => faults.push(fault),
            }
        }
        for object in &objects {
            if let Some(name) =
                object.spec.on_click.as_ref().filter(|name| !preset.triggers.contains_key(*name))
            {
                let message = diagnostic::unknown("trigger", name, preset.triggers.keys());
                faults.push(Fault::at(["objects", &object.name, "on_click"], message));
            }
        }
        let bounds = Self::bounds_of(&objects);
        let camera = Camera::of_preset(&preset.camera, &objects).unwrap_or_else(|message| {
            faults.push(Fault::at(["camera"], message));
            Camera::framing(&objects)
        });
        let stage = Self { preset, objects, catalog, triggers, bounds, camera };
        faults.extend(super::opening::check(&stage));
        stage
    }

    /// A stage with nothing on it, for before the first load.
    pub fn empty() -> Self {
        Self::new(Preset::default(), Vec::new(), &mut Vec::new())
    }

    pub fn bounds_of(objects: &[Object]) -> Bounds {
        let subjects = objects.iter().filter(|object| object.role == Role::Subject);
        let bounds = subjects.filter_map(Object::bounds).reduce(Bounds::union);
        bounds
            .filter(|bounds| bounds.radius().is_normal())
            .unwrap_or(Bounds { min: -Vec3::ONE, max: Vec3::ONE })
    }

    /// Whether both were made from the same preset and the very same parts.
    pub fn is_same(&self, other: &Self) -> bool {
        let parts = |object: &Object| {
            let images: Vec<_> = object
                .textures
                .iter()
                .map(|texture| texture.image.as_ref().map(Arc::as_ptr))
                .collect();
            (
                Arc::as_ptr(&object.shader),
                object.geometry.as_ref().map(Arc::as_ptr),
                images,
                object.clip,
            )
        };
        self.preset == other.preset
            && self.objects.iter().map(parts).eq(other.objects.iter().map(parts))
    }

    pub fn uses(&self, shader: &Arc<Shader>) -> bool {
        self.objects.iter().any(|object| Arc::ptr_eq(&object.shader, shader))
    }

    /// The preset's own objects, with their indices.
    pub fn subjects(&self) -> impl Iterator<Item = (usize, &Object)> + Clone {
        self.objects.iter().enumerate().filter(|(_, object)| object.role == Role::Subject)
    }

    pub fn object(&self, name: &str) -> command::Result<(usize, &Object)> {
        let found = self.subjects().find(|(_, object)| object.name == name);
        found.ok_or_else(|| {
            Error::unknown("object", name, self.subjects().map(|(_, object)| &object.name))
        })
    }
}
