// Colours for families, and the style sheet's colours for the canvas.

// Light enough for dark text in either theme. Red and amber are kept for late and moved work.
const COLOURS = [
  "#7db3fa", "#5ed3bd", "#b9a2fa", "#b8dc6f", "#f3a9d3", "#ecd79a", "#86def4", "#f5b78e", "#84d18f", "#b0bdd6",
];
const THEME = ["panel", "raised", "line", "grid", "ink", "muted", "faint", "late", "moved", "accent", "shade", "on-bar"];

/** A family keeps its colour while the board is open. Its name picks it, so that screens mostly agree. */
export class FamilyColours {
  #colours = new Map();
  #taken = new Set();

  of(family) {
    if (!this.#colours.has(family)) {
      if (this.#taken.size === COLOURS.length) this.#taken.clear();
      let slot = [...family].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 9973, 0) % COLOURS.length;
      while (this.#taken.has(slot)) slot = (slot + 1) % COLOURS.length;
      this.#taken.add(slot);
      this.#colours.set(family, COLOURS[slot]);
    }
    return this.#colours.get(family);
  }
}

export function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const theme = Object.fromEntries(THEME.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  return { ...theme, font: style.fontFamily };
}
