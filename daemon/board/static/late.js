// What needs a planner's eye: the schedule's warnings, orders with no place, and late orders from the costliest down.

import { byId, el, fill } from "./dom.js";
import { icon, tag } from "./icons.js";
import { limited } from "./lists.js";
import { link } from "./place.js";
import { duration } from "./time.js";
import { number, sentence } from "./words.js";

const MOST = { warnings: 3, unscheduled: 5, late: 50 };

export function showLate(plan) {
  const item = (order, title, note, words) =>
    el(
      order == null ? "div.item" : "a.item",
      { href: order != null && link({ order }) },
      el("header", title, note),
      el("p", words),
    );
  const weighed = ({ id, weight }) => el("span", el("b", id), weight !== 1 && el("small", ` weight ${number(weight)}`));
  const items = [
    limited("warnings", plan.schedule.warnings ?? [], MOST.warnings, ({ order, message }) =>
      item(order, tag("late", "Warning"), null, message),
    ),
    limited("unscheduled", [...plan.unscheduled.values()], MOST.unscheduled, ({ order, reason, held }) =>
      item(order, el("b", order), held ? tag("held", "on hold") : tag("late", "not scheduled"), sentence([{ message: reason }])),
    ),
    limited("late", plan.late, MOST.late, (order) =>
      item(order.id, weighed(order), tag("late", duration(order.late)), why(plan, order)),
    ),
  ].flat();
  fill(byId("late-count"), number(plan.late.length));
  fill(
    byId("late-list"),
    items.length ? items : el("div.empty", icon("good"), plan.orders.size ? "Every order is on time" : "No open orders"),
  );
}

function why(plan, { reason, completion, late }) {
  if (reason?.causes?.length) return sentence(reason.causes.slice(0, 2));
  return reason?.message ?? `Due ${plan.zone.deadline(completion - late, plan.time)}.`;
}
