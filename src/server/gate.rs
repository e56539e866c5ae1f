//! Keeps out web pages of other sites, and callers without the token.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{Query, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::http::Refusal;
use crate::command::{Code, Error, Result};
use crate::diagnostic::shorten;

pub struct Gate {
    is_loopback: bool,
    token: Option<String>,
}

impl Gate {
    /// Beyond loopback there is always a token: one is made if none is given.
    pub fn new(address: SocketAddr, token: Option<String>) -> std::io::Result<Self> {
        let is_loopback = address.ip().is_loopback();
        let token = match token {
            None if !is_loopback => {
                let mut bytes = [0u8; 16];
                getrandom::fill(&mut bytes)
                    .map_err(|error| std::io::Error::other(error.to_string()))?;
                Some(format!("{:032x}", u128::from_le_bytes(bytes)))
            }
            token => token,
        };
        Ok(Self { is_loopback, token })
    }

    pub fn token(&self) -> Option<&str> {
        self.token.as_deref()
    }

    fn admit(&self, uri: &Uri, headers: &HeaderMap) -> Result<()> {
        let text =
            |name: &str| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let foreign = |what: &str, value: &str| {
            Err(Error::new(
                Code::Forbidden,
                format!("the {what} `{}` is foreign to this server", shorten(value, 100)),
            ))
        };
        let written_host = text("host").unwrap_or_default();
        let host = written_host.parse::<Authority>().ok();
        // A page can reach loopback under its own name by DNS rebinding. Beyond loopback the
        // server has names that it cannot know, and the token does this work.
        if self.is_loopback && !host.as_ref().is_some_and(names_loopback) {
            return foreign("Host", &written_host);
        }
        if let Some(written) = text("origin") {
            let origin = written
                .parse::<Uri>()
                .ok()
                .filter(|uri| uri.scheme().is_some())
                .and_then(|uri| uri.authority().cloned());
            let is_ours = origin.zip(host).is_some_and(|(origin, host)| {
                origin == host
                    || origin.port() == host.port()
                        && names_loopback(&origin)
                        && names_loopback(&host)
            });
            if !is_ours {
                return foreign("Origin", &written);
            }
        }
        // The panel's own files hold no data, so they need no more than this.
        if !uri.path().starts_with("/api/") {
            return Ok(());
        }
        // An image tag sends no Origin, but browsers mark it so.
        if let Some(site) = text("sec-fetch-site").filter(|site| site == "cross-site") {
            return foreign("Sec-Fetch-Site", &site);
        }
        let Some(token) = &self.token else { return Ok(()) };
        let authorization = text(header::AUTHORIZATION.as_str());
        let bearer = authorization
            .as_ref()
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let query = Query::<Vec<(String, String)>>::try_from_uri(uri)
            .map(|query| query.0)
            .unwrap_or_default();
        let mut offered = bearer
            .map(|(_, offer)| offer)
            .into_iter()
            .chain(query.iter().filter(|(key, _)| key == "token").map(|(_, offer)| offer.as_str()));
        match offered.any(|offer| offer.as_bytes().ct_eq(token.as_bytes()).into()) {
            true => Ok(()),
            false => Err(Error::new(
                Code::Unauthorized,
                "the token is missing or wrong; send `Authorization: Bearer TOKEN`, or `?token=TOKEN`",
            )),
        }
    }
}

fn names_loopback(authority: &Authority) -> bool {
    let host = authority.host();
    !authority.as_str().contains('@')
        && (host.eq_ignore_ascii_case("localhost")
            || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback()))
}

pub async fn check(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    match gate.admit(request.uri(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(error) => Refusal(error).into_response(),
    }
}
