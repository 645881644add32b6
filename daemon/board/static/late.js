// What needs a planner's eye: late orders with their reasons, orders with no place, and the schedule's warnings.

import { byId, el, fill } from "./dom.js";
import { icon, tag } from "./icons.js";
import { link } from "./place.js";
import { duration } from "./time.js";
import { number, sentence } from "./words.js";

const MOST = 100;

export function showLate(plan) {
  const { unscheduled = [], warnings = [] } = plan.schedule;
  const items = [
    ...warnings.slice(0, MOST).map(({ message }) => el("div.item", el("header", tag("late", "Warning")), el("p", message))),
    ...unscheduled.slice(0, MOST).map(({ order, reason }) =>
      el("div.item", el("header", el("b", order), tag("late", "not scheduled")), el("p", reason)),
    ),
    ...plan.late.slice(0, MOST).map((order) =>
      el(
        "a.item",
        { href: link({ order: order.id }) },
        el("header", el("b", order.id), tag("late", duration(order.late))),
        el("p", why(plan, order)),
      ),
    ),
  ];
  const rest = warnings.length + unscheduled.length + plan.late.length - items.length;
  fill(byId("late-count"), number(plan.late.length));
  fill(
    byId("late-list"),
    items.length ? items : el("div.empty", icon("good"), plan.orders.size ? "Every order is on time" : "No open orders"),
    rest > 0 && el("p.more", `and ${number(rest)} more`),
  );
}

function why(plan, { reason, completion, late }) {
  if (reason?.causes?.length) return sentence(reason.causes.slice(0, 2));
  return reason?.message ?? `Due ${plan.zone.moment(completion - late, plan.time)}.`;
}
