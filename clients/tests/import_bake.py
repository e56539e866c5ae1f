"""Usage: import_bake.py GLB NPY SECONDS...

Imports a bake into Blender, and saves where each triangle's corners are at each time, Y up.
"""

import sys

import bpy
import numpy as np

glb, out, *times = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.import_scene.gltf(filepath=glb, disable_bone_shape=True)
scene = bpy.context.scene
(baked,) = [each for each in scene.objects if each.type == "MESH"]

frames = []
for time in times:
    scene.frame_set(round(float(time) * scene.render.fps))
    posed = baked.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = [posed.matrix_world @ vertex.co for vertex in posed.data.vertices]
    corners = [points[corner.vertex_index] for corner in posed.data.loops]
    frames.append([(x, z, -y) for x, y, z in corners])
np.save(out, np.array(frames))
