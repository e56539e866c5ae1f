//! Listing, saving and restoring presets.

use std::path::Path;

use super::Engine;
use super::builder::Builder;
use crate::command::input::PresetSave;
use crate::command::reply::{Event, Params, Saved};
use crate::command::{Code, Error, Result};
use crate::files::{self, Disk, Files, builtin};
use crate::load::project::Origin;
use crate::load::{self, LONE_OBJECT};
use crate::preset::save;

impl Engine {
    /// What `preset.load` can open: the project's presets, the built-in ones, and what was opened first.
    pub(super) fn presets(&self) -> Vec<Origin> {
        let mut presets = self.project.presets();
        if !presets.contains(&self.first) && !builtin::contains(&self.first.0) {
            presets.retain(|origin| origin.name() != self.first.name());
            presets.insert(0, self.first.clone());
        }
        presets
    }

    /// Refuses a file that a symbolic link puts outside the project, unless the user named it.
    pub(super) fn require_inside(&self, path: &Path) -> Result<()> {
        match self.project.contains(path) || path == self.first.0 {
            true => Ok(()),
            false => Err(Error::new(
                Code::Forbidden,
                format!("`{}` leads outside the project and include folders", path.display()),
            )),
        }
    }
}

impl Builder {
    /// Where a save goes. Built-in presets and lone files are saved into the project.
    fn destination(&self, engine: &Engine, input: &PresetSave) -> Result<Origin> {
        let is_own_file = !self.origin.is_lone() && !builtin::contains(&self.origin.0);
        let name = input.name.clone().unwrap_or_else(|| files::paths::stem(&self.origin.0));
        if is_own_file && name == self.origin.name() {
            return Ok(self.origin.clone());
        }
        let is_plain = |c: char| c.is_alphanumeric() || " -_.".contains(c);
        if name.is_empty()
            || name.len() > 100
            || name.starts_with('.')
            || !name.chars().all(is_plain)
        {
            return Err(Error::invalid(
                "a preset's `name` has 1 to 100 letters, digits, spaces, `-`, `_` or `.`, and no folder",
            ));
        }
        let existing =
            engine.project.own_presets().into_iter().find(|origin| origin.name() == name);
        if existing.is_some() && !input.overwrite {
            return Err(Error::conflict(format!(
                "there is already a preset named `{name}`; choose another `name`, or set `overwrite`"
            )));
        }
        // A project that keeps its presets in its root goes on doing so.
        let beside = is_own_file && self.origin.folder() == engine.project.root;
        let folder =
            if beside { engine.project.root.clone() } else { engine.project.root.join("presets") };
        let path = folder.join(format!("{name}.toml"));
        match existing {
            None if path.symlink_metadata().is_ok() => {
                Err(Error::conflict(format!("`{}` exists and is not a preset", path.display())))
            }
            _ => Ok(existing.unwrap_or(Origin(path))),
        }
    }

    pub fn save(&mut self, engine: &Engine, input: &PresetSave) -> Result<Saved> {
        let destination = self.destination(engine, input)?;
        engine.require_inside(&destination.0)?;
        // Edits made on disk come first, so that the live values they overtake are not written.
        self.reread_all();
        self.reload(engine);

        let broken = |why: &dyn std::fmt::Display| {
            Error::conflict(format!(
                "the preset's file has an error, so it was not saved over: {why}"
            ))
        };
        let original = load::preset_text(&Disk, &self.origin).map_err(|error| broken(&error))?;
        if self.document.as_ref().is_none_or(|shown| shown.text() != original) {
            let errors = engine.read(|live| live.diagnostics.clone());
            return Err(broken(
                &errors
                    .iter()
                    .find(|each| each.is_error())
                    .map_or("it is being written", |error| &error.message),
            ));
        }
        let (values, tuning, stage) = engine.read(|live| {
            (
                live.scene.changes(self.edits.refits(&live.scene.stage().preset)),
                live.scene.tuning().clone(),
                live.scene.stage().clone(),
            )
        });
        let mut changes = self.edits.changes();
        // A lone shader's own choice of normals would not apply in a preset.
        if let Some(geometry) = stage
            .objects
            .first()
            .and_then(|object| object.geometry.as_ref())
            .filter(|_| self.origin.is_lone())
        {
            changes.push((
                ["objects", LONE_OBJECT, "normals"].map(String::from).into(),
                serde_json::json!(geometry.normals),
            ));
        }
        changes.extend(values);
        let mut text = save::apply(&original, &changes).map_err(|error| broken(&error))?;
        if destination.folder() != self.origin.folder() {
            text = save::move_paths(&text, self.origin.folder(), destination.folder())
                .map_err(|error| broken(&error))?;
        }
        if Disk
            .read(&self.origin.0)
            .is_ok_and(|bytes| !self.origin.is_lone() && bytes.contains(&b'\r'))
        {
            text = text.replace('\n', "\r\n");
        }

        let failed = |error| {
            Error::conflict(format!(
                "cannot write `{}`: {}",
                destination.0.display(),
                files::describe(&error)
            ))
        };
        let mut file = files::write::Atomic::create(&destination.0).map_err(failed)?;
        std::io::Write::write_all(file.file(), text.as_bytes()).map_err(failed)?;
        if load::preset_text(&Disk, &self.origin).ok().as_ref() != Some(&original) {
            return Err(Error::conflict(
                "the preset's file changed while it was being saved; save again",
            ));
        }
        file.commit().map_err(failed)?;

        if let Some(journal) = &engine.journal {
            journal.write(&self.origin, Default::default());
        }
        self.recovered = None;
        self.shelved.remove(&destination);
        self.origin = destination;
        self.edits.mark_saved();
        // Values set while the file was written must outlast the reload that follows.
        engine.change(|live| live.scene.retune(|live, _| live.unpin()));
        self.reread(&[self.origin.0.clone()].into());
        self.reload(engine);
        engine.change(|live| {
            live.scene.retune(|live, stage| live.mark_saved(&tuning, &stage.catalog));
            live.scene.events.push(Event::Reload(live.state()));
        });
        Ok(Saved { name: self.origin.name(), file: self.origin.0.display().to_string() })
    }

    pub fn restore(&mut self, engine: &Engine, discard: bool) -> Result<Params> {
        let unsaved = self
            .recovered
            .take()
            .ok_or_else(|| Error::conflict("no unsaved values were left for this preset"))?;
        if !discard {
            self.edits.absorb(unsaved.edits);
            engine.change(|live| {
                live.scene.retune(|tuning, stage| {
                    // What has been set in this run is newer.
                    let newer = std::mem::replace(tuning, unsaved.values);
                    tuning.absorb(newer);
                    tuning.pin(&stage.catalog);
                });
            });
        }
        self.reload(engine);
        Ok(engine.change(|live| {
            let params = live.scene.params();
            live.scene.events.push(Event::Params(params.clone()));
            params
        }))
    }
}
