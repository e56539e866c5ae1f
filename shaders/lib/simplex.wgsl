// Ken Perlin's simplex noise in three dimensions, with its exact gradient.

/// The gradient in `xyz` and the value, about -1..1, in `w`.
fn simplex_noise_gradient(p: vec3f) -> vec4f {
    // Skewing turns the lattice of tetrahedra into a lattice of cubes.
    let cell = floor(p + (p.x + p.y + p.z) / 3.0);
    let first = p - cell + (cell.x + cell.y + cell.z) / 6.0;

    // The tetrahedron's edges follow the axes from the largest coordinate to the smallest.
    let ahead = vec3f(vec3(first.x >= first.y, first.y >= first.z, first.z > first.x));
    let behind = 1.0 - ahead.zxy;
    let second = min(ahead, behind);
    let third = max(ahead, behind);

    return 76.0 * (ls_simplex_corner(cell, first)
        + ls_simplex_corner(cell + second, first - second + 1.0 / 6.0)
        + ls_simplex_corner(cell + third, first - third + 1.0 / 3.0)
        + ls_simplex_corner(cell + 1.0, first - 0.5));
}

/// About -1..1.
fn simplex_noise(p: vec3f) -> f32 {
    return simplex_noise_gradient(p).w;
}

fn ls_simplex_corner(corner: vec3f, offset: vec3f) -> vec4f {
    // An integer hash gives the same slope on every GPU.
    let key = bitcast<vec3u>(vec3i(corner));
    var hash = (key.x * 0x9E3779B1u) ^ (key.y * 0x85EBCA77u) ^ (key.z * 0xC2B2AE3Du);
    hash = (hash ^ (hash >> 15u)) * 0x2C1B3C6Du;
    hash = (hash ^ (hash >> 13u)) * 0x297A2D39u;
    let slope = normalize(vec3f((vec3u(hash) >> vec3u(2u, 12u, 22u)) & vec3u(1023u)) - 511.5) * 1.4;

    // A squared radius of 0.5 ends inside the neighbouring tetrahedra, which keeps the sum smooth.
    let fade = max(0.5 - dot(offset, offset), 0.0);
    let ramp = dot(slope, offset);
    return fade * fade * fade * vec4f(fade * slope - 8.0 * ramp * offset, fade * ramp);
}
