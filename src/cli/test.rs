//! `liveshade test`: plays each scenario in a new engine, and reports.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};

use super::args::TestArgs;
use super::{Verdict, say};
use crate::engine::Engine;
use crate::render::{self, Gpu};
use crate::scenario::junit::{self, Case};
use crate::scenario::play::{Played, play};
use crate::scenario::{self, Scenario};
use crate::{diagnostic, files};

pub fn run(args: &TestArgs) -> Result<Verdict> {
    let files = gather(&args.scenarios)?;
    let instance = render::instance();
    let mut cases = Vec::new();
    for file in files {
        let began = Instant::now();
        let Played { failures, updated } = test(&file, args, &instance)?;
        let seconds = began.elapsed().as_secs_f64();
        failures.iter().for_each(diagnostic::print);
        updated.iter().for_each(|picture| say(format_args!("wrote  {}", picture.display())));
        let verdict = if failures.is_empty() { "ok" } else { "FAILED" };
        say(format_args!("{verdict:6} {} ({seconds:.2} s)", file.display()));
        cases.push(Case { file, seconds, failures });
    }
    let failed = cases.iter().filter(|case| !case.failures.is_empty()).count();
    say(format_args!("{} passed, {failed} failed", cases.len() - failed));
    if let Some(report) = &args.junit {
        files::write::atomically(report, junit::report(&cases).as_bytes())
            .with_context(|| format!("--junit: cannot write `{}`", report.display()))?;
    }
    Ok(if failed == 0 { Verdict::Passed } else { Verdict::Failed })
}

fn gather(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let found = if path.is_dir() { scenario::find(path) } else { vec![path.clone()] };
        if !path.exists() {
            bail!("no such file or folder: `{}`", path.display());
        }
        if found.is_empty() {
            bail!("the folder `{}` has no scenarios", path.display());
        }
        files.extend(found);
    }
    Ok(files)
}

fn test(file: &Path, args: &TestArgs, instance: &wgpu::Instance) -> Result<Played> {
    let scenario = match Scenario::read(file, &args.include) {
        Ok(scenario) => scenario,
        Err(error) => return Ok(Played { failures: vec![error], ..Played::default() }),
    };
    let engine = Engine::start(scenario.options(), instance.clone(), Gpu::new(instance, None)?)?;
    Ok(play(&scenario, &engine, args.update))
}
