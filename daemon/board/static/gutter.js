// The machines' names and states beside the Gantt. Each is a link to that machine's large-type view.

import { byId, el, fill } from "./dom.js";
import { tag } from "./icons.js";
import { swatch } from "./legend.js";
import { link } from "./place.js";
import { machineState } from "./plan.js";

export function showGutter(plan, layout, now) {
  fill(byId("machines"), layout.rows.map((row) => [nameOf(row, plan, now), lanesOf(row, plan)]));
}

const at = (y, height) => `top:${y}px;height:${height}px`;

function nameOf({ machine, y, height, lanes }, plan, now) {
  const [state, words] = machineState(machine, now, plan.zone);
  return el(
    `a.machine${height < 42 ? ".low" : ""}${lanes ? ".head" : ""}`,
    { href: link({ machine: machine.id }), style: at(y, lanes ? 46 : height), title: `${machine.id}: ${words}` },
    el("b", machine.id),
    tag(state, el("span", words)),
  );
}

function lanesOf({ lanes }, plan) {
  return [...(lanes ?? [])].map(([family, { y, height }]) =>
    el("a.lane", { href: link({ family }), style: at(y, height) }, swatch(plan, family), el("span", family)),
  );
}
