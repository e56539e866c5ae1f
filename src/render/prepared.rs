//! A stage with all that it needs on the GPU. It is built away from the frame loop, and reuses
//! whatever the stage before it had.

use std::collections::HashSet;
use std::sync::Arc;

use super::Graphics;
use super::actor::Actor;
use super::body::Body;
use super::key::Purpose;
use super::mesh::Mesh;
use super::post::Post;
use super::program::Program;
use super::texture::Textures;
use crate::diagnostic::Diagnostic;
use crate::scene::stage::Stage;
use crate::shader::{self, guard};

pub struct Prepared {
    pub graphics: Arc<Graphics>,
    pub(super) actors: Vec<Actor>,
    pub(super) post: Option<Arc<Post>>,
    textures: Textures,
    /// How many pipelines it took that the stage before it did not have.
    pub compiled: u32,
}

/// Why a stage cannot be drawn, and the index of the object at fault.
#[derive(Debug)]
pub enum Refusal {
    Shader(usize, Diagnostic),
    Resources(usize, String),
}

impl Prepared {
    /// For a stage with no objects.
    pub fn empty(graphics: Arc<Graphics>) -> Self {
        Self {
            graphics,
            actors: Vec::new(),
            post: None,
            textures: Textures::default(),
            compiled: 0,
        }
    }

    /// Builds a stage's resources, and the pipelines of the variant that each object starts with.
    /// It needs a large stack.
    pub fn next(&self, stage: &Stage, overrides: &[Vec<f64>]) -> Result<Self, Refusal> {
        let gpu = &self.graphics.gpu;
        let mut next = Self::empty(self.graphics.clone());
        for (index, object) in stage.objects.iter().enumerate() {
            let wants_guard = guard::is_needed(&object.shader, super::actor::loop_budget(stage));
            let known = || next.actors.iter().chain(&self.actors);
            let suits = |program: &Program| {
                Arc::ptr_eq(&program.shader, &object.shader) && program.wants_guard == wants_guard
            };
            let program = match known().find(|actor| suits(&actor.program)) {
                Some(actor) => actor.program.clone(),
                None => Arc::new(
                    Program::new(gpu, &object.shader, wants_guard)
                        .map_err(|error| Refusal::Shader(index, error))?,
                ),
            };
            let body = |geometry| -> Result<_, String> {
                // A body holds one object's impacts and pose, so it is never shared within a stage.
                let same_place = self.actors.get(index).and_then(|actor| actor.body.clone());
                if let Some(body) = same_place.filter(|body| body.suits(object)) {
                    return Ok(body);
                }
                let mut meshes = known().filter_map(|actor| Some(&actor.body.as_ref()?.mesh));
                let mesh = match meshes.find(|mesh| Arc::ptr_eq(&mesh.geometry, geometry)) {
                    Some(mesh) => mesh.clone(),
                    None => Arc::new(Mesh::new(gpu, geometry)?),
                };
                Body::new(gpu, object, mesh).map(Arc::new)
            };
            let refuse = |why| Refusal::Resources(index, why);
            let body = gpu
                .checked(|| object.geometry.as_ref().map(body).transpose())
                .flatten()
                .map_err(refuse)?;
            let actor = gpu.checked(|| {
                Actor::new(gpu, object, program, body, &mut next.textures, Some(&self.textures))
            });
            next.actors.push(actor.map_err(refuse)?);
        }
        next.compiled = next.compile(stage, overrides)?;
        if stage.preset.post.is_hdr() {
            next.post = Some(self.post.clone().unwrap_or_else(|| Arc::new(Post::new(gpu))));
        }
        Ok(next)
    }

    /// Gives each actor its starting variant, and counts the pipelines that were compiled for it.
    fn compile(&self, stage: &Stage, overrides: &[Vec<f64>]) -> Result<u32, Refusal> {
        let gpu = &self.graphics.gpu;
        let key =
            |index: usize| self.actors[index].key(stage, index, &overrides[index], Purpose::Draw);
        let wanted: Vec<_> = self.actors.iter().zip((0..self.actors.len()).map(key)).collect();
        let mut seen = HashSet::new();
        let missing = wanted.iter().filter(|(actor, key)| {
            actor.program.ready(key).is_none() && seen.insert((Arc::as_ptr(&actor.program), key))
        });
        let built =
            shader::in_parallel(missing.collect(), |(actor, key)| actor.program.build(gpu, key));
        for (index, (actor, key)) in wanted.iter().enumerate() {
            actor.pipelines(gpu, key).map_err(|error| Refusal::Shader(index, error))?;
        }
        Ok(built.iter().flatten().map(|pipelines| pipelines.compiled).sum())
    }

    pub fn variants_compiled(&self, object: usize) -> u32 {
        self.actors[object].program.variants_compiled()
    }

    /// Whether an object has loops that `earlier` has not run yet.
    pub fn has_new_loops(&self, earlier: &Self) -> bool {
        let is_new = |actor: &Actor| {
            !earlier.actors.iter().any(|old| Arc::ptr_eq(&old.program, &actor.program))
        };
        self.actors.iter().any(|actor| actor.guard.is_some() && is_new(actor))
    }
}
