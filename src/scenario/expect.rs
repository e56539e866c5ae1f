//! One entry of a step's `expect`: a JSON pointer, and what must be there.

use std::fmt;

use serde::Deserialize;
use serde_json::Value;

use crate::diagnostic::{self, shorten};

const DEFAULT_WITHIN: f64 = 1e-6;
const MAX_SHOWN: usize = 200;

pub struct Expectation {
    pub pointer: String,
    test: Test,
}

enum Test {
    Equals(Value),
    Near(Value, f64),
    Between(Option<f64>, Option<f64>),
    Length(usize),
    Contains(String),
}

/// A table with any of these keys is a test; any other is a value.
const TEST_KEYS: [&str; 6] = ["near", "within", "min", "max", "length", "contains"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    near: Option<Value>,
    within: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
    length: Option<usize>,
    contains: Option<String>,
}

impl Expectation {
    pub fn read(pointer: &str, value: Value) -> Result<Self, String> {
        if !pointer.is_empty() && !pointer.starts_with('/') {
            return Err(format!("a JSON pointer starts with a slash: \"/{pointer}\""));
        }
        let test = match TEST_KEYS.iter().any(|key| value.get(key).is_some()) {
            true => Test::read(value)?,
            false => Test::Equals(value),
        };
        Ok(Self { pointer: pointer.to_owned(), test })
    }

    /// The error gives the place, the expected value and the actual one.
    pub fn check(&self, reply: &Value) -> Result<(), String> {
        let tokens: Vec<&str> = self.pointer.split('/').skip(1).collect();
        self.descend(reply, &tokens, "")
    }

    fn descend(&self, value: &Value, tokens: &[&str], at: &str) -> Result<(), String> {
        let shown = if at.is_empty() { "the reply".into() } else { format!("`{at}`") };
        let Some((&token, rest)) = tokens.split_first() else {
            return match self.test.passes(value) {
                true => Ok(()),
                false => Err(format!("{shown}: expected {}, got {}", self.test, self.show(value))),
            };
        };
        let absent = |why: String| format!("`{}`: expected {}, but {why}", self.pointer, self.test);
        let into =
            |key: &dyn fmt::Display, inner| self.descend(inner, rest, &format!("{at}/{key}"));
        let key = token.replace("~1", "/").replace("~0", "~");
        match value {
            Value::Array(items) if token == "*" && !items.is_empty() => {
                items.iter().enumerate().try_for_each(|(index, item)| into(&index, item))
            }
            Value::Object(fields) if token == "*" && !fields.is_empty() => {
                fields.iter().try_for_each(|(key, field)| into(key, field))
            }
            Value::Array(items) => {
                let index = token.parse::<isize>().ok().and_then(|index| match index < 0 {
                    true => items.len().checked_add_signed(index),
                    false => Some(index.unsigned_abs()),
                });
                let item = index.and_then(|index| items.get(index));
                let count = items.len();
                into(&token, item.ok_or_else(|| absent(format!("{shown} has {count} items")))?)
            }
            Value::Object(fields) => {
                let unknown = || diagnostic::unknown("field", &key, fields.keys());
                let field = fields.get(&key);
                into(&token, field.ok_or_else(|| absent(format!("{shown} has an {}", unknown())))?)
            }
            _ => Err(absent(format!("{shown} is {}", self.show(value)))),
        }
    }

    fn show(&self, actual: &Value) -> String {
        let text = shorten(&actual.to_string(), MAX_SHOWN);
        match (&self.test, length(actual)) {
            (Test::Length(_), Some(length)) => format!("a length of {length}: {text}"),
            _ => text,
        }
    }
}

impl Test {
    fn read(table: Value) -> Result<Self, String> {
        let Written { near, within, min, max, length, contains } = Written::deserialize(table)
            .map_err(|error| diagnostic::reword_serde(&error.to_string(), "key"))?;
        match (near, within, min.or(max), length, contains) {
            (Some(near), within, None, None, None) => match within.unwrap_or(DEFAULT_WITHIN) {
                _ if !all_numbers(&near, &|_| true) => {
                    Err("`near` is a number, or an array of them".into())
                }
                within if within < 0.0 => Err("`within` must not be negative".into()),
                within => Ok(Self::Near(near, within)),
            },
            (None, None, Some(_), None, None) => match min.zip(max) {
                Some((min, max)) if min > max => Err(format!("`min` {min} is above `max` {max}")),
                _ => Ok(Self::Between(min, max)),
            },
            (None, None, None, Some(length), None) => Ok(Self::Length(length)),
            (None, None, None, None, Some(words)) => Ok(Self::Contains(words)),
            _ => Err("a test is one of {near, within}, {min, max}, {length} and {contains}".into()),
        }
    }

