//! How cost grows with instances and with triangles.

use serde_json::json;

use crate::measure::{frame_times, memory_mib, milliseconds, side_by_side};
use crate::support::{App, Project};
use crate::{Target, report};

fn crowds() {
    let swarms = [20_000, 200].map(|count| {
        let project = Project::new();
        project.finish(&["new", ".", "--from", "rats"]);
        let preset = project.read("presets/rats.toml");
        assert!(preset.contains("count = 200,"));
        project.write(
            "presets/rats.toml",
            preset.replace("count = 200,", &format!("count = {count},")),
        );
        let app = App::start(&mut project.command(&[
            "--headless",
            "--paused",
            "--fps",
            "0",
            "--size",
            "320x180",
        ]));
        assert_eq!(app.get("/state")["objects"]["rats"]["instances"], count);
        (app, project)
    });
    let [many, few] = side_by_side(5, |side| frame_times(&swarms[side].0, "cpu_ms", 4));
    report("`cpu_ms` of a frame, 20,000 rats", many, "200 rats", few, "ms", Target::AtMost(1.5));
}

/// A rippled sheet with normals and UVs, of `2 * side * side` triangles.
fn sheet(side: u32) -> Vec<u8> {
    let mut vertices: Vec<f32> = Vec::new();
    for [u, v] in (0..=side).flat_map(|row| {
        (0..=side).map(move |column| [column, row].map(|step| step as f32 / side as f32))
    }) {
        let normal = glam::Vec3::new(-0.6 * (u * 30.0).cos(), 1.0, 0.0).normalize();
        vertices.extend([u, 0.02 * (u * 30.0).sin(), v, normal.x, normal.y, normal.z, u, v]);
    }
    let cells = (0..side).flat_map(|row| (0..side).map(move |column| row * (side + 1) + column));
    let indices: Vec<u32> = cells
        .flat_map(|at| [0, side + 1, 1, 1, side + 1, side + 2].map(|corner| at + corner))
        .collect();
    let (split, data) = (
        4 * vertices.len(),
        [bytemuck::cast_slice::<_, u8>(&vertices), bytemuck::cast_slice(&indices)].concat(),
    );
    let attribute = |offset, kind| json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "type": kind, "count": vertices.len() / 8 });
    let document = json!({
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }], "buffers": [{ "byteLength": data.len() }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2 }, "indices": 3 }] }],
        "bufferViews": [{ "buffer": 0, "byteLength": split, "byteStride": 32 }, { "buffer": 0, "byteOffset": split, "byteLength": data.len() - split }],
        "accessors": [attribute(0, "VEC3"), attribute(12, "VEC3"), attribute(24, "VEC2"),
                      { "bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": indices.len() }],
    });
    let text =
        format!("{0:1$}", document.to_string(), document.to_string().len().next_multiple_of(4));
    let word = |number: usize| (number as u32).to_le_bytes();
    let header =
        [*b"glTF", word(2), word(28 + text.len() + data.len()), word(text.len()), *b"JSON"];
    [header.as_flattened(), text.as_bytes(), &word(data.len()), b"BIN\0", &data].concat()
}

fn large_models() {
    let project = Project::new()
        .with("0.glb", sheet(707))
        .with("1.glb", sheet(224))
        .with("p.toml", "[objects.o]\nmesh = 'quad'");
    let (mut memory, mut slowest_reply) = ([0.0; 2], 0.0);
    let [large, small] = side_by_side(3, |side| {
        let app = project.run(&["p.toml"]);
        app.color();
        let (before, started) = (memory_mib(app.child.id(), "VmRSS"), std::time::Instant::now());
        let taken = std::thread::scope(|scope| {
            let loading = scope.spawn(|| {
                app.call("PATCH", "/objects/o", json!({ "mesh": format!("{side}.glb") }));
                milliseconds(started)
            });
            while !loading.is_finished() {
                let asked = std::time::Instant::now();
                app.get("/state");
                slowest_reply = milliseconds(asked).max(slowest_reply);
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            loading.join().unwrap()
        });
        memory[side] = memory_mib(app.child.id(), "VmHWM") - before;
        vec![taken]
    });
    report(
        "Loading a GLB of a million triangles",
        large.clone(),
        "100,000",
        small,
        "ms",
        Target::None,
    );
    report("Memory that it adds at its peak", memory[0], "100,000", memory[1], "MiB", Target::None);
    report(
        "The slowest reply meanwhile",
        slowest_reply,
        "the load",
        large.median(),
        "ms",
        Target::None,
    );
}

pub fn run() {
    crowds();
    large_models();
}
