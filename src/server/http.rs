//! One route for each command. The path, the query and the body together make its input.

use axum::Router;
use axum::extract::{FromRequestParts, Query, RawPathParams, Request, State};
use axum::http::{Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, get, on};
use serde_json::{Map, Value, json};

use super::{App, MAX_MESSAGE_BYTES};
use crate::command::{self, Code, Error, Reply, Result, SPECS, Spec, openapi};
use crate::diagnostic;

const PREFIX: &str = "/api/v1";

pub struct Refusal(pub Error);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.0.code.http_status())
            .unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        (status, axum::Json(json!({ "error": self.0 }))).into_response()
    }
}

pub fn routes() -> Router<App> {
    let router = Router::new()
        .route(&format!("{PREFIX}/openapi.json"), get(async || axum::Json(openapi::document())));
    SPECS.iter().fold(router, |router, spec| {
        let verb = Method::from_bytes(spec.verb.as_bytes())
            .ok()
            .and_then(|verb| MethodFilter::try_from(verb).ok());
        let handler = async move |State(app): State<App>, request: Request| {
            answer(&app, spec, request).await.map_err(Refusal)
        };
        router.route(
            &format!("{PREFIX}{}", spec.route),
            on(verb.expect("the command table has only HTTP verbs"), handler),
        )
    })
}

async fn answer(app: &App, spec: &'static Spec, request: Request) -> Result<Response> {
    let (kind, body) = match app.call(spec, input(request).await?.into()).await? {
        Reply::Json(json) => ("application/json", (json + "\n").into_bytes()),
        Reply::Png(png) => ("image/png", png),
    };
    Ok(([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "no-store")], body).into_response())
}

async fn input(request: Request) -> Result<Map<String, Value>> {
    let (mut parts, body) = request.into_parts();
    let too_large = || {
        Error::new(
            Code::TooLarge,
            format!("the body is cut short, or over the limit of {MAX_MESSAGE_BYTES} bytes"),
        )
    };
    let declared = parts
        .headers
        .get(header::CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > MAX_MESSAGE_BYTES) {
        return Err(too_large());
    }
    // The content type is not asked for, since `curl -d` does not say JSON.
    let body = axum::body::to_bytes(body, MAX_MESSAGE_BYTES).await.map_err(|_| too_large())?;
    let mut input = match body.trim_ascii() {
        [] => Map::new(),
        text => match command::json::parse(text)? {
            Value::Object(fields) => fields,
            Value::Null => Map::new(),
            _ => {
                return Err(Error::invalid(
                    "the body must be a JSON object, such as {\"value\": 1}",
                ));
            }
        },
    };
    let Query(query) =
        Query::<Vec<(String, String)>>::try_from_uri(&parts.uri).map_err(Error::invalid)?;
    for (key, text) in query.into_iter().filter(|(key, _)| key != "token") {
        input.insert(key, serde_json::from_str(&text).unwrap_or(Value::String(text)));
    }
    let path = RawPathParams::from_request_parts(&mut parts, &()).await.map_err(Error::invalid)?;
    input.extend(path.iter().map(|(key, text)| (key.to_owned(), text.into())));
    Ok(input)
}

pub async fn no_route(uri: Uri) -> Refusal {
    let routes = SPECS.iter().map(|spec| format!("{PREFIX}{}", spec.route));
    Refusal(Error::new(Code::NotFound, diagnostic::unknown("route", uri.path(), routes)))
}

pub async fn wrong_verb(verb: Method, uri: Uri) -> Refusal {
    Refusal(Error::new(
        Code::WrongVerb,
        format!("`{}` does not take {verb}; the Allow header lists what it takes", uri.path()),
    ))
}
