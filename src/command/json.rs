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
