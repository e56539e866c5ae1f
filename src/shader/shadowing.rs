//! WGSL lets a shader declare its own `saturate` or `mix`. The library must still get the built-in one.

use std::collections::HashSet;

use naga::keywords::wgsl::BUILTIN_IDENTIFIERS;

use super::lexer::{self, Kind, Token};
use super::outline::Outline;
use super::source::Source;
use crate::diagnostic::Diagnostic;

/// It goes before the name of such a function, wherever the user's files have it.
pub const PREFIX: &str = "own_";

/// For each file, the places that need [`PREFIX`], in order. A variable cannot be renamed, since its
/// name is a parameter's, and so is an error.
pub fn find(source: &Source) -> Result<Vec<Vec<usize>>, Diagnostic> {
    let is_own = |file: usize| file == 0 || !source.files[file].is_library();
    let (own, library): (Vec<_>, Vec<_>) = source
        .files
        .iter()
        .map(|file| &*file.text)
        .enumerate()
        .partition(|(file, _)| is_own(*file));
    let called: HashSet<&str> =
        library.iter().flat_map(|(_, text)| calls(text)).map(|call| call.text).collect();
    let mut renamed = HashSet::new();
    for (file, text) in &own {
        let outline = Outline::of(text);
        let mut clashes: Vec<_> = outline.globals().collect();
        clashes.retain(|(name, _)| called.contains(name) && BUILTIN_IDENTIFIERS.contains(name));
        clashes.sort_by_key(|(_, start)| *start);
        for (name, start) in clashes {
            if outline.functions.iter().any(|function| function.name == name) {
                renamed.insert(name);
            } else if !is_type(name) {
                let message = format!(
                    "this hides the built-in function `{name}`, which the library calls; rename it"
                );
                return Err(source.error_in(*file, start, message));
            }
        }
    }
    let mut places = vec![Vec::new(); source.files.len()];
    for (file, text) in own.into_iter().filter(|_| !renamed.is_empty()) {
        places[file]
            .extend(calls(text).filter(|call| renamed.contains(call.text)).map(|call| call.start));
    }
    Ok(places)
}

/// Older shaders spell out `alias vec3f = vec3<f32>`, which changes nothing.
fn is_type(name: &str) -> bool {
    ["vec", "mat"].iter().any(|kind| name.starts_with(kind))
}

/// The names that come before a `(`, but for attributes.
fn calls(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut before: [Option<Token>; 2] = [None; 2];
    lexer::tokens(text).filter(|token| token.kind != Kind::Comment).filter_map(move |token| {
        let next = [before[1], Some(token)];
        let [first, name] = std::mem::replace(&mut before, next);
        name.filter(|_| token.text == "(" && first.is_none_or(|first| first.text != "@"))
    })
}
