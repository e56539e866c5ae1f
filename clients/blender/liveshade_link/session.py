"""Keeps the side bar and the server in step, from a timer on Blender's main thread."""

import json
import math
import time
from typing import Any
from urllib.parse import quote

import bpy
from mathutils import Matrix

from .link import GoneError, Link, RefusedError, Request
from .properties import settings

TICK_SECONDS = 1 / 60
IDLE_SECONDS = 0.25
POLL_SECONDS = 0.5


class Session:
    def __init__(self, address: str, token: str) -> None:
        self.link = Link(address, token)
        self.is_online = False
        self.status = "Connecting"
        # The latest refusal or warning.
        self.notice = ""
        self.diagnostics: list[str] = []
        # The objects whose model came from here, and where the preset puts each object.
        self.sent: set[str] = set()
        self.placements: dict[str, Matrix] = {}
        self._next_poll = 0.0
        self._edits = 0
        self._sent_time: float | None = None
        self._layouts: dict[str, object] = {}

    def command(self, request: Request, *, replaces: bool = False) -> None:
        self.notice = ""
        self.link.send(request, replaces=replaces)

    def tick(self) -> None:
        # Edits go first, so that an older reply cannot undo them.
        self._send_edits()
        self._send_time()
        if time.monotonic() >= self._next_poll:
            self._poll()
        for request, outcome in self.link.outcomes():
            if isinstance(outcome, GoneError) or request.route == "/triggers":
                self._next_poll = time.monotonic() + POLL_SECONDS
            if isinstance(outcome, GoneError | RefusedError) and request.verb == "GET":
                self.is_online, self.status = False, str(outcome)
            elif isinstance(outcome, GoneError | RefusedError):
                self.notice = str(outcome)
            elif request.then:
                request.then(outcome)
            _redraw()

    def _send_edits(self) -> None:
        for field in settings().params:
            if (now := json.dumps(field.read())) != field.agreed:
                field.agreed = now
                self._edits += 1
                route = f"/params/{quote(field.name, safe='')}"
                self.command(Request("PUT", route, {"value": field.read()}), replaces=True)

    def _send_time(self) -> None:
        scene = bpy.context.scene
        if not (scene and self.is_online and settings().follows_timeline):
            self._sent_time = None
            return
        frames = max(0.0, scene.frame_float - scene.frame_start)
        seconds = frames * scene.render.fps_base / scene.render.fps
        if seconds != self._sent_time:
            self._sent_time = seconds
            clock = {"time": seconds, "paused": True}
            self.link.send(Request("PATCH", "/clock", clock), replaces=True)

    def _poll(self) -> None:
        # The next is due only once this one has ended, so a slow server gets no backlog.
        self._next_poll = math.inf
        edits = self._edits

        def show_params_unless_stale(params: dict[str, Any]) -> None:
            if edits == self._edits:
                self._show_params(params)

        for route, then in (
            ("/state", self._show_state),
            ("/params", show_params_unless_stale),
            ("/triggers", self._show_triggers),
        ):
            self.link.send(Request("GET", route, then=then))

    def _renews(self, name: str, layout: list[Any]) -> bool:
        """Empties a collection if its items are not these. Opening a file loses them too."""
        collection = getattr(settings(), name)
        if self._layouts.get(name) == layout and len(collection) == len(layout):
            return False
        self._layouts[name] = layout
        collection.clear()
        return True

    def _show_state(self, state: dict[str, Any]) -> None:
        self.is_online, self.status = True, state["preset"]
        self.diagnostics = [
            f"{bpy.path.basename(each['file'])}:{each['line']}: {each['message']}"
            for each in state["diagnostics"]
        ]
        self.placements = {
            name: Matrix(entry["transform"]).transposed()
            for name, entry in state["objects"].items()
        }
        # Someone has moved the clock, or loaded another preset.
        clock = state["clock"]
        if not clock["paused"] or abs(clock["time"] - (self._sent_time or 0)) > 1e-6:
            self._sent_time = None
        if self._renews("objects", list(state["objects"])):
            for name in state["objects"]:
                settings().objects.add().name = name
            if settings().target not in state["objects"]:
                settings().target = next(iter(state["objects"]), "")

    def _show_params(self, params: dict[str, Any]) -> None:
        declared = ("type", "min", "max", "doc", "widget")
        layout = [[name, *(entry[key] for key in declared)] for name, entry in params.items()]
        if self._renews("params", layout):
            for name, entry in params.items():
                field = settings().params.add()
                field.name = name
                field.owner, _, field.label = name.partition(".")
                field.declare(entry, entry["value"])
        for field, entry in zip(settings().params, params.values(), strict=True):
            if field.read() != entry["value"]:
                field.write(entry["value"])

    def _show_triggers(self, triggers: dict[str, Any]) -> None:
        if not self._renews("triggers", list(triggers.items())):
            return
        settings().arguments.clear()
        for name, trigger in triggers.items():
            item = settings().triggers.add()
            item.name, item.doc = name, trigger["doc"]
            for key, entry in trigger["args"].items():
                field = settings().arguments.add()
                field.name, field.owner, field.label = f"{name}.{key}", name, key
                default = entry["default"]
                field.declare(entry, _blank(entry) if default is None else default)


def _blank(argument: dict[str, Any]) -> object:
    """A value to start from, for an argument with no default."""
    kind, number = argument["type"], float(argument["min"] or 0)
    if kind.startswith("vec"):
        return [number] * int(kind[3])
    return {"bool": False, "f32": number}.get(kind, int(number))


def _redraw() -> None:
    manager = bpy.context.window_manager
    for window in manager.windows if manager else ():
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


current: Session | None = None


def connect(address: str, token: str) -> None:
    global current
    disconnect()
    current = Session(address, token)


def disconnect() -> None:
    global current
    if current:
        current.link.close()
    current = None


def tick() -> float:
    """The timer. It returns the seconds until its next call."""
    if current:
        current.tick()
    return TICK_SECONDS if current and current.is_online else IDLE_SECONDS
