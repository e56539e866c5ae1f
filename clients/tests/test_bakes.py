"""Baked GLBs in other people's tools: Khronos's validator, and Blender's importer."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from liveshade import Server

HERE = Path(__file__).parent
LAYOUTS = ["morph", "vat", "pieces", "neighbours"]


def bake(out, layout, *arguments):
    command = [os.environ["LIVESHADE"], "bake", *arguments, "--layout", layout, "--out", out]
    subprocess.run([*command, "--paused", "--duration", "0.5", "--fps", "12"], check=True)
    return out


def errors(*files):
    command = ["node", HERE / "validate.cjs", *files]
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return {file.name: each for file, each in zip(files, found, strict=True) if each}


@pytest.mark.parametrize(
    ("preset", "name"),
    [("skinned", "noise"), ("skinned", "shrink"), ("rats", "rats"), ("garden", "foliage")],
)
def test_every_layout_is_valid(tmp_path, preset, name):
    files = [bake(tmp_path / f"{each}.glb", each, preset, "--object", name) for each in LAYOUTS]
    assert errors(*files) == {}


def test_the_validator_finds_a_wrong_bound(tmp_path):
    file = bake(tmp_path / "wall.glb", "pieces", "bounce")
    file.write_bytes(file.read_bytes().replace(b'"min":[-', b'"min":[ ', 1))
    assert errors(file)


@pytest.mark.skipif("LIVESHADE_CORPUS" not in os.environ, reason="LIVESHADE_CORPUS is not set")
def test_other_peoples_models_bake_to_valid_files(tmp_path):
    corpus = Path(os.environ["LIVESHADE_CORPUS"])
    models = [*corpus.glob("gltf/*/glTF/*.gltf"), *corpus.glob("fbx/*.fbx")]
    assert models
    files = [
        bake(tmp_path / f"{model.stem}-{layout}.glb", layout, model)
        for model in models
        for layout in ["morph", "neighbours"]
    ]
    assert errors(*files) == {}


@pytest.mark.parametrize(
    ("preset", "name", "layout"),
    [
        ("skinned", "noise", "morph"),
        ("skinned", "shrink", "morph"),
        ("rats", "rats", "morph"),
        ("skinned", "plain", "neighbours"),
    ],
)
def test_blender_plays_the_probed_positions(tmp_path, preset, name, layout):
    times = [0, 0.25, 0.5]
    file = bake(tmp_path / "baked.glb", layout, preset, "--object", name)
    # Its own process, since the importer's scene would be the add-on tests' too.
    command = [sys.executable, HERE / "import_bake.py", file, tmp_path / "seen.npy"]
    subprocess.run([*command, *map(str, times)], check=True)

    # This layout is in the model's space, which a preset of the model alone shows.
    if layout == "neighbours":
        preset = tmp_path / "alone.toml"
        mesh = "builtin:presets/models/robot.glb"
        preset.write_text(f"[objects.{name}]\nmesh = '{mesh}'\nanimation = 'Walk'")
    server = Server(preset, "--size", "16x16")
    try:
        with server.connect() as client:
            for time, seen in zip(times, np.load(tmp_path / "seen.npy"), strict=True):
                client.seek(time)
                probe = client.probe(name)
                size = np.ptp(probe["rest"], axis=0).max()
                probed = np.array(probe["position"])[probe["indices"]]
                error = np.linalg.norm(seen - probed, axis=1).max() / size
                print(f"{name} at {time} s: {error:.6%} of the model")
                assert error < 0.001
    finally:
        server.close()
