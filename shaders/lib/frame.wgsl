// What every shader may know about the frame being drawn.

// Twin: `FrameUniform` in src/render/uniforms.rs.
struct Frame {
    /// Clock time in seconds.
    time: f32,
    /// The length of one clock step: 1 / fps. It is fixed, so that seeking and stepping agree.
    delta: f32,
    /// How many steps `time` is from zero.
    index: u32,
    /// The picture's size in pixels.
    resolution: vec2f,
    /// The pointer, -1..1 with y up.
    mouse: vec2f,
    camera_position: vec3f,
    /// World space to the camera's space.
    view: mat4x4f,
    /// The camera's space to clip space. Depth is reversed: 1 is near and 0 is infinitely far.
    projection: mat4x4f,
}

var<uniform> frame: Frame;
