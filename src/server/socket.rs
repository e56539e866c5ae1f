//! One WebSocket client: its requests are answered in order, while its events keep flowing.

use std::collections::BTreeSet;
use std::time::Duration;

use axum::extract::State;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use futures_util::{SinkExt, StreamExt};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::mpsc;

use super::http::Refusal;
use super::{App, MAX_MESSAGE_BYTES, MAX_SOCKETS, rpc};
use crate::command::reply::Topic;
use crate::command::{self, Code, Error, Reply};
use crate::engine::events::Published;

/// A client that takes no byte for this long is dropped.
const SEND_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Topics {
    topics: Vec<Topic>,
}

/// What the half that reads tells the half that writes, in order.
enum Outgoing {
    Text(String),
    /// From now on, these topics. The receivers were made when the client asked, so it misses nothing.
    Listen(BTreeSet<Topic>, [Receiver<Published>; 2]),
}

pub async fn upgrade(
    State(app): State<App>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Result<Response, Refusal> {
    let upgrade = upgrade
        .map_err(|why| Refusal(Error::invalid(format!("this route is a WebSocket: {why}"))))?;
    let full = |_| {
        Refusal(Error::new(
            Code::TooMany,
            format!("{MAX_SOCKETS} WebSocket clients are connected, which is the limit"),
        ))
    };
    let seat = app.sockets.clone().try_acquire_owned().map_err(full)?;
    let upgrade = upgrade
        .max_message_size(MAX_MESSAGE_BYTES)
        .max_frame_size(MAX_MESSAGE_BYTES)
        .read_buffer_size(8 << 10);
    Ok(upgrade.on_upgrade(async move |socket| {
        converse(&app, socket).await;
        drop(seat);
    }))
}

async fn converse(app: &App, socket: WebSocket) {
    let (mut sink, mut stream) = socket.split();
    // With room for one reply, a client that stops reading soon stops being read.
    let (outbox, mut outgoing) = mpsc::channel(1);
    let reading = async move {
        let mut topics = BTreeSet::new();
        while let Some(Ok(message)) = stream.next().await {
            if let Message::Text(_) | Message::Binary(_) = message {
                let reply = answer(app, &message.into_data(), &mut topics, &outbox).await;
                if let Some(reply) = reply {
                    _ = outbox.send(Outgoing::Text(reply)).await;
                }
            }
        }
    };
    let writing = async {
        let mut topics = BTreeSet::new();
        let (mut timings, mut others) = (None, None);
        loop {
            let text = tokio::select! {
                next = outgoing.recv() => match next {
                    Some(Outgoing::Text(text)) => Some(text),
                    Some(Outgoing::Listen(wanted, [new_timings, new_others])) => {
                        topics = wanted;
                        timings = topics.contains(&Topic::Timings).then(|| timings.take().unwrap_or(new_timings));
                        others = topics.iter().any(|topic| *topic != Topic::Timings).then(|| others.take().unwrap_or(new_others));
                        None
                    }
                    None => break,
                },
                text = notification(&mut timings, &topics, "timings") => text,
                text = notification(&mut others, &topics, "other") => text,
            };
            if let Some(text) = text
                && !matches!(
                    tokio::time::timeout(SEND_TIMEOUT, sink.send(text.into())).await,
                    Ok(Ok(()))
                )
            {
                break;
            }
        }
    };
    tokio::select! {
        () = reading => {}
        () = writing => {}
    }
    _ = tokio::time::timeout(Duration::from_secs(1), sink.close()).await;
}

/// The next event of a queue if it is wanted, or word of how many the client was too slow for.
async fn notification(
    queue: &mut Option<Receiver<Published>>,
    topics: &BTreeSet<Topic>,
    kind: &str,
) -> Option<String> {
    let Some(queue) = queue else { return std::future::pending().await };
    match queue.recv().await {
        Ok((topic, params)) => topics.contains(&topic).then(|| rpc::notification(topic, &params)),
        Err(RecvError::Lagged(count)) => Some(rpc::notification(
            "dropped",
            &json!({ "events": kind, "count": count }).to_string(),
        )),
        Err(RecvError::Closed) => std::future::pending().await,
    }
}

async fn answer(
    app: &App,
    bytes: &[u8],
    topics: &mut BTreeSet<Topic>,
    outbox: &mpsc::Sender<Outgoing>,
) -> Option<String> {
    let rpc::Message { calls, is_batch } = rpc::parse(bytes);
    let (mut replies, mut size) = (Vec::new(), 0);
    for call in calls {
        let rpc::Call { id, method, params } = match call {
            Ok(call) => call,
            Err(reply) => {
                replies.push(reply);
                continue;
            }
        };
        let outcome = async {
            if size > MAX_MESSAGE_BYTES {
                return Err(Error::new(
                    Code::TooLarge,
                    format!(
                        "the batch's replies passed {MAX_MESSAGE_BYTES} bytes, so this call was not run"
                    ),
                ));
            }
            if method != "subscribe" && method != "unsubscribe" {
                return app.call(command::find(&method)?, params).await.map(Reply::into_json);
            }
            let named = command::parse::<Topics>(params)?.topics;
            match method.as_str() {
                "subscribe" => topics.extend(named),
                _ => topics.retain(|topic| !named.contains(topic)),
            }
            let events = &app.engine.events;
            _ = outbox
                .send(Outgoing::Listen(topics.clone(), [events.timings(), events.others()]))
                .await;
            Ok(json!({ "topics": topics }).to_string())
        };
        let outcome = outcome.await;
        size += outcome.as_ref().map_or(0, String::len);
        replies.extend(id.map(|id| rpc::reply(&id, outcome)));
    }
    match is_batch {
        true => (!replies.is_empty()).then(|| format!("[{}]", replies.join(","))),
        false => replies.pop(),
    }
}
