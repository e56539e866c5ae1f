//! Statistics, and what Linux tells about a process.

use std::time::Instant;

use serde_json::json;

use crate::support::App;

pub fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e3
}

/// By nearest rank.
pub fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100) - 1]
}

pub fn median(values: Vec<f64>) -> f64 {
    percentile(values, 50)
}

/// One figure for each round of a comparison.
#[derive(Clone, Default)]
pub struct Rounds(pub Vec<f64>);

impl From<f64> for Rounds {
    fn from(only: f64) -> Self {
        Self(vec![only])
    }
}

impl Rounds {
    pub fn median(&self) -> f64 {
        median(self.0.clone())
    }

    /// A shared machine's speed can halve within seconds, so a round is set only against its twin.
    pub fn over(&self, other: &Self) -> Vec<f64> {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| ours / theirs).collect()
    }
}

/// Takes several measures in turns, with the order reversed every round, and keeps each round's median.
pub fn side_by_side<const N: usize>(
    rounds: usize,
    mut measure: impl FnMut(usize) -> Vec<f64>,
) -> [Rounds; N] {
    let mut sides = [const { Rounds(Vec::new()) }; N];
    for (round, turn) in (0..rounds).flat_map(|round| (0..N).map(move |turn| (round, turn))) {
        let side = if round % 2 == 0 { turn } else { N - 1 - turn };
        sides[side].0.push(median(measure(side)));
    }
    sides
}

/// `VmRSS` for now, or `VmHWM` for the peak.
pub fn memory_mib(process: u32, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}

/// The processor time of all of a process's living threads.
pub fn cpu_seconds(process: u32) -> f64 {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).unwrap().flatten();
    let nanoseconds = |text: String| text.split(' ').next().unwrap().parse::<f64>().unwrap();
    threads
        .filter_map(|thread| std::fs::read_to_string(thread.path().join("schedstat")).ok())
        .map(nanoseconds)
        .sum::<f64>()
        / 1e9
}

/// Runs a paused viewer for some frames, and gives one field of their timings.
pub fn frame_times(app: &App, field: &str, count: usize) -> Vec<f64> {
    let mut socket = app.socket();
    socket.call("subscribe", json!({ "topics": ["timings"] }));
    socket.call("clock.set", json!({ "paused": false }));
    // The first may have been under way, or have had a compile in it.
    let times = (0..=count)
        .map(|_| socket.event("timings")[field].as_f64().unwrap())
        .collect::<Vec<_>>()
        .split_off(1);
    let paused_at = socket.call("clock.set", json!({ "paused": true }))["time"].take();
    while socket.event("timings")["time"] != paused_at {}
    times
}
