// A button for each trigger, with its arguments under it.

import { call, on } from "./api.js";
import { fill, find, make } from "./dom.js";
import { editor, instancePicker, row } from "./editor.js";
import { refreshParams } from "./objects.js";

/** @import { Declaration, Trigger, Value } from "./types.js" */

let hasTriggers = false;

export async function refreshTriggers() {
  const triggers = Object.entries(await call("triggers.list"));
  hasTriggers = triggers.length > 0;
  fill(find("div", "triggers"), triggers, () => {
    const cards = triggers.map(([name, trigger]) => card(name, trigger));
    const title = make("summary", {}, "Triggers");
    return hasTriggers ? [make("details", { open: true }, title, ...cards)] : [];
  });
}

/** @param {string} name @param {Trigger} trigger */
function card(name, trigger) {
  /** @type {Record<string, Value>} */
  const values = {};
  const rows = Object.entries(trigger.args).map(([key, argument]) => {
    const initial = argument.default ?? blank(argument);
    values[key] = initial;
    const { elements } = editor(`${name} ${key}`, argument, initial, (value) => {
      values[key] = value;
    });
    return row(key, argument.doc, elements);
  });
  const picker = instancePicker(name, trigger.instances);
  if (trigger.instances > 1) rows.push(picker.row);

  const button = make("button", { className: "fire" }, name);
  button.addEventListener("click", () => {
    call("trigger.fire", { ...values, name, instances: picker.chosen() });
  });
  const head = make("div", { className: "head" }, button);
  head.append(make("p", { className: "doc" }, trigger.doc));
  const title = make("summary", { ariaLabel: `${name} arguments`, title: "Arguments" }, "•••");
  const more = rows.length > 0 ? [make("details", {}, title, ...rows)] : [];
  return make("div", { className: "trigger" }, head, ...more);
}

/** A value to start from, for an argument with no default. @param {Declaration} argument */
function blank({ type, min, max }) {
  if (type === "bool") return false;
  const number = Math.min(Math.max(0, min ?? 0), max ?? Infinity);
  return type.startsWith("vec") ? Array(Number(type[3])).fill(number) : number;
}

// A trigger moves parameters with the clock, and no event tells of that.
on("timings", (timing) => hasTriggers && !timing.captured && refreshParams());
