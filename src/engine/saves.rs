//! Turns settled files into rebuilds, holding back only those that look half written.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Engine;
use super::reader::Reader;
use crate::watch::Watcher;

/// How long a file that is gone, empty or cut short has to be finished.
const UNFINISHED_GRACE: Duration = Duration::from_millis(300);
/// How long a new error is held back, in case the rest of the file is on its way.
const ERROR_GRACE: Duration = Duration::from_millis(150);
/// Saves that keep looking unfinished are taken as they are after this.
const MAX_DELAY: Duration = Duration::from_secs(1);

pub fn follow(engine: &Engine, watcher: &Watcher) -> ! {
    loop {
        let mut changed = watcher.wait(None);
        let noticed = Instant::now();
        let mut is_final = false;
        while let Some(grace) = attempt(engine, &changed, is_final) {
            let more = watcher.wait(Some(grace));
            is_final = more.is_empty() || noticed.elapsed() > MAX_DELAY;
            changed.extend(more);
        }
    }
}

/// Rebuilds and swaps, or else says how long to wait for the save to be finished.
fn attempt(engine: &Engine, changed: &HashSet<PathBuf>, is_final: bool) -> Option<Duration> {
    let mut builder = engine.builder.lock();
    builder.reread(changed);
    if !is_final && changed.iter().any(|path| looks_unfinished(&builder.reader, path)) {
        builder.reader.held.clear();
        return Some(UNFINISHED_GRACE);
    }
    let built = builder.rebuild(engine);
    let (shown, standing) =
        engine.read(|live| (live.scene.stage().clone(), live.diagnostics.clone()));
    if !is_final && (built.new_error(&standing).is_err() || built.loses_hooks(&shown)) {
        builder.reader.held.clear();
        return Some(ERROR_GRACE);
    }
    builder.commit(engine, built, None);
    None
}

/// Half a shader or preset can be valid, so an error is not the only sign.
fn looks_unfinished(reader: &Reader, path: &Path) -> bool {
    match (reader.held.get(path), reader.built_from.get(path).and_then(Option::as_ref)) {
        (None, _) => true,
        (Some(now), Some(before)) => {
            now.len() < before.len()
                && (before.starts_with(now) || now.len() * 4 < before.len() * 3)
        }
        (Some(now), None) => now.is_empty(),
    }
}
