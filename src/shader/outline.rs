//! The top-level declarations of a WGSL text, with their comments.
//!
//! naga keeps neither the comments of overrides nor where a comment stands, and the hooks must be
//! known before the text that naga reads can be put together.

use std::collections::HashMap;
use std::ops::Range;

use super::lexer::{self, Kind, Token};

#[derive(Debug)]
pub struct Function<'a> {
    pub name: &'a str,
    /// Where the name starts.
    pub start: usize,
    /// `vertex`, `fragment` or `compute` for an entry point.
    pub stage: Option<&'a str>,
}

/// A declaration's name and the comments that describe it.
#[derive(Clone, Debug, Default)]
pub struct Declaration<'a> {
    pub start: usize,
    pub comments: Vec<Token<'a>>,
}

#[derive(Debug, Default)]
pub struct Outline<'a> {
    pub functions: Vec<Function<'a>>,
    /// `enable`, `requires` and `diagnostic` statements.
    pub directives: Vec<Range<usize>>,
    /// By the struct's name and the member's. Other declarations have an empty struct name.
    declarations: HashMap<(&'a str, &'a str), Declaration<'a>>,
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a str) -> Self {
        let mut outline = Self::default();
        let mut previous: Option<Token> = None;
        let mut comments = Vec::new();
        let (mut depth, mut stage, mut in_struct) = (0usize, None, None);
        let (mut directive, mut awaiting_name, mut latest) = (None, None, None);

        for token in lexer::tokens(text) {
            if token.kind == Kind::Comment {
                let trails =
                    previous.is_some_and(|p| !text[p.span().end..token.start].contains('\n'));
                let rest_of_line = text[token.span().end..].trim_start_matches([' ', '\t']);
                let trails =
                    trails && (rest_of_line.is_empty() || rest_of_line.starts_with(['\n', '}']));
                match latest.and_then(|key| outline.declarations.get_mut(&key)) {
                    _ if !describes(token.text) => {}
                    Some(declaration) if trails => declaration.comments.push(token),
                    _ => comments.push(token),
                }
                continue;
            }
            let after = |text: &str| previous.is_some_and(|previous| previous.text == text);
            let mut declared = None;
            match token.kind {
                Kind::Symbol('{' | '(') => depth += 1,
                Kind::Symbol('}' | ')') => depth = depth.saturating_sub(1),
                Kind::Symbol(':') if depth == 1 => {
                    declared = in_struct.zip(previous);
                }
                Kind::Symbol(';') => {
                    outline.directives.extend(directive.take().map(|start| start..token.start + 1))
                }
                Kind::Word if depth == 0 => match token.text {
                    "vertex" | "fragment" | "compute" if after("@") => stage = Some(token.text),
                    "enable" | "requires" | "diagnostic" if !after("@") => {
                        directive = Some(token.start)
                    }
                    "fn" | "struct" | "var" | "override" | "const" | "alias" => {
                        awaiting_name = Some(token.text)
                    }
                    // The words of `var<storage, read>` are not its name.
                    _ if after("<") || after(",") => {}
                    name => {
                        if let Some(keyword) = awaiting_name.take() {
                            declared = Some(("", token));
                            in_struct = (keyword == "struct").then_some(name);
                            if keyword == "fn" {
                                outline.functions.push(Function {
                                    name,
                                    start: token.start,
                                    stage: stage.take(),
                                });
                            }
                        }
                    }
                },
                _ => {}
            }
            if let Some((owner, name)) = declared {
                let declaration =
                    Declaration { start: name.start, comments: std::mem::take(&mut comments) };
                outline.declarations.insert((owner, name.text), declaration);
                latest = Some((owner, name.text));
            } else if matches!(token.kind, Kind::Symbol('{' | '}' | ';') | Kind::Directive) {
                comments.clear();
                latest = latest.filter(|_| token.kind == Kind::Symbol(';') && depth == 0);
            }
            previous = Some(token);
        }
        outline
    }

    /// The names at the top level, and where each starts.
    pub fn globals(&self) -> impl Iterator<Item = (&'a str, usize)> {
        let top = self.declarations.iter().filter(|((owner, _), _)| owner.is_empty());
        top.map(|((_, name), declaration)| (*name, declaration.start))
    }

    pub fn global(&self, name: &str) -> Declaration<'a> {
        self.member("", name)
    }

    pub fn member(&self, owner: &str, name: &str) -> Declaration<'a> {
        let declarations: &HashMap<(&str, &str), Declaration<'a>> = &self.declarations;
        declarations.get(&(owner, name)).cloned().unwrap_or_default()
    }
}

/// Doc comments count, and plain ones that open with an annotation. Other plain comments are
/// often code that was commented out.
fn describes(comment: &str) -> bool {
    let body = comment[2..].trim_start();
    comment.starts_with("///")
        || comment.starts_with("/**")
        || ["@color", "@range", "@default", "@toggle"].iter().any(|name| body.starts_with(name))
}
