//! Scenarios: a preset, commands to send to it, and what must come of them.
//!
//! This file reads one. [`play`] runs it, [`junit`] reports on it, and [`script`] times
//! its calls for a render or a bake.

mod expect;
pub mod junit;
pub mod play;
pub mod script;
mod snapshot;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::command::reply::Topic;
use crate::command::{self, Spec};
use crate::diagnostic::{self, Diagnostic};
use crate::engine::{DEFAULT_FPS, Options};
use crate::files::{Disk, Files, paths};
use crate::load::project::{self, Origin, Project};
use crate::preset::{Document, Fault};
use crate::render::MAX_SIDE;
use crate::vocabulary::Number;
use expect::Expectation;
use snapshot::Tolerance;

const DEFAULT_SIZE: [u32; 2] = [320, 180];
const MAX_SUPERSAMPLE: u32 = 4;
/// By default, a snapshot is supersampled only as far as this many pixels a side.
const SUPERSAMPLED_SIDE: u32 = 2560;
/// Clock seconds.
const DEFAULT_TIMEOUT: f64 = 10.0;
const MAX_TIMEOUT: f64 = 3600.0;
const MAX_FOLDER_DEPTH: usize = 8;

pub struct Scenario {
    pub project: Project,
    pub origin: Origin,
    pub size: [u32; 2],
    pub fps: f64,
    pub steps: Vec<Step>,
    /// How many times larger a snapshot is drawn than it is kept.
    supersample: u32,
    document: Document,
}

pub struct Step {
    pub action: Action,
    /// Of a call's result or error, or of the awaited event.
    expect: Vec<Expectation>,
}

pub enum Action {
    /// With `error`, the call must be refused with that code, or with those words in its message.
    Call {
        spec: &'static Spec,
        with: Value,
        error: Option<String>,
    },
    Wait {
        topic: Topic,
        timeout: f64,
    },
    Snapshot {
        file: PathBuf,
        tolerance: Tolerance,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default, rename = "version")]
    _version: u32,
    preset: String,
    #[serde(default)]
    include: Vec<String>,
    size: Option<Vec<u32>>,
    supersample: Option<u32>,
    fps: Option<Number>,
    #[serde(default)]
    tolerance: Tolerance,
    #[serde(default)]
    step: Vec<WrittenStep>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenStep {
    call: Option<String>,
    with: Option<Map<String, Value>>,
    error: Option<Value>,
    wait: Option<Topic>,
    timeout: Option<Number>,
    expect: Option<IndexMap<String, Value>>,
    snapshot: Option<String>,
    tolerance: Option<Tolerance>,
}

impl Scenario {
    /// Reads a scenario and finds its preset, which it does not load.
    pub fn read(path: &Path, include: &[PathBuf]) -> Result<Self, Diagnostic> {
        let text = Disk.read_text(path).map_err(|error| Diagnostic::unreadable(path, &error))?;
        let document = Document::parse(path, &text)?;
        let written: Written = document.read()?;
        let fault = |key: &str, why: &dyn Display| document.diagnostic(&Fault::at([key], why));

        let size = match written.size.as_deref().unwrap_or(&DEFAULT_SIZE) {
            &[width, height] if width.min(height) > 0 && width.max(height) <= MAX_SIDE => {
                [width, height]
            }
            _ => {
                let why = format!("`size` is [width, height], each 1 to {MAX_SIDE} pixels");
                return Err(fault("size", &why));
            }
        };
        let side = size[0].max(size[1]);
        let most = (MAX_SIDE / side).min(MAX_SUPERSAMPLE);
        let supersample = written.supersample.unwrap_or((SUPERSAMPLED_SIDE / side).clamp(1, most));
        if !(1..=most).contains(&supersample) {
            let why = format!("at this size `supersample` must be 1 to {most}, not {supersample}");
            return Err(fault("supersample", &why));
        }
        let fps = written.fps.map_or(DEFAULT_FPS, |fps| fps.0);
        if !(1.0..=1000.0).contains(&fps) {
            return Err(fault("fps", &format!("`fps` must be 1 to 1000, not {fps}")));
        }
        let folder = paths::folder(path);
        let own_include = written.include.iter().map(|written| paths::resolve(folder, written));
        let include: Vec<PathBuf> = own_include.chain(include.iter().cloned()).collect();
        if let Some(missing) = include.iter().find(|folder| !Path::new(".").join(folder).is_dir()) {
            return Err(fault("include", &format!("`{}` is not a folder", missing.display())));
        }
        let (project, origin) =
            locate(folder, &written.preset, &include).map_err(|why| fault("preset", &why))?;

        let mut steps = Vec::new();
        for (index, step) in written.step.into_iter().enumerate() {
            let step = step.bind(folder, written.tolerance);
            steps.push(step.map_err(|fault| in_step(&document, index, fault))?);
        }
        Ok(Self { project, origin, size, fps, steps, supersample, document })
    }

    /// The engine that it runs in: paused at 0, with no opening, and no files watched.
    pub fn options(&self) -> Options {
        Options {
            project: self.project.clone(),
            origin: self.origin.clone(),
            mesh: None,
            values: Map::new(),
            loop_budget: None,
            size: self.size,
            fps: self.fps,
            paused: true,
            opens: false,
            watch: None,
        }
    }

    /// Places a fault of the step with this index. Its keys are counted from the step.
    pub fn diagnostic(&self, step: usize, fault: Fault) -> Diagnostic {
        in_step(&self.document, step, fault)
    }
}

fn in_step(document: &Document, index: usize, fault: Fault) -> Diagnostic {
    let keys = ["step".to_owned(), index.to_string()].into_iter().chain(fault.keys);
    document.diagnostic(&Fault::at(keys, format!("step {}: {}", index + 1, fault.message)))
}

