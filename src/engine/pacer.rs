//! Decides when the next frame is due. A paused, untouched scene draws nothing.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

pub struct Pacer {
    period: Duration,
    state: Mutex<State>,
    changed: Condvar,
    /// Wakes a frame loop that sleeps elsewhere, as a window's does.
    waker: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

struct State {
    changes: u64,
    is_stale: bool,
    /// The next frame does not begin before this.
    earliest: Instant,
}

impl Pacer {
    /// 0 frames a second is uncapped.
    pub fn new(fps: f64) -> Self {
        Self {
            period: if fps > 0.0 { Duration::from_secs_f64(1.0 / fps) } else { Duration::ZERO },
            state: Mutex::new(State { changes: 0, is_stale: true, earliest: Instant::now() }),
            changed: Condvar::new(),
            waker: OnceLock::new(),
        }
    }

    pub fn set_waker(&self, waker: impl Fn() + Send + Sync + 'static) {
        _ = self.waker.set(Box::new(waker));
    }

    /// The picture is out of date.
    pub fn invalidate(&self) {
        let mut state = self.state.lock();
        state.changes += 1;
        if !std::mem::replace(&mut state.is_stale, true) {
            self.wake();
        }
    }

    /// The picture is out of date, and someone is watching for it: the frame rate's cap is waived.
    pub fn hurry(&self) {
        let mut state = self.state.lock();
        state.changes += 1;
        (state.is_stale, state.earliest) = (true, Instant::now());
        self.wake();
    }

    fn wake(&self) {
        self.changed.notify_all();
        self.waker.get().inspect(|waker| waker());
    }

    /// Counts the changes so far.
    pub fn changes(&self) -> u64 {
        self.state.lock().changes
    }

    /// A frame begins, and will show every change so far.
    pub fn begin(&self) {
        let mut state = self.state.lock();
        let now = Instant::now();
        // Counting from when it was due keeps the rate exact; a late frame does not bring on a burst.
        let on_time = now < state.earliest + self.period && now >= state.earliest;
        state.earliest = if on_time { state.earliest } else { now } + self.period;
        state.is_stale = false;
    }

    /// The clock runs, so another frame must follow this one.
    pub fn keep_running(&self) {
        self.state.lock().is_stale = true;
    }

    /// When the next frame is due; `None` until something changes.
    pub fn due(&self) -> Option<Instant> {
        let state = self.state.lock();
        state.is_stale.then_some(state.earliest)
    }

    pub fn wait_until_due(&self) {
        let mut state = self.state.lock();
        while !state.is_stale || Instant::now() < state.earliest {
            match state.is_stale.then_some(state.earliest) {
                Some(earliest) => drop(self.changed.wait_until(&mut state, earliest)),
                None => self.changed.wait(&mut state),
            }
        }
    }
}
