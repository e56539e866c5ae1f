//! The OpenAPI document, made from the command table and its types.

use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use super::{Error, SPECS, Spec};

pub fn document() -> Value {
    let settings = SchemaSettings::draft2020_12().with(|settings| {
        settings.definitions_path = "/components/schemas".into();
    });
    let mut generator = settings.into_generator();
    let error = json!({
        "type": "object",
        "required": ["error"],
        "properties": { "error": generator.subschema_for::<Error>() },
    });
    let mut paths = json!({});
    for spec in SPECS {
        let input = (spec.input)(&mut generator).to_value();
        let content = match spec.route.ends_with(".png") {
            true => json!({ "image/png": {} }),
            false => json!({ "application/json": { "schema": (spec.output)(&mut generator) } }),
        };
        let mut operation = request(spec, input);
        operation["responses"] = json!({
            "200": { "description": "Done.", "content": content },
            "4XX": { "description": "Refused.", "content": { "application/json": { "schema": error } } },
        });
        paths[format!("/api/v1{}", spec.route)][spec.verb.to_lowercase()] = operation;
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "liveshade",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "`/api/v1/ws` takes the same commands as JSON-RPC 2.0. The method is the operation's id.",
        },
        "paths": paths,
        "security": [{}, { "token": [] }],
        "components": {
            "schemas": generator.take_definitions(true),
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    })
}

/// Shares a command's input out among the path, the query and the body.
fn request(spec: &Spec, mut input: Value) -> Value {
    let has_body = !["GET", "DELETE"].contains(&spec.verb);
    let mut required = input["required"].as_array().cloned().unwrap_or_default();
    let (mut parameters, mut body) = (Vec::new(), Map::new());
    for (name, schema) in input["properties"].as_object().cloned().unwrap_or_default() {
        let in_path = spec.route.contains(&format!("{{{name}}}"));
        if in_path || !has_body {
            required.retain(|field| *field != name);
            let place = if in_path { "path" } else { "query" };
            parameters
                .push(json!({ "name": name, "in": place, "required": in_path, "schema": schema }));
        } else {
            body.insert(name, schema);
        }
    }
    let mut operation =
        json!({ "operationId": spec.method, "summary": spec.doc.trim(), "parameters": parameters });
    if has_body {
        let is_required = !required.is_empty();
        input["properties"] = body.into();
        input["required"] = required.into();
        operation["requestBody"] = json!({ "required": is_required, "content": { "application/json": { "schema": input } } });
    }
    operation
}
