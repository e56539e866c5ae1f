use proptest::prelude::*;
use serde_json::{Value, json};

use super::impacts::Impact;
use super::timeline::MAX_FIRINGS;
use super::{Clock, Scene};
use crate::command::input::ClockStep;
use crate::command::reply::{Event, Fired};
use crate::command::{self, Result};
use crate::testing::{seeded, stage};

const SHADER: &str = "
    struct P { glow: f32 } var<uniform> params: P;
    struct I { growth: f32, ripe: array<f32, 3> } var<storage> instances: array<I>;
    fn vertex(in: Vertex) -> Vertex { return in; }";

const PRESET: &str = r#"
    [objects.a]
    mesh = "quad"
    shader = "main.wgsl"
    instances = { count = 4 }

    [objects.b]
    mesh = "quad"
    shader = "main.wgsl"
    follows = "a"

    [triggers.grow]
    args = { to = { default = 6, min = 0, max = 6 }, stagger = { default = 0 } }
    stagger = "$stagger"
    tracks = [{ param = "a.growth", keys = [{ speed = 2, value = "$to" }] }]

    [triggers.ripen]
    args = { index = { type = "u32" } }
    tracks = [{ param = "a.ripe", index = "$index", keys = [{ time = 1, value = 1, ease = "in" }] }]

    [triggers.flash]
    tracks = [{ param = "a.glow", keys = [{ time = 0, value = 4 }, { after = 1 }, { after = 2, value = "rest" }] }]
"#;

fn scene_of(preset: &str, shader: &str) -> Scene {
    Scene::new(stage(preset, shader), Clock::new(60.0, true), Default::default())
}

impl Scene {
    fn try_fire(&mut self, input: Value) -> Result<Fired> {
        self.fire(command::parse(input)?)
    }

    fn go(&mut self, input: Value) -> (f64, f64) {
        let fired = self.try_fire(input).unwrap();
        (fired.start, fired.end)
    }

    fn at(&mut self, time: f64) -> &mut Self {
        self.clock.seek(time);
        self.catch_up();
        self
    }

    fn get(&self, name: &str, instance: u32) -> Value {
        self.param(name, instance).unwrap().value
    }

    fn growth(&self) -> Value {
        (0..4).map(|instance| self.get("a.growth", instance)).collect()
    }

    fn set(&mut self, name: &str, value: Value, instances: Option<&[u32]>) {
        self.set_params(json!({ name: value }).as_object().unwrap(), instances).unwrap();
    }

    fn bytes(&mut self) -> Vec<Vec<u8>> {
        self.snapshot()
            .packed
            .iter()
            .flat_map(|packed| &packed.buffers)
            .map(|bytes| bytes.to_vec())
            .collect()
    }
}

#[test]
fn a_track_starts_from_the_present_value_on_the_chosen_instances() {
    let mut scene = scene_of(PRESET, SHADER);
    assert_eq!(
        scene.go(json!({ "name": "grow", "instances": [3, 1], "stagger": 0.5 })),
        (0.0, 3.5)
    );
    assert_eq!(scene.at(1.0).growth(), json!([0.0, 1.0, 0.0, 2.0]));
    assert_eq!(scene.go(json!({ "name": "grow", "instances": [3], "to": 1 })), (1.0, 1.5));
    assert_eq!(scene.growth(), json!([0.0, 1.0, 0.0, 2.0]));
    assert_eq!(scene.at(1.25).growth(), json!([0.0, 1.5, 0.0, 1.5]));
    assert_eq!(scene.at(9.0).growth(), json!([0.0, 6.0, 0.0, 1.0]));
    assert_eq!(scene.at(0.5).growth(), json!([0.0, 0.0, 0.0, 1.0]));
}

#[test]
fn a_later_firing_overrules_one_that_is_waiting_its_turn() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.go(json!({ "name": "grow", "stagger": 2 }));
    scene.at(1.0).go(json!({ "name": "grow", "to": 0 }));
    assert_eq!(scene.at(20.0).growth(), json!([0.0, 0.0, 0.0, 0.0]));
}

#[test]
fn items_of_an_array_move_alone() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.go(json!({ "name": "ripen", "index": 2 }));
    scene.at(0.25).go(json!({ "name": "ripen", "index": 0 }));
    assert_eq!(scene.at(0.75).get("a.ripe", 0), json!([0.25, 0.0, 0.5625]));
}

