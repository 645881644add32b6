// The key to colours and signs. A family in it can be picked, to tell it from the rest without colour.

import { byId, el, fill } from "./dom.js";
import { tag } from "./icons.js";
import { link } from "./place.js";

const MOST_FAMILIES = 40;

export const swatch = (plan, family) => el("i.swatch", { style: `background:${plan.colours.of(family)}` });

export function showLegend(plan, picked) {
  const families = plan.families.slice(0, MOST_FAMILIES).map((family) =>
    el(
      "a.family",
      { href: link(family === picked ? {} : { family }), "aria-current": family === picked && "true" },
      swatch(plan, family),
      family,
    ),
  );
  const rest = plan.families.length - families.length;
  fill(byId("families"), families, rest > 0 && el("span.muted", `and ${rest} more`));
  fill(
    byId("signs"),
    ["running", "late", "moved", "frozen", "pinned"].map((sign) => tag(sign)),
    Object.entries({ setup: "set-up", closed: "closed", down: "down" }).map(([name, word]) =>
      el("span.tag", el(`i.texture.${name}`), word),
    ),
  );
}
