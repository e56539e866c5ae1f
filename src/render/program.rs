//! A shader on the GPU, and a bounded cache of its variants.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use parking_lot::Mutex;

use super::gpu::Gpu;
use super::key::{Key, Purpose};
use super::layouts;
use super::pipelines::Pipelines;
use crate::diagnostic::Diagnostic;
use crate::shader::{Kind, Shader, guard};

/// How many sets of pipelines one shader keeps. The one unused for longest goes first.
const MAX_CACHED: usize = 64;

pub type Built = Result<Arc<Pipelines>, Diagnostic>;

pub struct Program {
    pub shader: Arc<Shader>,
    pub own_entries: Vec<wgpu::BindGroupLayoutEntry>,
    pub own_layout: wgpu::BindGroupLayout,
    pub layout: wgpu::PipelineLayout,
    pub wants_guard: bool,
    /// The module with its loops guarded, if it has some and the GPU can.
    pub guarded: Option<naga::Module>,
    /// Oldest use first. Two threads that want one key share its compile.
    cache: Mutex<IndexMap<Key, Arc<OnceLock<Built>>>>,
    variants_compiled: AtomicU32,
}

impl Program {
    pub fn new(gpu: &Gpu, shader: &Arc<Shader>, wants_guard: bool) -> Result<Self, Diagnostic> {
        // The guard reports from the vertex stage too, which needs this feature.
        let guarded = (wants_guard && gpu.has(wgpu::Features::VERTEX_WRITABLE_STORAGE))
            .then(|| guard::guarded(shader))
            .flatten();
        let own_entries = layouts::of_shader(&shader.interface, guarded.is_some());
        let build = || {
            let own_layout =
                gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                    label: None,
                    entries: &own_entries,
                });
            let mesh_only = |layout| Some(layout).filter(|_| shader.kind == Kind::Mesh);
            let engine = &gpu.layouts;
            let groups = [
                Some(&engine.view),
                mesh_only(&engine.body),
                mesh_only(&engine.material),
                Some(&own_layout),
            ];
            Self {
                shader: shader.clone(),
                own_entries,
                layout: layouts::pipeline(&gpu.device, &groups),
                own_layout,
                wants_guard,
                guarded,
                cache: Mutex::default(),
                variants_compiled: AtomicU32::new(0),
            }
        };
        gpu.checked(build).map_err(|why| refusal(shader, &why))
    }

    pub fn module(&self) -> &naga::Module {
        self.guarded.as_ref().unwrap_or(&self.shader.module)
    }

    fn slot(&self, key: &Key) -> Arc<OnceLock<Built>> {
        let mut cache = self.cache.lock();
        let slot = cache.shift_remove(key).unwrap_or_default();
        cache.insert(key.clone(), slot.clone());
        if cache.len() > MAX_CACHED {
            cache.shift_remove_index(0);
        }
        slot
    }

    /// The pipelines for a key, if they are compiled.
    pub fn ready(&self, key: &Key) -> Option<Built> {
        // Asking adds no entry: the values that a dragged slider passes must not push others out.
        let mut cache = self.cache.lock();
        let (place, _, slot) = cache.get_full(key)?;
        let (built, last) = (slot.get().cloned(), cache.len() - 1);
        cache.move_index(place, last);
        built
    }

    /// The pipelines for a key, compiled now if need be.
    pub fn build(&self, gpu: &Gpu, key: &Key) -> Built {
        let compile = || {
            self.variants_compiled
                .fetch_add(u32::from(key.purpose == Purpose::Draw), Ordering::Relaxed);
            let pipelines = Pipelines::new(gpu, self, key);
            pipelines.map(Arc::new).map_err(|why| refusal(&self.shader, &why))
        };
        self.slot(key).get_or_init(compile).clone()
    }

    pub fn variants_compiled(&self) -> u32 {
        self.variants_compiled.load(Ordering::Relaxed)
    }
}

fn refusal(shader: &Shader, why: &str) -> Diagnostic {
    shader.error(format!("the GPU cannot run this shader: {why}"))
}
