//! Live-code WGSL shader animation on your own models, and drive it over HTTP and WebSocket.
//!
//! The product is the `liveshade` program. Its interfaces are the command line, the control API
//! and the shader library; [`main`] is the only Rust one. `docs/architecture.md` maps the code.

mod asset;
mod bake;
mod cli;
mod command;
mod diagnostic;
mod engine;
mod export;
mod files;
mod film;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod load;
mod osc;
mod preset;
mod render;
mod scenario;
mod scene;
mod server;
mod shader;
#[cfg(test)]
mod testing;
mod viewer;
mod vocabulary;
mod watch;

pub use cli::main;
