//! The control API over HTTP and WebSocket.

use serde_json::{Value, json};

use crate::support::{App, Picture, Project, eventually};

const SHADER: &str = "
struct Params {
    /// How red it is. @range(0, 1) @default(0.25)
    red: f32,
    count: u32,
}
var<uniform> params: Params;
fn fragment(f: Fragment) -> vec4f { return vec4f(params.red, 0.0, 0.0, 1.0); }";

fn start() -> (Project, App) {
    let project = Project::new().with("a.wgsl", SHADER).with(
        "presets/one.toml",
        "[objects.o]\nshader = '../a.wgsl'\nmesh = 'quad'\nparams.red = 0.5",
    );
    let app = project.run(&[]);
    (project, app)
}

#[test]
fn the_state_and_the_parameters_have_their_shapes() {
    let (_project, app) = start();
    let state = app.get("/state");
    assert_eq!(
        (&state["preset"], &state["generation"], &state["diagnostics"]),
        (&json!("one"), &json!(1), &json!([]))
    );
    let object = &state["objects"]["o"];
    assert_eq!(
        [&object["instances"], &object["vertices"], &object["triangles"]],
        [1, 65 * 65, 2 * 64 * 64]
    );
    assert!(!state["adapter"].as_str().unwrap().is_empty());
    assert_eq!(
        app.get("/params")["o.red"],
        json!({ "type": "f32", "value": 0.5, "default": 0.25, "min": 0.0, "max": 1.0, "doc": "How red it is.",
                "per_instance": false, "widget": "number", "variant": false, "live": false })
    );
    let presets = app.get("/presets");
    assert_eq!(presets[0], json!({ "name": "one", "builtin": false }));
    assert!(presets.as_array().unwrap().contains(&json!({ "name": "bounce", "builtin": true })));
}

#[test]
fn a_capture_shows_the_write_before_it_and_a_reset_undoes_it() {
    let (_project, app) = start();
    for step in 0..20 {
        let red = (step % 2) as f32;
        app.set("o.red", json!(red));
        app.capture(8, 8).assert_at(0.5, 0.5, [red, 0.0, 0.0]);
    }
    assert_eq!(
        app.call("PUT", "/params/o.red", json!({ "value": 7 }))["value"],
        7.0,
        "a range does not clamp"
    );
    assert_eq!(app.call("DELETE", "/params/o.red", json!({}))["value"], 0.5);
    app.capture(8, 8).assert_at(0.5, 0.5, [0.5, 0.0, 0.0]);
}

