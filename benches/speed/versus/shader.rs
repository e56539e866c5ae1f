//! Joins shader files into plain WGSL, and lays values out as its buffers expect.

use std::path::{Path, PathBuf};

use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{ArraySize, GlobalVariable, Handle, Module, ScalarKind, Type, TypeInner};
use serde_json::Value;

use crate::support::repo;

pub fn library(name: &str) -> PathBuf {
    repo("shaders/lib").join(name)
}

/// Text with every `#include` filled in, and every resource bound in group 0.
#[derive(Default)]
pub struct Source {
    pub text: String,
    files: Vec<PathBuf>,
    bindings: u32,
}

impl Source {
    pub fn add(&mut self, file: &Path) {
        self.expand(file, &[]);
    }

    /// `taken` are the hooks of the files that include this one, which wrap its own.
    fn expand(&mut self, file: &Path, taken: &[&str]) {
        let file = file.canonicalize().unwrap_or_else(|why| panic!("{}: {why}", file.display()));
        if self.files.contains(&file) {
            return;
        }
        self.files.push(file.clone());
        let mut text = std::fs::read_to_string(&file).unwrap();
        let stem = file.file_stem().unwrap().display();
        for hook in taken {
            text = text.replace(&format!("fn {hook}("), &format!("fn {stem}_{hook}("));
        }
        let own =
            ["vertex", "fragment"].into_iter().filter(|hook| text.contains(&format!("fn {hook}(")));
        let taken: Vec<_> = own.chain(taken.iter().copied()).collect();
        for line in text.lines() {
            match line.strip_prefix("#include ").map(|name| (&name[..1], &name[1..name.len() - 1]))
            {
                Some(("<", name)) => self.expand(&library(name), &taken),
                Some((_, name)) => self.expand(&file.with_file_name(name), &taken),
                None => {
                    if line.starts_with("var") && !line.starts_with("var<private>") {
                        self.text += &format!("@group(0) @binding({}) ", self.bindings);
                        self.bindings += 1;
                    }
                    self.text.extend([line, "\n"]);
                }
            }
        }
    }
}

pub struct Shader {
    pub module: Module,
    info: ModuleInfo,
}

impl Shader {
    pub fn parse(text: &str) -> Self {
        let module = naga::front::wgsl::parse_str(text)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(text)));
        let info =
            Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
        Self { info: info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(text))), module }
    }

    fn entry(&self, name: &str) -> usize {
        let found = self.module.entry_points.iter().position(|entry| entry.name == name);
        found.unwrap_or_else(|| panic!("there is no entry point `{name}`"))
    }

    /// The resources that some entry points use.
    pub fn resources(&self, entries: &[&str]) -> Vec<&GlobalVariable> {
        let is_used = |handle: Handle<GlobalVariable>| {
            entries
                .iter()
                .any(|name| !self.info.get_entry_point(self.entry(name))[handle].is_empty())
        };
        let variables = self.module.global_variables.iter();
        variables
            .filter(|(handle, each)| each.binding.is_some() && is_used(*handle))
            .map(|(_, each)| each)
            .collect()
    }

    /// The fields of an entry point's first argument.
    pub fn attributes(&self, entry: &str) -> Vec<String> {
        self.fields(self.module.entry_points[self.entry(entry)].function.arguments[0].ty)
    }

    /// Of a struct, or of the structs in an array.
    pub fn fields(&self, ty: Handle<Type>) -> Vec<String> {
        match &self.module.types[ty].inner {
            TypeInner::Struct { members, .. } => {
                members.iter().filter_map(|member| member.name.clone()).collect()
            }
            TypeInner::Array { base, .. } => self.fields(*base),
            _ => Vec::new(),
        }
    }

    /// A buffer that holds `value`, with zeros for what it leaves out. A matrix is a flat list.
    pub fn pack(&self, ty: Handle<Type>, value: &Value) -> Vec<u32> {
        let inner = &self.module.types[ty].inner;
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let mut words = Vec::new();
        match inner {
            TypeInner::Struct { members, .. } => {
                for member in members {
                    words.resize(member.offset as usize / 4, 0);
                    words.extend(self.pack(member.ty, &value[member.name.as_ref().unwrap()]));
                }
            }
            TypeInner::Array { base, stride, size } => {
                for (count, item) in (1..).zip(items) {
                    words.extend(self.pack(*base, item));
                    words.resize(count * *stride as usize / 4, 0);
                }
                if *size == ArraySize::Dynamic {
                    return words;
                }
            }
            _ => {
                words.extend(items.iter().map(|item| item.as_f64().unwrap_or(0.0)).map(|number| {
                    match inner.scalar_kind() {
                        Some(ScalarKind::Float) => (number as f32).to_bits(),
                        _ => number as i64 as u32,
                    }
                }))
            }
        }
        words.resize(inner.size(self.module.to_ctx()) as usize / 4, 0);
        words
    }
}
