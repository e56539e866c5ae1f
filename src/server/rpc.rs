//! JSON-RPC 2.0: requests, batches, replies and notifications, as text.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::command::{self, Code, Error};

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const INTERNAL_ERROR: i32 = -32603;
const REFUSED: i32 = -32000;
const MAX_BATCH: usize = 10_000;

pub struct Call {
    /// `None` for a notification, which gets no reply.
    pub id: Option<Value>,
    pub method: String,
    pub params: Value,
}

/// One message. A request that is malformed is already its own error reply.
pub struct Message {
    pub calls: Vec<Result<Call, String>>,
    pub is_batch: bool,
}

pub fn parse(bytes: &[u8]) -> Message {
    let only = |call| Message { calls: vec![call], is_batch: false };
    match command::json::parse(bytes) {
        Ok(Value::Array(items)) if (1..=MAX_BATCH).contains(&items.len()) => {
            Message { calls: items.into_iter().map(call).collect(), is_batch: true }
        }
        Ok(Value::Array(_)) => only(Err(failure(
            &Value::Null,
            INVALID_REQUEST,
            &Error::invalid(format!("a batch has 1 to {MAX_BATCH} requests")),
        ))),
        Ok(request) => only(call(request)),
        Err(error) => only(Err(failure(&Value::Null, PARSE_ERROR, &error))),
    }
}

fn call(mut request: Value) -> Result<Call, String> {
    let mut take = |field: &str| request.get_mut(field).map(Value::take);
    let (id, params) = (take("id"), take("params").unwrap_or_default());
    match take("method").map(String::deserialize) {
        Some(Ok(method)) => Ok(Call { id, method, params }),
        _ => Err(failure(
            &id.unwrap_or_default(),
            INVALID_REQUEST,
            &Error::invalid("a request is an object with a `method`"),
        )),
    }
}

/// `outcome` holds the result as JSON text.
pub fn reply(id: &Value, outcome: Result<String, Error>) -> String {
    match outcome {
        Ok(result) => format!(r#"{{"jsonrpc":"2.0","id":{id},"result":{result}}}"#),
        Err(error) => {
            let code = match error.code {
                Code::UnknownMethod => METHOD_NOT_FOUND,
                Code::Invalid | Code::NotFound => INVALID_PARAMS,
                Code::Internal => INTERNAL_ERROR,
                _ => REFUSED,
            };
            failure(id, code, &error)
        }
    }
}

fn failure(id: &Value, code: i32, error: &Error) -> String {
    let error = json!({ "code": code, "message": error.message, "data": { "code": error.code } });
    json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string()
}

/// `params` is JSON text.
pub fn notification(method: impl serde::Serialize, params: &str) -> String {
    format!(r#"{{"jsonrpc":"2.0","method":{},"params":{params}}}"#, json!(method))
}
