// The key to colours and signs. A family in it can be picked, to tell it from the rest without colour.

import { byId, el, fill } from "./dom.js";
import { stateTags, tag } from "./icons.js";
import { limited } from "./lists.js";
import { link } from "./place.js";

// Of the window's width, for each family that the key names before it is opened.
const PIXELS = 165;

export const swatch = (plan, family) => el("i.swatch", { style: `background:${plan.colours.of(family)}` });

export function showLegend(plan, picked) {
  const entry = (family) =>
    el(
      "a.family",
      { href: link(family === picked ? {} : { family }), "aria-current": family === picked && "true" },
      swatch(plan, family),
      family,
    );
  fill(byId("families"), limited("families", plan.families, Math.max(6, Math.floor(innerWidth / PIXELS)), entry));
  // The rarer signs are explained only while the plan has them.
  const operations = [...plan.operations.values()];
  const rare = ["paused", "held", "frozen", "pinned"].filter((state) => operations.some((operation) => operation[state]));
  const textures = {
    setup: "set-up",
    closed: "closed",
    down: "down",
    overtime: plan.resources.some(({ overtime }) => overtime.length) && "overtime",
  };
  fill(
    byId("signs"),
    ["running", "late", "moved", "delayed"].map((sign) => tag(sign)),
    stateTags(Object.fromEntries(rare.map((state) => [state, true]))),
    Object.entries(textures).map(([name, word]) => word && el("span.tag", el(`i.texture.${name}`), word)),
  );
}
