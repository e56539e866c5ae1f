//! `#include`: gathers a shader's files and joins them into one [`Source`].

use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::lexer::{self, Kind};
use super::outline::Outline;
use super::source::{File, Source};
use super::{HOOKS, limits, shadowing};
use crate::diagnostic::{self, Diagnostic};
use crate::files::{self, Files, builtin, paths};

/// What to do with a stretch of a file.
enum Piece {
    Copy(usize, Range<usize>),
    Insert(usize, usize, String),
}

pub struct Expander<'a> {
    files: &'a dyn Files,
    folders: &'a [PathBuf],
    source: Source,
    /// `enable` and its kin, which WGSL wants before everything else.
    directives: Vec<Piece>,
    body: Vec<Piece>,
    /// The files being expanded, outermost first, and the hooks that each defines.
    open: Vec<(usize, Vec<String>)>,
    pub warnings: Vec<Diagnostic>,
    /// The hooks defined so far.
    pub hooks: Vec<String>,
    pub has_fragment_entry: bool,
    /// Whether the user's own files have a loop.
    pub has_loops: bool,
}

impl<'a> Expander<'a> {
    /// Expands `text`, which stands for the file at `path`.
    pub fn new(
        files: &'a dyn Files,
        folders: &'a [PathBuf],
        path: &Path,
        text: String,
    ) -> Result<Self, Diagnostic> {
        let mut expander = Self {
            files,
            folders,
            source: Source::default(),
            directives: Vec::new(),
            body: Vec::new(),
            open: Vec::new(),
            warnings: Vec::new(),
            hooks: Vec::new(),
            has_fragment_entry: false,
            has_loops: false,
        };
        expander.expand(File { path: path.to_owned(), text, included_at: None })?;
        Ok(expander)
    }

    /// Adds a library file, as if the shader ended with an `#include` of it.
    pub fn append(&mut self, library_file: &str) -> Result<(), Diagnostic> {
        self.include(0, 0, &format!("#include <{library_file}>"))
    }

    /// Adds a library file before all others.
    pub fn prepend(&mut self, library_file: &str) -> Result<(), Diagnostic> {
        let before = self.body.len();
        self.append(library_file)?;
        self.body.rotate_left(before);
        Ok(())
    }

    pub fn finish(mut self) -> Result<(Source, Vec<Diagnostic>), Diagnostic> {
        let renames = shadowing::find(&self.source)?;
        for piece in self.directives.into_iter().chain(self.body) {
            match piece {
                Piece::Copy(file, range) => {
                    let mut done = range.start;
                    for &at in renames[file].iter().filter(|at| range.contains(at)) {
                        self.source.copy(file, std::mem::replace(&mut done, at)..at);
                        self.source.insert(file, at, shadowing::PREFIX);
                    }
                    self.source.copy(file, done..range.end);
                }
                Piece::Insert(file, offset, text) => self.source.insert(file, offset, &text),
            }
        }
        Ok((self.source, self.warnings))
    }

