// Stands in for a missing `vertex` hook.

fn vertex(in: Vertex) -> Vertex {
    return in;
}
