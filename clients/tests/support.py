import math
import time
from pathlib import Path

CLIENTS = Path(__file__).parent.parent
# Only a failing test waits this long.
PATIENCE = 30


def eventually(ask, meanwhile=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + PATIENCE
    while not (answer := ask()):
        assert time.monotonic() < deadline, "gave up waiting"
        meanwhile()
    return answer


def dent(client, name):
    """Where the object is moved furthest at an impact's peak, and by what."""
    client.seek(0.133)
    probe = client.probe(name)
    rest, moved = max(
        zip(probe["rest"], probe["position"], strict=True), key=lambda p: math.dist(*p)
    )
    return rest, [b - a for a, b in zip(rest, moved, strict=True)]
