// Stands in for a missing `fragment` hook.

#include <internal/shading.wgsl>

fn fragment(f: Fragment) -> vec4f {
    return ls_default_material(f);
}
