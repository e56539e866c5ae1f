"""What the side bar shows. It lives on the window manager, so no .blend file keeps it."""

import json
from typing import Any, cast

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, StringProperty

INT_LIMIT = 2**31


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    address: StringProperty(name="Address", default="127.0.0.1:7878")
    token: StringProperty(name="Token", subtype="PASSWORD", description="If the server has one")

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "address")
        self.layout.prop(self, "token")


class Field(bpy.types.PropertyGroup):
    """A parameter, or a trigger's argument.

    Its value is the custom property "value", since only those take a type and a range at run time.
    """

    # The parameter's object, or the argument's trigger.
    owner: StringProperty()
    label: StringProperty()
    is_slider: BoolProperty()
    # The value as it last came from the server or went to it, as JSON.
    agreed: StringProperty()

    def declare(self, entry: dict[str, Any], value: Any) -> None:
        self.write(bool(value) if entry.get("widget") == "toggle" else value)
        stored = self["value"]
        settings: dict[str, Any] = {"description": entry["doc"]}
        if entry["min"] is not None and entry["max"] is not None and _is_numeric(stored):
            is_whole = "f" not in entry["type"]
            for key in ("min", "max"):
                bound = max(1 - INT_LIMIT, min(entry[key], INT_LIMIT - 1))
                settings[f"soft_{key}"] = int(bound) if is_whole else bound
            self.is_slider = True
        if entry.get("widget") == "color" and _is_numeric(stored):
            settings |= {"subtype": "COLOR", "soft_min": 0.0, "soft_max": 1.0}
        cast(Any, self).id_properties_ui("value").update(**settings)

    def write(self, value: Any) -> None:
        """Matrices, long arrays and integers beyond Blender's are edited as JSON text."""
        items = value if isinstance(value, list) and len(value) <= 4 else [value]
        fits = all(
            isinstance(item, float) or (isinstance(item, int) and abs(item) < INT_LIMIT)
            for item in items
        )
        if isinstance(self.get("value"), bool):
            value = bool(value)
        self["value"] = value if fits else json.dumps(value)
        self.agreed = json.dumps(self.read())

    def read(self) -> Any:
        value = self["value"]
        if isinstance(value, str):
            try:
                return json.loads(value)
            except ValueError:
                # The server says what it wanted instead.
                return value
        return value.to_list() if hasattr(value, "to_list") else value


def _is_numeric(stored: object) -> bool:
    return not isinstance(stored, str | bool)


class Named(bpy.types.PropertyGroup):
    doc: StringProperty()


class Settings(bpy.types.PropertyGroup):
    objects: CollectionProperty(type=Named)
    triggers: CollectionProperty(type=Named)
    params: CollectionProperty(type=Field)
    arguments: CollectionProperty(type=Field)
    target: StringProperty(name="Replace", description="The object whose model is replaced")
    follows_timeline: BoolProperty(
        name="Follow Timeline", description="Hold liveshade's clock at the current frame"
    )
    strength: FloatProperty(name="Strength", default=0.5, unit="LENGTH")
    radius: FloatProperty(name="Radius", default=1.0, min=0.001, unit="LENGTH")


CLASSES = (Preferences, Field, Named, Settings)


def attach() -> None:
    manager: Any = bpy.types.WindowManager
    manager.liveshade = cast(Any, bpy.props).PointerProperty(type=Settings)


def detach() -> None:
    manager: Any = bpy.types.WindowManager
    del manager.liveshade


def settings() -> Settings:
    manager: Any = bpy.context.window_manager
    found: Settings = manager.liveshade
    return found


def preferences() -> Preferences:
    context: Any = bpy.context
    found: Preferences = context.preferences.addons[__package__].preferences
    return found
