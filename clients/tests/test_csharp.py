"""The C# file, compiled and run by Mono."""

import subprocess

import pytest
from support import CLIENTS, PATIENCE, dent

TOKEN = "a+b&c"


@pytest.fixture
def server(start):
    return start(token=TOKEN)


@pytest.fixture
def command(server, tmp_path):
    def command(job, define="PLAIN", token=TOKEN):
        program = tmp_path / "Driver.exe"
        sources = [CLIENTS / "csharp/Liveshade.cs", CLIENTS / "tests/Driver.cs"]
        subprocess.run(
            ["mcs", "-warnaserror", f"-d:{define}", f"-out:{program}", *sources], check=True
        )
        return ["mono", program, job, server.address, token]

    return command


def output(command):
    return subprocess.check_output(command, text=True, timeout=PATIENCE).splitlines()


@pytest.mark.parametrize(("define", "x"), [("UNITY_5_3_OR_NEWER", -1), ("GODOT", 1), ("PLAIN", 1)])
def test_a_hit_and_a_colour_arrive_in_liveshades_terms(command, client, define, x):
    assert output(command("hit", define)) == ["True"]
    assert client.get("wall.tint") == pytest.approx([0, 0.216, 1], abs=0.001)
    place, offset = dent(client, "wall")
    assert place == pytest.approx([0.5 * x, 0.25, 0], abs=0.03)
    assert offset == pytest.approx([0.6 * 0.512 * x, 0, 0.8 * 0.512], abs=0.02)


def test_values_triggers_timings_and_refusals(command, client):
    vertices = client.state()["objects"]["wall"]["vertices"]
    assert output(command("drive")) == ["1 draw at 0,5, timed", str(vertices), "not_found True"]
    assert [client.get(f"wall.{name}") for name in ("steps", "lit", "lift")] == [200, False, 2.5]


def test_a_wrong_token_is_named(command):
    run = subprocess.run(
        command("hit", token="x"), capture_output=True, text=True, timeout=PATIENCE
    )
    assert "the token is wrong" in run.stderr


def test_calls_fail_once_the_server_is_gone(command, server):
    driver = subprocess.Popen(command("outlive"), stdout=subprocess.PIPE, text=True)
    try:
        assert driver.stdout.readline() == "connected\n"
        server.close()
        assert driver.communicate(timeout=PATIENCE)[0] == "the connection to liveshade is closed\n"
    finally:
        driver.kill()
