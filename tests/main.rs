//! Tests of the real binary. They are one target, so that it links once.

mod access;
mod api;
mod bounce;
mod cli;
mod corpus;
mod errors;
mod instances;
mod loops;
mod models;
mod osc;
mod saving;
mod scenarios;
mod support;
mod tuning;
mod uniforms;
#[cfg(target_os = "linux")]
mod window;
