"""The buttons. Each one queues a request and returns at once."""

import base64
import ipaddress
from typing import Any, Literal
from urllib.parse import quote

import bpy
from bpy.props import StringProperty
from mathutils import Matrix, Vector

from . import selection, session
from .link import Request
from .properties import preferences, settings

# As base64, this fits in the 64 MiB of one request.
MAX_MODEL_MIB = 47

Result = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]


def _command(request: Request) -> Result:
    if not session.current:
        return {"CANCELLED"}
    session.current.command(request)
    return {"FINISHED"}


def _is_local(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Connect(bpy.types.Operator):
    """Connect to a running liveshade, or disconnect"""

    bl_idname = "liveshade.connect"
    bl_label = "Connect"

    def execute(self, _context: bpy.types.Context) -> Result:
        address = preferences().address.strip().removeprefix("http://").rstrip("/")
        if session.current:
            session.disconnect()
        elif _is_local(address) or bpy.app.online_access:
            session.connect(address, preferences().token)
        else:
            self.report({"ERROR"}, "Another machine needs Allow Online Access, in Preferences")
            return {"CANCELLED"}
        return {"FINISHED"}


class Online(bpy.types.Operator):
    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        cls.poll_message_set("liveshade is not connected")
        return session.current is not None and session.current.is_online


class Send(Online):
    """Preview the selected objects in liveshade"""

    bl_idname = "liveshade.send"
    bl_label = "Send Selected"

    def execute(self, context: bpy.types.Context) -> Result:
        if not selection.selected(context):
            self.report({"ERROR"}, "Select a mesh first")
            return {"CANCELLED"}
        target = settings().target
        route = f"/objects/{quote(target, safe='')}"

        def play(state: dict[str, Any]) -> None:
            if session.current:
                session.current.sent.add(target)
            if state["objects"].get(target, {}).get("clips"):
                _command(Request("PATCH", route, {"animation": 0}))

        model = selection.export(context)
        if len(model) > MAX_MODEL_MIB << 20:
            self.report(
                {"ERROR"},
                f"The selection takes {len(model) >> 20} MiB, and {MAX_MODEL_MIB} can be sent."
                " Export it to a file, and drop that on liveshade's window",
            )
            return {"CANCELLED"}
        glb = base64.b64encode(model).decode()
        return _command(Request("PUT", f"{route}/model", {"glb": glb}, then=play))


class Impact(Online):
    """Start an impact at the 3D cursor, along the normal of the nearest selected surface"""

    bl_idname = "liveshade.impact"
    bl_label = "Impact at Cursor"

    def execute(self, context: bpy.types.Context) -> Result:
        current, target = session.current, settings().target
        if not (context.scene and current):
            return {"CANCELLED"}
        cursor = context.scene.cursor
        normal = selection.normal_at(context, cursor.location)
        normal = normal or cursor.matrix.to_3x3() @ Vector((0, 0, 1))
        # The preset moves, turns and scales a model that was sent, so the cursor goes with it.
        placed = current.placements.get(target) if target in current.sent else None
        matrix = placed or Matrix.Identity(4)
        impact = {
            "point": (matrix @ selection.y_up(cursor.location)).to_tuple(),
            "normal": (matrix.to_3x3() @ selection.y_up(normal)).to_tuple(),
            "strength": settings().strength * matrix.median_scale,
            "radius": settings().radius * matrix.median_scale,
            "object": target if placed else None,
        }

        def warn(hit: dict[str, Any]) -> None:
            current.notice = hit.get("warning", "")

        return _command(Request("POST", "/impacts", impact, then=warn))


class Fire(Online):
    """Fire this trigger"""

    bl_idname = "liveshade.fire"
    bl_label = "Fire Trigger"

    trigger: StringProperty()

    @classmethod
    def description(cls, _context: bpy.types.Context, properties: Any) -> str:
        item = settings().triggers.get(properties.trigger)
        return str(item.doc) if item else ""

    def execute(self, _context: bpy.types.Context) -> Result:
        own = (field for field in settings().arguments if field.owner == self.trigger)
        arguments = {field.label: field.read() for field in own}
        return _command(Request("POST", f"/triggers/{quote(self.trigger, safe='')}", arguments))


CLASSES = (Connect, Send, Impact, Fire)
