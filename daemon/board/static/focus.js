// What the address singles out on the Gantt: what stays bright, which rows it needs, and what to bring into view.

import { place } from "./place.js";

// A change may touch weeks of work, and all of that at once would be too small to read.
const FIRST_MARKED = 40;

export function focusOf(plan, marks, now) {
  const { order: id, lot, family, revision, row: name, from, to } = place();
  const order = plan.orders.get(id);
  const row = plan.resources.find((resource) => resource.id === name);
  const focus = { order, row, marks, isDimmed: null, needed: new Set(row ? [row] : []), target: row ? { row } : null };
  const single = (operations, target) => {
    const keys = new Set(operations.map(({ key }) => key));
    return { ...focus, isDimmed: ({ key }) => !keys.has(key), target };
  };
  if (order) {
    const own = order.operations.filter((operation) => lot === undefined || String(operation.lot) === lot);
    const operations = [...own, ...order.parts.flatMap((part) => plan.orders.get(part.order)?.operations ?? [])];
    const resourcesOf = ({ given }) => [
      plan.machines.get(given.machine),
      plan.crews.get(given.crew),
      plan.crews.get(given.setup_crew),
      plan.tools.get(given.tool),
    ];
    const needed = new Set(operations.flatMap(resourcesOf).filter(Boolean));
    return { ...single(operations, { operations, start: order.late && order.due > now ? order.due : Infinity }), needed };
  }
  const all = [...plan.operations.values()];
  if (family !== undefined) {
    const operations = all.filter((operation) => operation.family === family);
    return single(operations, { operations: operations.slice(0, 1) });
  }
  const marked = revision === undefined ? [] : all.filter(({ key }) => marks.has(key));
  if (marked.length) {
    const placed = marked.filter(({ key }) => marks.get(key) === "placed");
    return single(marked, { operations: placed.length ? placed : marked.slice(0, FIRST_MARKED) });
  }
  return +from < +to ? { ...focus, target: { start: +from, end: +to, isExact: true } } : focus;
}
