//! Refuses text that would exhaust naga's stack, which aborts the whole process.

use super::lexer::{self, Kind};

/// A shader together with all that it includes.
pub const MAX_SOURCE_BYTES: usize = 4 << 20;
const MAX_INCLUDE_DEPTH: usize = 64;
const MAX_NESTING: usize = 100;
/// Operators, and `else` branches, chained in one expression or statement. naga recurses on each.
const MAX_CHAIN: usize = 4000;
/// The stack that naga runs on: many times what the longest chain needs. Only touched pages cost.
pub const STACK_BYTES: usize = 512 << 20;

/// Checks one file. An error is a byte offset and a message.
pub fn check(text: &str, total_bytes: usize, include_depth: usize) -> Result<(), (usize, String)> {
    if total_bytes > MAX_SOURCE_BYTES {
        let message = format!(
            "the shader and its includes have {total_bytes} bytes; the limit is {MAX_SOURCE_BYTES}"
        );
        return Err((0, message));
    }
    if include_depth > MAX_INCLUDE_DEPTH {
        return Err((0, format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}")));
    }
    // For each open bracket, the length of the chain that it is part of.
    let mut open: Vec<usize> = Vec::new();
    let mut chain = 0;
    let mut tokens = lexer::tokens(text).peekable();
    while let Some(token) = tokens.next() {
        match token.kind {
            Kind::Comment if lexer::is_unclosed(token.text) => {
                return Err((token.start, "this comment is never closed".into()));
            }
            Kind::Symbol('(' | '{') => open.push(chain),
            Kind::Symbol('[') => open.push(chain + 1),
            Kind::Symbol(')' | ']') => chain = open.pop().unwrap_or(0),
            Kind::Symbol('}') => {
                chain = open.pop().unwrap_or(0);
                if tokens
                    .peek()
                    .is_none_or(|next| next.text != "else" && next.kind != Kind::Comment)
                {
                    chain = open.last().copied().unwrap_or(0);
                }
            }
            Kind::Symbol(';' | ',') => chain = open.last().copied().unwrap_or(0),
            Kind::Symbol(_) => chain += 1,
            Kind::Word if token.text == "else" => chain += 1,
            _ => {}
        }
        if open.len() > MAX_NESTING {
            return Err((
                token.start,
                format!("brackets nest deeper than the limit of {MAX_NESTING}"),
            ));
        }
        if chain > MAX_CHAIN {
            let message =
                format!("more than {MAX_CHAIN} operators are chained here; split them with `let`");
            return Err((token.start, message));
        }
    }
    Ok(())
}
