// Each object's parameters and clip.

import { call } from "./api.js";
import { fill, find, make } from "./dom.js";
import { editor, instancePicker, row } from "./editor.js";
import { newest, paced } from "./pace.js";

/** @import { Model, Param, State, Value } from "./types.js" */

const REFRESH_MS = 100;
/** With more parameters than this, only the first object's section starts open. */
const MANY_PARAMS = 60;
/** What may change without the controls being made again. */
const LIVE_PARTS = {
  model: { animation: null, variants_compiled: null, transform: null },
  param: { value: null, default: null, live: null },
};

/** @type {Record<string, Model>} */
let models = {};
/** @type {Map<string, (listed: Param) => Promise<void>>} What brings each control up to date. */
const controls = new Map();
/** @type {Map<string, HTMLSelectElement>} */
const clipPickers = new Map();
/** @type {Map<string, boolean>} Whether each object's section is open, to outlast a reload. */
const opened = new Map();

export const refreshParams = paced(async () => {
  const params = Object.entries(await call("params.list"));
  const layout = [
    Object.entries(models).map(([name, model]) => [name, { ...model, ...LIVE_PARTS.model }]),
    params.map(([name, param]) => [name, { ...param, ...LIVE_PARTS.param }]),
  ];
  fill(find("div", "objects"), layout, () => {
    controls.clear();
    clipPickers.clear();
    return Object.entries(models).map(([name, model], index) => {
      if (!opened.has(name)) opened.set(name, index === 0 || params.length <= MANY_PARAMS);
      const own = params.filter(([param]) => param.startsWith(`${name}.`));
      return section(name, model, own);
    });
  });
  for (const [name, picker] of clipPickers) {
    const model = models[name];
    const clip = model?.animation ?? null;
    picker.selectedIndex = model && clip !== null ? model.clips.indexOf(clip) + 1 : 0;
  }
  await Promise.all(params.map(([name, param]) => controls.get(name)?.(param)));
}, REFRESH_MS);

/** @param {State} state */
export function showObjects(state) {
  models = state.objects;
  refreshParams();
}

/** @param {string} object @param {Model} model @param {[string, Param][]} params */
function section(object, model, params) {
  const copies = model.instances > 1 ? `${model.instances.toLocaleString("en")} × ` : "";
  const size = make("small", {}, `${copies}${model.triangles.toLocaleString("en")} triangles`);
  const details = make("details", { open: opened.get(object) }, make("summary", {}, object, size));
  details.addEventListener("toggle", () => opened.set(object, details.open));

  if (model.clips.length > 0) {
    const options = ["Rest pose", ...model.clips].map((clip) => new Option(clip));
    const picker = make("select", { ariaLabel: `${object} clip` }, ...options);
    picker.addEventListener("change", () => {
      const animation = model.clips[picker.selectedIndex - 1] ?? null;
      call("object.set", { object, animation }).finally(refreshParams);
    });
    clipPickers.set(object, picker);
    details.append(row("Clip", "", [picker]));
  }
  const shared = params.filter(([, param]) => !param.per_instance || model.instances === 1);
  details.append(...shared.map(([name, param]) => control(name, param, () => undefined)));
  if (shared.length < params.length) {
    const picker = instancePicker(object, model.instances);
    picker.input.addEventListener("input", refreshParams);
    const each = params.filter((entry) => !shared.includes(entry));
    const rows = each.map(([name, param]) => control(name, param, picker.chosen));
    details.append(make("div", { className: "instances" }, picker.row, ...rows));
  }
  if (details.children.length === 1) {
    details.append(make("p", { className: "doc" }, "Its shader has no parameters."));
  }
  return details;
}

/** @param {string} name @param {Param} param @param {() => number[] | undefined} instances */
function control(name, param, instances) {
  // A reply to an earlier question must not pull a slider back from under the hand.
  let sending = 0;
  const send = newest((/** @type {Value} */ value) =>
    call("param.set", { name, value, instances: instances() }),
  );
  const { elements, show } = editor(name, param, param.value, async (value) => {
    sending += 1;
    await send(value);
    sending -= 1;
    refreshParams();
  });
  const reset = make("button", { className: "reset", ariaLabel: `Reset ${name}` }, "↺");
  reset.title = "Back to the preset's value";
  reset.addEventListener("click", () => call("param.reset", { name }));
  const line = row(name.slice(name.indexOf(".") + 1), param.doc, [...elements, reset]);

  controls.set(name, async (listed) => {
    const instance = instances()?.[0];
    const { value, live } = instance ? await call("param.get", { name, instance }) : listed;
    if (sending === 0) show(value);
    line.classList.toggle("live", live);
  });
  return line;
}
