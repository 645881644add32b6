// What a machine, crew or tool is doing at one moment.

import { gaps, lengthOf } from "./spans.js";
import { count } from "./words.js";

/** A sign's name and a few words. */
export function stateOf(resource, plan, now) {
  const when = (time) => plan.zone.moment(time, now);
  const covers = (period) => period.start <= now && now < period.end;
  const down = resource.down.find(covers);
  if (down) {
    const word = resource.kind === "machine" ? "Down" : down.count < resource.count ? `${down.count} away` : "Away";
    return ["down", down.end_known === false ? `${word}, end not known` : `${word} until ${when(down.end)}`];
  }
  const running = resource.operations.filter((operation) => operation.running);
  const closed = resource.closed.find(covers);
  // Work that is reported outside open hours goes on.
  if (closed && !running.some(({ end }) => now < end && end < closed.end)) return ["closed", `Opens ${when(closed.end)}`];
  if (running.length > 1) return ["running", count(running.length, "order")];
  if (running.length) return ["running", resource.kind === "machine" ? running[0].owner.id : `On ${running[0].machine}`];
  if (resource.unlisted.length) return ["running", `Busy: ${unlistedName(resource.unlisted[0], plan)}`];
  if (!resource.setups.length) return ["idle", "Idle"];
  return ["setup", resource.kind === "machine" ? "Setting up" : `At ${resource.setups.map(({ machine }) => machine).join(", ")}`];
}

/** Of running work whose order has left the plan. */
export function unlistedName({ order }, plan) {
  return `${order ?? "an order"}, ${plan.unscheduled.has(order) ? "not scheduled" : "cancelled"}`;
}

/** The share of its working time that has passed, which holds still while the machine stops. */
export function progressOf({ start, end, stops }, now) {
  const whole = lengthOf(gaps(stops, start, end));
  const done = whole ? lengthOf(gaps(stops, start, now)) / whole : (now - start) / (end - start || 1);
  return Math.max(0, Math.min(1, done));
}
