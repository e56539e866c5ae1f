//! JSON from a caller, within limits.

use serde_json::Value;

use super::{Code, Error, Result};

/// Each item takes far more memory once parsed than as text, so the size alone is no bound.
const MAX_ITEMS: usize = 2_000_000;

/// Parses a body or a message. serde_json refuses nesting deeper than 128.
pub fn parse(bytes: &[u8]) -> Result<Value> {
    if bytes.len() > MAX_ITEMS
        && bytes.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count() > MAX_ITEMS
    {
        return Err(Error::new(
            Code::TooLarge,
            format!("the JSON has more items than the limit of {MAX_ITEMS}"),
        ));
    }
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    serde_json::from_slice(bytes)
        .map_err(|error| Error::invalid(format!("this is not JSON: {error}")))
}

/// Lets `2.0` stand for `2`, as callers whose numbers are all floats will send it.
pub(super) fn whole_floats_to_integers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(whole_floats_to_integers),
        Value::Object(fields) => fields.values_mut().for_each(whole_floats_to_integers),
        _ => {
            if let Some(whole) =
                value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
            {
                *value = (whole as i64).into();
            }
        }
    }
}
