//! OSC over a real UDP socket. `make test-clients` does the same with liblo's `oscsend`.

use std::net::UdpSocket;

use rosc::OscType::{Bool, Float, Int};
use rosc::{OscBundle, OscMessage, OscPacket, OscType};
use serde_json::json;

use crate::support::{App, Project, eventually};

const SHADER: &str = "#include <impact.wgsl>
struct Inner { count: u32, }
struct Params { lift: f32, shift: vec3f, turn: mat2x2f, inner: Inner, }
var<uniform> params: Params;
override on: bool = false;
fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position += impact_offset(in) * select(1.0, 2.0, on) + params.shift * params.lift;
    return v;
}";

const PRESET: &str = "[objects.o]
mesh = 'quad'
shader = 's.wgsl'
[triggers.go]
args.to = { type = 'vec3f' }
args.seconds = { default = 1 }
tracks = [{ param = 'o.shift', keys = [{ time = '$seconds', value = '$to' }] }]
[triggers.button]
tracks = [{ param = 'o.lift', keys = [{ time = 1, value = 4 }] }]";

fn start() -> (Project, App, UdpSocket) {
    let project = Project::new().with("s.wgsl", SHADER).with("p.toml", PRESET);
    let app = project.run(&["p.toml", "--osc", "127.0.0.1:0"]);
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let log = app.log();
    socket
        .connect(log.lines().find_map(|line| line.strip_prefix("OSC on udp://")).unwrap())
        .unwrap();
    (project, app, socket)
}

fn message(address: &str, args: impl IntoIterator<Item = OscType>) -> OscPacket {
    OscPacket::Message(OscMessage { addr: address.into(), args: args.into_iter().collect() })
}

/// Sends a bundle that ends with a seek, and waits for that.
fn send(app: &App, socket: &UdpSocket, mut content: Vec<OscPacket>, time: f32) {
    content.push(message("/clock/time", [Float(time)]));
    let bundle = OscPacket::Bundle(OscBundle { timetag: (0, 1).into(), content });
    socket.send(&rosc::encoder::encode(&bundle).unwrap()).unwrap();
    eventually("the seek", || (app.get("/clock")["time"] == time).then_some(()));
}

#[test]
fn arguments_take_the_shape_of_the_value() {
    let (_project, app, socket) = start();
    let messages = vec![
        message("/params/o/lift", [Float(0.1)]),
        message("/params/o/shift", [Int(1), Float(2.5), Int(3)]),
        message("/params/o/turn", [1, 2, 3, 4].map(Int)),
        message("/params/o/inner/count", [Float(6.8)]),
        message("/params/o/on", [Float(1.0)]),
        message("/clock/speed", [Int(0)]),
        message("/clock/paused", [Bool(false)]),
    ];
    send(&app, &socket, messages, 2.0);
    assert_eq!(
        json!(["lift", "shift", "turn", "inner.count", "on"].map(|f| app.value(&format!("o.{f}")))),
        json!([0.1, [1.0, 2.5, 3.0], [[1.0, 2.0], [3.0, 4.0]], 7, true])
    );
    assert_eq!(app.get("/clock"), json!({ "time": 2.0, "paused": false, "speed": 0.0 }));
}

#[test]
fn triggers_and_impacts_start() {
    let (_project, app, socket) = start();
    let messages = vec![
        message("/triggers/go", [2, 4, 6, 2].map(Int)),
        message("/triggers/button", [Float(0.0)]),
    ];
    send(&app, &socket, messages, 1.0);
    assert_eq!([app.value("o.shift"), app.value("o.lift")], [json!([1.0, 2.0, 3.0]), json!(0.0)]);

    send(&app, &socket, vec![message("/impacts", [0, 0, 0, 0, 0, 1, 2].map(Int))], 1.125);
    assert!(app.probe("o", 0).largest_offset() > 0.9);
    send(&app, &socket, vec![message("/triggers/button", [Float(1.0)])], 3.0);
    assert_eq!(app.value("o.lift"), 4.0);
}

#[test]
fn bad_packets_are_dropped_and_the_log_stays_short() {
    let (_project, app, socket) = start();
    socket.send(b"hello").unwrap();
    let mut messages = vec![
        message("/params/o/lfit", [Int(1)]),
        message("/params/o/shift", [Int(1), Int(2)]),
        message("/params/o/lift", [Float(f32::NAN)]),
    ];
    messages.extend(vec![message("/nothing\nhere", []); 500]);
    send(&app, &socket, messages, 1.0);
    assert_eq!([app.value("o.shift"), app.value("o.lift")], [json!([0.0, 0.0, 0.0]), json!(0.0)]);
    let log = app.log();
    for words in ["it is not OSC", "did you mean `o.lift`?", "takes 3 arguments, not 2", "is NaN"] {
        assert!(log.contains(words), "{log}");
    }
    assert!(log.lines().count() < 20, "{log}");
}
