// The plan, the state that the parts of the page share, and small helpers.

const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const data = JSON.parse($("#data").textContent);

const state = {
  timeS: null, // null shows the whole plan
  sortie: null,
  drone: null,
  stop: null,
  transit: true,
  colourBy: "drone", // or "dose", or "prescription"
  timelineZoom: 0, // from 0, the whole mission, to 1
  weights: null,
  alternative: data.chosen,
  layout: 0, // counts the changes of the page's width
};
const watchers = [];

/** Call `render` now, and whenever one of these members of the state changes. */
function watch(keys, render) {
  watchers.push({ keys, render });
  render();
}

function update(changes) {
  const changed = Object.keys(changes).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  for (const { keys, render } of watchers) {
    if (keys.some((key) => changed.includes(key))) render();
  }
}

/** Select a sortie, a drone or a stop, in place of any other. With no choice, show all. */
const pickOut = (choice = {}) => update({ sortie: null, drone: null, stop: null, ...choice });

/** Call `handle` with the index of any clicked element in `root` that has `data-<key>`. */
function onPick(root, key, handle) {
  root.addEventListener("click", (event) => {
    const item = event.target.closest(`[data-${key}]`);
    if (item) handle(Number(item.dataset[key]));
  });
}

function markPicked(key, index) {
  for (const item of $$(`[data-${key}]`)) {
    item.classList.toggle("picked", Number(item.dataset[key]) === index);
  }
}

/** A pointer's place in an element, in CSS pixels. */
function pointerIn(element, event) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

const onPaper = () => document.documentElement.classList.contains("paper");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const mix = (from, to, share) => from + (to - from) * share;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
/** Adding 0 turns a rounded -0 into 0. */
const fixed = (value, digits) => (Number(value.toFixed(digits)) + 0).toLocaleString("en", { minimumFractionDigits: digits });
/** The data is metric. Each unit to show has a label, and its size in the data's unit. */
const { units } = data;
const lengthText = (metres, digits = 0) => `${fixed(metres / units.length.size, digits)}\u00a0${units.length.label}`;
const liquidText = (kg, digits) => `${fixed(kg / units.liquid.size, digits)} ${units.liquid.label}`;
/** The unit for an axis that reaches this far. */
const lengthUnit = (metres) => (metres / units.length.size < 1e4 ? units.length : units.long);
/** Wrap a name so that right-to-left text does not reorder the words around it. */
const isolated = (name) => `\u2068${name}\u2069`;

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

function clock(seconds) {
  const whole = Math.round(Math.max(seconds, 0));
  const two = (part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `rough`. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
}
