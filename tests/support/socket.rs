use std::collections::VecDeque;

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio::runtime::Runtime;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream};

use super::PATIENCE;

/// A JSON-RPC client.
pub struct Socket {
    stream: WebSocketStream<MaybeTlsStream<TcpStream>>,
    runtime: Runtime,
    /// Notifications that arrived while a reply was awaited.
    events: VecDeque<Value>,
}

impl Socket {
    pub(super) fn connect(
        address: &str,
        query: &str,
        headers: &[(&'static str, &str)],
    ) -> Result<Self, u16> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mut request = format!("ws://{address}/api/v1/ws{query}").into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        match runtime.block_on(tokio_tungstenite::connect_async_with_config(request, None, true)) {
            Ok((stream, _)) => Ok(Self { stream, runtime, events: VecDeque::new() }),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    pub fn send(&mut self, text: impl ToString) {
        self.runtime.block_on(self.stream.send(Message::text(text.to_string()))).unwrap();
    }

    /// The next message of any kind.
    pub fn receive(&mut self) -> Value {
        let next = self
            .runtime
            .block_on(async { tokio::time::timeout(PATIENCE, self.stream.next()).await });
        serde_json::from_slice(&next.expect("no message came").unwrap().unwrap().into_data())
            .unwrap()
    }

    /// The whole reply to a request.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "jsonrpc": "2.0", "id": "asked", "method": method, "params": params }));
        loop {
            match self.receive() {
                reply if reply["id"] == "asked" => return reply,
                event => self.events.push_back(event),
            }
        }
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        let mut reply = self.ask(method, params);
        assert!(reply["error"].is_null(), "{reply}");
        reply["result"].take()
    }

    /// The `params` of the next notification with this method. Others before it are dropped.
    pub fn event(&mut self, topic: &str) -> Value {
        loop {
            let mut event = self.events.pop_front().unwrap_or_else(|| self.receive());
            if event["method"] == topic {
                return event["params"].take();
            }
        }
    }
}
