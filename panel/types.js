// The parts of the API's replies that the panel reads. Twin: `src/command/reply.rs`.

/**
 * @typedef {number | boolean | Value[] | {[member: string]: Value}} Value
 * @typedef {{time: number, paused: boolean, speed: number}} Clock
 * @typedef {{severity: string, message: string, file: string, line: number, column: number,
 *   source: string}} Diagnostic
 * @typedef {{instances: number, triangles: number, clips: string[], animation: string | null}} Model
 * @typedef {{preset: string, diagnostics: Diagnostic[], clock: Clock, adapter: string,
 *   objects: Record<string, Model>, unsaved: boolean, restorable: boolean}} State
 * @typedef {{type: string, min: number | null, max: number | null, doc: string,
 *   widget?: "number" | "color" | "toggle"}} Declaration
 * @typedef {Declaration & {value: Value, per_instance: boolean, live: boolean}} Param
 * @typedef {{args: Record<string, Declaration & {default: Value | null}>, doc: string,
 *   instances: number}} Trigger
 * @typedef {{time: number, frame_ms: number, cpu_ms: number, gpu_ms: number | null,
 *   draw_calls: number, triangles: number, captured: boolean}} Timing
 */

/**
 * @typedef {{
 *   "state.get": State,
 *   "presets.list": {name: string, builtin: boolean}[],
 *   "preset.save": {file: string},
 *   "params.list": Record<string, Param>,
 *   "param.get": Param,
 *   "triggers.list": Record<string, Trigger>,
 *   "scene.click": {hit: boolean, warning?: string},
 *   "clock.get": Clock,
 *   "view.get": {debug: string},
 *   "timings.get": {frames: Timing[]},
 * } & Record<
 *   "subscribe" | "preset.load" | "preset.restore" | "param.set" | "param.reset" | "trigger.fire" |
 *   "triggers.clear" | "impacts.clear" | "clock.set" | "clock.step" | "camera.move" |
 *   "camera.reset" | "view.set" | "object.set" | "shaders.reload",
 *   unknown
 * >} Results
 */

/**
 * The server's topics, then the connection's own.
 * @typedef {{
 *   timings: Timing,
 *   reload: State,
 *   params: unknown,
 *   triggers: unknown,
 *   clock: Clock,
 *   camera: unknown,
 *   view: {debug: string},
 *   dropped: unknown,
 *   online: unknown,
 *   offline: unknown,
 *   locked: unknown,
 * }} Events
 */

export {};