#[test]
fn bad_requests_are_named_and_change_nothing() {
    let (_project, app) = start();
    let everything = || ["/state", "/params", "/camera"].map(|path| app.get(path));
    let before = everything();
    for (verb, path, body, status, expected) in [
        (
            "PUT",
            "/params/o.rde",
            json!({ "value": 1 }),
            404,
            "unknown parameter `o.rde`; did you mean `o.red`?",
        ),
        (
            "PUT",
            "/params/o.red",
            json!({ "valeu": 1 }),
            400,
            "unknown field `valeu`; did you mean `value`?",
        ),
        ("PUT", "/params/o.red", json!({}), 400, "missing field `value`"),
        ("PUT", "/params/o.red", json!(1), 400, "must be a JSON object"),
        (
            "PUT",
            "/params/o.red",
            json!({ "value": 1e300 }),
            400,
            "`o.red`: 1e300 does not fit in f32",
        ),
        (
            "PUT",
            "/params/o.red",
            json!({ "value": 1, "instances": [0] }),
            400,
            "one value for all instances",
        ),
        (
            "PATCH",
            "/params",
            json!({ "values": { "o.red": 1, "o.count": -1 } }),
            400,
            "`o.count`: -1.0 does not fit in u32",
        ),
        ("GET", "/params/o.red?instance=1", json!(null), 400, "no instance 1"),
        ("PUT", "/preset", json!({ "name": "onw" }), 404, "did you mean `one`?"),
        ("POST", "/impacts", json!({ "point": [0, 0, 0] }), 400, "give `point` with `normal`"),
        (
            "POST",
            "/impacts",
            json!({ "point": [0, 0], "normal": [0, 0, 1] }),
            400,
            "`point`: expected 3 numbers, got 2",
        ),
        (
            "POST",
            "/impacts",
            json!({ "point": [0, 0, 0], "normal": [0, 0, 0] }),
            400,
            "`normal` must not be zero",
        ),
        (
            "POST",
            "/impacts",
            json!({ "screen": [0.5, 0.5], "radius": 0 }),
            400,
            "`radius` must be above 0",
        ),
        ("POST", "/impacts", json!({ "screen": [320, 200] }), 400, "not in pixels"),
        (
            "POST",
            "/impacts",
            json!({ "screen": [0.5, 0.5], "object": "p" }),
            404,
            "did you mean `o`?",
        ),
        ("POST", "/triggers/go", json!({}), 404, "unknown trigger `go`"),
        (
            "PATCH",
            "/clock",
            json!({ "paused": false, "time": -1 }),
            400,
            "`time` must not be negative",
        ),
        ("POST", "/clock/step", json!({ "frames": 2_000_000 }), 400, "the limit is 1000000"),
        (
            "PATCH",
            "/camera",
            json!({ "position": [1, 1, 1], "target": [1, 1, 1] }),
            400,
            "must be apart",
        ),
        ("PATCH", "/camera", json!({ "fov": 180 }), 400, "`fov` must be 1 to 179"),
        ("GET", "/frame.png?width=100000", json!(null), 400, "`width` must be 1 to 8192 pixels"),
        ("GET", "/frame.png?height=tall", json!(null), 400, "`height`: invalid type"),
        ("GET", "/objects/p/vertices", json!(null), 404, "unknown object `p`"),
        ("PATCH", "/objects/o", json!({ "subdivide": 30 }), 400, "16000000"),
        ("PUT", "/objects/o/model", json!({ "glb": "AAAA" }), 400, "`glb`: "),
        (
            "PUT",
            "/objects/o/shader",
            json!({ "source": " ".repeat(5 << 20) }),
            413,
            "the limit is 4194304",
        ),
        ("GET", "/stat", json!(null), 404, "did you mean `/api/v1/state`?"),
        ("POST", "/state", json!({}), 405, "does not take POST"),
    ] {
        let (actual, message) = app.refused(verb, path, body);
        assert!(
            actual == status && message.contains(expected),
            "{verb} {path}: {actual} {message}"
        );
    }
    for (body, expected) in
        [("{\"value\": NaN}".to_owned(), "not JSON"), ("[".repeat(100_000), "recursion limit")]
    {
        let (status, reply) = app.request("PUT", "/params/o.red", &[], &body);
        assert!(status == 400 && String::from_utf8(reply).unwrap().contains(expected));
    }
    assert_eq!(app.refused("PUT", "/params/o.red", json!({ "value": vec![0; 2_000_001] })).0, 413);
    assert_eq!(everything(), before);
}

#[test]
fn an_oversized_body_is_refused_before_it_is_sent() {
    use std::io::{Read, Write};
    let (_project, app) = start();
    let mut stream = std::net::TcpStream::connect(&app.address).unwrap();
    write!(
        stream,
        "PUT /api/v1/params/o.red HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000000\r\n\r\n"
    )
    .unwrap();
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    assert_eq!(&start, b"HTTP/1.1 413");
}