    fn passes(&self, actual: &Value) -> bool {
        match self {
            Self::Equals(expected) => is_close(expected, actual, 0.0),
            Self::Near(expected, within) => match expected.as_f64() {
                Some(near) => all_numbers(actual, &|number| (number - near).abs() <= *within),
                None => is_close(expected, actual, *within),
            },
            Self::Between(min, max) => all_numbers(actual, &|number| {
                min.is_none_or(|min| number >= min) && max.is_none_or(|max| number <= max)
            }),
            Self::Length(expected) => length(actual) == Some(*expected),
            Self::Contains(words) => actual.as_str().is_some_and(|text| text.contains(words)),
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equals(value) => f.write_str(&shorten(&value.to_string(), MAX_SHOWN)),
            Self::Near(value, within) => write!(f, "{value} within {within}"),
            Self::Between(Some(min), Some(max)) => write!(f, "{min} to {max}"),
            Self::Between(Some(min), None) => write!(f, "at least {min}"),
            Self::Between(None, max) => write!(f, "at most {}", max.unwrap_or(f64::INFINITY)),
            Self::Length(length) => write!(f, "a length of {length}"),
            Self::Contains(words) => write!(f, "text with {words:?}"),
        }
    }
}

fn length(value: &Value) -> Option<usize> {
    value.as_array().map(Vec::len).or(value.as_object().map(|fields| fields.len()))
}

/// An empty array fails, or a test of it could not.
fn all_numbers(value: &Value, test: &dyn Fn(f64) -> bool) -> bool {
    match value {
        Value::Array(items) => {
            !items.is_empty() && items.iter().all(|item| all_numbers(item, test))
        }
        _ => value.as_f64().is_some_and(test),
    }
}

/// Equality in which 1 is 1.0, and numbers may be `within` apart.
fn is_close(expected: &Value, actual: &Value, within: f64) -> bool {
    match (expected, actual) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && std::iter::zip(a, b).all(|(a, b)| is_close(a, b, within))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| is_close(a, b, within)))
        }
        _ => match expected.as_f64().zip(actual.as_f64()) {
            Some((a, b)) => (a - b).abs() <= within,
            None => expected == actual,
        },
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn check(pointer: &str, expected: Value) -> String {
        let reply = json!({
            "time": 1.0, "none": [], "gpu": null, "a/b": "a long message",
            "position": [[0.0, 1.0], [0.5, 3.0]], "clock": { "paused": true },
        });
        let outcome = Expectation::read(pointer, expected).and_then(|each| each.check(&reply));
        outcome.err().unwrap_or_default()
    }

    #[test]
    fn what_holds_passes() {
        for (pointer, expected) in [
            ("/time", json!(1)),
            ("/time", json!({ "near": 1.05, "within": 0.1 })),
            ("/clock", json!({ "paused": true })),
            ("/position/-1", json!({ "near": [0.5, 3.01], "within": 0.02 })),
            ("/position/*/0", json!({ "min": 0, "max": 0.5 })),
            ("/position", json!({ "near": 1.5, "within": 1.5 })),
            ("/position", json!({ "length": 2 })),
            ("/a~1b", json!({ "contains": "long" })),
        ] {
            assert_eq!(check(pointer, expected), "");
        }
    }

    #[test]
    fn a_failure_gives_the_place_and_both_values() {
        for (pointer, expected, message) in [
            ("/time", json!(2), "`/time`: expected 2, got 1.0"),
            ("/position/*/1", json!({ "max": 2 }), "`/position/1/1`: expected at most 2, got 3.0"),
            ("/gpu", json!({ "min": 0 }), "`/gpu`: expected at least 0, got null"),
            ("/none", json!({ "min": 0 }), "`/none`: expected at least 0, got []"),
            ("/none/*", json!(1), "`/none/*`: expected 1, but `/none` has 0 items"),
            (
                "/position/0",
                json!({ "near": [0], "within": 9 }),
                "`/position/0`: expected [0] within 9, got [0.0,1.0]",
            ),
            (
                "/tmie",
                json!(1),
                "`/tmie`: expected 1, but the reply has an unknown field `tmie`; did you mean `time`?",
            ),
            ("time", json!(1), "a JSON pointer starts with a slash: \"/time\""),
            (
                "/time",
                json!({ "near": 1, "witin": 1 }),
                "unknown key `witin`; did you mean `within`?",
            ),
        ] {
            assert_eq!(check(pointer, expected), message);
        }
    }
}
