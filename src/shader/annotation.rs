//! `@range(0, 1)`, `@default(...)`, `@color` and their kin, in a declaration's comments.

use super::lexer::Token;
use crate::diagnostic;

const NAMES: [&str; 8] =
    ["range", "default", "color", "toggle", "normals", "cull", "blend", "depth_bias"];

/// A byte offset in the text, and what is wrong there.
pub type Fault = (usize, String);

#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    pub name: String,
    /// What stands between the parentheses.
    pub arguments: String,
    pub start: usize,
}

/// A declaration's comments, split into prose and annotations.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub doc: String,
    annotations: Vec<Annotation>,
    pub faults: Vec<Fault>,
}

impl Notes {
    pub fn read(comments: &[Token]) -> Self {
        let mut notes = Self::default();
        let mut prose = String::new();
        for comment in comments {
            let mut rest = comment.text.trim_start_matches(['/', '*']);
            while let Some(at) = rest.find('@') {
                let start = comment.span().end - rest.len() + at;
                let word = &rest[at + 1..];
                let word = &word
                    [..word.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(word.len())];
                let after = &rest[at + 1 + word.len()..];
                if !NAMES.contains(&word) {
                    // Prose may hold an address or a WGSL attribute; only a near miss is a typo.
                    if NAMES.iter().any(|name| strsim::osa_distance(name, word) == 1) {
                        notes.faults.push((start, diagnostic::unknown("annotation", word, NAMES)));
                    }
                    prose += &rest[..rest.len() - after.len()];
                    rest = after;
                    continue;
                }
                prose += &rest[..at];
                let takes_arguments = !["color", "toggle"].contains(&word);
                match parenthesised(after).filter(|_| takes_arguments) {
                    None if takes_arguments => {
                        notes
                            .faults
                            .push((start, format!("`@{word}` needs its values in parentheses")));
                        rest = after;
                    }
                    found => {
                        let (arguments, remainder) = found.unwrap_or(("", after));
                        let arguments = arguments.trim().to_owned();
                        notes.annotations.push(Annotation { name: word.into(), arguments, start });
                        rest = remainder;
                    }
                }
            }
            prose = prose + rest.trim_end_matches("*/") + " ";
        }
        notes.doc =
            prose.split_whitespace().filter(|word| *word != "*").collect::<Vec<_>>().join(" ");
        notes
    }

    pub fn get(&self, name: &str) -> Option<&Annotation> {
        self.annotations.iter().rfind(|annotation| annotation.name == name)
    }

    /// Reads an annotation with `parse`, and notes a fault if that fails.
    pub fn parse<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let annotation = self.get(name)?;
        let start = annotation.start;
        parse(&annotation.arguments)
            .map_err(|why| self.faults.push((start, format!("`@{name}`: {why}"))))
            .ok()
    }
}

/// Splits `(a, (b)) rest` into `a, (b)` and ` rest`.
fn parenthesised(text: &str) -> Option<(&str, &str)> {
    let inner = text.trim_start().strip_prefix('(')?;
    let mut depth = 1;
    let end = inner.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// A list of WGSL-style numbers or booleans. Brackets may group them.
pub fn numbers(arguments: &str) -> Result<Vec<f64>, String> {
    let words = arguments.split(|c: char| ",[]()".contains(c) || c.is_whitespace());
    words
        .filter(|word| !word.is_empty() && !word.starts_with("vec") && !word.starts_with("mat"))
        .map(|word| match word {
            "true" => Ok(1.0),
            "false" => Ok(0.0),
            _ => word
                .trim_end_matches(['f', 'h', 'u', 'i'])
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .ok_or_else(|| format!("`{word}` is not a number")),
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::super::lexer::tokens;
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn read(text: &str) -> Notes {
        Notes::read(&tokens(text).collect::<Vec<_>>())
    }

    #[test]
    fn prose_and_annotations_part() {
        let notes = read(
            "/// Ask me@example.org. @range(-1, 2.5f)\n/** More. @color @default(vec3f(1, 0, .5)) */",
        );
        assert_eq!(notes.doc, "Ask me@example.org. More.");
        assert_eq!(numbers(&notes.get("range").unwrap().arguments), Ok(vec![-1.0, 2.5]));
        assert_eq!(numbers(&notes.get("default").unwrap().arguments), Ok(vec![1.0, 0.0, 0.5]));
        assert!(notes.get("color").is_some() && notes.faults.is_empty());
    }

    #[test]
    fn typos_are_faults_at_their_place() {
        assert_eq!(
            read("/// @rnage(0, 1) @default 3").faults,
            [
                (4, "unknown annotation `rnage`; did you mean `range`?".into()),
                (17, "`@default` needs its values in parentheses".into())
            ]
        );
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn written_numbers_come_back_whatever_surrounds_them(
            values in prop::collection::vec(-1e9..1e9f64, 1..5),
            before in "[a-z é❤@(),]{0,20}",
            after in "[a-z é❤(),]{0,20}",
        ) {
            let list = values.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
            let notes = read(&format!("/// {before} @default({list}){after}"));
            prop_assert_eq!(numbers(&notes.get("default").unwrap().arguments), Ok(values));
        }
    }
}
