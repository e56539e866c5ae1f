//! File-system events to "these files have settled". It does not know what the files mean.

mod route;
mod stamp;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind};
use notify::{EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};
use parking_lot::Mutex;

use stamp::Stamp;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const IDLE_INTERVAL: Duration = Duration::from_millis(500);
/// How long a file must lie untouched before it counts as written. Linux says when a writer closes
/// its file, so there this only serves writers that never do.
const QUIET: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 500 } else { 30 });

pub struct Watcher {
    state: Mutex<State>,
    events: Mutex<Receiver<notify::Result<notify::Event>>>,
    /// Keeps the channel open when there is no native watcher to hold it.
    _sender: mpsc::Sender<notify::Result<notify::Event>>,
}

struct State {
    native: Option<RecommendedWatcher>,
    files: HashMap<PathBuf, File>,
    /// Folders are watched, not files, since editors replace files.
    folders: HashSet<PathBuf>,
}

#[derive(Default)]
struct File {
    /// Every folder entry that leads to the file. A change to any can change what it holds.
    route: Vec<PathBuf>,
    /// Present when the file is polled.
    stamp: Option<Stamp>,
    /// When it will be reported, unless it is touched again.
    due: Option<Instant>,
}

impl Watcher {
    pub fn new(poll: bool) -> Self {
        let (sender, events) = mpsc::channel();
        // Opens are left out, or our own reads would be events.
        let config = notify::Config::default()
            .with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let native =
            (!poll).then(|| RecommendedWatcher::new(sender.clone(), config)).and_then(|started| {
                started
                    .inspect_err(|error| {
                        tracing::warn!("cannot watch files ({error}); polling instead")
                    })
                    .ok()
            });
        let state = State { native, files: HashMap::new(), folders: HashSet::new() };
        Self { state: Mutex::new(state), events: Mutex::new(events), _sender: sender }
    }

    /// Starts to watch a file, which need not exist. Call it before reading, so no save is missed.
    pub fn track(&self, path: &Path) {
        let mut state = self.state.lock();
        if !state.files.contains_key(path) {
            state.arm(path);
        }
    }

    /// Stops watching all but these.
    pub fn retain(&self, keep: &HashSet<PathBuf>) {
        let mut state = self.state.lock();
        state.files.retain(|path, _| keep.contains(path));
        let routes = state.files.values().flat_map(|file| &file.route);
        let needed: HashSet<PathBuf> =
            routes.filter_map(|entry| Some(entry.parent()?.to_owned())).collect();
        state.unwatch(|folder| !needed.contains(folder));
    }

    /// Waits until some files have settled. With a timeout, it returns none if nothing has been
    /// touched by then.
    pub fn wait(&self, timeout: Option<Duration>) -> HashSet<PathBuf> {
        let deadline = timeout.map(|timeout| Instant::now() + timeout);
        let events = self.events.lock();
        let mut pause = Duration::ZERO;
        loop {
            let first = events.recv_timeout(pause).ok();
            let mut state = self.state.lock();
            first.into_iter().chain(events.try_iter()).for_each(|event| state.note(event));
            let polls = state.poll();

            let now = Instant::now();
            let ripe = state.files.iter_mut().filter_map(|(path, file)| {
                file.due.take_if(|due| *due <= now).map(|_| path.clone())
            });
            let settled: HashSet<PathBuf> = ripe.collect();
            let next = state.files.values().filter_map(|file| file.due).min().or(deadline);
            if !settled.is_empty() || next.is_some_and(|next| next <= now) {
                return settled;
            }
            let interval = if polls { POLL_INTERVAL } else { IDLE_INTERVAL };
            pause = next.map_or(interval, |next| interval.min(next - now));
        }
    }
}

impl State {
    fn arm(&mut self, path: &Path) {
        let (mut route, mut is_watched) = (Vec::new(), false);
        // An entry that came or went before its folder was watched sent no event, so look again.
        while let Some(found) = Some(route::to(path)).filter(|found| *found != route) {
            route = found;
            for folder in route.iter().filter_map(|entry| entry.parent()) {
                // A folder far above may be closed to us; only the last must be watched.
                is_watched = self.watch(folder);
            }
        }
        let file = self.files.entry(path.to_owned()).or_default();
        file.route = route;
        file.stamp = (!is_watched).then(|| Stamp::of(path));
    }

    fn watch(&mut self, folder: &Path) -> bool {
        let start = |native: &mut RecommendedWatcher| {
            native.watch(folder, RecursiveMode::NonRecursive).is_ok()
        };
        self.folders.contains(folder)
            || self.native.as_mut().is_some_and(start) && self.folders.insert(folder.to_owned())
    }

    fn unwatch(&mut self, doomed: impl Fn(&Path) -> bool) {
        for folder in self.folders.extract_if(|folder| doomed(folder)) {
            // It fails for a folder that is gone, whose watch has gone with it.
            _ = self.native.as_mut().map(|native| native.unwatch(&folder));
        }
    }

    fn note(&mut self, event: notify::Result<notify::Event>) {
        let now = Instant::now();
        let event = match event {
            Ok(event) if !event.need_rescan() => event,
            // Events were lost, so anything may have happened.
            _ => {
                self.unwatch(|_| true);
                return self.renew(self.files.keys().cloned().collect(), now);
            }
        };
        for path in &event.paths {
            let is_end = |file: &&mut File| file.route.last() == Some(path);
            match event.kind {
                EventKind::Access(AccessKind::Close(AccessMode::Write)) => {
                    self.files.values_mut().filter(is_end).for_each(|file| file.due = Some(now));
                }
                EventKind::Access(_) => {}
                EventKind::Modify(kind) if !matches!(kind, ModifyKind::Name(_)) => {
                    self.files
                        .values_mut()
                        .filter(is_end)
                        .for_each(|file| file.due = Some(now + QUIET));
                }
                // An entry came, went or was replaced, so the way to the file may be another.
                kind => {
                    let affected = self.files.iter().filter(|(_, file)| file.route.contains(path));
                    let affected: Vec<PathBuf> = affected.map(|(name, _)| name.clone()).collect();
                    if !affected.is_empty() {
                        let is_being_written = kind.is_create()
                            && path.symlink_metadata().is_ok_and(|entry| entry.is_file());
                        self.unwatch(|folder| folder.starts_with(path));
                        self.renew(affected, if is_being_written { now + QUIET } else { now });
                    }
                }
            }
        }
    }

    fn renew(&mut self, paths: Vec<PathBuf>, due: Instant) {
        for path in paths {
            self.arm(&path);
            self.files.entry(path).or_default().due = Some(due);
        }
    }

    /// Looks at the files that no event covers, and says whether there are any.
    fn poll(&mut self) -> bool {
        let mut any = false;
        for (path, file) in self.files.iter_mut().filter(|(_, file)| file.stamp.is_some()) {
            any = true;
            let stamp = Some(Stamp::of(path));
            if file.stamp != stamp {
                (file.stamp, file.due) = (stamp, Some(Instant::now() + POLL_INTERVAL));
            }
        }
        any
    }
}
