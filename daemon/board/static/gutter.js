// The names and states beside the Gantt. Each is a link to a large-type view, and a heading folds its group.

import { el } from "./dom.js";
import { icon, tag } from "./icons.js";
import { swatch } from "./legend.js";
import { link } from "./place.js";
import { stateOf } from "./states.js";
import { percent } from "./words.js";

const LANES_HEAD = 46;
const NAME = { whole: 10, end: 5 };

/** `at(y, height)` gives the style that puts a name beside its row. */
export function gutterOf({ plan, now, row: picked }, { rows, headings }, at) {
  const names = rows
    .filter(({ isThin }) => !isThin)
    .map((row) => [row.y, nameOf(row, plan, now, picked, at), lanesOf(row, plan, at)]);
  const all = [...headings.map((heading) => [heading.y, headingOf(heading, plan, now, at)]), ...names];
  return all.sort((a, b) => a[0] - b[0]).map(([, ...nodes]) => nodes);
}

/** A long name loses its middle, since twins differ at the end. */
function elided(name) {
  const letters = [...name];
  const pieces = letters.length > NAME.whole ? [letters.slice(0, -NAME.end), letters.slice(-NAME.end)] : [letters];
  return el(
    "b.elided",
    { "aria-label": name },
    pieces.map((piece) => el("span", piece.join(""))),
  );
}

function nameOf({ resource, y, height, lanes, isMember }, plan, now, picked, at) {
  const [state, words] = stateOf(resource, plan, now);
  return el(
    `a.machine${height < 42 ? ".low" : ""}${lanes ? ".head" : ""}${isMember ? ".member" : ""}`,
    {
      href: link({ [resource.kind]: resource.id }),
      style: at(y, lanes ? LANES_HEAD : height),
      title: `${resource.id}: ${words}`,
      "aria-current": resource === picked && "true",
    },
    elided(resource.id),
    tag(state, el("span", words)),
  );
}

function headingOf({ key, name, members, load, folded, y, height }, plan, now, at) {
  const down = folded ? members.filter((member) => stateOf(member, plan, now)[0] === "down").length : 0;
  return el(
    "button.heading",
    { "data-section": key, "aria-expanded": String(!folded), style: at(y, height), title: name },
    icon("fold"),
    elided(name),
    down > 0 && tag("down", String(down)),
    load != null && el("small", { title: "Load" }, percent(load)),
  );
}

function lanesOf({ lanes }, plan, at) {
  return [...(lanes ?? [])].map(([family, { y, height }]) =>
    el("a.lane", { href: link({ family }), style: at(y, height) }, swatch(plan, family), el("span", family)),
  );
}
