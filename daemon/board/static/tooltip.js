// The details of the operation under the pointer.

import { byId, el, fill } from "./dom.js";
import { stateTags, tag } from "./icons.js";
import { swatch } from "./legend.js";
import { duration } from "./time.js";
import { count, helpersOf, number, part, percent } from "./words.js";

export function showTooltip(bar, { plan, now, marks }, x, y) {
  const tip = byId("tooltip");
  tip.hidden = !bar;
  if (!bar) return;
  const operation = plan.operations.get(bar.key);
  const { owner, load, setup, afterSetup, start, end, given } = operation;
  const { zone } = plan;
  const facts = [
    ["Family", [swatch(plan, operation.family), operation.family]],
    ["Quantity", `${number(operation.quantity)}${given.done ? `, ${number(given.done)} done` : ""}`],
    ["Machine", operation.machine],
    ...helpersOf(operation),
    setup > 0 && ["Set-up", zone.span(start - setup, start - afterSetup, now)],
    ["Runs", `${zone.span(start, end, now)} (${duration(end - start)})`],
    load && ["Load", `${count(load.members.length, "order")}${load.share ? `, ${percent(load.share)} full` : ""}`],
    owner.due != null && ["Due", zone.deadline(owner.due, now)],
  ];
  fill(
    tip,
    el("header", el("b", owner.id), el("span.muted", part(operation))),
    el(
      "dl",
      facts.filter(Boolean).map(([name, value]) => [el("dt", name), el("dd", value)]),
    ),
    el(
      "div.tags",
      owner.late > 0 && tag("late", `${duration(owner.late)} late`),
      stateTags(operation),
      marks.has(operation.key) && tag(marks.get(operation.key)),
    ),
  );
  const left = Math.max(8, Math.min(x + 14, innerWidth - tip.offsetWidth - 8));
  const top = y + 18 + tip.offsetHeight > innerHeight ? y - tip.offsetHeight - 12 : y + 18;
  tip.style.transform = `translate(${left}px, ${top}px)`;
}
