//! What `render` and `bake` share: an engine whose clock goes where it is told, in fixed steps.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Verdict;
use super::args::SceneArgs;
use crate::command::input::Nothing;
use crate::command::{self, Code, Commands};
use crate::diagnostic::{self, Diagnostic};
use crate::engine::{Engine, Options};
use crate::render::{self, Gpu};
use crate::scenario::script::Script;
use crate::scenario::{self, Scenario};

const DEFAULT_DURATION: f64 = 4.0;
const MAX_SECONDS: f64 = 1e6;
const MAX_FRAMES: f64 = 1e7;

#[derive(Args)]
pub struct TakeArgs {
    #[command(flatten)]
    pub scene: SceneArgs,
    /// The clock time of the first frame
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = seconds)]
    pub time: f64,
    /// How many seconds to write [default: to the scenario's end, or a baked clip's length, or 4]
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub duration: Option<f64>,
    /// Make a scenario's calls at their clock times, in place of the preset's opening
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    /// Accepted as `run` accepts them: there is never a window
    #[arg(long, alias = "no-ui", hide = true, action = clap::ArgAction::Count)]
    headless: u8,
}

/// The user's files have errors, which have been printed.
#[derive(Debug, thiserror::Error)]
#[error("stopped by the errors above")]
struct Faulty;

pub struct Take<'a> {
    pub engine: Arc<Engine>,
    args: &'a TakeArgs,
    script: Script,
}

impl<'a> Take<'a> {
    pub fn start(args: &'a TakeArgs) -> Result<Self> {
        let scene = &args.scene;
        if scene.fps == 0.0 {
            bail!("--fps must be above 0 here, since it sets the time step");
        }
        let given = scene.path.as_ref().filter(|path| scenario::is_scenario(path));
        let scenario = match args.scenario.as_ref().or(given) {
            Some(file) if !file.is_file() => {
                bail!("--scenario: no such file: `{}`", file.display())
            }
            Some(file) => Some(Scenario::read(file, &scene.include).map_err(report)?),
            None => None,
        };
        let mut options = Options { paused: true, ..scene.options()? };
        let instance = render::instance();
        let start = |options| -> Result<_> {
            let engine = Engine::start(options, instance.clone(), Gpu::new(&instance, None)?)?;
            check(&engine).map(|()| engine)
        };
        let mut script = Script::default();
        if let Some(scenario) = scenario {
            options.opens = false;
            if scene.path.is_none() || given.is_some() {
                options.project = scenario.project.clone();
                options.origin = scenario.origin.clone();
            }
            let stand_in = start(Options { fps: scenario.fps, ..options.clone() })?;
            script = Script::rehearse(&scenario, &stand_in).map_err(report)?;
        }
        let engine = start(options)?;
        let closing = engine.clone();
        super::signal::on_interruption(move |status| closing.close_with(status))?;
        Ok(Self { engine, args, script })
    }

    /// How many steps the duration has. `natural` is the length of what is shown, if it has one.
    pub fn steps(&self, natural: Option<f64>) -> Result<u32> {
        let scripted = Some(self.script.length - self.args.time).filter(|rest| *rest > 0.0);
        let duration = self.args.duration.or(scripted).or(natural).unwrap_or(DEFAULT_DURATION);
        match (duration * self.args.scene.fps).round().max(1.0) {
            steps if steps > MAX_FRAMES => {
                bail!("that is {steps} frames; the limit is {MAX_FRAMES}")
            }
            steps => Ok(steps as u32),
        }
    }

    pub fn time_of(&self, frame: u32) -> f64 {
        self.args.time + f64::from(frame) / self.args.scene.fps
    }

    /// Brings the scene to a frame and looks at it. Frames must come in order.
    pub fn at<T>(
        &mut self,
        frame: u32,
        look: impl FnOnce(&Engine) -> command::Result<T>,
    ) -> Result<T> {
        self.at_time(self.time_of(frame), look)
    }

    pub fn at_time<T>(
        &mut self,
        time: f64,
        look: impl FnOnce(&Engine) -> command::Result<T>,
    ) -> Result<T> {
        self.script.advance(&self.engine, time)?;
        let seen = look(&self.engine).map_err(|error| match error.code {
            Code::Conflict => report(error),
            _ => error.into(),
        })?;
        check(&self.engine).map(|()| seen)
    }
}

/// The engine prints diagnostics as it finds them.
fn check(engine: &Engine) -> Result<()> {
    match engine.state_get(Nothing {})?.diagnostics.iter().any(Diagnostic::is_error) {
        true => Err(Faulty.into()),
        false => Ok(()),
    }
}

fn report(error: impl std::fmt::Display) -> anyhow::Error {
    diagnostic::print(error);
    Faulty.into()
}

/// Errors in the user's files are a failed check, and all else is a failure to start.
pub fn judge(outcome: Result<()>) -> Result<Verdict> {
    match outcome {
        Ok(()) => Ok(Verdict::Passed),
        Err(error) if error.is::<Faulty>() => Ok(Verdict::Failed),
        Err(error) => Err(error),
    }
}

/// It shows only on a terminal.
pub fn progress(frames: u32) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} frame {pos} of {len}, {eta} left")?;
    Ok(ProgressBar::new(frames.into()).with_style(style).with_finish(ProgressFinish::AndClear))
}

fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=MAX_SECONDS).contains(seconds));
    seconds.ok_or_else(|| format!("expected 0 to {MAX_SECONDS} seconds"))
}