#[test]
fn the_clock_steps_seeks_and_runs() {
    let (_project, app) = start();
    assert_eq!(app.call("POST", "/clock/step", json!({ "frames": 3, "dt": 0.1 }))["time"], 0.3);
    assert_eq!(app.call("POST", "/clock/step", json!({ "frames": 30.0 }))["time"], 0.8);
    assert_eq!(app.call("POST", "/clock/step", json!({ "frames": -600 }))["time"], 0.0);
    app.call("PATCH", "/clock", json!({ "paused": false, "speed": 500 }));
    eventually("the clock to pass 100 s", || {
        (app.get("/clock")["time"].as_f64().unwrap() > 100.0).then_some(())
    });
    assert_eq!(app.call("POST", "/clock/step", json!({}))["paused"], true);
}

#[test]
fn a_capture_has_the_viewers_size_and_shape_unless_told() {
    let project = Project::new().with("a.wgsl", SHADER);
    let app =
        App::start(&mut project.command(&["a.wgsl", "--headless", "--paused", "--size", "90x30"]));
    for (query, size) in [
        ("", (90, 30)),
        ("?width=33", (33, 11)),
        ("?height=60", (180, 60)),
        ("?width=1&height=7", (1, 7)),
    ] {
        assert_eq!(
            Picture::decode(&app.request("GET", &format!("/frame.png{query}"), &[], "").1)
                .0
                .dimensions(),
            size
        );
    }
}

#[test]
fn timings_stream_while_the_clock_runs_and_stop_when_nothing_changes() {
    let (_project, app) = start();
    let mut socket = app.socket();
    socket.call("subscribe", json!({ "topics": ["timings"] }));
    socket.call("clock.set", json!({ "paused": false }));
    let frames: Vec<Value> = (0..10).map(|_| socket.event("timings")).collect();
    for pair in frames.windows(2) {
        let number = |timing: &Value, field: &str| timing[field].as_f64().unwrap();
        assert_eq!(number(&pair[1], "frame"), number(&pair[0], "frame") + 1.0);
        assert!(
            ["frame_ms", "cpu_ms", "gpu_ms"].iter().all(|field| number(&pair[1], field) > 0.0),
            "{}",
            pair[1]
        );
        assert_eq!([&pair[1]["draw_calls"], &pair[1]["triangles"]], [1, 8192]);
    }
    let paused_at = socket.call("clock.set", json!({ "paused": true }))["time"].take();
    while socket.event("timings")["time"] != paused_at {}
    let report = eventually("the frames to stop", || {
        let before = app.get("/timings");
        std::thread::sleep(std::time::Duration::from_millis(300));
        (app.get("/timings") == before).then_some(before)
    });
    let mut times: Vec<f64> = report["frames"]
        .as_array()
        .unwrap()
        .iter()
        .map(|timing| timing["frame_ms"].as_f64().unwrap())
        .collect();
    times.sort_by(f64::total_cmp);
    assert_eq!(report["summary"]["p50"], times[(times.len() - 1) / 2]);
}

#[test]
fn a_socket_speaks_json_rpc() {
    use base64::Engine;
    let (_project, app) = start();
    let mut socket = app.socket();
    assert_eq!(socket.call("param.set", json!({ "name": "o.red", "value": 1 }))["value"], 1.0);
    assert_eq!(socket.call("clock.get", json!([]))["paused"], true);
    let png = socket.call("frame.capture", json!({ "width": 8, "height": 8 }))["png"].take();
    let png = base64::engine::general_purpose::STANDARD.decode(png.as_str().unwrap()).unwrap();
    assert_eq!(Picture::decode(&png).at(0.5, 0.5), [255, 0, 0]);

    for (method, params, code) in [
        ("param.gte", json!({}), -32601),
        ("clock.get", json!([1]), -32602),
        ("subscribe", json!({ "topics": ["timing"] }), -32602),
    ] {
        assert_eq!(socket.ask(method, params)["error"]["code"], code);
    }
    for (text, code) in [("{oops", -32700), ("[]", -32600), ("7", -32600)] {
        socket.send(text);
        let reply = socket.receive();
        assert_eq!((&reply["id"], &reply["error"]["code"]), (&Value::Null, &json!(code)));
    }
    socket.send(json!([
        { "jsonrpc": "2.0", "method": "clock.set", "params": { "time": 4 } },
        { "jsonrpc": "2.0", "id": 1, "method": "clock.get" },
    ]));
    assert_eq!(
        socket.receive(),
        json!([{ "jsonrpc": "2.0", "id": 1, "result": { "time": 4.0, "paused": true, "speed": 1.0 } }])
    );
}

