//! The flags. Doc comments here are the `--help` text.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::{Args, Parser, Subcommand};
use serde_json::Value;

use crate::engine::{DEFAULT_FPS, Options};
use crate::load::project::{self, Project};
use crate::render::MAX_SIDE;
use crate::shader::guard::MAX_BUDGET;
use crate::{asset, diagnostic};

const EXAMPLES: &str = "\
Examples:
  liveshade                                 the project in this folder, else the built-in presets
  liveshade garden                          a preset, by name
  liveshade wave.wgsl --mesh fox.glb        a shader on your own model
  liveshade new my-effect --from rats       an editable copy of a built-in preset
  liveshade check shaders/*.wgsl --json     diagnostics for an editor, with no GPU
  liveshade render rats --out rats.gif      a recording; see also `bake` and `export`
  curl -X PUT localhost:7878/api/v1/params/wall.wobble -d '{\"value\": 2}'";

/// Live-code WGSL shader animation on your own models, and drive it over HTTP and WebSocket.
#[derive(Parser)]
#[command(name = "liveshade", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Open the viewer, watch the files and serve the API (the default)
    Run(RunArgs),
    /// Write an editable copy of a built-in preset, with all that it uses
    New(NewArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Validate shaders, presets, models and scenarios, with no GPU
    Check(CheckArgs),
    /// Run scenarios: scripted tests of a preset
    Test(TestArgs),
    /// Write a still, numbered frames, a GIF, an APNG or a video
    Render(super::render::RenderArgs),
    /// Write an effect as data that a game engine plays
    Bake(super::bake::BakeArgs),
    /// Write a shader's hooks in an engine's language, with no GPU
    Export(super::export::ExportArgs),
}

/// What to show, for every subcommand that draws.
#[derive(Args)]
pub struct SceneArgs {
    /// A preset file, a .wgsl file, a model, a project folder, or a built-in preset's name
    pub path: Option<PathBuf>,
    /// The picture's size in pixels [default: 1280x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<[u32; 2]>,
    /// Frames a second; 0 is uncapped
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FPS, value_parser = fps)]
    pub fps: f64,
    /// Start paused at time 0, without the preset's opening
    #[arg(long)]
    pub paused: bool,
    /// Replace the first object's mesh with a model or a shape
    #[arg(long, value_name = "FILE|SHAPE")]
    pub mesh: Option<String>,
    /// Set a parameter, such as wall.tint=[1,0,0]
    #[arg(long, value_name = "NAME=JSON", value_parser = assignment)]
    pub set: Vec<(String, Value)>,
    /// Another folder for #include "..." to look in
    #[arg(long, value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// How many loop iterations one vertex or pixel may take; 0 turns the guard off
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=i64::from(MAX_BUDGET)))]
    pub loop_budget: Option<u32>,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub scene: SceneArgs,
    /// Open no window
    #[arg(long)]
    pub headless: bool,
    /// Show the picture alone, with no panels
    #[arg(long)]
    pub no_ui: bool,
    /// Where the API listens; port 0 picks one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7878")]
    pub listen: String,
    /// Require this token of every caller; beyond loopback, one is made if none is given
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub token: Option<String>,
    /// Also take OSC on this UDP address; it has no token
    #[arg(long, value_name = "ADDR")]
    pub osc: Option<String>,
    /// Poll the files, for mounts that send no events (WSL, Docker, NFS)
    #[arg(long)]
    pub poll: bool,
    /// Bring back the values that were left unsaved last time
    #[arg(long)]
    pub restore: bool,
}

#[derive(Args)]
pub struct NewArgs {
    /// The folder to write; it may not hold any of the same files
    pub dir: PathBuf,
    /// The built-in preset to copy
    #[arg(long, value_name = "PRESET", default_value = "bounce")]
    pub from: String,
}

#[derive(Args)]
pub struct CheckArgs {
    /// Shaders, presets, models, scenarios, project folders, or built-in presets' names
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print one JSON array of diagnostics
    #[arg(long)]
    pub json: bool,
    /// Another folder for #include "..." to look in
    #[arg(long, value_name = "DIR")]
    pub include: Vec<PathBuf>,
}

#[derive(Args)]
pub struct TestArgs {
    /// Scenario files, or folders to look for them in
    #[arg(required = true, value_name = "SCENARIO")]
    pub scenarios: Vec<PathBuf>,
    /// Store the snapshots that are missing or differ
    #[arg(long)]
    pub update: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Another folder for #include "..." to look in
    #[arg(long, value_name = "DIR")]
    pub include: Vec<PathBuf>,
}

impl SceneArgs {
    /// The options of an engine that does not watch its files.
    pub fn options(&self) -> Result<Options> {
        let (project, origin) =
            Project::locate(self.path.as_deref(), &self.include).map_err(|why| anyhow!(why))?;
        Ok(Options {
            project,
            origin,
            mesh: self.mesh.as_deref().map(mesh).transpose()?,
            values: self.set.iter().cloned().collect(),
            loop_budget: self.loop_budget,
            size: self.size.unwrap_or([1280, 720]),
            fps: self.fps,
            paused: self.paused,
            opens: !self.paused,
            watch: None,
        })
    }
}

fn mesh(text: &str) -> Result<String> {
    if asset::SHAPES.contains(&text) {
        return Ok(text.to_owned());
    }
    let path = project::absolute(text.as_ref()).map_err(|why| anyhow!(why))?;
    match path.is_file() {
        true => Ok(path.display().to_string()),
        false if text.contains(['.', '/', '\\']) => bail!("--mesh: no such file: `{text}`"),
        false => bail!("--mesh: {}", diagnostic::unknown("shape", text, asset::SHAPES)),
    }
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |side: &str| side.trim().parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let size =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    size.ok_or_else(|| format!("expected WIDTHxHEIGHT, each 1 to {MAX_SIDE}"))
}

fn fps(text: &str) -> Result<f64, String> {
    let fps = text.parse().ok().filter(|fps| *fps == 0.0 || (0.01..=10_000.0).contains(fps));
    fps.ok_or_else(|| "expected 0, or 0.01 to 10000".into())
}

pub fn assignment(text: &str) -> Result<(String, Value), String> {
    let (name, json) = text.split_once('=').ok_or("expected NAME=JSON")?;
    match serde_json::from_str(json) {
        Ok(value) => Ok((name.to_owned(), value)),
        // A shell takes the quotes off a colour.
        Err(_) if json.starts_with('#') => Ok((name.to_owned(), json.into())),
        Err(error) => Err(format!("the value is not JSON: {error}")),
    }
}
