//! The control panel's files, which are embedded from `panel/`.

use axum::Router;
use axum::extract::Path;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use include_dir::{Dir, include_dir};

use super::App;
use super::http::Refusal;
use crate::command::Error;
use crate::files::paths;

static FILES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/panel");

/// Nothing inline, nothing from another origin, no framing, and no string ever parsed as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

pub fn routes() -> Router<App> {
    Router::new()
        .route("/", get(async || file("index.html")))
        .route("/panel/{name}", get(async |Path(name): Path<String>| file(&name)))
}

fn file(name: &str) -> Result<Response, Refusal> {
    let known = FILES.files().map(|file| file.path().to_string_lossy());
    let file = FILES.get_file(name).ok_or_else(|| Refusal(Error::unknown("file", name, known)))?;
    let kind = match paths::extension(file.path()).as_str() {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        // The page's address may hold the token.
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, file.contents()).into_response())
}
