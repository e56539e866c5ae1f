"""The stored pictures on a Vulkan driver that did not make them: SwiftShader, from Chromium."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import CLIENTS

DRIVER = Path(os.environ.get("SWIFTSHADER_ICD", "/usr/lib/chromium/vk_swiftshader_icd.json"))
# The garden needs more storage buffers than SwiftShader has.
NAMES = sorted({file.stem for file in (CLIENTS.parent / "scenarios").glob("*.toml")} - {"garden"})


@pytest.fixture(autouse=True)
def swiftshader(monkeypatch):
    assert DRIVER.is_file(), "set SWIFTSHADER_ICD to Chromium's vk_swiftshader_icd.json"
    monkeypatch.setenv("VK_ICD_FILENAMES", str(DRIVER))


def status(*scenarios):
    return subprocess.run([os.environ["LIVESHADE"], "test", *scenarios], timeout=600).returncode


def test_the_built_in_scenarios_pass(client):
    assert "SwiftShader" in client.state()["adapter"]
    assert status(*(CLIENTS.parent / f"scenarios/{name}.toml" for name in NAMES)) == 0


def test_a_stride_three_frames_later_fails(tmp_path):
    shutil.copy(CLIENTS.parent / "scenarios/skinned/stride.png", tmp_path)
    scenario = tmp_path / "walk.toml"
    for frames, expected in ((15, 0), (18, 1)):
        scenario.write_text(
            "preset = 'skinned'\nsize = [160, 90]\n"
            f"[[step]]\ncall = 'clock.step'\nwith.frames = {frames}\n"
            "[[step]]\nsnapshot = 'stride.png'\n"
        )
        assert status(scenario) == expected
