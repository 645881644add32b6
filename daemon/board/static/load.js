// How loaded each machine, group, crew and tool is, and how much work waits for it.

import { Area, gaps, lengthOf, merged } from "./spans.js";
import { DAY } from "./time.js";

// A few last orders must not make every machine look idle, so load is measured until this much of the work is done.
const WORK_MEASURED = 0.9;
// A schedule lists closed time no further ahead.
const LONGEST = 90 * DAY;
const known = new WeakMap();

/** `ranked` holds groups with their `members`, and resources that are in none, from the most loaded down. */
export function loadOf(plan) {
  if (!known.has(plan)) known.set(plan, measure(plan));
  return known.get(plan);
}

export const byLoad = (a, b) => Math.round(100 * b.load) - Math.round(100 * a.load) || b.waiting - a.waiting;

/** The share of its open time that it works, or null if it is never open. */
export function loadBetween({ areas }, start, end) {
  const [busy, open] = ["busy", "open"].map((name) => sum(areas, (area) => area[name].between(start, end)));
  return open > 1 ? Math.min(1, busy / open) : busy > 1 ? 1 : null;
}

/** The mean number of lots that wait for it. */
export const queueBetween = ({ areas }, start, end) => sum(areas, ({ queue }) => queue.between(start, end)) / (end - start);

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

function measure(plan) {
  const [queues, lateness] = [new Map(plan.resources.map((resource) => [resource, []])), new Map()];
  for (const order of plan.orders.values()) {
    const waits = waitsOf(order, plan);
    for (const wait of waits) queues.get(wait.machine).push(wait);
    for (const [resource, seconds] of blameFor(order, waits, plan))
      lateness.set(resource, (lateness.get(resource) ?? 0) + seconds);
  }
  const resources = plan.resources.filter(
    ({ unlimited, kind, operations }) => !unlimited && (kind === "machine" || operations.length),
  );
  const until = horizonOf(plan);
  const entryFor = (name, kind, areas, members) => {
    const entry = { name, kind, areas, members };
    const total = (value) => sum(areas, value);
    const loads = areas.flatMap(({ resource }) => [...resource.loads.values()]);
    return Object.assign(entry, {
      load: loadBetween(entry, plan.time, until) ?? 0,
      work: total(({ busy }) => busy.total),
      operations: total(({ resource }) => resource.operations.filter(({ running }) => !running).length),
      waiting: total(({ queue }) => queue.total),
      lateness: total(({ resource }) => lateness.get(resource) ?? 0),
      fill: loads.length ? sum(loads, ({ share }) => share) / loads.length : null,
    });
  };
  const of = new Map(
    resources.map((resource) => {
      const areas = { resource, ...workOf(resource, plan), queue: new Area(queues.get(resource)) };
      return [resource, entryFor(resource.id, resource.kind, [areas], [])];
    }),
  );
  const ranked = groupsOf(resources).map(({ name, members }) => {
    const entries = members.map((member) => of.get(member));
    return entries.length > 1
      ? entryFor(
          name,
          members[0].kind,
          entries.flatMap(({ areas }) => areas),
          entries,
        )
      : entries[0];
  });
  return { until, of, ranked: ranked.sort(byLoad) };
}

/** In the order of their first members. A resource that is in no group stands alone. */
export function groupsOf(resources) {
  const groups = new Map();
  for (const resource of resources) {
    const key = resource.group == null ? resource : `${resource.kind}/${resource.group}`;
    if (!groups.has(key)) groups.set(key, { name: resource.group ?? resource.id, members: [] });
    groups.get(key).members.push(resource);
  }
  return [...groups.values()];
}

function horizonOf(plan) {
  const work = [...plan.operations.values()].map(({ start, end, stops, load }) => ({
    end,
    seconds: lengthOf(gaps(stops, Math.max(start, plan.time), end)) / (load?.members.length ?? 1),
  }));
  let left = WORK_MEASURED * sum(work, ({ seconds }) => seconds);
  const last = work.sort((a, b) => a.end - b.end).find(({ seconds }) => (left -= seconds) <= 0);
  return Math.min(last?.end ?? plan.time, plan.time + LONGEST);
}

function workOf(resource, plan) {
  const pieces = (stops, start, end) => gaps(stops, Math.max(start, plan.time), end);
  const own = [...resource.setups, ...resource.unlisted].flatMap(({ start, end }) => pieces(resource.stops, start, end));
  const planned = resource.operations.flatMap(({ start, end, setup, afterSetup, stops, setupStops, use, given }) => {
    const height = resource.kind === "crew" && use === "work" ? (given.crew_size ?? 1) : 1;
    const worked = [...(setup ? pieces(setupStops, start - setup, start - afterSetup) : []), ...pieces(stops, start, end)];
    return worked.map((piece) => ({ ...piece, height }));
  });
  const open = gaps(resource.stops, plan.time, plan.end).map((piece) => ({ ...piece, height: resource.count }));
  const away = resource.down.filter(({ count }) => count < resource.count);
  const lost = away.flatMap(({ start, end, count }) =>
    pieces(resource.stops, start, end).map((piece) => ({ ...piece, height: -count })),
  );
  const busy = [...own, ...planned];
  return { busy: new Area(resource.kind === "crew" ? busy : merged(busy)), open: new Area([...open, ...lost]) };
}

/** For each operation: its machine, and the time from when it could start until its set-up or work does. */
function waitsOf({ operations, release, holds, parts }, plan) {
  const waits = operations.map(({ lot, step, start, setup, machine }, index) => {
    const previous = operations[index - 1]?.lot === lot ? operations[index - 1].end : null;
    const held = holds.filter((hold) => hold.step <= step).map(({ until }) => until);
    const made = parts.filter((part) => part.step === step).map(({ order }) => plan.orders.get(order)?.completion);
    const ready = Math.max(plan.time, ...[release, previous, ...held, ...made].filter(Number.isFinite));
    return { machine: plan.machines.get(machine), start: ready, end: start - setup };
  });
  return waits.filter(({ start, end }) => start < end);
}

/** Pairs of a resource and seconds. What a reason lays at no crew or tool is shared in proportion to the waits. */
function blameFor({ late, reason }, waits, plan) {
  if (!late) return [];
  const named = (reason?.causes ?? [])
    .map(({ crew, tool, seconds }) => [plan.crews.get(crew) ?? plan.tools.get(tool), seconds])
    .filter(([resource]) => resource);
  // An assembly is as late as the part that it waits for.
  const part = plan.orders.get(reason?.causes?.find(({ code }) => code === "part")?.orders?.[0]);
  if (part) waits = [...waits, ...waitsOf(part, plan)];
  const share = Math.min(1, Math.max(0, late - sum(named, ([, seconds]) => seconds)) / lengthOf(waits));
  return [...named, ...waits.map(({ machine, start, end }) => [machine, share * (end - start)])];
}
