// The mouse, fingers and keys over the picture. Twin: `src/viewer/pointer.rs`.

import { call } from "./api.js";
import { find, make, toast } from "./dom.js";
import { paced } from "./pace.js";
import { bounds } from "./picture.js";

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLOP = 5;
const DEGREES_PER_HEIGHT = 220;
const ZOOM_PER_PIXEL = 0.0015;
/** What a key does, in picture heights and as a zoom factor. */
const KEY_DRAG = 0.03;
const KEY_ZOOM = 1.12;

const canvas = find("canvas", "picture");
/** @type {Map<number, PointerEvent>} The latest event of each pointer that is down. */
const pressed = new Map();
/** @type {PointerEvent | undefined} The press, for as long as it may be a click. */
let press;

const still = () => ({ orbitX: 0, orbitY: 0, panX: 0, panY: 0, zoom: 1 });
let unsent = still();
const send = paced(() => {
  const { orbitX, orbitY, panX, panY, zoom } = unsent;
  unsent = still();
  return call("camera.move", { orbit: [orbitX, orbitY], pan: [panX, panY], zoom });
});

/** In picture heights, right and down. @param {number} x @param {number} y @param {boolean} pans */
function drag(x, y, pans) {
  if (pans) {
    unsent.panX -= x;
    unsent.panY += y;
  } else {
    unsent.orbitX -= x * DEGREES_PER_HEIGHT;
    unsent.orbitY += y * DEGREES_PER_HEIGHT;
  }
  send();
}

/** @param {number} factor */
function zoom(factor) {
  unsent.zoom *= factor;
  send();
}

/** At a place on the page. @param {number} x @param {number} y */
async function click(x, y) {
  const { left, top, width, height } = bounds();
  const screen = [(x - left) / width, (y - top) / height];
  if (screen.some((along) => along < 0 || along > 1)) return;
  const { hit, warning } = await call("scene.click", { screen });
  if (warning) toast(warning);
  const ring = make("span", { className: hit ? "ring hit" : "ring" });
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  ring.addEventListener("animationend", () => ring.remove());
  document.body.append(ring);
}

/** @param {PointerEvent} a @param {PointerEvent} b */
const distance = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

canvas.addEventListener("pointerdown", (event) => {
  canvas.classList.add("used");
  canvas.setPointerCapture(event.pointerId);
  pressed.set(event.pointerId, event);
  press = pressed.size === 1 && event.button === 0 ? event : undefined;
});

canvas.addEventListener("pointermove", (event) => {
  const before = pressed.get(event.pointerId);
  if (!before || (press && distance(press, event) < CLICK_SLOP)) return;
  press = undefined;
  pressed.set(event.pointerId, event);
  const other = [...pressed.values()].find((each) => each !== event);
  if (other) zoom(Math.max(distance(before, other), 1) / Math.max(distance(event, other), 1));
  const pixels = bounds().height * pressed.size;
  const pans = other !== undefined || event.shiftKey || event.buttons > 1;
  drag((event.clientX - before.clientX) / pixels, (event.clientY - before.clientY) / pixels, pans);
});

canvas.addEventListener("pointerup", () => press && click(press.clientX, press.clientY));
canvas.addEventListener("lostpointercapture", (event) => {
  pressed.delete(event.pointerId);
  press = undefined;
});
canvas.addEventListener("contextmenu", (event) => event.preventDefault());
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  zoom(Math.exp(pixels * ZOOM_PER_PIXEL));
});

canvas.addEventListener("keydown", (event) => {
  const { left, top, width, height } = bounds();
  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: () => drag(-KEY_DRAG, 0, event.shiftKey),
    ArrowRight: () => drag(KEY_DRAG, 0, event.shiftKey),
    ArrowUp: () => drag(0, -KEY_DRAG, event.shiftKey),
    ArrowDown: () => drag(0, KEY_DRAG, event.shiftKey),
    "+": () => zoom(1 / KEY_ZOOM),
    "=": () => zoom(1 / KEY_ZOOM),
    "-": () => zoom(KEY_ZOOM),
    Home: () => call("camera.reset"),
    Enter: () => click(left + width / 2, top + height / 2),
    " ": () => find("button", "play").click(),
  };
  const action = keys[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
