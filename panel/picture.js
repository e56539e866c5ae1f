// The live picture. It is pulled, one frame at a time, so a slow link gets fewer frames and a
// hidden page or a still scene gets none.

import { capture, isOnline, on } from "./api.js";
import { find } from "./dom.js";
import { paced } from "./pace.js";

const MAX_WIDTH = 1920;
/** Widths are rounded up to this, so that resizing the page does not ask for every size. */
const WIDTH_STEP = 32;

const canvas = find("canvas", "picture");
const quality = find("select", "quality");
let isRunning = false;
let isInView = true;

/** Where the picture is on the page. It keeps its shape, so it may not fill its element. */
export function bounds() {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const scale = Math.min(width / canvas.width, height / canvas.height);
  const [w, h] = [canvas.width * scale, canvas.height * scale];
  return new DOMRect(left + (width - w) / 2, top + (height - h) / 2, w, h);
}

const pull = paced(async () => {
  if (document.hidden || !isInView || !isOnline()) return;
  const pixels = Math.min(bounds().width * Math.min(devicePixelRatio, 2), MAX_WIDTH);
  const steps = Math.max(1, Math.ceil((pixels * Number(quality.value)) / WIDTH_STEP));
  const bitmap = await capture(steps * WIDTH_STEP);
  await new Promise(requestAnimationFrame);
  Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
  bitmap.close();
  if (isRunning) pull();
});

/** @param {import("./types.js").Clock} clock */
export function followClock(clock) {
  isRunning = !clock.paused && clock.speed !== 0;
  pull();
}

// The server draws a frame after every change, even one with no event of its own, as an impact.
on("timings", (timing) => timing.captured || pull());
on("clock", followClock);
// A minimised window draws no frames.
for (const topic of /** @type {const} */ (["params", "camera", "view", "reload"])) on(topic, pull);
quality.addEventListener("change", pull);
document.addEventListener("visibilitychange", pull);
new ResizeObserver(pull).observe(canvas);
new IntersectionObserver((entries) => {
  isInView = entries.at(-1)?.isIntersecting ?? true;
  pull();
}).observe(canvas);
