//! Hands events to subscribers without ever waiting for one.

use std::sync::Arc;

use tokio::sync::broadcast::{self, Receiver, Sender};

use crate::command::reply::{Event, Topic};

/// How far a subscriber may fall behind before it loses the oldest events.
const BACKLOG: usize = 1024;

/// An event's topic, and its `params` as JSON text.
pub type Published = (Topic, Arc<str>);

/// Timings have a queue of their own, so that their flood cannot push out a reload.
pub struct Events {
    timings: Sender<Published>,
    others: Sender<Published>,
}

impl Default for Events {
    fn default() -> Self {
        Self { timings: broadcast::channel(BACKLOG).0, others: broadcast::channel(BACKLOG).0 }
    }
}

impl Events {
    pub fn publish(&self, event: &Event) {
        let sender = if event.topic() == Topic::Timings { &self.timings } else { &self.others };
        if let Some(json) =
            (sender.receiver_count() > 0).then(|| serde_json::to_string(event).ok()).flatten()
        {
            // It fails only if the last subscriber has just left.
            _ = sender.send((event.topic(), json.into()));
        }
    }

    pub fn timings(&self) -> Receiver<Published> {
        self.timings.subscribe()
    }

    /// Every topic but timings.
    pub fn others(&self) -> Receiver<Published> {
        self.others.subscribe()
    }
}