#[test]
fn keys_can_jump_hold_and_return_to_rest() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.set("a.glow", json!(2), None);
    scene.go(json!({ "name": "flash" }));
    assert_eq!(
        [0.0, 1.0, 2.0, 5.0].map(|time| scene.at(time).get("a.glow", 0)),
        [4.0, 4.0, 3.0, 2.0]
    );
}

#[test]
fn a_bad_firing_is_named_and_changes_nothing() {
    let mut scene = scene_of(PRESET, SHADER);
    for (input, expected) in [
        (json!({ "name": "grwo" }), "unknown trigger `grwo`; did you mean `grow`?"),
        (json!({ "name": "grow", "too": 1 }), "unknown argument `too`; did you mean `to`?"),
        (json!({ "name": "grow", "to": 7 }), "argument `to`: 7 is above the maximum of 6"),
        (json!({ "name": "grow", "to": "x" }), "argument `to`: expected f32 (a number), got \"x\""),
        (
            json!({ "name": "grow", "stagger": -1 }),
            "argument `stagger` gives -1 for a stagger, which is 0 to 1e6 seconds",
        ),
        (
            json!({ "name": "grow", "instances": [0, 4] }),
            "no instance 4: `a` has 4, counted from 0",
        ),
        (json!({ "name": "ripen" }), "argument `index`: it has no default, so it must be given"),
        (
            json!({ "name": "ripen", "index": 3 }),
            "argument `index` gives 3 for an index of `a.ripe`, which has 3 items, counted from 0",
        ),
    ] {
        assert_eq!(scene.try_fire(input).unwrap_err().message, expected);
    }
    assert!(scene.events.is_empty());
    assert_eq!(scene.at(5.0).growth(), json!([0.0, 0.0, 0.0, 0.0]));
}

#[test]
fn a_firing_that_would_move_too_much_is_refused_at_once() {
    let preset = PRESET
        .replace("count = 4", "count = 2000")
        .replace("index = \"$index\", ", "")
        .replace("value = 1, ease", "value = 'rest', ease");
    let mut scene = scene_of(&preset, &SHADER.replace("f32, 3>", "f32, 1000>"));
    assert!(
        scene
            .try_fire(json!({ "name": "ripen", "index": 0 }))
            .unwrap_err()
            .message
            .contains("moves 2000000 numbers")
    );
    scene.go(json!({ "name": "ripen", "index": 0, "instances": [7] }));
}

#[test]
fn starts_and_ends_are_told_in_order_and_again_on_replay() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.at(1.0).go(json!({ "name": "flash" }));
    scene.at(2.0).go(json!({ "name": "ripen", "index": 0 }));
    let expected = ["flash start", "ripen start", "ripen end", "flash end"];
    let told = |scene: &mut Scene| -> Vec<String> {
        let word = |event: Event| {
            json!(event)
                .as_object()
                .map(|e| format!("{} {}", e["name"], e["phase"]).replace('"', ""))
        };
        scene.events.drain(..).filter_map(word).collect()
    };
    assert_eq!(told(scene.at(9.0)), expected);
    assert_eq!(told(scene.at(0.0).at(9.0)), expected);
}

#[test]
fn a_live_value_ends_a_triggers_hold_even_through_a_reload() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.go(json!({ "name": "grow" }));
    scene.at(1.0).set("a.growth", json!(0.5), Some(&[2]));
    scene.swap(stage(&PRESET.replace("speed = 2", "speed = 1"), SHADER));
    assert_eq!(scene.at(2.0).growth(), json!([2.0, 2.0, 0.5, 2.0]));
}

#[test]
fn a_follower_reads_its_leaders_values() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.set("b.growth", json!(3), Some(&[1]));
    let bytes = scene.bytes();
    assert_eq!(bytes[1][16..20], 3f32.to_le_bytes());
    assert_eq!(bytes[1], bytes[3]);
}

