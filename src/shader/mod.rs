//! WGSL text to a validated naga module, its parameters and its diagnostics. No GPU is needed.

mod annotation;
pub mod bindings;
mod counting;
pub mod excerpt;
pub mod guard;
mod include;
pub mod interface;
mod lexer;
mod limits;
mod outline;
mod reach;
mod reflect;
pub mod rehearsal;
mod report;
mod shadowing;
mod source;
#[cfg(test)]
mod tests;
mod threads;
pub mod value;
mod weight;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Block, Statement};

use crate::diagnostic::{self, Diagnostic};
use crate::files::Files;
use include::Expander;
use interface::Interface;
pub use limits::{MAX_SOURCE_BYTES, STACK_BYTES};
use outline::Outline;
pub use reach::Reach;
use reflect::Reflector;
use source::Source;
pub use threads::{in_parallel, on_large_stack};

pub const HOOKS: [&str; 2] = ["vertex", "fragment"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Hooks, joined to the engine's entry points.
    Mesh,
    /// The name of the shader's own `@fragment` entry point.
    FullScreen(String),
}

#[derive(Debug)]
pub struct Shader {
    pub kind: Kind,
    pub module: naga::Module,
    info: naga::valid::ModuleInfo,
    pub interface: Interface,
    /// How many hooks and entry points the user's files define. A library file has none.
    pub hooks: usize,
    pub warnings: Vec<Diagnostic>,
    source: Source,
    /// Where the hook or entry point is declared.
    anchor: usize,
}

impl Shader {
    /// Compiles `text`, which stands for the file at `path`.
    ///
    /// naga recurses deeply, so call this on a thread with [`STACK_BYTES`] of stack.
    pub fn compile(
        files: &dyn Files,
        include_folders: &[PathBuf],
        path: &Path,
        text: String,
    ) -> Result<Self, Diagnostic> {
        let compiled =
            diagnostic::contained(|| Self::translate(files, include_folders, path, text));
        compiled.unwrap_or_else(|why| Err(Diagnostic::about(path, why)))
    }

    fn translate(
        files: &dyn Files,
        include_folders: &[PathBuf],
        path: &Path,
        text: String,
    ) -> Result<Self, Diagnostic> {
        let mut expander = Expander::new(files, include_folders, path, text)?;
        let defined = HOOKS.map(|hook| expander.hooks.iter().any(|name| name == hook));
        let full_screen = expander.has_fragment_entry && defined == [false; 2];
        if full_screen {
            expander.append("internal/screen.wgsl")?;
        } else {
            expander.append("internal/fragment_stage.wgsl")?;
            for (hook, _) in HOOKS.iter().zip(defined).filter(|(_, defined)| !defined) {
                expander.append(&format!("internal/default_{hook}.wgsl"))?;
            }
        }
        if expander.has_loops {
            expander.prepend("internal/guard.wgsl")?;
        }
        let (source, mut warnings) = expander.finish()?;

        if rehearsal::fails(&source) {
            let message = "the compiler runs out of time or memory on this shader; look for a huge array or constant";
            return Err(source.error_in(0, 0, message));
        }
        let mut module = naga::front::wgsl::parse_str(&source.text)
            .map_err(|error| report::parse_error(&source, &error).noting_pasted_text())?;
        let outline = Outline::of(&source.text);
        let Reflector { mut interface, warnings: faults, .. } =
            Reflector::run(&mut module, &outline, full_screen)
                .map_err(|(at, why)| source.error(at, why))?;
        warnings.extend(faults.into_iter().map(|(at, why)| source.error(at, why).warning()));
        let capabilities = Capabilities::default()
            | Capabilities::SHADER_FLOAT16
            | Capabilities::SHADER_FLOAT16_IN_FLOAT32;
        let info = Validator::new(ValidationFlags::all(), capabilities)
            .validate(&module)
            .map_err(|error| report::validation_error(&source, &error))?;
        weight::check(&module).map_err(|(at, why)| source.error(at, why))?;
        reflect::pair_samplers(&mut interface, &module, &info);

        let own: Vec<_> = outline
            .functions
            .iter()
            .filter(|function| !source.is_library(function.start))
            .collect();
        let entry = own.iter().find(|function| function.stage == Some("fragment"));
        let hook = own.iter().find(|function| HOOKS.contains(&function.name));
        let kind = match entry {
            Some(entry) if full_screen => Kind::FullScreen(entry.name.to_owned()),
            Some(entry) => {
                let message =
                    "a shader has either hooks or its own `@fragment` entry point, not both";
                return Err(source.error(entry.start, message));
            }
            None => Kind::Mesh,
        };
        let anchor = entry.or(hook).map_or(0, |function| function.start);
        let hooks = defined.iter().filter(|defined| **defined).count() + usize::from(full_screen);
        drop(outline);
        Ok(Self { kind, module, info, interface, hooks, warnings, source, anchor })
    }

    /// An error that concerns the whole shader, such as one from the graphics driver.
    pub fn error(&self, message: impl Display) -> Diagnostic {
        self.source.error(self.anchor, message)
    }

    /// Whether a declaration of the module is in the user's files, and not the library's.
    pub fn is_own(&self, span: naga::Span) -> bool {
        span.to_range().is_some_and(|range| !self.source.is_library(range.start))
    }

    pub fn path(&self) -> &Path {
        &self.source.files[0].path
    }

    /// Whether both were compiled from the same text, includes and all.
    pub fn same_source(&self, other: &Self) -> bool {
        self.source.text == other.source.text && self.path() == other.path()
    }

    /// Whether it covers the picture, and its entry point returns a plain `vec4f`.
    pub fn is_plain_backdrop(&self) -> bool {
        let color =
            naga::TypeInner::Vector { size: naga::VectorSize::Quad, scalar: naga::Scalar::F32 };
        let Kind::FullScreen(name) = &self.kind else { return false };
        let entries = self.module.entry_points.iter().filter(|entry| entry.name == *name);
        let mut results = entries.filter_map(|entry| entry.function.result.as_ref());
        results.any(|result| self.module.types[result.ty].inner == color)
    }

    /// Whether the module declares this resource, which it does by including its library file.
    pub fn declares(&self, variable: &str) -> bool {
        self.module
            .global_variables
            .iter()
            .any(|(_, declared)| declared.name.as_deref() == Some(variable))
    }
}

/// The blocks that a statement holds.
fn blocks_in(statement: &Statement) -> impl Iterator<Item = &Block> {
    let (pair, cases) = match statement {
        Statement::Block(inner) => ([Some(inner), None], None),
        Statement::If { accept: a, reject: b, .. }
        | Statement::Loop { body: a, continuing: b, .. } => ([Some(a), Some(b)], None),
        Statement::Switch { cases, .. } => ([None, None], Some(cases)),
        _ => ([None, None], None),
    };
    pair.into_iter().flatten().chain(cases.into_iter().flatten().map(|case| &case.body))
}

fn blocks_in_mut(statement: &mut Statement) -> impl Iterator<Item = &mut Block> {
    let blocks = match statement {
        Statement::Block(inner) => vec![inner],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Loop { body, continuing, .. } => vec![body, continuing],
        Statement::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
        _ => Vec::new(),
    };
    blocks.into_iter()
}
