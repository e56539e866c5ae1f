"""The add-on, installed from its zip into Blender's own Python module.

The module has no window and runs no timers, so the tests call the timer and record the panels.
"""

import importlib
import os
import shutil
import socket
import time
from types import SimpleNamespace
from unittest import mock

import pytest
from support import CLIENTS, dent, eventually

MODULE = "bl_ext.user_default.liveshade_link"


@pytest.fixture(scope="module")
def bpy(tmp_path_factory):
    home = tmp_path_factory.mktemp("blender")
    with mock.patch.dict(os.environ, BLENDER_USER_RESOURCES=str(home)):
        import bpy

        archive = shutil.make_archive(home / "addon", "zip", CLIENTS / "blender", "liveshade_link")
        bpy.ops.extensions.package_install_files(
            filepath=archive, repo="user_default", enable_on_install=True
        )
        yield bpy
        bpy.ops.preferences.addon_disable(module=MODULE)
        assert not hasattr(bpy.types.WindowManager, "liveshade")


class Blender:
    def __init__(self, bpy):
        self.bpy = bpy
        self.addon = importlib.import_module(MODULE)
        self.session = self.addon.session

    @property
    def settings(self):
        return self.bpy.context.window_manager.liveshade

    def connect(self, address, token=""):
        preferences = self.bpy.context.preferences.addons[MODULE].preferences
        preferences.address, preferences.token = address, token
        self.bpy.ops.liveshade.connect()

    def until(self, ask):
        return eventually(ask, lambda: (self.session.tick(), time.sleep(0.01)))

    def send(self, client):
        before = client.state()["generation"]
        self.bpy.ops.liveshade.send()
        self.until(lambda: client.state()["generation"] > before and self.session.current.sent)

    def drawn(self):
        """The panels' texts, after a check of each call against Blender's own UILayout."""
        layout = mock.Mock()
        layout.box.return_value = layout.column.return_value = layout
        for panel in self.addon.panels.CLASSES:
            if not hasattr(panel, "poll") or panel.poll(self.bpy.context):
                panel.draw(SimpleNamespace(layout=layout), self.bpy.context)
        for name, arguments, options in layout.method_calls:
            parameters = self.bpy.types.UILayout.bl_rna.functions[name].parameters
            assert set(options) <= set(parameters.keys())
            assert "icon" not in options or options["icon"] in parameters["icon"].enum_items
            if name.startswith("prop"):
                arguments[0].path_resolve(arguments[1])
        return " ".join(options.get("text", "") for _, _, options in layout.method_calls)


@pytest.fixture
def offline(bpy):
    bpy.ops.wm.read_homefile(use_empty=True)
    blender = Blender(bpy)
    assert bpy.app.timers.is_registered(blender.session.tick)
    yield blender
    blender.session.disconnect()
    blender.settings.follows_timeline = False


@pytest.fixture
def server(start):
    return start(token="secret")


@pytest.fixture
def blender(offline, server):
    offline.connect(server.address, server.token)
    offline.until(lambda: offline.session.current.is_online and offline.settings.triggers)
    return offline


def middle(points):
    return [(min(axis) + max(axis)) / 2 for axis in zip(*points, strict=True)]


def test_the_selection_is_sent_y_up_with_its_modifiers(bpy, blender, client):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.mesh.primitive_cube_add(location=(1, 2, 3))
    bpy.context.object.modifiers.new("finer", "SUBSURF").levels = 1
    blender.send(client)
    assert client.state()["objects"]["wall"]["triangles"] == 48
    assert middle(client.probe("wall")["rest"]) == pytest.approx([1, 3, -2], abs=1e-4)


def test_a_model_too_large_to_send_says_so(bpy, blender):
    bpy.ops.mesh.primitive_cube_add()
    huge = mock.patch.object(blender.addon.selection, "export", return_value=bytes(50 << 20))
    with huge, pytest.raises(RuntimeError, match="50 MiB"):
        bpy.ops.liveshade.send()