/// A file wins over a built-in name. A folder does not, since snapshots are often kept in one.
fn locate(folder: &Path, written: &str, include: &[PathBuf]) -> Result<(Project, Origin), String> {
    let path = project::absolute(&folder.join(".").join(written.replace('\\', "/")))?;
    let builtin = project::builtin_presets();
    let named = builtin
        .iter()
        .find(|origin| origin.name() == written || origin.0 == paths::resolve(folder, written));
    match named {
        Some(origin) if !path.is_file() => {
            let include = include.iter().map(|folder| project::absolute(folder));
            let root = project::absolute(&folder.join("."))?;
            Ok((Project { root, include: include.collect::<Result<_, _>>()? }, origin.clone()))
        }
        _ if path.exists() => Project::locate(Some(&path), include),
        _ if written.contains(['.', '/', '\\']) => {
            Err(format!("no such file: `{}`", path.display()))
        }
        _ => Err(diagnostic::unknown("built-in preset", written, builtin.iter().map(Origin::name))),
    }
}

impl WrittenStep {
    fn bind(self, folder: &Path, tolerance: Tolerance) -> Result<Step, Fault> {
        let (calls, waits) = (self.call.is_some(), self.wait.is_some());
        for (key, is_given, fits, owner) in [
            ("with", self.with.is_some(), calls, "`call`"),
            ("error", self.error.is_some(), calls, "`call`"),
            ("timeout", self.timeout.is_some(), waits, "`wait`"),
            ("expect", self.expect.is_some(), calls || waits, "`call` or `wait`"),
            ("tolerance", self.tolerance.is_some(), self.snapshot.is_some(), "`snapshot`"),
        ] {
            if is_given && !fits {
                return Err(Fault::at([key], format!("`{key}` goes with {owner}")));
            }
        }
        let action = match (self.call, self.wait, self.snapshot) {
            (Some(method), None, None) => call(&method, self.with.unwrap_or_default(), self.error)?,
            (None, Some(topic), None) => match self.timeout.map_or(DEFAULT_TIMEOUT, |t| t.0) {
                timeout @ 0.0..=MAX_TIMEOUT => Action::Wait { topic, timeout },
                _ => {
                    let why = format!("`timeout` must be 0 to {MAX_TIMEOUT} clock seconds");
                    return Err(Fault::at(["timeout"], why));
                }
            },
            (None, None, Some(file)) if paths::extension(file.as_ref()) == "png" => {
                let tolerance = self.tolerance.unwrap_or_default().or(tolerance);
                Action::Snapshot { file: paths::resolve(folder, &file), tolerance }
            }
            (None, None, Some(_)) => {
                return Err(Fault::at(["snapshot"], "a snapshot's name ends in `.png`"));
            }
            _ => {
                let why = "a step has exactly one of `call`, `wait` and `snapshot`";
                return Err(Fault::at([""; 0], why));
            }
        };
        let expect = self.expect.into_iter().flatten().map(|(pointer, value)| {
            Expectation::read(&pointer, value).map_err(|why| Fault::at(["expect", &pointer], why))
        });
        Ok(Step { action, expect: expect.collect::<Result<_, _>>()? })
    }
}

fn call(method: &str, with: Map<String, Value>, error: Option<Value>) -> Result<Action, Fault> {
    let spec = command::find(method).map_err(|error| Fault::at(["call"], error))?;
    let error = match error {
        None | Some(Value::Bool(false)) => None,
        Some(Value::Bool(true)) => Some(String::new()),
        Some(Value::String(words)) => Some(words),
        Some(_) => {
            let why = "`error` is an error's code, words of its message, or true for any error";
            return Err(Fault::at(["error"], why));
        }
    };
    if let (None, Err(refusal)) = (&error, (spec.check)(with.clone().into())) {
        let named = refusal.message.split('`').nth(1).unwrap_or_default();
        let keys = std::iter::once("with").chain(named.split(['.', '[']));
        return Err(Fault::at(keys, format!("`{method}`: {refusal}")));
    }
    Ok(Action::Call { spec, with: with.into(), error })
}

/// Tells a scenario from a preset by its lines, so that one with a syntax error still counts.
pub fn is_scenario(path: &Path) -> bool {
    let is_telling = |line: &str| {
        let line = line.replace([' ', '\t'], "");
        line.starts_with("[[step") || line.starts_with("preset=")
    };
    paths::extension(path) == "toml"
        && Disk
            .read_text(path)
            .is_ok_and(|text| text.lines().any(is_telling) && !text.contains("\n[objects"))
}

/// The scenarios in a folder and in those below it, sorted.
pub fn find(folder: &Path) -> Vec<PathBuf> {
    let (mut level, mut found) = (vec![folder.to_owned()], Vec::new());
    for _ in 0..MAX_FOLDER_DEPTH {
        let entries = level.iter().flat_map(|folder| project::entries(folder));
        let (folders, files): (Vec<_>, Vec<_>) = entries.partition(|path| path.is_dir());
        let is_filed_as_one = |path: &Path| {
            paths::extension(path) == "toml" && paths::folder(path).ends_with("scenarios")
        };
        found.extend(files.into_iter().filter(|path| is_filed_as_one(path) || is_scenario(path)));
        level = folders;
        level.retain(|path| {
            !path.ends_with("target") && !path.ends_with("node_modules") && !path.is_symlink()
        });
    }
    found.sort();
    found
}

/// A first scenario for a new project, to be kept in its `scenarios/`.
pub fn starter(preset: &str) -> String {
    include_str!("starter.toml").replace("NAME", preset)
}
