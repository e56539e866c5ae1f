//! A TOML file with its positions, so that a fault found later can still name its line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml_edit::Item;

use super::{Preset, VERSION};
use crate::diagnostic::{self, Diagnostic, Severity};

/// A problem with the value at a path of keys. An array's items are named by their index.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub keys: Vec<String>,
    pub message: String,
    pub severity: Severity,
}

impl Fault {
    pub fn at<K: Display>(keys: impl IntoIterator<Item = K>, message: impl Display) -> Self {
        let keys = keys.into_iter().map(|key| key.to_string()).collect();
        Self { keys, message: message.to_string(), severity: Severity::Error }
    }

    pub fn warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }
}

#[derive(Debug)]
pub struct Document {
    pub path: PathBuf,
    toml: toml_edit::Document<String>,
}

impl Document {
    pub fn parse(path: &Path, text: &str) -> Result<Self, Diagnostic> {
        let toml = toml_edit::Document::parse(text.to_owned()).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let mut message = error.message().trim_end().to_owned();
            if message.contains("escape") || message.contains("unicode") {
                message +=
                    "\nnote: write a path with forward slashes, or put it in 'single quotes'";
            }
            Diagnostic::at(path, text, at, message).noting_pasted_text()
        })?;
        let document = Self { path: path.to_owned(), toml };
        // Before anything else: a newer file's keys would only be reported as unknown.
        match document.toml.get("version").and_then(Item::as_integer) {
            Some(version) if version != i64::from(VERSION) => {
                let message = format!(
                    "this file has version {version}, and this liveshade reads version {VERSION}"
                );
                Err(document.diagnostic(&Fault::at(["version"], message)))
            }
            _ => Ok(document),
        }
    }

    pub fn text(&self) -> &str {
        self.toml.raw()
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Diagnostic> {
        T::deserialize(toml_edit::de::Deserializer::from(self.toml.clone())).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            Diagnostic::at(
                &self.path,
                self.text(),
                at,
                diagnostic::reword_serde(error.message(), "key"),
            )
        })
    }

    pub fn preset(&self) -> Result<Preset, Diagnostic> {
        let preset: Preset = self.read()?;
        preset.validate().map_err(|fault| self.diagnostic(&fault))?;
        Ok(preset)
    }

    /// Places a fault at its key, or at the nearest table around it that is written in the file.
    pub fn diagnostic(&self, fault: &Fault) -> Diagnostic {
        let (mut item, mut at) = (self.toml.as_item(), 0);
        for key in &fault.keys {
            let named = item.as_table_like().and_then(|table| table.get_key_value(key));
            let named = named.map(|(key, item)| (key.span(), item));
            let numbered = || item.get(key.parse::<usize>().ok()?).map(|item| (item.span(), item));
            let Some((span, inner)) = named.or_else(numbered) else { break };
            (item, at) = (inner, span.map_or(at, |span| span.start));
        }
        Diagnostic {
            severity: fault.severity,
            ..Diagnostic::at(&self.path, self.text(), at, &fault.message)
        }
    }
}