@pytest.mark.parametrize("state", ["shown", "hidden", "excluded"])
def test_a_rig_follows_the_timeline_and_a_still_model_can_come_after(bpy, blender, client, state):
    scene = bpy.context.scene
    scene.render.fps, scene.frame_start, scene.frame_end = 20, 11, 31
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    for frame, x in ((11, 0), (31, 4)):
        rig.pose.bones[0].location.x = x
        rig.pose.bones[0].keyframe_insert("location", frame=frame)
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    cube.parent = rig
    cube.modifiers.new("rig", "ARMATURE").object = rig
    cube.vertex_groups.new(name=rig.pose.bones[0].name).add(range(8), 1, "REPLACE")
    rig.hide_set(state == "hidden")
    if state == "excluded":
        rig.users_collection[0].objects.unlink(rig)
        scene.collection.children.link(bpy.data.collections.new("rigs"))
        bpy.data.collections["rigs"].objects.link(rig)
        bpy.context.view_layer.layer_collection.children["rigs"].exclude = True
    blender.send(client)
    assert bpy.context.selected_objects == [cube]
    assert rig.visible_get() == (state == "shown")

    blender.settings.follows_timeline = True
    scene.frame_set(16)
    blender.until(lambda: client.state()["objects"]["wall"]["animation"])
    blender.until(lambda: client.state()["clock"]["time"] == 0.25)
    x = rig.pose.bones[0].location.x
    assert x > 0.1
    assert middle(client.probe("wall")["rest"]) == pytest.approx([x, 0, 0], abs=1e-3)

    bpy.ops.mesh.primitive_plane_add()
    blender.send(client)
    assert client.state()["objects"]["wall"]["triangles"] == 2


def test_an_impact_lands_at_the_cursor(bpy, blender, client):
    bpy.context.scene.cursor.location = (0.5, 0, 0.25)
    bpy.context.scene.cursor.rotation_euler.x = 1.5708
    bpy.ops.liveshade.impact()
    blender.session.current.notice = "unanswered"
    blender.until(lambda: not blender.session.current.notice)
    place, offset = dent(client, "wall")
    assert place == pytest.approx([0.5, 0.25, 0], abs=0.03)
    assert offset == pytest.approx([0, 0, 0.256], abs=0.01)


def test_the_cursor_stays_on_a_model_that_the_preset_moves(bpy, blender, client):
    client.load("pair")
    blender.until(lambda: blender.settings.target == "pair")
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, rotation=(1.5708, 0, 0))
    blender.send(client)
    bpy.context.scene.cursor.location = (0.5, 0, 0.5)
    bpy.ops.liveshade.impact()
    blender.session.current.notice = "unanswered"
    blender.until(lambda: not blender.session.current.notice)
    place, offset = dent(client, "pair")
    x, y, z = middle(client.probe("pair")["rest"])
    assert place == pytest.approx([x, y + 0.5, z - 0.5], abs=1e-3)
    assert offset == pytest.approx([0.256, 0, 0], abs=1e-3)


def test_parameters_go_both_ways(blender, client):
    params = blender.settings.params
    assert "wall lift tint steps turn" in blender.drawn()
    assert params["wall.lift"].id_properties_ui("value").as_dict()["soft_max"] == 4
    assert params["wall.tint"].id_properties_ui("value").as_dict()["subtype"] == "COLOR"
    assert not client.call("state.get")["unsaved"]

    params["wall.tint"]["value"][2] = 0.5
    params["wall.turn"]["value"] = "[[1, 2], [3, 4]]"
    params["wall.lit"]["value"] = False
    blender.until(lambda: client.get("wall.lit") is False)
    assert (client.get("wall.tint"), client.get("wall.turn")) == ([1, 0, 0.5], [[1, 2], [3, 4]])

    client.set("wall.steps", 7)
    blender.until(lambda: params["wall.steps"]["value"] == 7)
    params["wall.steps"]["value"] = -1
    blender.until(lambda: "does not fit" in blender.drawn() and params["wall.steps"]["value"] == 7)


def test_a_trigger_takes_its_arguments(bpy, blender, client):
    client.subscribe("triggers")
    blender.settings.arguments["rise.height"]["value"] = 3.0
    bpy.ops.liveshade.fire(trigger="rise")
    client.seek(client.event("triggers")["end"])
    assert client.get("wall.lift") == 3


def test_it_carries_on_when_the_server_returns(blender, server, start):
    server.close()
    blender.until(lambda: "No liveshade at" in blender.drawn())
    start("--set", "wall.lift=2", listen=server.address, token=server.token)
    blender.until(lambda: blender.settings.params["wall.lift"]["value"] == 2)


def test_a_wrong_token_is_named(offline, server):
    offline.connect(server.address, "wrong")
    offline.until(lambda: "token is missing or wrong" in offline.drawn())


def test_a_server_that_never_answers_does_not_hold_blender_up(offline):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        began = time.monotonic()
        offline.connect(f"127.0.0.1:{silent.getsockname()[1]}")
        offline.session.tick()
        with silent.accept()[0]:
            for _ in range(100):
                offline.session.tick()
            assert "Connecting" in offline.drawn()
            offline.session.disconnect()
            assert time.monotonic() - began < 1
