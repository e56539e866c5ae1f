"""Previews the selected objects in a running liveshade, and drives it from the side bar."""

import bpy

from . import operators, panels, properties, session

# For an install as a plain add-on. As an extension, blender_manifest.toml says the same.
bl_info = {"name": "liveshade Link", "blender": (4, 2, 0), "category": "3D View"}

CLASSES = (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    properties.attach()
    bpy.app.timers.register(session.tick, persistent=True)


def unregister() -> None:
    if bpy.app.timers.is_registered(session.tick):
        bpy.app.timers.unregister(session.tick)
    session.disconnect()
    properties.detach()
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
