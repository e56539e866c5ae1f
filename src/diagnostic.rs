//! What is wrong with a user's file, and where.

use std::fmt;
use std::path::Path;

use schemars::JsonSchema;
use serde::Serialize;

/// Longer source lines and names are cut, so that a generated file cannot flood a message.
const MAX_QUOTE: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// A problem in one of the user's files.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub file: String,
    /// 1-based. A problem with a whole file is at line 1.
    pub line: u32,
    /// 1-based, in characters.
    pub column: u32,
    /// The text of that line; empty for a problem with a whole file.
    pub source: String,
}

impl Diagnostic {
    /// An error about a whole file.
    pub fn about(file: &Path, message: impl fmt::Display) -> Self {
        Self::at(file, "", 0, message)
    }

    pub fn unreadable(file: &Path, error: &std::io::Error) -> Self {
        Self::about(file, format!("cannot read this file: {}", crate::files::describe(error)))
    }

    /// An error at a byte offset of the file's text.
    pub fn at(file: &Path, text: &str, offset: usize, message: impl fmt::Display) -> Self {
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end = before.len() + after.find('\n').unwrap_or(after.len());
        Self {
            severity: Severity::Error,
            message: shorten(&message.to_string(), 8 * MAX_QUOTE),
            file: file.display().to_string(),
            line: before.matches('\n').count() as u32 + 1,
            column: before[start..].chars().count() as u32 + 1,
            source: shorten(&text[start..end], MAX_QUOTE),
        }
    }

    /// For a syntax error: names what pasting from a web page or a chat may have left in its line.
    pub fn noting_pasted_text(mut self) -> Self {
        let pasted: [(&[char], &str); 3] = [
            (
                &['\u{A0}', '\u{202F}', '\u{200B}', '\u{3000}'],
                "a no-break or other special space; type a plain one",
            ),
            (&['“', '”', '‘', '’', '−', '–'], "a typographic quote or dash; type a plain one"),
            (&['`'], "a Markdown backtick; remove it"),
        ];
        let code = self
            .source
            .split("//")
            .next()
            .unwrap_or_default()
            .split(" # ")
            .next()
            .unwrap_or_default();
        if let Some((_, what)) = pasted.iter().find(|(characters, _)| code.contains(*characters)) {
            self.message = format!("{}\nnote: this line has {what}", self.message);
        }
        self
    }

    pub fn warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The source line with a caret under the column, if there is a line to show.
    pub fn excerpt(&self) -> Option<String> {
        let column = self.column as usize;
        (!self.source.trim().is_empty() && column <= MAX_QUOTE).then(|| {
            let gutter = self.line.to_string();
            let source = self.source.replace(char::is_control, " ");
            format!("{gutter} | {source}\n{:width$} | {:>column$}", "", "^", width = gutter.len())
        })
    }
}

/// `file:line:column: severity: message`, which editors and terminals turn into a link.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error() { "error" } else { "warning" };
        write!(f, "{}:{}:{}: {severity}: {}", self.file, self.line, self.column, self.message)?;
        self.excerpt().map_or(Ok(()), |excerpt| write!(f, "\n{excerpt}"))
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn print(line: impl fmt::Display) {
    use std::io::Write;
    _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Runs another crate's code on a user's input. A panic in there becomes an error's message.
pub fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    thread_local!(static IS_CONTAINED: std::cell::Cell<bool> = false.into());
    static QUIETENED: std::sync::Once = std::sync::Once::new();
    // The error tells of it, so the panic's own report would only look like a crash.
    QUIETENED.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| match IS_CONTAINED.get() {
            true => tracing::debug!("{panic}"),
            false => report(panic),
        }));
    });
    let outer = IS_CONTAINED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_CONTAINED.set(outer);
    outcome.map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        format!("a library failed on it: {}", text.unwrap_or("it gave no reason"))
    })
}

pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

pub fn shorten(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The known name that is the fewest edits away.
pub fn nearest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let name = shorten(name, MAX_QUOTE).to_lowercase();
    known.into_iter().min_by_key(|candidate| {
        let candidate = candidate.as_ref().to_lowercase();
        // `swell` is nearest to `fox.swell`, however long the object's name is.
        let field = candidate.split_once('.').map_or(&*candidate, |(_, field)| field);
        strsim::osa_distance(&name, &candidate).min(strsim::osa_distance(&name, field) + 1)
    })
}

/// "unknown KIND `name`", with the nearest known name.
pub fn unknown<S: AsRef<str>>(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = S>,
) -> String {
    let shown = shorten(name, MAX_QUOTE);
    match nearest(name, known) {
        Some(near) => format!("unknown {kind} `{shown}`; did you mean `{}`?", near.as_ref()),
        None => format!("unknown {kind} `{shown}`; there are none"),
    }
}

/// Rewords serde's "unknown field `a`, expected one of `b`, `c`" to name the nearest.
pub fn reword_serde(message: &str, field_word: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match quoted.as_slice() {
        [name, known @ ..] if message.starts_with("unknown field") => {
            unknown(field_word, name, known)
        }
        [name, known @ ..] if message.starts_with("unknown variant") => {
            format!("{} The choices are {}", unknown("value", name, known), known.join(", "))
        }
        [name] if message.starts_with("missing field") => format!("missing {field_word} `{name}`"),
        _ => shorten(message.trim_end(), MAX_QUOTE),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_the_caret_sits_under_them() {
        let text = "first\n/* é❤ */ oops\n";
        let found = Diagnostic::at(Path::new("a.wgsl"), text, text.find("oops").unwrap(), "bad");
        assert_eq!(found.to_string(), "a.wgsl:2:10: error: bad\n2 | /* é❤ */ oops\n  |          ^");
    }

    #[test]
    fn what_pasting_leaves_in_code_is_named() {
        let note =
            |line| Diagnostic::at(Path::new("a"), line, 0, "bad").noting_pasted_text().message;
        assert!(
            note("a =\u{A0}1").contains("no-break")
                && note("a = “b”").contains("quote")
                && note("```toml").contains("Markdown")
        );
        assert_eq!(note("a = ; // it’s `a`"), "bad");
    }

    #[test]
    fn a_contained_panic_keeps_its_reason() {
        assert_eq!(
            contained(|| panic!("index {}", 9)),
            Err::<(), _>("a library failed on it: index 9".into())
        );
    }

    #[test]
    fn the_nearest_name_may_lack_its_object() {
        let known = ["fox.amplitude", "a.b", "fox.swell"];
        assert_eq!(nearest("swell", known), Some("fox.swell"));
        assert_eq!(nearest("fox.amplitdue", known), Some("fox.amplitude"));
    }
}