#[test]
fn subscribers_follow_what_others_do_until_they_unsubscribe() {
    let (project, app) = start();
    let mut socket = app.socket();
    socket.call("subscribe", json!({ "topics": ["params", "clock", "reload"] }));
    app.set("o.red", json!(0.75));
    assert_eq!(socket.event("params")["o.red"]["value"], 0.75);
    app.seek(2.0);
    assert_eq!(socket.event("clock")["time"], 2.0);
    project.write("a.wgsl", SHADER.replace("0.0, 0.0", "0.0, 1.0"));
    assert_eq!(socket.event("reload")["generation"], 2);
    project.write("a.wgsl", SHADER.replace("0.0, 0.0", "0.0, oops"));
    assert_eq!(socket.event("reload")["diagnostics"][0]["line"], 8);

    assert_eq!(
        socket.call("unsubscribe", json!({ "topics": ["params", "reload"] })),
        json!({ "topics": ["clock"] })
    );
    app.set("o.red", json!(0));
    app.seek(3.0);
    assert_eq!(socket.receive()["method"], "clock");
}

#[test]
fn a_client_that_stops_reading_is_told_what_it_lost_and_holds_up_nobody() {
    let wide = "struct P { a: array<vec4f, 500> } var<uniform> params: P; fn vertex(in: Vertex) -> Vertex { return in; }";
    let project = Project::new().with("a.wgsl", wide);
    let app = project.run(&["a.wgsl", "--fps", "1"]);
    let (mut stalled, mut busy) = (app.socket(), app.socket());
    stalled.call("subscribe", json!({ "topics": ["params", "clock"] }));
    // Large events fill the system's buffers, and small ones then overflow the queue.
    let reset = json!({ "method": "param.reset", "params": { "name": "main.a" } });
    busy.send(json!([vec![reset; 600], vec![json!({ "method": "clock.step" }); 3000]].concat()));
    assert_eq!(busy.call("clock.get", json!({}))["time"], 3000.0);
    let (mut received, mut dropped) = (0, 0);
    while received + dropped < 3600 {
        let event = stalled.receive();
        match event["method"] == "dropped" {
            true => dropped += event["params"]["count"].as_u64().unwrap(),
            false => received += 1,
        }
    }
    assert!(dropped > 0 && received + dropped == 3600);
}

#[test]
fn the_openapi_document_has_every_route_and_no_dangling_reference() {
    let (_project, app) = start();
    let document = app.get("/openapi.json");
    let operation = &document["paths"]["/api/v1/params/{name}"]["put"];
    assert_eq!(
        (&operation["operationId"], &operation["parameters"][0]["in"]),
        (&json!("param.set"), &json!("path"))
    );
    assert_eq!(
        operation["requestBody"]["content"]["application/json"]["schema"]["required"],
        json!(["value"])
    );
    for reference in document.to_string().split("\"$ref\":\"#").skip(1) {
        assert!(
            document.pointer(reference.split('"').next().unwrap()).is_some(),
            "{reference:.60}"
        );
    }
    let manual = std::fs::read_to_string(crate::support::repo("docs/api.md")).unwrap();
    for operation in document["paths"]
        .as_object()
        .unwrap()
        .values()
        .flat_map(|verbs| verbs.as_object().unwrap().values())
    {
        let method = operation["operationId"].as_str().unwrap();
        assert!(manual.contains(&format!("`{method}`")), "docs/api.md lacks {method}");
    }
}
