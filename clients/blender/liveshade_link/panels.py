"""The liveshade tab of the 3D view's side bar."""

import textwrap
from itertools import groupby
from typing import Any

import bpy

from . import operators, session
from .properties import Field, preferences, settings

# Labels do not wrap by themselves, and about this many characters fit the side bar.
LINE_LENGTH = 40
MAX_LINES = 6


def _message(layout: Any, text: str, icon: str) -> None:
    column = layout.column(align=True)
    for number, line in enumerate(textwrap.wrap(text, LINE_LENGTH, max_lines=MAX_LINES)):
        column.label(text=line, icon=icon if number == 0 else "BLANK1", translate=False)


def _field(layout: Any, field: Field) -> None:
    layout.use_property_split = True
    layout.use_property_decorate = False
    layout.prop(field, '["value"]', text=field.label, slider=field.is_slider, translate=False)


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "liveshade"


class Server(Sidebar):
    bl_idname = "LIVESHADE_PT_server"
    bl_label = "liveshade"

    def draw(self, _context: bpy.types.Context) -> None:
        layout: Any = self.layout
        current = session.current
        if not current:
            layout.prop(preferences(), "address")
            layout.prop(preferences(), "token")
            layout.operator(operators.Connect.bl_idname, icon="LINKED")
            return
        layout.operator(operators.Connect.bl_idname, text="Disconnect", icon="UNLINKED")
        _message(layout, current.status, "CHECKMARK" if current.is_online else "ERROR")
        if not current.is_online:
            return
        for problem in filter(None, [current.notice, *current.diagnostics]):
            _message(layout.box(), problem, "ERROR")
        layout.prop_search(settings(), "target", settings(), "objects", icon="OBJECT_DATA")
        layout.operator(operators.Send.bl_idname, icon="EXPORT")
        layout.prop(settings(), "follows_timeline")
        column = layout.column(align=True)
        column.prop(settings(), "strength")
        column.prop(settings(), "radius")
        column.operator(operators.Impact.bl_idname, icon="PIVOT_CURSOR")


class Section(Sidebar):
    bl_parent_id = Server.bl_idname

    @classmethod
    def poll(cls, _context: bpy.types.Context) -> bool:
        return session.current is not None and session.current.is_online


class Parameters(Section):
    bl_idname = "LIVESHADE_PT_parameters"
    bl_label = "Parameters"

    def draw(self, _context: bpy.types.Context) -> None:
        layout: Any = self.layout
        for owner, fields in groupby(settings().params, lambda field: field.owner):
            box = layout.box()
            box.label(text=owner, icon="OBJECT_DATA", translate=False)
            for field in fields:
                _field(box, field)


class Triggers(Section):
    bl_idname = "LIVESHADE_PT_triggers"
    bl_label = "Triggers"

    def draw(self, _context: bpy.types.Context) -> None:
        layout: Any = self.layout
        for trigger in settings().triggers:
            box = layout.box()
            button = box.operator(operators.Fire.bl_idname, text=trigger.name, icon="PLAY")
            button.trigger = trigger.name
            for field in settings().arguments:
                if field.owner == trigger.name:
                    _field(box, field)


CLASSES = (Server, Parameters, Triggers)
