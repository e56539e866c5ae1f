// The control for one value: a switch, a slider, a colour, a row of numbers, or JSON.

import { follower, make, toast } from "./dom.js";

/** @import { Declaration, Value } from "./types.js" */
/** @typedef {{elements: HTMLElement[], show: (value: Value) => void}} Editor */

const SLIDER_STEPS = 1000;

/**
 * @param {string} name What a screen reader calls it.
 * @param {Declaration} declared
 * @param {Value} initial It gives the shape.
 * @param {(value: Value) => void} change
 * @returns {Editor}
 */
export function editor(name, declared, initial, change) {
  const made = choose(name, declared, initial, change);
  made.show(initial);
  return made;
}

/** @type {typeof editor} */
function choose(name, declared, initial, change) {
  if (typeof initial === "boolean" || declared.widget === "toggle") return toggle(name, change);
  if (typeof initial === "number") return scalar(name, declared, change);
  if (declared.type.startsWith("vec") && Array.isArray(initial)) {
    return vector(name, declared, initial.length, change);
  }
  return json(name, change);
}

/** @param {string} name @param {(value: Value) => void} change @returns {Editor} */
function toggle(name, change) {
  const input = make("input", { type: "checkbox", role: "switch", ariaLabel: name });
  input.addEventListener("change", () => change(input.checked));
  return {
    elements: [input],
    show(value) {
      input.checked = Boolean(value);
    },
  };
}

/** @param {Declaration} declared */
const isWhole = (declared) => /[iu]32/.test(declared.type);

/**
 * It has no bounds: a range guides the slider, and does not clamp.
 * @param {string} name @param {Declaration} declared @param {(value: number) => void} change
 * @returns {Editor}
 */
function number(name, declared, change) {
  const step = isWhole(declared) ? "1" : "any";
  const input = make("input", { type: "number", step, ariaLabel: name });
  const follow = follower(input);
  input.addEventListener("change", () => {
    if (Number.isFinite(input.valueAsNumber)) change(input.valueAsNumber);
  });
  const rounded = (/** @type {number} */ value) =>
    Number.isInteger(value) ? value : Number(value.toPrecision(4));
  return { elements: [input], show: (value) => follow(String(rounded(Number(value)))) };
}

/**
 * @param {string} name @param {Declaration} declared @param {(value: Value) => void} change
 * @returns {Editor}
 */
function scalar(name, declared, change) {
  const { min, max } = declared;
  if (min === null || max === null || min >= max) return number(name, declared, change);
  // A power of ten, so that the slider stops on round numbers.
  const step = isWhole(declared) ? 1 : 10 ** Math.ceil(Math.log10((max - min) / SLIDER_STEPS));
  const slider = make("input", { type: "range", ariaLabel: name });
  Object.assign(slider, { min, max, step });
  const follow = follower(slider);
  const show = (/** @type {Value} */ value) => follow(String(value)) && field.show(value);
  const field = number(name, declared, (value) => {
    show(value);
    change(value);
  });
  slider.addEventListener("input", () => {
    field.show(slider.valueAsNumber);
    change(slider.valueAsNumber);
  });
  return { elements: [slider, ...field.elements], show };
}

/**
 * A colour keeps its numbers beside the picker, for alpha and for values above 1.
 * @param {string} name @param {Declaration} declared @param {number} size
 * @param {(value: Value) => void} change
 * @returns {Editor}
 */
function vector(name, declared, size, change) {
  const isColor = declared.widget === "color";
  const picker = make("input", { type: "color", ariaLabel: name });
  /** @type {number[]} */
  let current = [];
  const show = (/** @type {Value} */ value) => {
    current = /** @type {number[]} */ (value);
    for (const [index, field] of fields.entries()) field.show(current[index] ?? 0);
    if (isColor) picker.value = `#${current.slice(0, 3).map(toHex).join("")}`;
  };
  const edit = (/** @type {number[]} */ value) => {
    show(value);
    change(value);
  };
  const fields = [...(isColor ? "rgba" : "xyzw").slice(0, size)].map((axis, index) =>
    number(`${name} ${axis}`, declared, (value) => edit(current.with(index, value))),
  );
  picker.addEventListener("input", () => {
    edit([...(picker.value.match(/\w\w/g) ?? []).map(fromHex), ...current.slice(3)]);
  });
  const elements = fields.flatMap((field) => field.elements);
  return { elements: isColor ? [picker, ...elements] : elements, show };
}

/** Parameters are linear, and the browser's picker is sRGB. @param {number} linear */
function toHex(linear) {
  const encoded = linear <= 0.0031308 ? linear * 12.92 : 1.055 * linear ** (1 / 2.4) - 0.055;
  return Math.round(Math.min(Math.max(encoded, 0), 1) * 255)
    .toString(16)
    .padStart(2, "0");
}

/** @param {string} hex */
function fromHex(hex) {
  const encoded = Number.parseInt(hex, 16) / 255;
  const linear = encoded <= 0.04045 ? encoded / 12.92 : ((encoded + 0.055) / 1.055) ** 2.4;
  return Number(linear.toPrecision(4));
}

/** @param {string} name @param {(value: Value) => void} change @returns {Editor} */
function json(name, change) {
  const input = make("input", { className: "json", spellcheck: false, ariaLabel: name });
  const follow = follower(input);
  input.addEventListener("change", () => {
    try {
      change(JSON.parse(input.value));
    } catch (error) {
      toast(`${name} is not JSON: ${/** @type {Error} */ (error).message}`, "error");
    }
  });
  return { elements: [input], show: (value) => follow(JSON.stringify(value)) };
}

/**
 * A labelled line of the side bar.
 * @param {string} label @param {string} doc @param {HTMLElement[]} controls
 */
export function row(label, doc, controls) {
  // A long name wraps between its words.
  const words = label.split(/(?<=[_.])/);
  return make(
    "div",
    { className: "row" },
    make("span", { className: "label" }, ...words.flatMap((word) => [word, make("wbr")])),
    make("div", { className: "controls" }, ...controls),
    make("p", { className: "doc" }, doc),
  );
}

/**
 * A field for one instance's number. Left empty, it means all of them.
 * @param {string} name @param {number} count
 */
export function instancePicker(name, count) {
  const input = make("input", { type: "number", ariaLabel: `${name} instance` });
  Object.assign(input, { min: 0, max: count - 1, placeholder: `all ${count}` });
  return {
    input,
    row: row("Instance", "", [input]),
    chosen: () => (input.value === "" ? undefined : [input.valueAsNumber]),
  };
}
