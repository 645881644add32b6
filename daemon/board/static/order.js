// The order that is being followed: its dates and holds, why it is late, its parts, and its route.

import { actionButton, el, fill } from "./dom.js";
import { icon, stateTags, tag } from "./icons.js";
import { swatch } from "./legend.js";
import { limited } from "./lists.js";
import { nearestNames } from "./names.js";
import { link } from "./place.js";
import { duration } from "./time.js";
import { helpersOf, number, part, sentence, units } from "./words.js";

const MOST = { steps: 40, parts: 12, guesses: 4 };
const chip = (id) => el("a.chip", { href: link({ order: id }) }, id);

/** `wasKnown` says that the board has seen an order of this id before. */
export function showOrder(panel, plan, id, wasKnown) {
  const order = plan.orders.get(id);
  const close = el("a.button.plain", { href: link(), "aria-label": "Stop following this order" }, icon("cancelled"));
  const content = order
    ? details(plan, order)
    : plan.unscheduled.has(id)
      ? unscheduled(plan.unscheduled.get(id))
      : absent(plan, id, wasKnown);
  fill(panel, el("header", el("h2.name", id), close), el("div.scroll.padded", content));
}

function absent(plan, id, wasKnown) {
  if (wasKnown) return el("p.muted", "This order has left the plan: it is finished or cancelled.");
  const guesses = nearestNames(id, [...plan.orders.keys(), ...plan.unscheduled.keys()]).slice(0, MOST.guesses);
  return [
    el("p.muted", "No open order, machine or family has this name."),
    guesses.length > 0 && [el("h3", "Did you mean"), el("div.chips", guesses.map(chip))],
  ];
}

function unscheduled({ order, reason, held }) {
  return [
    el("div.tags", held ? tag("held", "on hold") : tag("late", "not scheduled")),
    el("p.muted", sentence([{ message: reason }])),
    el("div.actions", held && actionButton("release", { order }, "Release")),
  ];
}

function details(plan, order) {
  const { zone, time } = plan;
  const family = order.operations[0]?.family;
  const slack = order.due == null ? null : order.due - order.completion;
  const date = (name, text) => el("div", el("dt", name), el("dd", text));
  const about = { order: order.id };
  return [
    el(
      "div.tags",
      family && el("span.tag", swatch(plan, family), family),
      order.weight !== 1 && el("span.tag", `weight ${number(order.weight)}`),
      order.release > time && el("span.tag", `not before ${zone.moment(order.release, time)}`),
      order.late > 0 ? tag("late", `${duration(order.late)} late`) : slack != null && tag("good", `${duration(slack)} to spare`),
    ),
    el(
      "dl.dates",
      date("Due", order.due == null ? "–" : zone.deadline(order.due, time)),
      date("Complete", order.completion == null ? "–" : zone.moment(order.completion, time)),
    ),
    order.holds.map((hold) => el("p.hold", tag("held", holdWords(hold, plan)))),
    el(
      "div.actions",
      actionButton("change", about, "Date or weight"),
      actionButton("hold", about, "Hold"),
      order.holds.length > 0 && actionButton("release", about, "Release"),
    ),
    order.reason && [el("h3", "Why it is late"), why(order)],
    order.parts.length > 0 && [
      el("h3", "Parts that it waits for"),
      limited(`parts/${order.id}`, order.parts, MOST.parts, (item) => partLine(plan, item)),
    ],
    order.assemblies.length > 0 && [
      el("h3", "Part of"),
      el(
        "div.chips",
        order.assemblies.map(({ id }) => chip(id)),
      ),
    ],
    el("h3", "Route"),
    el(
      "ol.route",
      limited(`route/${order.id}`, order.operations, MOST.steps, (operation) => step(plan, operation)),
    ),
  ];
}

function holdWords({ until, step, reason }, { zone, time }) {
  return `On hold${step > 1 ? ` from step ${step}` : ""} until ${zone.moment(until, time)}${reason ? `: ${reason}` : ""}`;
}

function why({ reason, late }) {
  if (!reason.causes?.length) return el("p", reason.message);
  const places = ({ machine, crew, tool }) =>
    [machine, crew, tool].filter(Boolean).map((row) => el("a.chip.place", { href: link({ row }) }, row));
  return reason.causes.map((cause) =>
    el(
      "div.cause",
      el(
        "div.share",
        el("span", el("i", { style: `width:${Math.min(100, (100 * cause.seconds) / late)}%` })),
        `${duration(cause.seconds)} of it`,
      ),
      el("p", sentence([cause])),
      el("div.chips", places(cause), cause.orders?.map(chip)),
    ),
  );
}

function partLine({ orders, zone, time }, { order, step }) {
  const made = orders.get(order)?.completion;
  return el(
    "p.part",
    chip(order),
    el("span.muted", `for step ${step}, ${made == null ? "not scheduled" : `ready ${zone.moment(made, time)}`}`),
  );
}

function step(plan, operation) {
  const about = { operation: operation.key };
  const facts = [part(operation), units(operation), ...helpersOf(operation).map(([role, id]) => `${role.toLowerCase()} ${id}`)];
  return el(
    "li",
    el(
      "header",
      el("a", { href: link({ machine: operation.machine }) }, operation.machine),
      el("span", plan.zone.span(operation.start, operation.end, plan.time)),
    ),
    el(
      "div.tags",
      el("span.muted", facts.filter(Boolean).join(" · ")),
      stateTags(operation),
      el(
        "div.actions",
        !operation.running && actionButton("pin", about, "Pin or move"),
        operation.pinned && actionButton("unpin", about, "Unpin"),
      ),
    ),
  );
}
