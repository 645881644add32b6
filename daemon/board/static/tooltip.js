// The details of the operation under the pointer.

import { byId, el, fill } from "./dom.js";
import { stateTags, tag } from "./icons.js";
import { swatch } from "./legend.js";
import { duration } from "./time.js";
import { count, number, part } from "./words.js";

export function showTooltip(operation, { plan, now, marks }, x, y) {
  const tip = byId("tooltip");
  tip.hidden = !operation;
  if (!operation) return;
  const { owner, load, setup, start, end } = operation;
  const { zone } = plan;
  const facts = [
    ["Family", [swatch(plan, operation.family), operation.family]],
    ["Quantity", number(operation.quantity)],
    ["Machine", operation.machine],
    setup > 0 && ["Set-up", zone.span(start - setup, start, now)],
    ["Runs", `${zone.span(start, end, now)} (${duration(end - start)})`],
    load && ["Load", `${count(load.members.length, "order")}${load.share ? `, ${Math.round(load.share * 100)}% full` : ""}`],
    owner.due != null && ["Due", zone.moment(owner.due, now)],
  ];
  fill(
    tip,
    el("header", el("b", owner.id), el("span.muted", part(operation))),
    el("dl", facts.filter(Boolean).map(([name, value]) => [el("dt", name), el("dd", value)])),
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
