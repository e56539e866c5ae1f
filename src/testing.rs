//! What the unit tests of several modules share.

use std::path::Path;
use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::diagnostic::Diagnostic;
use crate::files::{Files, Memory};
use crate::load::project::{Origin, Project};
use crate::load::{Loaded, Loader, Request};
use crate::scene::stage::Stage;
use crate::shader::{self, Shader};

/// Property tests run the same quick cases every time.
pub fn seeded() -> Config {
    Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn compile(text: &str) -> Result<Shader, Diagnostic> {
    compile_file(&Memory::default().with("/p/main.wgsl", text))
}

/// Compiles `/p/main.wgsl`, with `/inc` as an include folder.
pub fn compile_file(files: &Memory) -> Result<Shader, Diagnostic> {
    let path = Path::new("/p/main.wgsl");
    shader::on_large_stack(|| {
        Shader::compile(files, &["/inc".into()], path, files.read_text(path).unwrap())
    })
}

/// Loads a preset that may name the shader `main.wgsl`.
pub fn load(preset: &str, shader: &str) -> Loaded {
    let files = Memory::default().with("/p/preset.toml", preset).with("/p/main.wgsl", shader);
    let mut loader = Loader::new(Project { root: "/p".into(), include: Vec::new() });
    let origin = &Origin("/p/preset.toml".into());
    loader.load(
        &files,
        Request { origin, edits: &mut Default::default(), earlier: None, rejected: &[] },
    )
}

pub fn stage(preset: &str, shader: &str) -> Arc<Stage> {
    let loaded = load(preset, shader);
    assert_eq!(loaded.diagnostics, []);
    Arc::new(loaded.stage.unwrap().0)
}
