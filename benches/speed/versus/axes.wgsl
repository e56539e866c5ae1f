// Puts vertices on the model's axes and origin, so that a probe reads an instance's transform.

fn vertex(in: Vertex) -> Vertex {
    var v = in;
    v.position = vec3f(vec3u(in.index) == vec3u(0u, 1u, 2u));
    return v;
}
