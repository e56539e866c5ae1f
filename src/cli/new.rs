//! `liveshade new`: copies a built-in preset and every file that loading it reads, and adds a scenario.

use anyhow::{Context, Result, bail};

use super::args::NewArgs;
use super::{Verdict, say};
use crate::diagnostic;
use crate::files::{self, Disk, builtin};
use crate::load::project::{self, Origin, Project};
use crate::load::{Loader, Request};

pub fn run(args: &NewArgs) -> Result<Verdict> {
    let presets = project::builtin_presets();
    let Some(origin) = presets.iter().find(|origin| origin.name() == args.from) else {
        bail!(
            "--from: {}",
            diagnostic::unknown("preset", &args.from, presets.iter().map(Origin::name))
        );
    };
    let mut loader = Loader::new(Project { root: builtin::path(""), include: Vec::new() });
    loader.load(
        &Disk,
        Request { origin, edits: &mut Default::default(), earlier: None, rejected: &[] },
    );
    let mut sources: Vec<_> = loader
        .files()
        .into_iter()
        .filter(|path| !path.starts_with(builtin::path("shaders/lib")))
        .collect();
    sources.sort();

    let mut copies = Vec::new();
    for source in sources {
        let destination = args.dir.join(source.strip_prefix(builtin::ROOT)?);
        copies.push((destination, builtin::read(&source)?));
    }
    let starter = crate::scenario::starter(&args.from);
    copies.push((args.dir.join(format!("scenarios/{}.toml", args.from)), starter.as_bytes()));
    if let Some((taken, _)) = copies.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        bail!("`{}` already exists; nothing was written", taken.display());
    }
    for (destination, contents) in copies {
        files::write::atomically(&destination, contents)
            .with_context(|| format!("cannot write `{}`", destination.display()))?;
        say(destination.display());
    }
    diagnostic::print(format_args!(
        "Now run `liveshade {}`, and edit its shaders.",
        args.dir.display()
    ));
    Ok(Verdict::Passed)
}
