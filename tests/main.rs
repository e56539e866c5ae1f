//! Tests of the real binary. They are one target, so that it links once.

mod access;
mod api;
mod bake;
mod bounce;
mod cli;
mod compositing;
mod corpus;
mod errors;
mod export;
mod garden;
mod instances;
mod loops;
mod models;
mod modifiers;
mod osc;
#[cfg(target_os = "linux")]
mod panels;
mod rats;
mod rebuilds;
mod render;
mod saving;
mod scenarios;
mod support;
mod textures;
mod tuning;
mod uniforms;
mod variants;
mod vfx;
#[cfg(target_os = "linux")]
mod window;
