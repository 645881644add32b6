// The order that is being followed: its dates, why it is late, and its route.

import { el, fill } from "./dom.js";
import { icon, stateTags, tag } from "./icons.js";
import { swatch } from "./legend.js";
import { link } from "./place.js";
import { duration } from "./time.js";
import { number, part, sentence } from "./words.js";

const MOST_STEPS = 200;

export function showOrder(panel, plan, id) {
  const order = plan.orders.get(id);
  const close = el("a.button.plain", { href: link(), "aria-label": "Stop following this order" }, icon("cancelled"));
  const unplaced = plan.schedule.unscheduled?.find((item) => item.order === id)?.reason;
  fill(
    panel,
    el("header", el("h2.name", id), close),
    el("div.scroll.padded", order ? details(plan, order) : el("p.muted", unplaced ?? "This order is not in the plan. It may be finished or cancelled.")),
  );
}

function details(plan, order) {
  const when = (time) => (time == null ? "–" : plan.zone.moment(time, plan.time));
  const family = order.operations[0]?.family;
  const slack = order.due == null ? null : order.due - order.completion;
  const steps = [...order.operations].sort((a, b) => a.lot - b.lot || a.step - b.step).slice(0, MOST_STEPS);
  return [
    el(
      "div.tags",
      family && el("span.tag", swatch(plan, family), family),
      order.weight != null && order.weight !== 1 && el("span.tag", `weight ${number(order.weight)}`),
      order.late > 0 ? tag("late", `${duration(order.late)} late`) : slack != null && tag("good", `${duration(slack)} to spare`),
    ),
    el("dl.dates", el("div", el("dt", "Due"), el("dd", when(order.due))), el("div", el("dt", "Complete"), el("dd", when(order.completion)))),
    order.reason && [el("h3", "Why it is late"), why(order)],
    el("h3", "Route"),
    el("ol.route", steps.map((operation) => step(plan, operation))),
  ];
}

function why({ reason, late }) {
  if (!reason.causes?.length) return el("p", reason.message);
  return reason.causes.map((cause) =>
    el(
      "div.cause",
      el("div.share", el("span", el("i", { style: `width:${Math.min(100, (100 * cause.seconds) / late)}%` })), `${duration(cause.seconds)} of it`),
      el("p", sentence([cause])),
      el("div.tags", cause.orders?.map((id) => el("a.chip", { href: link({ order: id }) }, id))),
    ),
  );
}

function step(plan, operation) {
  return el(
    "li",
    el("header", el("a", { href: link({ machine: operation.machine }) }, operation.machine), el("span", plan.zone.span(operation.start, operation.end, plan.time))),
    el("div.tags", el("span.muted", [part(operation), `×${number(operation.quantity)}`].filter(Boolean).join(" · ")), stateTags(operation)),
  );
}