#[test]
fn old_firings_leave_the_history_but_keep_their_effect() {
    let mut scene = scene_of(PRESET, SHADER);
    scene.go(json!({ "name": "grow", "instances": [0] }));
    for second in 0..MAX_FIRINGS + 10 {
        scene
            .at(10.0 + second as f64)
            .go(json!({ "name": "grow", "instances": [1], "to": second % 2 }));
    }
    scene.swap(stage(PRESET, SHADER));
    assert_eq!(scene.at(1e5).growth(), json!([6.0, 1.0, 0.0, 0.0]));
    assert_eq!(scene.clear_firings(), MAX_FIRINGS);
}

#[test]
fn a_frame_looks_only_at_running_sequences() {
    let mut scene = scene_of(PRESET, SHADER);
    for second in 0..100 {
        scene.at(f64::from(second) * 10.0).go(json!({ "name": "grow", "to": second % 6 }));
    }
    scene.at(2000.0).go(json!({ "name": "ripen", "index": 0, "instances": [2] }));
    scene.snapshot();
    assert_eq!(scene.at(2000.5).stale_cells.len(), 1);
    scene.at(2002.0).snapshot();
    assert_eq!(scene.at(2003.0).stale_cells.len(), 0);
}

#[test]
fn live_beats_preset_beats_default_until_a_save_changes_one() {
    let shader = |ty: &str, default: &str| {
        format!(
            "struct P {{\n/// @default({default})\na: {ty} }} var<uniform> params: P; fn vertex(in: Vertex) -> Vertex {{ return in; }}"
        )
    };
    let (bare, given) = ("[objects.o]\nmesh = 'quad'\nshader = 'main.wgsl'\n", |value| {
        format!("params.a = {value}")
    });
    let mut scene = scene_of(bare, &shader("f32", "1"));
    let mut reload = |live: Option<f64>, params: &str, shader: String| {
        live.inspect(|live| scene.set("o.a", json!(live), None));
        scene.swap(stage(&format!("{bare}{params}"), &shader));
        scene.forget_overtaken_values();
        scene.get("o.a", 0)
    };
    assert_eq!(reload(None, "", shader("f32", "1")), 1.0);
    assert_eq!(reload(Some(5.0), "", shader("u32", "1")), 5, "the type still fits");
    assert_eq!(reload(None, "", shader("vec2f", "1")), json!([1.0, 1.0]));
    assert_eq!(reload(None, "", shader("f32", "1")), 5.0, "it fits again");
    assert_eq!(reload(None, "", shader("f32", "2")), 2.0, "the default in effect changed");
    assert_eq!(reload(Some(5.0), &given(3), shader("f32", "2")), 3.0, "the preset changed");
    assert_eq!(
        reload(Some(5.0), &given(3), shader("f32", "4")),
        5.0,
        "a default that is not in effect changed"
    );
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn stepping_and_seeking_reach_the_same_frame(
        script in prop::collection::vec((0..200i32, 0..5usize, 0..4u32), 1..12),
        goal in 0..400i32,
    ) {
        thread_local!(static STAGE: std::sync::Arc<super::Stage> = stage(PRESET, SHADER));
        let mut scene = Scene::new(STAGE.with(Clone::clone), Clock::new(60.0, true), Default::default());
        for (frame, action, instance) in script {
            let time = scene.at(f64::from(frame) / 60.0).clock.time();
            match action {
                0 => _ = scene.go(json!({ "name": "grow", "to": instance, "stagger": 0.3 })),
                1 => _ = scene.go(json!({ "name": "ripen", "index": instance % 3, "instances": [instance] })),
                2 => _ = scene.go(json!({ "name": "flash" })),
                3 => scene.set("a.growth", json!(1), Some(&[instance])),
                _ => scene.impacts.add(time, "a", Impact::new(Default::default(), glam::Vec3::Y.into(), None, None).unwrap()),
            }
            scene.snapshot();
        }
        let frame = |scene: &mut Scene| (scene.bytes(), format!("{:?}", scene.snapshot().impacts), scene.clock.index());
        let from_the_end = frame(scene.at(99.0).at(f64::from(goal) / 60.0));
        scene.at(0.0).snapshot();
        for _ in 0..goal {
            scene.clock.step(&ClockStep::default()).unwrap();
            scene.catch_up();
            scene.snapshot();
        }
        prop_assert_eq!(&frame(&mut scene), &from_the_end);
        scene.swap(STAGE.with(Clone::clone));
        prop_assert_eq!(&frame(&mut scene), &from_the_end);
    }
}
