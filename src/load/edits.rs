//! Changes made by commands and flags, held in memory over a preset's text.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::asset::Model;
use crate::preset::Preset;
use crate::preset::save::Change;

/// Who asked for an edit, which decides what files it may reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Trust {
    /// Through the API: the project and the include folders only.
    #[default]
    Remote,
    /// A file, a flag, or a drop on the window.
    Local,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeyEdit {
    keys: Vec<String>,
    value: Value,
    /// What the file had there. A save that changes it is the newer edit. Set by the next load.
    over: Option<Value>,
    #[serde(skip)]
    trust: Trust,
}

/// An editor's text for an object's shader.
#[derive(Clone, Debug)]
pub struct Draft {
    pub text: Arc<str>,
    /// The hash of the file's text that it stands over. Set by the next load.
    pub over: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Edits {
    keys: Vec<KeyEdit>,
    /// By object.
    pub drafts: HashMap<String, Draft>,
    /// By object: models that exist only in memory.
    pub models: HashMap<String, Arc<Model>>,
}

impl Edits {
    /// Sets a key of the preset; `Null` removes it.
    pub fn set(&mut self, keys: &[&str], value: impl Serialize, trust: Trust) {
        self.unset(keys);
        let (keys, value) =
            (keys.iter().map(|key| key.to_string()).collect(), serde_json::json!(value));
        self.keys.push(KeyEdit { keys, value, over: None, trust });
    }

    /// Goes back to what the file says for a key.
    pub fn unset(&mut self, keys: &[&str]) {
        self.keys.retain(|edit| edit.keys != keys);
    }

    /// Gives an object another mesh, and drops the clip and subdivision that were chosen for the old one.
    pub fn replace_mesh(&mut self, object: &str, mesh: &str, trust: Trust) {
        self.models.remove(object);
        self.unset(&["objects", object, "animation"]);
        self.set(&["objects", object, "mesh"], mesh, trust);
        self.set(&["objects", object, "subdivide"], Value::Null, trust);
    }

    /// Whether the preset's camera and click sizes were chosen for another model than is shown.
    /// A remote edit of one object among several leaves them alone.
    pub fn refits(&self, preset: &Preset) -> bool {
        let meshes = || preset.objects.iter().filter(|(_, object)| object.mesh.is_some());
        let editor = |name: &str| {
            self.editor(&["objects", name, "mesh"])
                .or(self.models.contains_key(name).then_some(Trust::Remote))
        };
        meshes()
            .filter_map(|(name, _)| editor(name))
            .any(|trust| trust == Trust::Local || meshes().count() == 1)
    }

    /// Who edited a key; `None` if it is as the file has it.
    pub fn editor(&self, keys: &[&str]) -> Option<Trust> {
        self.keys.iter().find(|edit| edit.keys == keys).map(|edit| edit.trust)
    }

    /// Drops the edits that the file has overtaken, or whose object it no longer has.
    pub fn settle(&mut self, file: &Value) {
        self.keys.retain_mut(|edit| {
            let written = edit.keys.iter().fold(file, |value, key| &value[key]);
            let has_owner = edit.keys[0] != "objects"
                || edit.keys.get(1).is_some_and(|name| file["objects"][name].is_object());
            has_owner && edit.over.get_or_insert_with(|| written.clone()) == written
        });
    }

    pub fn changes(&self) -> Vec<Change> {
        self.keys.iter().map(|edit| (edit.keys.clone(), edit.value.clone())).collect()
    }

    /// The edits that came through commands, and so would be lost in a crash.
    pub fn tuned(&self) -> Vec<KeyEdit> {
        self.keys.iter().filter(|edit| edit.trust == Trust::Remote).cloned().collect()
    }

    pub fn absorb(&mut self, edits: Vec<KeyEdit>) {
        for edit in edits.into_iter().filter(|edit| !edit.keys.is_empty()) {
            self.keys.retain(|own| own.keys != edit.keys);
            self.keys.push(edit);
        }
    }

    /// Forgets the edits that have been written to the file.
    pub fn mark_saved(&mut self) {
        self.keys.clear();
    }
}
