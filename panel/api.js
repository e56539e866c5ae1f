// The connection: JSON-RPC over a WebSocket that reopens by itself, and pictures over HTTP.

/** @import { Events, Results } from "./types.js" */

const TOPICS = ["timings", "reload", "params", "triggers", "clock", "camera", "view"];
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 2000;
/** A link that dies without a word, as a sleeping laptop's does, is noticed after this long. */
const SILENCE_MS = 30_000;

/** @type {WebSocket | undefined} */
let socket;
/** @type {Map<number, {resolve: (result: never) => void, reject: (error: Error) => void}>} */
const awaited = new Map();
const events = new EventTarget();
let lastId = 0;
let retryMs = FIRST_RETRY_MS;
let heardAt = 0;

/** A call that failed only because there is no connection, which the status already says. */
export class Offline extends Error {}

export const isOnline = () => socket?.readyState === WebSocket.OPEN;

/**
 * @template {keyof Events} Topic
 * @param {Topic} topic
 * @param {(params: Events[Topic]) => void} listener
 */
export function on(topic, listener) {
  events.addEventListener(topic, (event) => listener(/** @type {CustomEvent} */ (event).detail));
}

/** @param {string} topic @param {unknown} [detail] */
function emit(topic, detail) {
  events.dispatchEvent(new CustomEvent(topic, { detail }));
}

/**
 * @template {keyof Results} Method
 * @param {Method} method
 * @param {object} [params]
 * @returns {Promise<Results[Method]>}
 */
export function call(method, params = {}) {
  return new Promise((resolve, reject) => {
    if (!isOnline()) throw new Offline();
    awaited.set(++lastId, { resolve, reject });
    socket?.send(JSON.stringify({ jsonrpc: "2.0", id: lastId, method, params }));
  });
}

/**
 * `frame.capture`. On the socket, whose replies keep their order, it would hold up the sliders.
 * @param {number} width
 */
export async function capture(width) {
  const response = await get(`frame.png?width=${width}`);
  if (!response.ok) throw new Error((await response.json()).error.message);
  return createImageBitmap(await response.blob());
}

/** @param {string} route */
function address(route) {
  const url = new URL(`api/v1/${route}`, location.href);
  const token =
    new URLSearchParams(location.hash.slice(1)).get("token") ??
    new URLSearchParams(location.search).get("token");
  if (token) url.searchParams.set("token", token);
  return url;
}

/** @param {string} route */
function get(route) {
  return fetch(address(route), { signal: AbortSignal.timeout(SILENCE_MS) }).catch(() => {
    throw new Offline();
  });
}

export function connect() {
  const url = address("ws");
  url.protocol = url.protocol.replace("http", "ws");
  socket = new WebSocket(url);
  socket.onclose = reconnect;
  socket.onopen = () => {
    retryMs = FIRST_RETRY_MS;
    heardAt = performance.now();
    call("subscribe", { topics: TOPICS });
    emit("online");
  };
  socket.onmessage = ({ data }) => {
    heardAt = performance.now();
    const { id, method, params, result, error } = JSON.parse(data);
    if (method) emit(method, params);
    else if (error) awaited.get(id)?.reject(new Error(error.message));
    else awaited.get(id)?.resolve(/** @type {never} */ (result));
    awaited.delete(id);
  };
}

async function reconnect() {
  if (socket) socket.onclose = socket.onmessage = null;
  socket?.close();
  for (const { reject } of awaited.values()) reject(new Offline());
  awaited.clear();
  emit("offline");
  // A browser does not say why a WebSocket was refused, but a plain request does.
  const response = await get("clock").catch(() => undefined);
  if (response?.status === 401) emit("locked");
  setTimeout(connect, retryMs);
  retryMs = Math.min(retryMs * 2, LAST_RETRY_MS);
}

setInterval(() => {
  if (!isOnline()) return;
  if (awaited.size === 0) call("clock.get");
  else if (performance.now() - heardAt > SILENCE_MS) reconnect();
}, SILENCE_MS / 3);
