//! The latest frames' timings.

use std::collections::VecDeque;
use std::time::Instant;

use crate::command::reply::{Percentiles, Summary, Timing, Timings};
use crate::render::Drawn;

const KEPT: usize = 600;

#[derive(Default)]
pub struct History {
    frames: VecDeque<Timing>,
    count: u64,
    /// When the frame before ended, if another was to follow it at once.
    running_since: Option<Instant>,
}

impl History {
    pub fn record(&mut self, drawn: &Drawn, time: f64, began: Instant, is_running: bool) -> Timing {
        let now = Instant::now();
        let since =
            std::mem::replace(&mut self.running_since, is_running.then_some(now)).unwrap_or(began);
        let timing = Timing {
            frame: self.count,
            time,
            frame_ms: (now - since).as_secs_f64() * 1e3,
            cpu_ms: drawn.cpu_ms,
            gpu_ms: drawn.gpu_ms,
            draw_calls: drawn.tally.draw_calls,
            triangles: drawn.tally.triangles,
            captured: drawn.picture.is_some(),
        };
        self.count += 1;
        if self.frames.len() == KEPT {
            self.frames.pop_front();
        }
        self.frames.push_back(timing);
        timing
    }

    pub fn report(&self) -> Timings {
        let of = |measure: fn(&Timing) -> Option<f64>| {
            percentiles(self.frames.iter().filter_map(measure).collect())
        };
        let frame_ms = of(|timing| Some(timing.frame_ms));
        let summary = Summary {
            count: self.frames.len(),
            frame: frame_ms,
            frame_ms,
            cpu_ms: of(|timing| Some(timing.cpu_ms)),
            gpu_ms: of(|timing| timing.gpu_ms),
        };
        Timings { frames: self.frames.iter().copied().collect(), summary }
    }
}

fn percentiles(mut values: Vec<f64>) -> Percentiles {
    values.sort_by(f64::total_cmp);
    let rank = |percent: usize| {
        values.get((values.len() * percent).div_ceil(100).checked_sub(1)?).copied()
    };
    Percentiles { p50: rank(50), p95: rank(95), p99: rank(99) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn percentiles_go_by_nearest_rank() {
        let found = super::percentiles((1..=200).rev().map(f64::from).collect());
        assert_eq!([found.p50, found.p95, found.p99], [Some(100.0), Some(190.0), Some(198.0)]);
        assert_eq!(super::percentiles(Vec::new()).p50, None);
    }
}
