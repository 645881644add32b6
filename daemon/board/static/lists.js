// Long lists show their start and a button for the rest. One that was opened stays so through revisions.

import { el } from "./dom.js";
import { number } from "./words.js";

const opened = new Set();
const listeners = [];

export const isOpen = (name) => opened.has(name);

/** The attributes of a button that opens and closes what is called `name`. */
export const opener = (name) => ({ type: "button", "data-opens": name, "aria-expanded": String(isOpen(name)) });

export function limited(name, items, most, show) {
  if (items.length <= most) return items.map(show);
  const button = el("button.more", opener(name), isOpen(name) ? "Show fewer" : `Show all ${number(items.length)}`);
  return [(isOpen(name) ? items : items.slice(0, most)).map(show), button];
}

export function listenToLists(onChange) {
  listeners.push(onChange);
}

addEventListener("click", ({ target }) => {
  const name = target.closest("[data-opens]")?.dataset.opens;
  if (name === undefined) return;
  if (!opened.delete(name)) opened.add(name);
  for (const listener of listeners) listener();
});
