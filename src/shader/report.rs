//! Words naga's errors as diagnostics in the user's own files.

use std::collections::BTreeSet;
use std::error::Error;

use naga::Span;
use naga::front::wgsl::ParseError;
use naga::valid::{EntryPointError, ValidationError};

use super::bindings::RESERVED_PREFIX;
use super::lexer::{self, Kind};
use super::outline::Outline;
use super::source::Source;
use crate::diagnostic::{self, Diagnostic};
use crate::files::builtin;

pub fn parse_error(source: &Source, error: &ParseError) -> Diagnostic {
    let labels: Vec<(usize, &str)> =
        error.labels().filter_map(|(span, label)| Some((span.to_range()?.start, label))).collect();
    let mut own = labels.iter().filter(|(at, _)| !source.is_library(*at));
    let mut message = error.message().to_owned();
    let redefinition = message.starts_with("redefinition");
    // The label that matters comes first, except that a redefinition leads with the original.
    let found = if redefinition { own.clone().max() } else { own.next() };
    let Some(&(at, label)) = found else {
        return in_library(source, labels.first().map(|(at, _)| *at), &message);
    };
    if redefinition && labels.iter().any(|(at, _)| source.is_library(*at)) {
        message += ": the library uses this name";
    } else if let Some(name) = message.strip_prefix("no definition in scope for identifier: `") {
        let name = name.trim_end_matches('`');
        message += &library_with(name).or_else(|| near_word(source, name)).unwrap_or_default();
    } else if let Some(name) = message.strip_prefix("invalid field accessor `") {
        message += &near_word(source, name.trim_end_matches('`')).unwrap_or_default();
    } else if !redefinition && !label.is_empty() && !message.contains(label) && label.len() > 24 {
        message = format!("{message}: {label}");
    }
    source
        .error(at, error.notes().fold(message, |message, note| format!("{message}\nnote: {note}")))
}

pub fn validation_error(source: &Source, error: &naga::WithSpan<ValidationError>) -> Diagnostic {
    if let ValidationError::EntryPoint {
        name,
        source: EntryPointError::ForbiddenStageOperations,
        ..
    } = error.as_inner()
        && name.starts_with(RESERVED_PREFIX)
    {
        let message = "the `vertex` hook uses what only `fragment` can: `discard`, a derivative, \
                       or `textureSample` (use `textureSampleLevel`)";
        return source.error(Outline::of(&source.text).global("vertex").start, message);
    }
    let mut causes = Vec::new();
    let mut cause: Option<&dyn Error> = Some(error.as_inner());
    while let Some(error) = cause {
        causes.push(without_handles(&error.to_string()));
        cause = error.source();
    }
    // The outer links of the chain only say that something further in is invalid.
    let innermost = causes.len() - 1;
    let telling =
        causes.iter().position(|cause| !cause.ends_with("is invalid")).unwrap_or(innermost);
    let mut message = causes[telling..].join(": ");
    if message.starts_with("The `return` expression None") {
        message =
            "this function can end without a `return`; after a `loop`, it needs one all the same"
                .into();
    }
    let spans: Vec<usize> =
        error.spans().filter_map(|(span, _)| Some(Span::to_range(*span)?.start)).collect();
    // Spans run from the whole function inwards.
    match spans.iter().rfind(|at| !source.is_library(**at)) {
        Some(at) => source.error(*at, message),
        None => in_library(source, spans.last().copied(), &message),
    }
}

/// The library is known to be right, so an error found there has its cause in the user's code.
fn in_library(source: &Source, at: Option<usize>, message: &str) -> Diagnostic {
    for (index, file) in source.files.iter().enumerate().filter(|(_, file)| !file.is_library()) {
        if let Some((offset, message)) = unfinished(&file.text) {
            return source.error_in(index, offset, message);
        }
    }
    let Some(at) = at else { return source.error_in(0, 0, message) };
    let outline = Outline::of(&source.text);
    for (hook, signature) in
        [("vertex", "(in: Vertex) -> Vertex"), ("fragment", "(f: Fragment) -> vec4f")]
    {
        let start = outline.global(hook).start;
        let in_stage =
            source.files[source.origin(at).0].path.ends_with(format!("{hook}_stage.wgsl"));
        if in_stage && !source.is_library(start) {
            return source
                .error(start, format!("the `{hook}` hook must be `fn {hook}{signature}`"));
        }
    }
    source.error(at, message)
}

/// Where a file stops in the middle of something, so that the next file's text would finish it.
fn unfinished(text: &str) -> Option<(usize, String)> {
    let (mut open, mut last) = (Vec::new(), None);
    for token in
        lexer::tokens(text).filter(|token| !matches!(token.kind, Kind::Comment | Kind::Directive))
    {
        match token.kind {
            Kind::Symbol('(' | '[' | '{') => open.push(token),
            Kind::Symbol(')' | ']' | '}') => drop(open.pop()),
            _ => {}
        }
        last = Some(token);
    }
    match open.pop() {
        Some(bracket) => Some((bracket.start, format!("this `{}` is never closed", bracket.text))),
        None => last.filter(|token| !matches!(token.kind, Kind::Symbol(';' | '}'))).map(|token| {
            (
                token.start,
                format!("the file ends in the middle of a declaration, after `{}`", token.text),
            )
        }),
    }
}

/// Advice for an unknown name that a library file defines.
fn library_with(name: &str) -> Option<String> {
    let library = builtin::path("shaders/lib");
    let defines = |file: &String| {
        let text =
            builtin::read(&library.join(file)).ok().and_then(|bytes| str::from_utf8(bytes).ok());
        text.is_some_and(|text| Outline::of(text).global(name).start > 0)
    };
    builtin::list(&library)
        .into_iter()
        .find(defines)
        .map(|file| format!("; add `#include <{file}>`"))
}

/// Advice for an unknown name that is close to one in the shader.
fn near_word(source: &Source, name: &str) -> Option<String> {
    let words = lexer::tokens(&source.text)
        .filter(|token| token.kind == Kind::Word)
        .map(|token| token.text);
    let words: BTreeSet<&str> =
        words.filter(|word| *word != name && !word.starts_with(RESERVED_PREFIX)).collect();
    let near = diagnostic::nearest(name, words)?;
    (strsim::osa_distance(name, near) * 3 <= name.len().max(near.len()))
        .then(|| format!("; did you mean `{near}`?"))
}

/// Drops naga's arena indices, such as the `[12]` of "Expression [12] is invalid".
fn without_handles(message: &str) -> String {
    let is_handle = |word: &&str| {
        let inner =
            word.trim_end_matches(',').strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        inner.is_some_and(|digits| digits.parse::<u32>().is_ok())
    };
    message.split(' ').filter(|word| !is_handle(word)).collect::<Vec<_>>().join(" ")
}
