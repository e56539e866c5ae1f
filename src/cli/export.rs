//! `liveshade export`: loads a shader or a preset with no GPU, and translates one object's hooks.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use serde_json::Value;

use super::args::assignment;
use super::{Verdict, say};
use crate::diagnostic;
use crate::engine::DEFAULT_FPS;
use crate::export::{self, Language};
use crate::files::{self, Disk, builtin};
use crate::load::project::{Origin, Project};
use crate::load::{Loaded, Loader, Request};
use crate::scene::{Clock, Scene, Tuning};
use crate::shader::HOOKS;

#[derive(Args)]
pub struct ExportArgs {
    /// A .wgsl file, or a preset, whose values are then used
    #[arg(value_name = "SHADER")]
    path: PathBuf,
    #[arg(long, value_name = "LANGUAGE")]
    to: Language,
    /// [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Choose a variant or a value, such as wobble=false
    #[arg(long, value_name = "NAME=JSON", value_parser = assignment)]
    set: Vec<(String, Value)>,
    /// Write one hook alone, for an engine that compiles each stage from its own file
    #[arg(long, value_parser = HOOKS)]
    hook: Option<String>,
    /// The preset's object; it may be left out when there is only one
    #[arg(long, value_name = "NAME")]
    object: Option<String>,
    /// Another folder for #include "..." to look in
    #[arg(long, value_name = "DIR")]
    include: Vec<PathBuf>,
}

pub fn run(args: &ExportArgs) -> Result<Verdict> {
    let (project, origin) = locate(args)?;
    let request =
        Request { origin: &origin, edits: &mut Default::default(), earlier: None, rejected: &[] };
    let mut loader = Loader::new(project);
    let Loaded { stage, diagnostics } = loader.load(&Disk, request);
    diagnostics.iter().for_each(diagnostic::print);
    let Some((stage, _)) = stage.filter(|_| !diagnostic::has_errors(&diagnostics)) else {
        return Ok(Verdict::Failed);
    };
    let stage = Arc::new(stage);
    let object = super::bake::choose(&stage, args.object.as_deref())?;
    let interface = &object.shader.interface;

    let full_name = |name: &str| match interface.parameter(name).is_some() || !name.contains('.') {
        true => format!("{}.{name}", object.name),
        false => name.to_owned(),
    };
    let mut scene = Scene::new(stage.clone(), Clock::new(DEFAULT_FPS, true), Tuning::default());
    let given = args.set.iter().map(|(name, value)| (full_name(name), value.clone())).collect();
    scene.set_params(&given, None).context("--set")?;
    let values =
        interface.parameters.iter().map(|each| Ok(scene.param(&full_name(&each.name), 0)?.value));
    let values: Vec<Value> = values.collect::<Result<_>>()?;

    let text = export::translate(&object.shader, &values, args.hook.as_deref(), args.to)?;
    match &args.out {
        Some(file) => {
            files::write::spare(file, &loader.files())?;
            super::signal::on_interruption(|status| files::write::abandon_and_exit(status))?;
            files::write::atomically(file, text.as_bytes())
                .with_context(|| format!("cannot write `{}`", file.display()))?;
            say(file.display());
        }
        None => say(text.trim_end()),
    }
    Ok(Verdict::Passed)
}

/// A shader that is not on disk may be a built-in one, such as `vat.wgsl`.
fn locate(args: &ExportArgs) -> Result<(Project, Origin)> {
    Project::locate(Some(&args.path), &args.include).or_else(|why| {
        let name = args.path.to_string_lossy();
        let name = name.trim_start_matches("builtin:").trim_start_matches("shaders/");
        let path = builtin::path("shaders").join(name);
        match builtin::read(&path) {
            Ok(_) => Ok((Project { root: builtin::path(""), include: Vec::new() }, Origin(path))),
            Err(_) => Err(anyhow!(why)),
        }
    })
}
