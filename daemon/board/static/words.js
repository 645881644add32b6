// The board's wording of numbers, scores and events.

import { duration } from "./time.js";

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const [FINE, SMALL] = [3, 2].map((digits) => new Intl.NumberFormat("en", { maximumSignificantDigits: digits }));

export const number = (value) => (Math.abs(value) >= 100 ? WHOLE : Math.abs(value) >= 1 ? FINE : SMALL).format(value);
export const count = (amount, noun) => `${WHOLE.format(amount)} ${noun}${amount === 1 ? "" : "s"}`;

const OBJECTIVES = {
  late_orders: { name: "Weight of late orders", format: number },
  tardiness: { name: "Weighted tardiness", format: (hours) => `${number(hours)} h` },
  makespan: { name: "Makespan", format: duration },
  cost: { name: "Cost", format: number },
};

export const objective = (name) => OBJECTIVES[name] ?? { name, format: number };

// The floor reports these all day long, so they are news only where the plan changed.
const ROUTINE = {
  "operation.started": "# started a step",
  "operation.progressed": "# reported progress",
  "operation.finished": "# finished a step",
  "setup.started": "Set-up began on #",
  "clock.ticked": "Time passed",
};
const NEWS = {
  "machine.down": "Downtime on #",
  "machine.up": "# is back up",
  "order.placed": "Order # placed",
  "order.changed": "Order # changed",
  "order.cancelled": "Order # cancelled",
  "order.reopened": "Order # reopened",
  "operation.pinned": "# pinned",
  "operation.unpinned": "# unpinned",
  "shop.defined": "Shop defined",
};

const isRoutine = (trigger) => trigger.type in ROUTINE;

export function isNews(revision) {
  const lateness = revision.newly_late.length + revision.recovered.length;
  return revision.moved > 0 || lateness > 0 || !revision.triggers.every(isRoutine);
}

/** The event that most likely changed the plan. */
export function mainTrigger(revision) {
  if (revision.revision === 1) return undefined;
  const ranking = [...Object.keys(NEWS), ...Object.keys(ROUTINE)];
  const rank = (trigger) => ranking.indexOf(trigger.type);
  return [...revision.triggers].reverse().sort((a, b) => rank(a) - rank(b))[0];
}

export function cause(revision) {
  const trigger = mainTrigger(revision);
  if (!trigger) return revision.revision > 1 ? "Time passed" : "First plan";
  const text = (NEWS[trigger.type] ?? ROUTINE[trigger.type] ?? `${trigger.type} #`).split("#").join(trigger.about ?? "");
  const more = revision.events - 1 - revision.triggers.filter((other) => other !== trigger && isRoutine(other)).length;
  return more > 0 ? `${text}, and ${count(more, "more event")}` : text;
}

/** The causes of lateness come as clauses. */
export function sentence(causes) {
  const text = causes.map(({ message }) => message).join("; ");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;
}

/** Which part of its order an operation is; nothing for an order of one lot and one step. */
export function part(operation) {
  const { split, lastStep } = operation.owner;
  return [split && `lot ${operation.lot}`, lastStep > 1 && `step ${operation.step}/${lastStep}`].filter(Boolean).join(" · ");
}
