//! Just enough of WGSL's tokens to find directives, declarations and comments before naga runs.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name, keyword or number.
    Word,
    Comment,
    /// From `#` to the end of the line or a comment.
    Directive,
    Symbol(char),
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = text[at..].trim_start();
        let first = rest.chars().next()?;
        let until = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
        let (kind, length) = match first {
            '/' if rest.starts_with("//") => (Kind::Comment, until(|c| c == '\n')),
            '/' if rest.starts_with("/*") => (Kind::Comment, block_comment(rest)),
            '#' => (Kind::Directive, directive(&rest[..until(|c| c == '\n')])),
            _ if is_word(first) => (Kind::Word, until(|c| !is_word(c))),
            _ => (Kind::Symbol(first), first.len_utf8()),
        };
        let start = text.len() - rest.len();
        at = start + length;
        Some(Token { kind, text: &rest[..length], start })
    })
}

fn is_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

/// Block comments nest. One that never ends runs to the end of the text.
fn block_comment(text: &str) -> usize {
    let (mut depth, mut at) = (0, 0);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        match pair {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return at + 2,
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

fn directive(line: &str) -> usize {
    let mut quoted = false;
    for (at, c) in line.char_indices() {
        quoted ^= c == '"';
        if !quoted && (line[at..].starts_with("//") || line[at..].starts_with("/*")) {
            return at;
        }
    }
    line.len()
}

/// Whether a comment token is a block comment that is never closed.
pub fn is_unclosed(comment: &str) -> bool {
    comment.starts_with("/*") && block_comment(&format!("{comment} ")) > comment.len()
}
