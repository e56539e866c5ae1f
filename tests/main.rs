//! Tests of the real binary. They are one target, so that it links once.

mod bounce;
mod osc;
mod scenarios;
mod support;
