// The graph of the latest frames, and their median times.

import { call, on } from "./api.js";
import { find } from "./dom.js";
import { paced } from "./pace.js";

/** @import { Timing } from "./types.js" */

const KEPT = 240;
/** The figures are the medians of this many frames, so that they can be read. */
const RECENT = 30;
const REDRAW_MS = 100;
const SIXTY_HZ_MS = 1000 / 60;
const SERIES = /** @type {const} */ (["frame", "cpu", "gpu"]);

const graph = find("canvas", "graph");
/** @type {Timing[]} */
let frames = [];

/** @param {(number | null)[]} values @param {number} share */
function percentile(values, share) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  return sorted[Math.ceil(sorted.length * share) - 1];
}

function showFigures() {
  for (const name of SERIES) {
    const times = frames.slice(-RECENT).map((frame) => frame[`${name}_ms`]);
    const median = percentile(times, 0.5);
    find("dd", `${name}-ms`).textContent = median === undefined ? "–" : `${median.toFixed(1)} ms`;
  }
  find("dd", "draws").textContent = frames.at(-1)?.draw_calls.toLocaleString("en") ?? "–";
  find("dd", "triangles").textContent = frames.at(-1)?.triangles.toLocaleString("en") ?? "–";
}

function draw() {
  const { clientWidth: width, clientHeight: height } = graph;
  Object.assign(graph, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = graph.getContext("2d");
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(graph);
  // One slow frame, as after a compile, must not flatten all the others.
  const times = frames.map((frame) => frame.frame_ms);
  const top = Math.max(percentile(times, 0.95) ?? 0, SIXTY_HZ_MS) * 1.5;
  const y = (/** @type {number} */ ms) => 1 + (height - 2) * (1 - Math.min(ms / top, 1));

  pen.fillStyle = style.getPropertyValue("--line");
  pen.fillRect(0, Math.round(y(SIXTY_HZ_MS)), width, 1);
  pen.lineJoin = "round";
  const slots = Math.max(frames.length, RECENT);
  for (const name of SERIES) {
    pen.beginPath();
    // The frame's line is wider, since the GPU's often lies on it.
    pen.lineWidth = name === "frame" ? 3 : 1.25;
    for (const [index, frame] of frames.entries()) {
      const ms = frame[`${name}_ms`];
      if (ms !== null) pen.lineTo((width * (slots - frames.length + index)) / (slots - 1), y(ms));
    }
    pen.strokeStyle = style.getPropertyValue(`--${name}`);
    pen.stroke();
  }
  pen.fillStyle = style.getPropertyValue("--dim");
  pen.font = `11px ${style.fontFamily}`;
  pen.fillText("16.7 ms", 6, Math.max(y(SIXTY_HZ_MS) - 4, 11));
}

const show = paced(async () => {
  await new Promise(requestAnimationFrame);
  showFigures();
  draw();
}, REDRAW_MS);

/** Captures are this page's own, and of another size. @param {Timing[]} timings */
function add(timings) {
  frames = [...frames, ...timings.filter((timing) => !timing.captured)].slice(-KEPT);
  show();
}

on("timings", (timing) => add([timing]));
on("online", async () => {
  const history = await call("timings.get");
  frames = [];
  add(history.frames);
});
new ResizeObserver(show).observe(graph);
