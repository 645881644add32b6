// The board's wording of numbers, scores and operations.

import { duration } from "./time.js";

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const [FINE, SMALL] = [3, 2].map((digits) => new Intl.NumberFormat("en", { maximumSignificantDigits: digits }));

export const number = (value) => (Math.abs(value) >= 100 ? WHOLE : Math.abs(value) >= 1 ? FINE : SMALL).format(value);
export const count = (amount, noun) => `${WHOLE.format(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(share * 100)}%`;

const OBJECTIVES = {
  late_orders: { name: "Weight of late orders", format: number },
  tardiness: { name: "Weighted tardiness", format: (hours) => `${number(hours)} h` },
  makespan: { name: "Makespan", format: duration },
  cost: { name: "Cost", format: number },
};

export const objective = (name) => OBJECTIVES[name] ?? { name, format: number };

/** The causes of lateness come as clauses. */
export function sentence(causes) {
  const text = causes.map(({ message }) => message).join("; ");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;
}

/** Which part of its order an operation is; nothing for an order of one lot and one step with no id. */
export function part({ owner: { split, lastStep }, lot, step, given }) {
  const place = lastStep > 1 && `step ${step}/${lastStep}`;
  const named = given.step_id == null ? place : `op ${given.step_id}`;
  return [split && `lot ${lot}`, named].filter(Boolean).join(" · ");
}

export const lotName = ({ owner, lot }) => (owner.split ? `${owner.id}/${lot}` : owner.id);

/** Its units, and how many of them the floor has reported. */
export const units = ({ quantity, given: { done } }) =>
  done ? `${number(done)} of ${number(quantity)} done` : `×${number(quantity)}`;

/** Who and what an operation takes beside its machine, as pairs of a role and an id. */
export function helpersOf({ given }) {
  return Object.entries({ "Set up by": given.setup_crew, Crew: given.crew, Tool: given.tool }).filter(([, id]) => id != null);
}
