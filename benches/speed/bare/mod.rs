//! The reference: a minimal wgpu program that shares no Rust code with liveshade.
//!
//! It is this binary started again with [`FLAG`]. It reads a plan and then requests, as lines of
//! JSON, and answers each request with a line.

mod gpu;
pub mod mesh;
pub mod plan;
mod renderer;
pub mod skeleton;

use std::time::Instant;

use crate::measure::milliseconds;
use plan::{Request, Timing};
use renderer::Renderer;

pub const FLAG: &str = "--bare";

pub fn serve() {
    let mut lines = std::io::stdin().lines().map(Result::unwrap);
    let mut renderer = Renderer::new(serde_json::from_str(&lines.next().unwrap()).unwrap());
    for line in lines {
        let timings: Vec<Timing> = match serde_json::from_str(&line).unwrap() {
            Request::Frames { time, count, batches } => {
                let started = Instant::now();
                let now = || time + started.elapsed().as_secs_f32();
                let times = std::iter::once(time).chain(std::iter::repeat_with(now));
                times.take(count).map(|time| renderer.draw(time, &batches)).collect()
            }
            Request::Edit { time, from, to } => {
                let edited = renderer.edit(&from, &to);
                let started = Instant::now();
                // Freeing the old pipelines is left until the clock has stopped.
                let _old: Vec<_> = edited.into_iter().map(|at| renderer.rebuild(at)).collect();
                let frame = renderer.draw(time, &[]);
                vec![Timing { frame_ms: milliseconds(started), ..frame }]
            }
            Request::Capture(file) => {
                renderer.capture().save(file).unwrap();
                Vec::new()
            }
        };
        println!("{}", serde_json::to_string(&timings).unwrap());
    }
}
