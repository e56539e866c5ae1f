//! What the fuzz targets in `.fuzz/` call. No input may panic, hang or exhaust memory.

use std::path::Path;
use std::sync::Arc;

use crate::command::input::TriggerFire;
use crate::files::{Files, Memory, builtin};
use crate::load::project::{Origin, Project};
use crate::load::{Loader, Request};
use crate::preset::{Document, save};
use crate::scene::{Clock, Scene};
use crate::shader::excerpt::{Excerpt, Fit};
use crate::shader::{self, Shader};

/// A shader that may include itself, or any library file.
pub fn shader(bytes: &[u8]) {
    let (path, files) = (Path::new("/p/a.wgsl"), Memory::default().with("/p/a.wgsl", bytes));
    let Ok(text) = files.read_text(path) else { return };
    shader::on_large_stack(|| match Shader::compile(&files, &[], path, text) {
        Ok(shader) => {
            shader::guard::is_needed(&shader, 1);
            let guarded = shader::guard::guarded(&shader);
            let (module, varyings) =
                (guarded.as_ref().unwrap_or(&shader.module), shader.reach(&[], &[]).varyings);
            for entry in ["ls_draw_shared", "ls_color"] {
                _ = Excerpt::new(module, entry, Fit::Narrowed(varyings));
            }
        }
        Err(error) => drop(error.to_string()),
    });
}

/// A preset among the built-in files: loaded, played, and saved.
pub fn preset(bytes: &[u8]) {
    thread_local!(static LOADER: std::cell::RefCell<Loader> = Loader::new(Project { root: "/p".into(), include: Vec::new() }).into());
    let origin = &Origin(builtin::path("presets/fuzz.toml"));
    let files = Memory::default().with(&origin.0.to_string_lossy(), bytes);
    let written = files
        .read_text(&origin.0)
        .ok()
        .and_then(|text| Document::parse(&origin.0, &text).ok()?.preset().ok());
    // Large counts are within the limits, and only slow.
    let is_large = |object: &crate::preset::Object| {
        object.subdivide > 1 || object.instances.as_ref().is_some_and(|each| each.count() > 300)
    };
    if written.is_some_and(|preset| preset.objects.values().any(is_large)) {
        return;
    }
    let loaded = LOADER.with_borrow_mut(|loader| {
        loader.refresh(&[(origin.0.as_path(), Some(crate::load::hash(bytes)))].into());
        loader.load(
            &files,
            Request { origin, edits: &mut Default::default(), earlier: None, rejected: &[] },
        )
    });
    let Some((stage, document)) = loaded.stage else { return };
    let stage = Arc::new(stage);
    let mut scene = Scene::new(stage.clone(), Clock::new(60.0, false), Default::default());
    scene.open();
    for name in stage.triggers.keys() {
        _ = scene.fire(TriggerFire { name: name.clone(), ..Default::default() });
        scene.clock.pass(0.3);
        scene.catch_up();
    }
    scene.snapshot();
    let values = scene.params().into_iter().map(|(name, param)| (name, param.value)).collect();
    _ = scene.set_params(&values, None);
    let saved = save::apply(document.text(), &scene.changes(true)).expect("it was parsed before");
    Document::parse(&origin.0, &saved)
        .and_then(|saved| saved.preset())
        .expect("a saved preset loads");
}

/// A model in each format. Each reader turns away the others' files at once.
pub fn model(bytes: &[u8]) {
    for name in ["/m.glb", "/m.fbx", "/m.obj"] {
        let Ok(model) =
            crate::asset::load_model(&Memory::default().with(name, bytes), Path::new(name))
        else {
            continue;
        };
        crate::asset::neighbours(&model.mesh);
        if let Some(rig) = model.rig {
            rig.positions(&rig.pose(Some(0), 0.4));
        }
    }
}

pub fn osc(bytes: &[u8]) {
    _ = crate::osc::messages(bytes);
}
