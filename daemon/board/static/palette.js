// Colours for families, and the style sheet's colours for the canvas.

import { recall, remember } from "./remembered.js";

const MOST_REMEMBERED = 2000;
// Light enough for dark text in either theme. Red and amber are kept for late and moved work.
// The first six are the easiest to tell apart, so they are used up first.
const TIERS = [
  ["#7db3fa", "#5ed3bd", "#b9a2fa", "#c3df72", "#f3a9d3", "#f5b78e"],
  ["#b0bdd6", "#ecdfae", "#8fe3f7", "#84d18f"],
];
const THEME = ["panel", "raised", "line", "grid", "ink", "muted", "faint", "late", "moved", "good", "accent", "shade", "on-bar"];

/** A family's name picks its colour, so that screens mostly agree. The browser remembers it, so that it never changes. */
export class FamilyColours {
  #name;
  #colours;

  constructor(shop) {
    this.#name = `colours/${shop}`;
    this.#colours = new Map(recall(this.#name) ?? []);
  }

  assign(families) {
    const fresh = families.filter((family) => !this.#colours.has(family));
    if (!fresh.length) return;
    const uses = new Map(TIERS.flat().map((colour) => [colour, 0]));
    const use = (colour) => uses.set(colour, uses.get(colour) + 1);
    for (const colour of this.#colours.values()) if (uses.has(colour)) use(colour);
    for (const family of fresh) {
      const fewest = Math.min(...uses.values());
      const free = TIERS.map((tier) => turned(tier, family).find((colour) => uses.get(colour) === fewest)).find(Boolean);
      this.#colours.set(family, free);
      use(free);
    }
    remember(this.#name, [...this.#colours].slice(-MOST_REMEMBERED));
  }

  of(family) {
    if (!this.#colours.has(family)) this.assign([family]);
    return this.#colours.get(family);
  }
}

/** The colours, from the one that the name picks. */
function turned(colours, name) {
  const first = [...name].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 9973, 0) % colours.length;
  return [...colours.slice(first), ...colours.slice(0, first)];
}

export function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const theme = Object.fromEntries(THEME.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  return { ...theme, font: style.fontFamily };
}
