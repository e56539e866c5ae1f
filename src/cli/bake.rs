//! `liveshade bake`: probes an object frame by frame, and writes what a layout makes of that.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};

use super::say;
use super::take::{self, Take, TakeArgs};
use crate::asset::MAX_IMAGE_SIDE;
use crate::bake::{self, Motion, Subject};
use crate::command::Commands;
use crate::command::input::Probe;
use crate::files::paths;
use crate::files::write::{Staging, spare};
use crate::scene::stage::{Object, Stage};

#[derive(Args)]
#[command(mut_arg("fps", |fps| fps.default_value("30").help("Frames a second")))]
pub struct BakeArgs {
    #[command(flatten)]
    take: TakeArgs,
    /// The object to bake; it may be left out when there is only one
    #[arg(long, value_name = "NAME")]
    object: Option<String>,
    #[arg(long)]
    layout: Layout,
    /// A .glb file, or a folder; the files of a vat set go side by side
    #[arg(long, short, value_name = "PATH")]
    out: PathBuf,
    /// Which of the object's instances to follow
    #[arg(long, value_name = "N", default_value_t = 0)]
    instance: u32,
    /// Bake in the model's space, without the place that the preset gives the instance
    #[arg(long)]
    local: bool,
    /// The longest side that a vat texture may have
    #[arg(long, value_name = "N", default_value_t = MAX_IMAGE_SIDE, value_parser = clap::value_parser!(u32).range(2..=i64::from(MAX_IMAGE_SIDE)))]
    max_texture: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Layout {
    /// One GLB whose morph animation plays in any glTF player
    Morph,
    /// A mesh and vertex animation textures
    Vat,
    /// The merged mesh, with each piece's closed pose, order and pivot
    Pieces,
    /// The unwelded, skinned mesh, with each corner's neighbours in tangent space
    Neighbours,
}

pub fn run(args: &BakeArgs) -> Result<()> {
    let mut take = Take::start(&args.take)?;
    let snapshot = take.at(0, |engine| Ok(engine.moment().snapshot))?;
    let object = choose(&snapshot.stage, args.object.as_deref())?;
    object.check_instance(args.instance)?;
    let subject = Subject::of(object)?;
    let (folder, stem) = match paths::extension(&args.out).as_str() {
        _ if args.out.is_dir() || args.out.extension().is_none() => {
            (&*args.out, object.name.clone())
        }
        "glb" => (paths::folder(&args.out), paths::stem(&args.out)),
        "json" if args.layout == Layout::Vat => (paths::folder(&args.out), paths::stem(&args.out)),
        _ => bail!("--out: `{}` is neither a .glb file nor a folder", args.out.display()),
    };

    let (fps, frames) = (args.take.scene.fps, take.steps(subject.clip_seconds())? + 1);
    let inputs = take.engine.inputs();
    // Every layout writes this one, so most clashes are found before the work.
    spare(&folder.join(format!("{stem}.glb")), &inputs)?;
    let bar = take::progress(frames)?;
    let probe = &mut |frame: u32| {
        bar.set_position(frame.into());
        let input = Probe { object: object.name.clone(), instance: Some(args.instance) };
        let time = take.time_of(frame);
        let time = if frame + 1 == frames { subject.before_wrap(time, fps) } else { time };
        take.at_time(time, |engine| engine.vertices_probe(input))
    };
    let (instance, is_local, start) = (args.instance, args.local, args.take.time);
    let motion = Motion { subject, instance, is_local, start, fps, frames, probe };
    let glb = |bytes| vec![(format!("{stem}.glb"), bytes)];
    let files = match args.layout {
        Layout::Morph => glb(bake::morph::bake(motion)?),
        Layout::Vat => bake::vat::bake(motion, &stem, args.max_texture, snapshot.camera.into())?,
        Layout::Pieces => glb(bake::pieces::bake(subject)?),
        Layout::Neighbours => glb(bake::neighbours::bake(subject, fps)?),
    };
    bar.finish_and_clear();
    files.iter().try_for_each(|(name, _)| spare(&folder.join(name), &inputs))?;
    write(folder, &files).with_context(|| format!("cannot write `{}`", args.out.display()))?;
    files.iter().for_each(|(name, _)| say(folder.join(name).display()));
    Ok(())
}

/// The object with this name, or else the only one.
pub fn choose<'a>(stage: &'a Stage, name: Option<&str>) -> Result<&'a Object> {
    let objects: Vec<_> = stage.subjects().map(|(_, object)| object).collect();
    match (name, &objects[..]) {
        (Some(name), _) => Ok(stage.object(name)?.1),
        (None, [only]) => Ok(only),
        (None, []) => bail!("the preset has no objects"),
        (None, _) => {
            let names: Vec<_> = objects.iter().map(|object| object.name.as_str()).collect();
            bail!("choose an object with --object: {}", names.join(", "))
        }
    }
}

fn write(folder: &Path, files: &[bake::vat::File]) -> std::io::Result<()> {
    let staging = Staging::create(folder)?;
    files.iter().try_for_each(|(name, bytes)| std::fs::write(staging.path(name), bytes))?;
    staging.commit()
}
