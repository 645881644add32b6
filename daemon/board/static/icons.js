// The signs that stand beside colour, as filled paths on a 16 by 16 grid. The page and the canvas share them.

import { el } from "./dom.js";

const PATHS = {
  running: "M4 2l10 6-10 6z",
  late: "M8 1l7.6 13.5H.4zM7.1 5.8v4.4h1.8V5.8zM7.1 11.2V13h1.8v-1.8z",
  frozen: "M4.2 7V5.3a3.8 3.8 0 017.6 0V7h1.4v7.5H2.8V7zM6 7h4V5.3a2 2 0 00-4 0z",
  pinned: "M4.5 1h7v1.6h-1v4L13 9v1.5H8.8V14L8 15.5 7.2 14v-3.5H3V9l2.5-2.4v-4h-1z",
  moved: "M10.5 1L15 4.75 10.5 8.5V5.8H2V3.7h8.5zM5.5 7.5v2.7H14v2.1H5.5V15L1 11.25z",
  placed: "M6.8 2h2.4v4.8H14v2.4H9.2V14H6.8V9.2H2V6.8h4.8z",
  down: "M9.8.5L2.5 9.2h4.4L6 15.5l7.5-9H9z",
  setup: "M14.7 3.6l-2.5 2.5-1.9-.4-.4-1.9 2.5-2.5a4.2 4.2 0 00-5.4 5.3L1.5 12a1.75 1.75 0 002.5 2.5L9.4 9a4.2 4.2 0 005.3-5.4z",
  closed: "M6.5 1.3a6.8 6.8 0 108.2 8.2 6 6 0 01-8.2-8.2z",
  idle: "M8 3a5 5 0 100 10A5 5 0 008 3zM8 5a3 3 0 110 6 3 3 0 010-6z",
  paused: "M4 3h2.8v10H4zM9.2 3H12v10H9.2z",
  held: "M5.1 1h5.8L15 5.1v5.8L10.9 15H5.1L1 10.9V5.1zM4 6.8v2.4h8V6.8z",
  delayed: "M3 2.5L8.5 8 3 13.5 1.4 11.9 5.3 8 1.4 4.1zM9.5 2.5L15 8l-5.5 5.5-1.6-1.6L11.8 8 7.9 4.1z",
  fold: "M3.6 4.6L8 9l4.4-4.4L14 6.2l-6 6-6-6z",
  better: "M8 .5l2 5.5 5.5 2-5.5 2-2 5.5L6 10 .5 8 6 6z",
  good: "M13.3 2.8L15 4.5l-9 9L1 8.5l1.7-1.7L6 10.1z",
  changed: "M11.5 1.5l3 3-9 9-4 1 1-4z",
  cancelled: "M3.6 2L8 6.4 12.4 2 14 3.6 9.6 8l4.4 4.4-1.6 1.6L8 9.6 3.6 14 2 12.4 6.4 8 2 3.6z",
  routine: "M8 1a7 7 0 100 14A7 7 0 008 1zM7.2 4h1.6v3.6l2.6 1.6-.8 1.4-3.4-2.1z",
};
const SHAPES = Object.fromEntries(Object.entries(PATHS).map(([name, path]) => [name, new Path2D(path)]));

export function icon(name) {
  return el("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": "true" }, el("path", { d: PATHS[name] }));
}

/** A sign with its word. */
export const tag = (name, text = name) => el(`span.tag.${name}`, icon(name), text);

export const STATES = ["running", "paused", "held", "frozen", "pinned"];
export const stateTags = (operation) =>
  STATES.filter((state) => operation[state]).map((state) => tag(state, state === "held" ? "on hold" : state));

export function drawIcon(context, name, x, y, size) {
  context.save();
  context.translate(x, y);
  context.scale(size / 16, size / 16);
  context.fill(SHAPES[name], "evenodd");
  context.restore();
}
