//! Commands over HTTP and WebSocket. Nothing here knows what a command does.

mod gate;
mod http;
mod panel;
mod rpc;
mod socket;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use axum::serve::ListenerExt;
use serde_json::Value;
use tokio::sync::Semaphore;

use crate::command::{Error, Pace, Reply, Result, Spec};
use crate::engine::Engine;
pub use gate::Gate;

/// The largest request body or WebSocket message, which leaves room for a model.
const MAX_MESSAGE_BYTES: usize = 64 << 20;
const MAX_SOCKETS: usize = 256;
/// How many captures, probes and builds run at once; the others wait their turn.
const MAX_WORKERS: usize = 8;

#[derive(Clone)]
struct App {
    engine: Arc<Engine>,
    sockets: Arc<Semaphore>,
    workers: Arc<Semaphore>,
}

impl App {
    async fn call(&self, spec: &'static Spec, params: Value) -> Result<Reply> {
        if spec.pace == Pace::Quick {
            return (spec.call)(&*self.engine, params);
        }
        let turn = self.workers.clone().acquire_owned().await.map_err(Error::internal)?;
        let engine = self.engine.clone();
        let work = move || {
            let _turn = turn;
            (spec.call)(&*engine, params)
        };
        tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
    }
}

/// Serves until the process ends. Call it within a tokio runtime.
pub async fn serve(listener: TcpListener, engine: Arc<Engine>, gate: Gate) -> io::Result<()> {
    let app = App {
        engine,
        sockets: Arc::new(Semaphore::new(MAX_SOCKETS)),
        workers: Arc::new(Semaphore::new(MAX_WORKERS)),
    };
    let router = Router::new()
        .merge(http::routes())
        .merge(panel::routes())
        .route("/api/v1/ws", get(socket::upgrade))
        .fallback(http::no_route)
        .method_not_allowed_fallback(http::wrong_verb)
        .layer(axum::middleware::from_fn_with_state(Arc::new(gate), gate::check))
        .with_state(app);
    listener.set_nonblocking(true)?;
    // Replies are small, and must not wait for Nagle's timer.
    let listener =
        tokio::net::TcpListener::from_std(listener)?.tap_io(|stream| _ = stream.set_nodelay(true));
    axum::serve(listener, router).await
}
