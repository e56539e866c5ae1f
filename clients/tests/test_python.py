import contextlib
import struct

import numpy
import pytest
from liveshade import Client, CommandError, Server, StartError
from support import dent, eventually


@pytest.mark.liveshade("bounce", "--size", "64x32")
def test_the_fixture_starts_what_the_mark_names(liveshade):
    state = liveshade.state()
    assert (state["preset"], state["clock"]["paused"]) == ("bounce", True)
    assert struct.unpack(">II", liveshade.capture()[16:24]) == (64, 32)
    assert liveshade.timings()[-1]["draw_calls"] >= 1


def test_events_can_be_polled_without_waiting(client):
    def poll():
        with contextlib.suppress(TimeoutError):
            return client.event("triggers", timeout=0)

    client.subscribe("triggers")
    assert poll() is None
    client.fire("rise")
    client.call("clock.set", paused=False)
    assert [eventually(poll)["phase"] for _ in range(2)] == ["start", "end"]


def test_values_triggers_and_events(client):
    client.subscribe("triggers")
    client.set("wall.tint", numpy.array([0, 0.5, 1]))
    assert client.params()["wall.tint"]["value"] == [0, 0.5, 1]
    assert client.fire("rise", height=3)["end"] == 0.5
    assert client.event("triggers")["phase"] == "start"
    with pytest.raises(TimeoutError):
        client.event("triggers", timeout=0.05)
    client.step(5, dt=0.1)
    assert client.event("triggers")["phase"] == "end"
    assert client.get("wall.lift") == 3

    client.load("pair")
    client.set("pair.size", 2, instances=range(1, 2))
    assert [client.get("pair.size", instance) for instance in (0, 1)] == [1, 2]


def test_an_impact_shows_in_a_probe(client):
    assert client.impact((0.5, 0.25, 0), (0, 0, 1))["object"] == "wall"
    assert dent(client, "wall")[0] == pytest.approx([0.5, 0.25, 0], abs=0.03)


def test_a_refusal_has_the_servers_words(client):
    with pytest.raises(CommandError, match=r"did you mean `wall\.lift`") as refusal:
        client.set("wall.lfit", 1)
    assert refusal.value.code == "not_found"


def test_a_token_is_needed_where_there_is_one(start):
    server = start(token="secret")
    with server.connect() as client:
        assert client.state()["preset"] == "main"
    with pytest.raises(CommandError, match="token"):
        Client(server.address, "wrong")


def test_a_server_that_is_gone_is_a_connection_error(server, client):
    server.close()
    with pytest.raises(ConnectionError):
        client.state()
    with pytest.raises(ConnectionError):
        server.connect()


def test_a_failed_start_gives_the_log():
    with pytest.raises(StartError, match="did you mean `bounce`"):
        Server("bouncy")
