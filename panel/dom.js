// Making and finding elements. Strings only ever become text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} id
 */
export function find(tag, id) {
  const element = document.querySelector(`${tag}#${id}`);
  if (!element) throw new Error(`the page has no ${tag}#${id}`);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/** @type {WeakMap<Element, string>} */
const builtFrom = new WeakMap();

/**
 * Refills an element only if its data has changed, so that a reload does not take the focus.
 * @param {Element} parent
 * @param {unknown} data
 * @param {() => Node[]} build
 */
export function fill(parent, data, build) {
  const key = JSON.stringify(data);
  if (builtFrom.get(parent) === key) return;
  builtFrom.set(parent, key);
  parent.replaceChildren(...build());
}

/**
 * Returns what sets an input's value, except while someone is typing in it or dragging it.
 * @param {HTMLInputElement} input
 */
export function follower(input) {
  let isHeld = false;
  const isSlider = input.type === "range";
  for (const name of isSlider ? ["pointerdown"] : ["input"]) {
    input.addEventListener(name, () => {
      isHeld = true;
    });
  }
  for (const name of ["change", "blur", ...(isSlider ? ["pointerup", "pointercancel"] : [])]) {
    input.addEventListener(name, () => {
      isHeld = false;
    });
  }
  return (/** @type {string} */ value) => {
    if (!isHeld) input.value = value;
    return !isHeld;
  };
}

let toastTimer = 0;

/** @param {string} message @param {"note" | "error"} [kind] */
export function toast(message, kind = "note") {
  const element = find("p", "toast");
  element.textContent = message;
  element.className = kind;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 3000 + message.length * 40);
}
