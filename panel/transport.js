// Play, pause, step, scrub and speed.

import { call, on } from "./api.js";
import { fill, find, follower } from "./dom.js";
import { newest } from "./pace.js";

const SPEEDS = [-1, 0.1, 0.25, 0.5, 1, 2, 4];
/** The timeline's length in seconds, which doubles whenever the clock passes its end. */
const SHORTEST_SPAN = 10;

const play = find("button", "play");
const scrub = find("input", "scrub");
const time = find("input", "time");
const speed = find("select", "speed");
const followScrub = follower(scrub);
const followTime = follower(time);
let isPaused = true;

/** @param {number} seconds */
function showTime(seconds) {
  followTime(seconds.toFixed(isPaused ? 3 : 1));
  // The scale holds still under a hand.
  if (!followScrub(scrub.value)) return;
  const doublings = Math.max(0, Math.ceil(Math.log2(seconds / SHORTEST_SPAN)));
  scrub.max = String(SHORTEST_SPAN * 2 ** doublings);
  followScrub(String(seconds));
}

/** @param {import("./types.js").Clock} clock */
export function showClock(clock) {
  isPaused = clock.paused;
  play.ariaLabel = play.title = isPaused ? "Play" : "Pause";
  const speeds = [...new Set([...SPEEDS, clock.speed])].sort((a, b) => a - b);
  fill(speed, speeds, () => speeds.map((each) => new Option(`${each}×`, String(each))));
  speed.value = String(clock.speed);
  showTime(clock.time);
}

const seek = newest((/** @type {number} */ time) => call("clock.set", { time, paused: true }));

play.addEventListener("click", () => call("clock.set", { paused: !isPaused }));
find("button", "rewind").addEventListener("click", () => call("clock.set", { time: 0 }));
find("button", "back").addEventListener("click", () => call("clock.step", { frames: -1 }));
find("button", "forward").addEventListener("click", () => call("clock.step", { frames: 1 }));
scrub.addEventListener("input", () => seek(scrub.valueAsNumber));
time.addEventListener("change", () => time.value === "" || seek(time.valueAsNumber));
speed.addEventListener("change", () => call("clock.set", { speed: Number(speed.value) }));

on("clock", showClock);
// While someone is about to type a time, the field must hold still.
on("timings", (timing) => isPaused || document.activeElement === time || showTime(timing.time));
