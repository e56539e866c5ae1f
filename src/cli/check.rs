//! `liveshade check`: loads as the viewer would, up to the point where a GPU is needed.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::args::CheckArgs;
use super::{Verdict, say};
use crate::diagnostic::{self, Diagnostic};
use crate::files::{Disk, Files, paths};
use crate::load::project::{Origin, Project};
use crate::load::{Loader, Request};
use crate::scenario::{self, Scenario};
use crate::shader::Shader;

pub fn run(args: &CheckArgs) -> Result<Verdict> {
    let mut found: Vec<Diagnostic> = Vec::new();
    let mut note = |diagnostics: Vec<Diagnostic>| {
        for each in diagnostics {
            if !found.contains(&each) {
                found.push(each);
            }
        }
    };
    for path in &args.paths {
        let scenarios = match path.is_dir() {
            true => scenario::find(path),
            false => Vec::from_iter(scenario::is_scenario(path).then(|| path.clone())),
        };
        for file in &scenarios {
            note(match Scenario::read(file, &args.include) {
                Ok(scenario) => preset(&mut Loader::new(scenario.project), &scenario.origin),
                Err(error) => vec![error],
            });
        }
        let (project, first) = match Project::locate(Some(path), &args.include) {
            _ if scenarios.contains(path) => continue,
            Err(_) if !scenarios.is_empty() => continue,
            located => located.map_err(|why| anyhow!(why))?,
        };
        let origins = if path.is_dir() { project.own_presets() } else { vec![first] };
        let mut loader = Loader::new(project);
        for origin in origins {
            note(match paths::extension(&origin.0).as_str() {
                "wgsl" => shader(&loader.project, &origin.0),
                _ => preset(&mut loader, &origin),
            });
        }
    }
    match args.json {
        true => say(serde_json::to_string_pretty(&found)?),
        false => found.iter().for_each(diagnostic::print),
    }
    Ok(if diagnostic::has_errors(&found) { Verdict::Failed } else { Verdict::Passed })
}

/// Unlike in a scene, a file with no hook is sound here: it is a library.
fn shader(project: &Project, path: &Path) -> Vec<Diagnostic> {
    let text = Disk.read_text(path).map_err(|error| Diagnostic::unreadable(path, &error));
    match text.and_then(|text| Shader::compile(&Disk, &project.include, path, text)) {
        Ok(shader) => shader.warnings,
        Err(error) => vec![error],
    }
}

fn preset(loader: &mut Loader, origin: &Origin) -> Vec<Diagnostic> {
    loader
        .load(
            &Disk,
            Request { origin, edits: &mut Default::default(), earlier: None, rejected: &[] },
        )
        .diagnostics
}
