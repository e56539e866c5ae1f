"""The control API, over its WebSocket."""

import base64
import json
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Self, cast

from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from .replies import Clock, Fired, Hit, Param, State, Timing, Topic, Value, Vertices

# How many unread events of one topic are kept; older ones are dropped.
BACKLOG = 4096
# Messages that have already arrived are read past a deadline, but only for this long.
_OVERTIME_SECONDS = 0.1


class CommandError(Exception):
    """The server refused. `code` is a word such as "invalid" or "not_found"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Client:
    """One connection, for one thread. Each call returns once the server has made its change.

    A server that is gone raises `ConnectionError`, and one that is silent `TimeoutError`.
    """

    def __init__(
        self, address: str = "127.0.0.1:7878", token: str | None = None, timeout: float = 60
    ) -> None:
        self.timeout = timeout
        self._last_id = 0
        self._events: dict[str, deque[Any]] = defaultdict(lambda: deque(maxlen=BACKLOG))
        self._stack = ExitStack()
        try:
            self._socket = self._stack.enter_context(
                connect(
                    f"ws://{address.removeprefix('http://').rstrip('/')}/api/v1/ws",
                    additional_headers={"Authorization": f"Bearer {token}"} if token else None,
                    proxy=None,
                    open_timeout=timeout,
                    # Unread events hold up a pong, which would pass for a dead server.
                    ping_interval=None,
                    close_timeout=1,
                    max_size=None,
                )
            )
        except InvalidStatus as refusal:
            try:
                error = json.loads(refusal.response.body)["error"]
                raise CommandError(error["code"], error["message"]) from None
            except (ValueError, LookupError, TypeError):
                raise ConnectionError(f"{address} is not a liveshade: {refusal}") from None

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, method: str, /, **params: object) -> Any:
        """Runs any command by its method name, such as `call("camera.set", fov=30)`."""
        self._last_id += 1
        request = {"jsonrpc": "2.0", "id": self._last_id, "method": method, "params": params}
        deadline = time.monotonic() + self.timeout
        try:
            self._socket.send(json.dumps(request, allow_nan=False, default=_plain))
        except ConnectionClosed as closed:
            raise ConnectionError("liveshade has closed the connection") from closed
        # The reply to a call that timed out may still come, and is passed over here.
        while (reply := self._receive(deadline)).get("id") != self._last_id:
            pass
        if error := reply.get("error"):
            raise CommandError(error["data"]["code"], error["message"])
        return reply["result"]

    def _receive(self, deadline: float) -> dict[str, Any]:
        if (left := deadline - time.monotonic()) < -_OVERTIME_SECONDS:
            raise TimeoutError("liveshade did not answer in time")
        try:
            message: dict[str, Any] = json.loads(self._socket.recv(max(left, 0)))
        except ConnectionClosed as closed:
            raise ConnectionError("liveshade has closed the connection") from closed
        if "method" in message:
            self._events[message["method"]].append(message["params"])
        return message

    def subscribe(self, *topics: Topic) -> None:
        """From now on, these topics' events are kept for `event`."""
        self.call("subscribe", topics=topics)

    def event(self, topic: Topic, timeout: float | None = None) -> Any:
        """The oldest unread event of a subscribed topic. It waits for one if need be."""
        deadline = time.monotonic() + (self.timeout if timeout is None else timeout)
        while not self._events[topic]:
            self._receive(deadline)
        return self._events[topic].popleft()

    def state(self) -> State:
        return cast(State, self.call("state.get"))

    def load(self, preset: str) -> State:
        return cast(State, self.call("preset.load", name=preset))

    def params(self) -> dict[str, Param]:
        return cast(dict[str, Param], self.call("params.list"))

    def get(self, name: str, instance: int | None = None) -> Value:
        """A parameter's value at the current time."""
        return cast(Value, self.call("param.get", name=name, instance=instance)["value"])

    def set(self, name: str, value: Value, instances: Sequence[int] | None = None) -> Param:
        return cast(Param, self.call("param.set", name=name, value=value, instances=instances))

    def fire(
        self, trigger: str, /, instances: Sequence[int] | None = None, **arguments: Value
    ) -> Fired:
        return cast(
            Fired, self.call("trigger.fire", name=trigger, instances=instances, **arguments)
        )

    def impact(
        self,
        point: Sequence[float],
        normal: Sequence[float],
        strength: float | None = None,
        radius: float | None = None,
    ) -> Hit:
        """Starts an impact. The world is right-handed, Y up, in metres."""
        hit = self.call("impact.add", point=point, normal=normal, strength=strength, radius=radius)
        return cast(Hit, hit)

    def seek(self, seconds: float) -> Clock:
        return cast(Clock, self.call("clock.set", time=seconds))

    def step(self, frames: int = 1, dt: float | None = None) -> Clock:
        """Pauses, and moves the clock by whole frames."""
        return cast(Clock, self.call("clock.step", frames=frames, dt=dt))

    def capture(self, width: int | None = None, height: int | None = None) -> bytes:
        """The scene as a PNG file."""
        return base64.b64decode(self.call("frame.capture", width=width, height=height)["png"])

    def probe(self, object_name: str, instance: int = 0) -> Vertices:
        """An instance's vertices before and after the `vertex` hook."""
        return cast(Vertices, self.call("vertices.probe", object=object_name, instance=instance))

    def timings(self) -> list[Timing]:
        """The latest frames, oldest first."""
        return cast(list[Timing], self.call("timings.get")["frames"])


def _plain(value: Any) -> object:
    """NumPy's arrays and numbers, ranges and other sequences, as JSON can hold them."""
    return value.tolist() if hasattr(value, "tolist") else list(value)
