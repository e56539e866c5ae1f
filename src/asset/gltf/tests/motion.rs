use glam::Vec3;
use serde_json::json;

use crate::asset::Model;
use crate::asset::testing::{Gltf, TRIANGLE, assert_near, character};

fn at(model: &Model, clip: usize, seconds: f64) -> Vec<Vec3> {
    let rig = model.rig.as_ref().unwrap();
    rig.positions(&rig.pose(Some(clip), seconds))
}

#[test]
fn a_skin_blends_its_joints_and_ignores_its_own_node() {
    let mut gltf = character();
    gltf.json["nodes"][0]["translation"] = json!([50, 0, 0]);
    let model = gltf.load();
    // A quarter of the way through a quarter turn, which only a spherical blend gives.
    let (sin, cos) = 22.5f32.to_radians().sin_cos();
    let positions = at(&model, 0, 0.5);
    assert_near(positions[0], Vec3::ZERO);
    assert_near(positions[1], [1.0 + cos, sin, 0.0]);
    assert_near(positions[2], [1.0 - sin / 2.0, (1.0 + cos) / 2.0, 0.0]);
}

#[test]
fn more_than_four_joints_count_and_weights_are_normalised() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.attribute("JOINTS_0", &[[0u16, 1, 2, 3]; 3]);
    gltf.attribute("JOINTS_1", &[[4u16, 5, 99, 99]; 3]);
    gltf.attribute("WEIGHTS_0", &[[0.5f32; 4]; 3]);
    gltf.attribute("WEIGHTS_1", &[[0.5f32, 0.5, 0.0, 0.0]; 3]);
    gltf.json["nodes"][0]["skin"] = 0.into();
    let joints: Vec<usize> =
        (0..6).map(|z| gltf.push("nodes", json!({"translation": [0, 0, z]}))).collect();
    gltf.json["skins"] = json!([{"joints": joints}]);
    assert_near(gltf.load().mesh.forms[0].position, [0.0, 0.0, 2.5]);
}

#[test]
fn morphs_start_at_their_default_weights_and_give_the_pose() {
    let mut gltf = character();
    gltf.json["meshes"][0]["weights"] = json!([0.25]);
    let model = gltf.load();
    assert_near(model.mesh.forms[1].position, [2.0, 0.0, 1.0]);
    assert_near(model.mesh.anchors[1].pose, [2.0, 0.0, 4.0]);
    assert_near(at(&model, 1, 0.5)[1], [2.0, 0.0, 2.0]);
    assert_eq!(model.rig.unwrap().deltas.len(), 1);

    gltf.json["nodes"][0]["weights"] = json!([0.75]);
    assert_near(gltf.load().mesh.forms[1].position, [2.0, 0.0, 3.0]);
}

#[test]
fn made_normals_turn_with_a_morph() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let target = gltf.accessor(&[[0f32; 3], [0.0; 3], [0.0, -1.0, -1.0]]);
    gltf.primitive()["targets"] = json!([{"POSITION": target}]);
    gltf.json["meshes"][0]["weights"] = json!([1]);
    gltf.load().mesh.forms.iter().for_each(|form| assert_near(form.normal, Vec3::Y));
}

#[test]
fn step_linear_and_cubic_keys_follow_the_specification() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let x = |x: f32| [x, 0.0, 0.0];
    gltf.animate((0, "translation", "STEP"), &[1.0, 3.0], &[x(2.0), x(6.0)]);
    gltf.animate((0, "translation", "LINEAR"), &[1.0, 3.0], &[x(2.0), x(6.0)]);
    gltf.animate(
        (0, "translation", "CUBICSPLINE"),
        &[1.0, 3.0],
        &[9.0, 2.0, 5.0, -3.0, 6.0, 9.0].map(x),
    );
    let model = gltf.load();
    let (t, t2, t3) = (0.25, 0.0625, 0.015625);
    let cubic = (2.0 * t3 - 3.0 * t2 + 1.0) * 2.0
        + 2.0 * (t3 - 2.0 * t2 + t) * 5.0
        + (-2.0 * t3 + 3.0 * t2) * 6.0
        + 2.0 * (t3 - t2) * -3.0;
    for (clip, expected) in [2.0, 3.0, cubic].into_iter().enumerate() {
        assert_near(at(&model, clip, 0.5)[0], x(2.0));
        for seconds in [1.5, 4.5, -1.5, 3e9 + 1.5] {
            assert_near(at(&model, clip, seconds)[0], x(expected));
        }
    }
    let rig = model.rig.unwrap();
    assert_near(rig.pose(Some(1), 2.0).pivots[0], x(4.0));
    assert_eq!((rig.clips[2].name.as_str(), rig.clips[2].duration), ("2", 3.0));
}

#[test]
fn rotations_take_the_short_way() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let (sin, cos) = 30f32.to_radians().sin_cos();
    gltf.animate(
        (0, "rotation", "LINEAR"),
        &[0.0, 1.0],
        &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, -sin, -cos]],
    );
    assert_near(at(&gltf.load(), 0, 0.5)[1], [cos, sin, 0.0]);
}

#[test]
fn a_clip_of_one_key_holds_and_a_node_may_rest_at_scale_zero() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.json["nodes"][0]["scale"] = json!([0, 0, 0]);
    gltf.animate((0, "scale", "LINEAR"), &[0.0], &[[2.0; 3]]);
    assert_near(at(&gltf.load(), 0, 7.0)[1], [2.0, 0.0, 0.0]);
}
