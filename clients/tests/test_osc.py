"""OSC from liblo, which shares no code with the server."""

import re
import subprocess

import pytest
from support import dent, eventually


@pytest.fixture
def server(start):
    return start("--osc", "127.0.0.1:0")


@pytest.fixture
def url(server):
    return "osc." + re.search(r"OSC on (udp://\S+)", server.log)[1]


def oscsend(url, message):
    subprocess.run(["oscsend", url, *message.split()], check=True, timeout=10)


def test_each_address(url, client):
    oscsend(url, "/params/wall/tint ifd 0 0.25 1")
    oscsend(url, "/params/wall/lit F")
    oscsend(url, "/impacts ffiiiif 0.5 0.25 0 0 0 1 0.5")
    oscsend(url, "/clock/speed h 2")
    eventually(lambda: client.state()["clock"]["speed"] == 2)
    assert (client.get("wall.tint"), client.get("wall.lit")) == ([0, 0.25, 1], False)
    place, offset = dent(client, "wall")
    assert place == pytest.approx([0.5, 0.25, 0], abs=0.03)
    assert offset == pytest.approx([0, 0, 0.256], abs=0.01)

    oscsend(url, "/triggers/rise i 3")
    oscsend(url, "/clock/time f 2")
    eventually(lambda: client.get("wall.lift") == 3)


def test_a_bundle(url, client, tmp_path):
    # oscsendfile puts the lines of one time tag into one bundle.
    lines = tmp_path / "bundle.txt"
    lines.write_text(
        "00000000.00000001 /params/wall/lift f 1.5\n00000000.00000001 /params/wall/steps f 4.2\n"
    )
    subprocess.run(["oscsendfile", url, lines], check=True, timeout=10)
    eventually(lambda: (client.get("wall.lift"), client.get("wall.steps")) == (1.5, 4))


def test_a_wrong_name_is_logged(url, server):
    oscsend(url, "/triggers/rose")
    eventually(lambda: "did you mean `rise`?" in server.log)
