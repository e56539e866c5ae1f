// Choosing, saving and restoring presets.

import { call } from "./api.js";
import { fill, find, make, toast } from "./dom.js";

const picker = find("select", "preset");
const dialog = find("dialog", "name-dialog");
const name = find("input", "name");
const overwrite = find("input", "overwrite");
let current = "";

/** @param {import("./types.js").State} state */
export function showPreset(state) {
  current = picker.value = state.preset;
  document.title = `${current} · liveshade`;
  const save = find("button", "save");
  save.classList.toggle("primary", state.unsaved);
  save.title = state.unsaved ? "There are unsaved values" : "Write the values into the preset";
  find("button", "restore").hidden = !state.restorable;
}

export async function refreshPresets() {
  const presets = await call("presets.list");
  fill(picker, presets, () =>
    [false, true].flatMap((builtin) => {
      const group = presets.filter((preset) => preset.builtin === builtin);
      const options = group.map((preset) => new Option(preset.name, preset.name));
      const label = builtin ? "Built in" : "Project";
      return options.length > 0 ? [make("optgroup", { label }, ...options)] : [];
    }),
  );
  picker.value = current;
}

/** @param {object} params */
async function save(params) {
  toast(`Saved ${(await call("preset.save", params)).file}`);
}

picker.addEventListener("change", () => {
  call("preset.load", { name: picker.value }).catch((error) => {
    picker.value = current;
    throw error;
  });
});
// A new file in the project is not a reload, so no event tells of it.
picker.addEventListener("focus", refreshPresets);
find("button", "save").addEventListener("click", () => save({}));
find("button", "restore").addEventListener("click", () => call("preset.restore"));
find("button", "save-as").addEventListener("click", () => {
  name.value = current;
  overwrite.checked = false;
  dialog.showModal();
  name.select();
});
find("button", "cancel").addEventListener("click", () => dialog.close());
dialog.addEventListener("submit", () => save({ name: name.value, overwrite: overwrite.checked }));
