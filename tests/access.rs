//! Who may call the API, and which files a call may reach.

use serde_json::json;

use crate::support::{Project, fill};

fn project() -> Project {
    Project::new().with("a.wgsl", fill("1.0, 0.0, 0.0"))
}

#[test]
fn a_foreign_origin_or_host_is_refused_on_http_and_on_upgrades() {
    let project = project();
    let app = project.run(&["a.wgsl"]);
    let port = app.address.rsplit(':').next().unwrap();
    for (header, value, status) in [
        ("origin", format!("http://{}", app.address), 200),
        ("origin", format!("http://localhost:{port}"), 200),
        ("host", format!("localhost:{port}"), 200),
        ("host", format!("[::1]:{port}"), 200),
        ("origin", "https://site.example".into(), 403),
        ("origin", "null".into(), 403),
        ("origin", "http://localhost:1".into(), 403),
        ("origin", format!("http://localhost.site.example:{port}"), 403),
        ("host", format!("site.example:{port}"), 403),
        ("host", format!("127.0.0.1.site.example:{port}"), 403),
        ("sec-fetch-site", "cross-site".into(), 403),
    ] {
        assert_eq!(
            app.request("GET", "/state", &[(header, &value)], "").0,
            status,
            "{header}: {value}"
        );
        assert_eq!(
            app.try_socket("", &[(header, &value)]).err().unwrap_or(200),
            status,
            "{header}: {value}"
        );
    }
}

#[test]
fn a_token_is_required_everywhere_once_it_is_given() {
    let project = project();
    let app = project.run(&["a.wgsl", "--token", "open sesame"]);
    for (query, bearer, status) in [
        ("", "", 401),
        ("", "Bearer open", 401),
        ("?token=", "", 401),
        ("", "Bearer open sesame", 200),
        ("?token=open%20sesame", "", 200),
    ] {
        let headers = [("authorization", bearer)];
        for path in ["/state", "/frame.png", "/openapi.json"] {
            assert_eq!(app.request("GET", &format!("{path}{query}"), &headers, "").0, status);
        }
        assert_eq!(app.try_socket(query, &headers).err().unwrap_or(200), status);
    }
}

#[test]
fn listening_beyond_loopback_makes_a_token() {
    let project = project();
    let app = project.run(&["a.wgsl", "--listen", "0.0.0.0:0"]);
    let log = app.log();
    let token = log.lines().find_map(|line| line.strip_prefix("token: ")).unwrap();
    assert_eq!((token.len(), app.request("GET", "/state", &[], "").0), (32, 401));
    assert_eq!(
        app.request("GET", &format!("/state?token={token}"), &[("host", "stage-machine:7878")], "")
            .0,
        200
    );
}

#[test]
fn clients_past_the_limit_are_refused_until_one_leaves() {
    let project = project();
    let app = project.run(&["a.wgsl"]);
    let mut sockets = app.idle_sockets(256);
    assert_eq!(app.try_socket("", &[]).err(), Some(429));
    sockets.pop();
    crate::support::eventually("a free seat", || app.try_socket("", &[]).ok());
}

#[cfg(unix)]
#[test]
fn no_request_reads_or_writes_outside_the_project() {
    use std::os::unix::fs::symlink;
    let secret = "the secret line";
    let project = Project::new()
        .with("presets/p.toml", "[objects.o]\nmesh = 'quad'\nshader = '../a.wgsl'")
        .with("a.wgsl", "var t: texture_2d<f32>; fn vertex(in: Vertex) -> Vertex { return in; }")
        .with("../outside/secret.wgsl", secret)
        .with("../outside/secret.toml", secret)
        .with("../outside/secret.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        .with("../included/ok.wgsl", fill("0.0, 1.0, 0.0"))
        .with("reaches.gltf", r#"{"asset":{"version":"2.0"},"buffers":[{"uri":"../outside/secret.obj","byteLength":36}],
            "bufferViews":[{"buffer":0,"byteLength":36}],"accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3"}],
            "meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],"nodes":[{"mesh":0}],"scenes":[{"nodes":[0]}]}"#);
    symlink("../outside", project.path("door")).unwrap();
    symlink("../../outside/secret.toml", project.path("presets/linked.toml")).unwrap();
    symlink("../../outside/new.toml", project.path("presets/dangling.toml")).unwrap();
    let app = project.run(&["presets/p.toml", "--include", "../included"]);
    let outside = project.path("../outside").canonicalize().unwrap();

    let absolute = format!("{}/secret.wgsl", outside.display());
    for path in [
        "../outside/secret.wgsl",
        "door/secret.wgsl",
        "door/missing.wgsl",
        &absolute,
        r"..\outside\secret.wgsl",
    ] {
        let state = app.call(
            "PUT",
            "/objects/o/shader",
            json!({ "source": format!("#include \"{path}\"") }),
        );
        assert!(
            state["diagnostics"][0]["message"].as_str().unwrap().contains("outside the project"),
            "{state}"
        );
        assert!(!state.to_string().contains(secret));
    }
    app.call("DELETE", "/objects/o/shader", json!({}));
    for (verb, path, body, words) in [
        ("PUT", "/preset", json!({ "name": "../../outside/secret" }), "unknown preset"),
        ("PUT", "/preset", json!({ "name": "linked" }), "outside the project"),
        ("POST", "/preset/save", json!({ "name": "../../outside/new" }), "no folder"),
        (
            "POST",
            "/preset/save",
            json!({ "name": "linked", "overwrite": true }),
            "outside the project",
        ),
        ("POST", "/preset/save", json!({ "name": "dangling" }), "exists"),
        ("PATCH", "/objects/o", json!({ "shader": "../door/secret.wgsl" }), "outside the project"),
        (
            "PATCH",
            "/objects/o",
            json!({ "mesh": "../../outside/secret.obj" }),
            "outside the project",
        ),
        ("PATCH", "/objects/o", json!({ "mesh": "../reaches.gltf" }), "outside the project"),
        ("PUT", "/textures/o.t", json!({ "file": "../door/secret.png" }), "outside the project"),
    ] {
        let (_, message) = app.refused(verb, path, body);
        assert!(message.contains(words) && !message.contains(secret), "{message}");
    }
    assert_eq!(
        (outside.read_dir().unwrap().count(), project.read("../outside/secret.toml").as_str()),
        (3, secret)
    );

    app.call("PUT", "/objects/o/shader", json!({ "source": "#include \"ok.wgsl\"" }));
    app.wait_for_color([0, 255, 0]);
}
