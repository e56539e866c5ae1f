//! Several files joined into one text, and the way back from any byte of it.

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::files::builtin;

#[derive(Debug)]
pub struct File {
    pub path: PathBuf,
    pub text: String,
    /// The file and offset of the `#include` that brought this one in.
    pub included_at: Option<(usize, usize)>,
}

impl File {
    pub fn is_library(&self) -> bool {
        self.path.starts_with(builtin::path("shaders/lib"))
    }
}

/// A run of the joined text that comes from one place.
#[derive(Debug)]
struct Segment {
    start: usize,
    file: usize,
    offset: usize,
}

/// The text that naga reads. File 0 is the shader itself.
#[derive(Debug, Default)]
pub struct Source {
    pub text: String,
    pub files: Vec<File>,
    segments: Vec<Segment>,
}

impl Source {
    /// Appends part of a file.
    pub fn copy(&mut self, file: usize, range: Range<usize>) {
        self.segments.push(Segment { start: self.text.len(), file, offset: range.start });
        self.text.push_str(&self.files[file].text[range]);
    }

    /// Appends text of our own, which maps to `offset` in the file.
    pub fn insert(&mut self, file: usize, offset: usize, text: &str) {
        self.segments.push(Segment { start: self.text.len(), file, offset });
        self.text.push_str(text);
    }

    /// The file that a byte of the joined text came from, and its offset there.
    pub fn origin(&self, at: usize) -> (usize, usize) {
        let after = self.segments.partition_point(|segment| segment.start <= at);
        self.segments[..after]
            .last()
            .map_or((0, 0), |segment| (segment.file, segment.offset + at - segment.start))
    }

    pub fn is_library(&self, at: usize) -> bool {
        let (file, _) = self.origin(at);
        file != 0 && self.files[file].is_library()
    }

    /// An error at a byte of the joined text.
    pub fn error(&self, at: usize, message: impl Display) -> Diagnostic {
        let (file, offset) = self.origin(at);
        self.error_in(file, offset, message)
    }

    /// An error at a byte of one file. One inside the library moves to the user's `#include`.
    pub fn error_in(&self, file: usize, offset: usize, message: impl Display) -> Diagnostic {
        let found = &self.files[file];
        match found.included_at {
            Some((parent, at)) if found.is_library() => self.error_in(parent, at, message),
            _ => Diagnostic::at(&found.path, &found.text, offset, message),
        }
    }
}
