// Joins the parts. They keep no truth of their own: an event is the cue to ask the server again.

import { call, connect, Offline, on } from "./api.js";
import { showDiagnostics } from "./diagnostics.js";
import { find, toast } from "./dom.js";
import { showObjects } from "./objects.js";
import { paced } from "./pace.js";
import { followClock } from "./picture.js";
import { refreshPresets, showPreset } from "./presets.js";
import { showClock } from "./transport.js";
import { refreshTriggers } from "./triggers.js";
import "./pointer.js";
import "./timings.js";

/** Twin: `DebugView` in `src/command/input.rs`. */
const DEBUG_VIEWS = "none normals uv uv1 uv2 uv3 color pieces wireframe displacement".split(" ");
const REFRESH_MS = 100;

const debug = find("select", "debug");
const tokenDialog = find("dialog", "token-dialog");

const refreshState = paced(async () => {
  const state = await call("state.get");
  showPreset(state);
  showObjects(state);
  showDiagnostics(state.diagnostics);
  showClock(state.clock);
  followClock(state.clock);
  find("p", "adapter").textContent = state.adapter;
}, REFRESH_MS);

const refreshAll = paced(
  () => Promise.all([refreshState(), refreshTriggers(), refreshPresets(), refreshView()]),
  REFRESH_MS,
);

async function refreshView() {
  debug.value = (await call("view.get")).debug;
}

/** @param {"Live" | "Reconnecting"} status */
function showStatus(status) {
  find("p", "status").textContent = status;
  document.body.classList.toggle("online", status === "Live");
  for (const part of document.querySelectorAll("[data-needs-server]")) {
    part.toggleAttribute("inert", status !== "Live");
  }
}

on("online", () => {
  tokenDialog.close();
  showStatus("Live");
  refreshAll();
});
on("offline", () => showStatus("Reconnecting"));
on("locked", () => tokenDialog.open || tokenDialog.showModal());
on("reload", refreshAll);
on("dropped", refreshAll);
on("params", refreshState);
on("view", refreshView);

tokenDialog.addEventListener("submit", () => {
  location.replace(`#${new URLSearchParams({ token: find("input", "token").value })}`);
});
debug.append(...DEBUG_VIEWS.map((view) => new Option(view)));
debug.addEventListener("change", () =>
  call("view.set", { debug: debug.value }).finally(refreshView),
);
find("button", "reset-camera").addEventListener("click", () => call("camera.reset"));
find("button", "reload").addEventListener("click", () => call("shaders.reload"));
find("button", "clear").addEventListener("click", () => {
  call("impacts.clear");
  call("triggers.clear");
});

// Every refused command ends here, with the server's own words.
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  if (!(event.reason instanceof Offline)) toast(event.reason.message, "error");
});

connect();
