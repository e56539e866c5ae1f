//! Keeps unsaved tuning on disk, outside the project, so that it outlives a crash or Ctrl-C.

use std::path::PathBuf;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::Engine;
use super::builder::Builder;
use crate::files::{self, builtin};
use crate::load::edits::KeyEdit;
use crate::load::project::Origin;
use crate::scene::Tuning;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unsaved {
    pub values: Tuning,
    pub edits: Vec<KeyEdit>,
}

pub struct Journal {
    folder: PathBuf,
    /// Tells apart the built-in presets as opened from different projects.
    project: PathBuf,
    written: Mutex<Option<(PathBuf, Unsaved)>>,
}

impl Journal {
    /// `None` when the user has no folder for state.
    pub fn new(project: PathBuf) -> Option<Self> {
        let variable =
            |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let state = variable("XDG_STATE_HOME")
            .or_else(|| variable("LOCALAPPDATA"))
            .or_else(|| Some(variable("HOME")?.join(".local/state")))?;
        Some(Self { folder: state.join("liveshade"), project, written: Mutex::new(None) })
    }

    fn path(&self, origin: &Origin) -> PathBuf {
        let whole = if builtin::contains(&origin.0) {
            self.project.join(&origin.0)
        } else {
            origin.0.clone()
        };
        // FNV-1a, which unlike the standard hasher is the same in every release.
        let bytes = whole.as_os_str().as_encoded_bytes().iter();
        let hash = bytes.fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01B3)
        });
        self.folder.join(format!("{}-{hash:016x}.json", origin.name()))
    }

    pub fn read(&self, origin: &Origin) -> Option<Unsaved> {
        serde_json::from_slice(&std::fs::read(self.path(origin)).ok()?).ok()
    }

    pub fn write(&self, origin: &Origin, unsaved: Unsaved) {
        let entry = (self.path(origin), unsaved);
        let mut written = self.written.lock();
        if written.as_ref() == Some(&entry) {
            return;
        }
        let (path, unsaved) = written.insert(entry);
        if unsaved.values.is_empty() && unsaved.edits.is_empty() {
            // Most often there is no such file.
            _ = std::fs::remove_file(path);
        } else if let Err(error) = serde_json::to_vec(unsaved)
            .map_err(Into::into)
            .and_then(|json| files::write::atomically(path, &json))
        {
            tracing::debug!("cannot keep unsaved values in {}: {error}", path.display());
        }
    }
}

impl Builder {
    pub fn write_journal(&self, engine: &Engine) {
        let Some(journal) = &engine.journal else { return };
        // What an earlier run left stays until it is restored, discarded or saved over.
        let mut unsaved = self.recovered.clone().unwrap_or_default();
        unsaved.values.absorb(engine.read(|live| live.scene.tuning().clone()));
        unsaved.edits.extend(self.edits.tuned());
        journal.write(&self.origin, unsaved);
    }
}
