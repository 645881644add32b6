// Colours for families, and the style sheet's colours for the canvas.

// Light enough for dark text in either theme. Red and amber are kept for late and moved work.
// The first six are the easiest to tell apart, so they are used up first.
const TIERS = [
  ["#7db3fa", "#5ed3bd", "#b9a2fa", "#c3df72", "#f3a9d3", "#f5b78e"],
  ["#b0bdd6", "#ecdfae", "#8fe3f7", "#84d18f"],
];
const THEME = ["panel", "raised", "line", "grid", "ink", "muted", "faint", "late", "moved", "accent", "shade", "on-bar"];

/** A family keeps its colour while the board is open. Its name picks it, so that screens mostly agree. */
export class FamilyColours {
  #colours = new Map();
  #taken = new Set();

  of(family) {
    if (!this.#colours.has(family)) {
      if (this.#taken.size === TIERS.flat().length) this.#taken.clear();
      const tier = TIERS.find((colours) => colours.some((colour) => !this.#taken.has(colour)));
      let slot = [...family].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 9973, 0) % tier.length;
      while (this.#taken.has(tier[slot])) slot = (slot + 1) % tier.length;
      this.#taken.add(tier[slot]);
      this.#colours.set(family, tier[slot]);
    }
    return this.#colours.get(family);
  }
}

export function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const theme = Object.fromEntries(THEME.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  return { ...theme, font: style.fontFamily };
}
