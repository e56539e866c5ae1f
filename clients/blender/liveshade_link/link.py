"""HTTP on a thread of its own, so that Blender never waits for the server.

Nothing here may touch `bpy`, which is safe only on the main thread.
"""

import http.client
import json
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

CONNECT_SECONDS = 2
# A large model takes a while to load.
REPLY_SECONDS = 60


@dataclass
class Request:
    verb: str
    route: str
    body: object = None
    # Called with the result, on the main thread.
    then: Callable[[Any], None] | None = None


class RefusedError(Exception):
    """The server is there, and said no."""


class GoneError(Exception):
    """No liveshade answered."""


Outcome = tuple[Request, Any]


class Link:
    def __init__(self, address: str, token: str) -> None:
        self._address = address
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._waiting: dict[object, Request] = {}
        self._done: deque[Outcome] = deque()
        self._changed = threading.Condition()
        self._is_closed = False
        threading.Thread(target=self._work, name="liveshade", daemon=True).start()

    def send(self, request: Request, *, replaces: bool = False) -> None:
        """With `replaces`, it takes the place of an unsent request for the same route."""
        key = (request.verb, request.route) if replaces else object()
        with self._changed:
            self._waiting.pop(key, None)
            self._waiting[key] = request
            self._changed.notify()

    def outcomes(self) -> Iterator[Outcome]:
        """The requests that have ended, each with its result, `RefusedError` or `GoneError`."""
        while self._done:
            yield self._done.popleft()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if self._is_closed:
                    return
                request = self._waiting.pop(next(iter(self._waiting)))
            outcome = self._exchange(request)
            if isinstance(outcome, GoneError):
                # Or old clicks would all play when the server returns.
                with self._changed:
                    self._waiting.clear()
            self._done.append((request, outcome))

    def _exchange(self, request: Request) -> Any:
        body = None if request.body is None else json.dumps(request.body).encode()
        try:
            connection = http.client.HTTPConnection(self._address, timeout=CONNECT_SECONDS)
            try:
                connection.connect()
                connection.sock.settimeout(REPLY_SECONDS)
                connection.request(request.verb, f"/api/v1{request.route}", body, self._headers)
                response = connection.getresponse()
                reply = json.load(response)
            finally:
                connection.close()
            return reply if response.status == 200 else RefusedError(reply["error"]["message"])
        except (OSError, ValueError, LookupError, TypeError, http.client.HTTPException) as error:
            return GoneError(f"No liveshade at {self._address}: {error}")
