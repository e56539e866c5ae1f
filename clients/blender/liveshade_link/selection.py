"""Blender's objects and coordinates, as liveshade takes them."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import bpy
from mathutils import Vector

GEOMETRY = {"MESH", "CURVE", "SURFACE", "META", "FONT"}


def y_up(vector: Vector) -> Vector:
    """As Blender's glTF exporter turns it, so that a point stays on the model that was sent."""
    return Vector((vector.x, vector.z, -vector.y))


def selected(context: bpy.types.Context) -> list[bpy.types.Object]:
    return [each for each in context.selected_objects or () if each.type in GEOMETRY]


def export(context: bpy.types.Context) -> bytes:
    """The selection as a GLB, with its armatures, and the timeline as one clip if it moves."""
    models = selected(context)
    rigs = {rig for model in models if (rig := model.find_armature())}
    has_shape_keys = any(getattr(model.data, "shape_keys", None) for model in models)
    with ExitStack() as undo:
        for rig in rigs:
            _select(context, rig, undo)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "selection.glb")
            bpy.ops.export_scene.gltf(
                filepath=str(file),
                export_format="GLB",
                use_selection=True,
                use_active_scene=True,
                # Applying the modifiers would lose the shape keys.
                export_apply=not has_shape_keys,
                export_animations=any(map(_moves, [*models, *rigs])),
                export_animation_mode="SCENE",
                export_anim_scene_split_object=False,
                export_anim_slide_to_zero=True,
            )
            return file.read_bytes()


def _select(context: bpy.types.Context, rig: bpy.types.Object, undo: ExitStack) -> None:
    """Only what shows can be selected, and rigs are often hidden or in an excluded collection."""
    if rig in (context.selected_objects or ()) or context.scene is None:
        return
    objects = context.scene.collection.objects
    if rig.name not in objects:
        objects.link(rig)
        undo.callback(objects.unlink, rig)
    for switch in ("hide_viewport", "hide_select"):
        undo.callback(setattr, rig, switch, getattr(rig, switch))
        setattr(rig, switch, False)
    undo.callback(rig.hide_set, rig.hide_get())
    rig.hide_set(False)
    rig.select_set(True)
    undo.callback(rig.select_set, False)


def _moves(thing: bpy.types.Object) -> bool:
    keys = getattr(thing.data, "shape_keys", None)
    is_animated = thing.animation_data or (keys and keys.animation_data)
    return bool(is_animated) or (thing.parent is not None and _moves(thing.parent))


def normal_at(context: bpy.types.Context, point: Vector) -> Vector | None:
    """The normal of the selected meshes where they are nearest to a point."""
    graph = context.evaluated_depsgraph_get()
    found = []
    for model in selected(context):
        evaluated = model.evaluated_get(graph)
        if not (isinstance(evaluated.data, bpy.types.Mesh) and evaluated.data.polygons):
            continue
        inverse = model.matrix_world.inverted_safe()
        is_hit, nearest, normal, _ = evaluated.closest_point_on_mesh(inverse @ point)
        if is_hit:
            distance = (model.matrix_world @ nearest - point).length
            found.append((distance, (inverse.transposed().to_3x3() @ normal).normalized()))
    return min(found, key=lambda each: each[0])[1] if found else None
