use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::socket::Socket;
use super::{PATIENCE, Picture, Probe, eventually};

/// A running `liveshade`. It is killed when dropped, and must not have panicked or upset wgpu.
pub struct App {
    pub child: Child,
    /// As `127.0.0.1:PORT`.
    pub address: String,
    log: NamedTempFile,
    agent: ureq::Agent,
}

impl App {
    pub fn start(command: &mut Command) -> Self {
        if !command.get_args().any(|arg| arg == "--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        let log = NamedTempFile::new().unwrap();
        let child = command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        let mut app = Self { child, address: String::new(), log, agent: config.build().into() };
        let mut line = String::new();
        BufReader::new(app.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim_end().strip_prefix("listening on http://");
        app.address = address
            .unwrap_or_else(|| panic!("it did not start:\n{}", app.log()))
            .replace("0.0.0.0", "127.0.0.1");
        app
    }

    /// Standard error so far.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    /// The status and body for a path under `/api/v1`.
    pub fn request(
        &self,
        verb: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> (u16, Vec<u8>) {
        let request = ureq::http::Request::builder()
            .method(verb)
            .uri(format!("http://{}/api/v1{path}", self.address));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let response = match body {
            "" => self.agent.run(request.body(()).unwrap()),
            _ => self.agent.run(request.body(body).unwrap()),
        };
        let mut response =
            response.unwrap_or_else(|error| panic!("{verb} {path}: {error}\n{}", self.log()));
        (
            response.status().as_u16(),
            response.body_mut().with_config().limit(u64::MAX).read_to_vec().unwrap(),
        )
    }

    #[track_caller]
    fn succeed(&self, verb: &str, path: &str, body: &str) -> Vec<u8> {
        let (status, reply) = self.request(verb, path, &[], body);
        assert_eq!(status, 200, "{verb} {path}: {}", String::from_utf8_lossy(&reply));
        reply
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        serde_json::from_slice(&self.succeed("GET", path, "")).unwrap()
    }

    #[track_caller]
    pub fn call(&self, verb: &str, path: &str, body: Value) -> Value {
        serde_json::from_slice(&self.succeed(verb, path, &body.to_string())).unwrap()
    }

    /// The status and message of a request that must get a 4xx.
    #[track_caller]
    pub fn refused(&self, verb: &str, path: &str, body: Value) -> (u16, String) {
        let (status, reply) = self.request(
            verb,
            path,
            &[],
            &if body.is_null() { String::new() } else { body.to_string() },
        );
        assert!((400..500).contains(&status), "{verb} {path} {body} gave {status}");
        let reply: Value = serde_json::from_slice(&reply).unwrap();
        assert!(reply["error"]["code"].is_string());
        (status, reply["error"]["message"].as_str().unwrap().to_owned())
    }

    #[track_caller]
    pub fn set(&self, name: &str, value: Value) {
        self.call("PUT", &format!("/params/{name}"), json!({ "value": value }));
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> Value {
        self.get(&format!("/params/{name}"))["value"].take()
    }

    #[track_caller]
    pub fn seek(&self, time: f64) {
        self.call("PATCH", "/clock", json!({ "time": time }));
    }

    #[track_caller]
    pub fn capture(&self, width: u32, height: u32) -> Picture {
        Picture::decode(&self.succeed(
            "GET",
            &format!("/frame.png?width={width}&height={height}"),
            "",
        ))
    }

    /// The colour in the middle of the picture.
    #[track_caller]
    pub fn color(&self) -> [u8; 3] {
        self.capture(15, 15).at(0.5, 0.5)
    }

    #[track_caller]
    pub fn probe(&self, object: &str, instance: u32) -> Probe {
        Probe::decode(&self.succeed(
            "GET",
            &format!("/objects/{object}/vertices?instance={instance}"),
            "",
        ))
    }

    /// The timing of a frame drawn now, with the clock paused.
    pub fn timing(&self) -> Value {
        self.color();
        self.get("/timings")["frames"].as_array().unwrap().last().unwrap().clone()
    }

    pub fn generation(&self) -> u64 {
        self.get("/state")["generation"].as_u64().unwrap()
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        serde_json::from_value(self.get("/state")["diagnostics"].take()).unwrap()
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        assert_eq!(self.diagnostics(), [] as [Value; 0]);
    }

    /// Waits until the picture has this colour and no diagnostic stands.
    #[track_caller]
    pub fn wait_for_color(&self, color: [u8; 3]) {
        eventually(&format!("the colour {color:?}"), || {
            (self.color() == color && self.diagnostics().is_empty()).then_some(())
        });
    }

    /// Waits for a diagnostic whose message has these words.
    #[track_caller]
    pub fn wait_for_diagnostic(&self, words: &str) -> Value {
        let says = |diagnostic: &Value| diagnostic["message"].as_str().unwrap().contains(words);
        eventually(&format!("a diagnostic with `{words}`"), || {
            self.diagnostics().into_iter().find(says)
        })
    }

    /// Runs `save`, and waits for the swap that it brings.
    #[track_caller]
    pub fn reload_by(&self, save: impl FnOnce()) {
        let before = self.generation();
        save();
        eventually("a reload", || (self.generation() > before).then_some(()));
    }

    pub fn socket(&self) -> Socket {
        Socket::connect(&self.address, "", &[]).unwrap()
    }

    /// WebSockets that cost one file descriptor each, and say nothing.
    pub fn idle_sockets(&self, count: usize) -> Vec<impl Sized> {
        let url = format!("ws://{}/api/v1/ws", self.address);
        (0..count).map(|_| tokio_tungstenite::tungstenite::connect(&url).unwrap()).collect()
    }

    /// A WebSocket with a query and headers, or the status that refused it.
    pub fn try_socket(&self, query: &str, headers: &[(&'static str, &str)]) -> Result<Socket, u16> {
        Socket::connect(&self.address, query, headers)
    }
}

impl Drop for App {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        let log = self.log();
        if std::thread::panicking() {
            eprintln!("--- liveshade's log ---\n{log}");
        } else {
            assert!(!log.contains("panicked") && !log.contains("GPU error"), "{log}");
        }
    }
}