    fn expand(&mut self, file: File) -> Result<(), Diagnostic> {
        let (index, text, stem) =
            (self.source.files.len(), file.text.clone(), paths::stem(&file.path));
        self.source.files.push(file);
        let total = self.source.files.iter().map(|file| file.text.len()).sum();
        limits::check(&text, total, self.open.len())
            .map_err(|(at, message)| self.source.error_in(index, at, message))?;

        let is_own = index == 0 || !self.source.files[index].is_library();
        self.has_loops |= is_own
            && lexer::tokens(&text).any(|token| ["for", "while", "loop"].contains(&token.text));
        let outline = Outline::of(&text);
        self.has_fragment_entry |= outline.functions.iter().any(|f| f.stage == Some("fragment"));
        let hooks: Vec<_> = outline
            .functions
            .iter()
            .filter(|f| f.stage.is_none() && HOOKS.contains(&f.name))
            .collect();
        // A shader wraps one that it includes by defining the same hook.
        let wrapped: Vec<usize> = hooks
            .iter()
            .filter(|hook| {
                self.open.iter().any(|(_, outer)| outer.iter().any(|name| name == hook.name))
            })
            .map(|hook| hook.start)
            .collect();
        let names: Vec<String> = hooks.iter().map(|hook| hook.name.to_owned()).collect();
        self.hooks.extend(names.clone());
        self.open.push((index, names));

        let mut done = 0;
        for token in lexer::tokens(&text).filter(|token| token.kind != Kind::Comment) {
            let hoisted = outline.directives.iter().find(|range| range.start == token.start);
            let is_wrapped = wrapped.contains(&token.start);
            if token.start < done
                || !(token.kind == Kind::Directive || hoisted.is_some() || is_wrapped)
            {
                continue;
            }
            self.body.push(Piece::Copy(index, done..token.start));
            done = token.start;
            if let Some(range) = hoisted {
                self.directives.push(Piece::Copy(index, range.clone()));
                done = range.end;
            } else if is_wrapped {
                let prefix = stem.replace(|c: char| !c.is_alphanumeric(), "_") + "_";
                self.body.push(Piece::Insert(index, token.start, prefix));
            } else {
                self.include(index, token.start, token.text.trim_end())?;
                done = token.span().end;
            }
        }
        self.body.push(Piece::Copy(index, done..text.len()));
        // The last line may be a comment with no line end.
        self.body.push(Piece::Insert(index, text.len(), "\n".into()));
        self.open.pop();
        Ok(())
    }

    fn include(&mut self, from: usize, at: usize, directive: &str) -> Result<(), Diagnostic> {
        let (path, text) = self
            .find(from, directive)
            .map_err(|message| self.source.error_in(from, at, message))?;
        // Comparing text also catches one file under two names, such as a symlink or a copy.
        let same =
            |file: &File| file.path == path || (file.text == text && !text.contains("include \""));
        match self.source.files.iter().position(same) {
            None => self.expand(File { path, text, included_at: Some((from, at)) }),
            Some(seen) => {
                if self.open.iter().any(|(open, _)| *open == seen) && !builtin::contains(&path) {
                    let name = path.file_name().unwrap_or_default().display();
                    let message =
                        format!("include cycle: `{name}` leads back here; it is included once");
                    self.warnings.push(self.source.error_in(from, at, message).warning());
                }
                Ok(())
            }
        }
    }

    fn find(&self, from: usize, directive: &str) -> Result<(PathBuf, String), String> {
        let usage =
            "the only directives are `#include \"file.wgsl\"` and `#include <library.wgsl>`";
        let target = directive[1..].trim_start().strip_prefix("include").ok_or(usage)?;
        let target = target.trim().trim_end_matches(';');
        if let Some(name) = target.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
            let library = builtin::path("shaders/lib");
            let path = paths::resolve(&library, name);
            let text = builtin::read(&path).and_then(files::text::decode);
            let missing = |_| diagnostic::unknown("library file", name, builtin::list(&library));
            return Ok((path, text.map_err(missing)?));
        }
        let name = target.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).ok_or(usage)?;
        let beside = paths::folder(&self.source.files[from].path);
        let real = self.files.real_path(&self.source.files[from].path);
        let folders = std::iter::once(beside)
            .chain(real.as_deref().map(paths::folder))
            .chain(self.folders.iter().map(PathBuf::as_path));
        for folder in folders.clone() {
            let path = paths::resolve(folder, name);
            match self.files.read_text(&path) {
                Ok(text) => return Ok((path, text)),
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => {
                    return Err(format!("cannot include `{name}`: {}", files::describe(&error)));
                }
            }
        }
        let tried: Vec<String> = folders.map(|folder| folder.display().to_string()).collect();
        Err(format!("cannot find `{name}` in {}", tried.join(" or ")))
    }
}
